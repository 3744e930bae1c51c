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
from unitsel.text.english.affixes import with_suffix
from unitsel.utterance import Pronunciation, Utterance, Word

_MAX_WORDS_PER_ENTRY = 12  # as the language read it: "HTTPS" is five
_MIN_PLURAL_LETTERS = 5  # "is" and "news" are no plurals


@dataclass(frozen=True)
class UserLexicon:
    """The entries of a `--lexicon` file, which are looked up whatever their case."""

    phone_set: PhoneSet
    entries: dict[str, tuple[str, ...]]  # each variant's symbols between spaces, the usual first

    def __post_init__(self) -> None:
        require(all(each and all(each) for each in self.entries.values()), "user lexicon")

    @classmethod
    def read(cls, path: str | PathLike[str], phone_set: PhoneSet) -> Self:
        """Read a lexicon file. A symbol that the phone set lacks is an error on its line."""
        from unitsel.text.lexicons.lexicon_file import read_dictionary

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
        """A word's pronunciations. In English an entry also gives its possessive and plural."""
        key = _key(written)
        if key in self.entries:
            return [syllables_from(each, self.phone_set) for each in self.entries[key]]
        if key.endswith("s") and self.phone_set.names == arpabet.PHONE_SET.names:
            stems = [key[:-2]] if key.endswith(("'s", "ses", "xes", "zes", "hes")) else []
            if len(key) >= _MIN_PLURAL_LETTERS:
                stems.append(key[:-1])
            for stem in stems:
                if stem in self.entries:
                    return [add_s_suffix(each) for each in self.variants(stem)]
        return []

    def correct(self, utterance: Utterance, text: str) -> Utterance:
        """The utterance, which was read from `text`, with the lexicon's pronunciations."""
        phrases = (
            replace(p, words=tuple(self._correct_words(p.words, text))) for p in utterance.phrases
        )
        return replace(utterance, phrases=tuple(phrases))

    def _correct_words(self, words: Sequence[Word], text: str) -> Iterator[Word]:
        """An entry may match what was written ("SQL", "C++"), or a word that it was read as."""
        first = 0
        while first < len(words):
            word, end = words[first], first + 1
            if found := self._match_written(words, first, text):
                word, end = found
            elif variants := self.variants(word.text):
                word = replace(word, syllables=variants[0])
            yield word
            first = end

    def _match_written(
        self, words: Sequence[Word], first: int, text: str
    ) -> tuple[Word, int] | None:
        """The longest entry that is written from `words[first]` on, and the index after its end.

        Words that share a span were read from one token, which is matched whole or not at all.
        """
        opening = words[first].span
        if opening is None or (first and words[first - 1].span == opening):
            return None
        for end in range(min(first + _MAX_WORDS_PER_ENTRY, len(words)), first, -1):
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
    """The syllables of symbols between spaces: ARPAbet, IPA, pinyin or the voice's own phones."""
    from unitsel.text.pronunciation import is_arpabet, pronunciation_of
    from unitsel.text.syllables import Marked, syllables_of

    is_mandarin = "initial" in phone_set.classes
    if is_mandarin:
        from unitsel.text.mandarin import pinyin

        if pinyin.has_tone(symbols) and (syllables := pinyin.parse(symbols)):
            return syllables
    # Each of the voice's own phones may have a digit after it, which is a stress or a tone.
    parts = [(s, "") if s in phone_set.index else (s[:-1], s[-1]) for s in symbols.split()]
    is_own = all(name in phone_set.index and digit in "0123456789" for name, digit in parts)
    digits = [int(digit or 0) for _, digit in parts] if is_own else []
    if any(digits) and not is_arpabet(phone_set):
        has_tones = is_mandarin or max(digits) > 2
        phones = [
            Marked(name, tone=digit) if has_tones else Marked(name, stress=digit)
            for (name, _), digit in zip(parts, digits, strict=True)
        ]
        return syllables_of(phones, phone_set)
    return pronunciation_of(symbols.split(), phone_set)


def add_s_suffix(syllables: Pronunciation) -> Pronunciation:
    """The plural or the possessive of an English word."""
    last, name = syllables[-1], syllables[-1].phones[-1].name
    symbol = next(symbol for symbol, phone in arpabet.PHONES.items() if phone.name == name)
    (ending,) = arpabet.syllabify(with_suffix((symbol,), "s")[1:])
    if len(ending.phones) > 1:  # a syllable of its own, as in "horses"
        return (*syllables, ending)
    return (*syllables[:-1], replace(last, phones=last.phones + ending.phones))


@lru_cache(maxsize=4096)
def _key(written: str) -> str:
    """The form in which entries and text are compared."""
    plain = unicodedata.normalize("NFC", written).replace("’", "'").casefold()
    return " ".join(plain.split()).removesuffix(".")
