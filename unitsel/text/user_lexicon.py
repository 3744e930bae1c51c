"""A user's own pronunciations, which win over those of any language."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from os import PathLike
from typing import Self

from unitsel.arrays import require
from unitsel.errors import UnitselError
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.english import arpabet
from unitsel.text.english.endings import with_suffix
from unitsel.utterance import Pronunciation, Utterance, Word

_MAX_WORDS_AN_ENTRY = 12  # as the language read it: "HTTPS" is five
_MIN_PLURAL_LETTERS = 5  # "is" and "news" are no plurals


@dataclass(frozen=True)
class UserLexicon:
    phone_set: PhoneSet
    entries: dict[str, tuple[str, ...]]  # each variant's symbols between spaces, the usual first

    def __post_init__(self) -> None:
        require(all(each and all(each) for each in self.entries.values()), "user lexicon")

    @classmethod
    def read(cls, path: str | PathLike[str], phone_set: PhoneSet) -> Self:
        from unitsel.text.lexicon_file import read_dictionary

        entries: dict[str, tuple[str, ...]] = {}
        checked: set[str] = set()
        for word, symbols, line in read_dictionary(path):
            if not checked.issuperset(symbols):
                try:
                    syllables_from(" ".join(symbols), phone_set)
                except UnitselError as error:
                    raise UnitselError(str(error), path, line) from None
                checked.update(symbols)
            entries[_key(word)] = (*entries.get(_key(word), ()), " ".join(symbols))
        return cls(phone_set, entries)

    def variants(self, written: str) -> list[Pronunciation]:
        """Those of an entry or, in English, of its possessive or its plural."""
        key = _key(written)
        if key in self.entries:
            return [syllables_from(each, self.phone_set) for each in self.entries[key]]
        if key.endswith("s") and self.phone_set.names == arpabet.PHONE_SET.names:
            stems = [key[:-2]] if key.endswith(("'s", "ses", "xes", "zes", "hes")) else []
            for stem in stems + [key[:-1]] * (len(key) >= _MIN_PLURAL_LETTERS):
                if stem in self.entries:
                    return [with_s(each) for each in self.variants(stem)]
        return []

    def correct(self, utterance: Utterance, text: str) -> Utterance:
        """`text` is what the utterance was read from."""
        phrases = (replace(p, words=tuple(self._words(p.words, text))) for p in utterance.phrases)
        return replace(utterance, phrases=tuple(phrases))

    def _words(self, words: Sequence[Word], text: str) -> Iterator[Word]:
        """An entry may match what was written ("SQL", "C++"), or a word that it was read as."""
        first = 0
        while first < len(words):
            word, end = words[first], first + 1
            if found := self._as_written(words, first, text):
                word, end = found
            elif variants := self.variants(word.text):
                word = replace(word, syllables=variants[0])
            yield word
            first = end

    def _as_written(self, words: Sequence[Word], first: int, text: str) -> tuple[Word, int] | None:
        opening = words[first].span
        if opening is None or (first and words[first - 1].span == opening):
            return None
        for end in range(min(first + _MAX_WORDS_AN_ENTRY, len(words)), first, -1):
            last = words[end - 1]
            if last.span is None or (end < len(words) and words[end].span == last.span):
                continue
            span = opening[0], last.span[1]
            if variants := self.variants(written := text[slice(*span)]):
                is_function = last.is_function and end == first + 1
                word = replace(last, text=_key(written), syllables=variants[0], span=span)
                return replace(word, is_function=is_function), end
        return None


def syllables_from(symbols: str, phone_set: PhoneSet) -> Pronunciation:
    """From ARPAbet, IPA, pinyin or the voice's own phones. A digit may give a tone."""
    from unitsel.text.pronunciation import pronunciation_of
    from unitsel.text.syllables import Marked, syllables_of

    if "initial" in phone_set.classes:
        from unitsel.text.mandarin import pinyin

        if pinyin.has_tone(symbols) and (syllables := pinyin.parse(symbols)):
            return syllables
    parts = [(s, "") if s in phone_set.index else (s[:-1], s[-1]) for s in symbols.split()]
    is_own = all(name in phone_set.index and digit in "0123456789" for name, digit in parts)
    digits = [int(digit or 0) for _, digit in parts] if is_own else []
    if any(digits) and phone_set.names != arpabet.PHONE_SET.names:
        has_tones = "initial" in phone_set.classes or max(digits) > 2
        marks = [(0, digit) if has_tones else (digit, 0) for digit in digits]
        phones = [Marked(name, *mark) for (name, _), mark in zip(parts, marks, strict=True)]
        return syllables_of(phones, phone_set)
    return pronunciation_of(symbols.split(), phone_set)


def with_s(syllables: Pronunciation) -> Pronunciation:
    """An English word's plural or possessive."""
    last, name = syllables[-1], syllables[-1].phones[-1].name
    symbol = next(symbol for symbol, phone in arpabet.PHONES.items() if phone.name == name)
    (ending,) = arpabet.syllabify(with_suffix((symbol,), "s")[1:])
    if len(ending.phones) > 1:
        return (*syllables, ending)
    return (*syllables[:-1], replace(last, phones=last.phones + ending.phones))


@lru_cache(maxsize=4096)
def _key(written: str) -> str:
    plain = unicodedata.normalize("NFC", written).replace("’", "'").casefold()
    return " ".join(plain.split()).removesuffix(".")
