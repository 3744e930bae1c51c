"""A language that is known only from the user's lexicon."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Self

from unitsel.arrays import array_dataclass, require
from unitsel.errors import UnitselError
from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.text.documents.blocks import read_document
from unitsel.text.lexicons.letter_to_sound import LetterToSound
from unitsel.text.lexicons.lexicon import MAX_SYMBOLS, Lexicon, Symbols
from unitsel.text.sentences import sentences
from unitsel.text.spelling import WrittenWord, written_words
from unitsel.text.syllables import Marked, syllables_of
from unitsel.utterance import PAUSE, Ending, Phrase, Pronunciation, Utterance, Word, ended

MIN_WORDS_FOR_RULES = 100  # letter-to-sound rules cannot be learnt from fewer

_MAX_LETTERS_FOR_RULES = 200  # a script with more signs than this writes words, not sounds
_FIRST_TONE = "①"  # letter-to-sound would take a 1 for a primary stress, and allow only one
_MAX_PHONES = MAX_SYMBOLS - 10  # the digits are symbols too

log = logging.getLogger(__name__)


@array_dataclass
class LexiconLanguage:
    """A `Language` that looks words up, and guesses the rest by rules learnt from the lexicon."""

    code: str
    phone_set: PhoneSet
    lexicon: Lexicon  # a digit is stored apart from its phone, as " 1"
    letter_to_sound: LetterToSound | None
    has_tones: bool  # the digits are tones, not stresses
    trial_sentence: str
    # The speaker's usual pronunciation of each word, where that is not its first.
    preferred_variants: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        sounds = " ".join(self.letter_to_sound.sounds).split() if self.letter_to_sound else []
        names = {_split_digit(sound)[0] for sound in sounds}
        names |= {symbol for symbol in self.lexicon.symbols if not re.fullmatch(" [0-9]", symbol)}
        require(names <= set(self.phone_set.names[1:]), "lexicon phones")

    @classmethod
    def read_from(cls, path: Path, code: str) -> Self:
        """The language of a lexicon file.

        A phone that ends in a digit is a vowel. The digits are stresses, unless any is over 2:
        then they are all tones.
        """
        from unitsel.text.lexicons.lexicon_file import read_dictionary

        words: dict[str, list[Symbols]] = {}
        for word, symbols, _ in read_dictionary(path):
            words.setdefault(_key(word), []).append(symbols)
        pronunciations = chain.from_iterable(words.values())
        parts = {symbol: _split_digit(symbol) for symbol in chain.from_iterable(pronunciations)}
        names = sorted({name for name, _ in parts.values()})
        if not 0 < len(names) <= _MAX_PHONES or PAUSE in names:
            raise UnitselError(
                f"has {len(names)} phones. Use 1 to {_MAX_PHONES}, with spaces "
                f"between them, and call none `{PAUSE}`.",
                path,
            )
        vowels = tuple(sorted({name for name, digit in parts.values() if digit}))
        stored = {word: list(map(_store_digits_apart, each)) for word, each in words.items()}
        has_tones = any(digit > "2" for _, digit in parts.values())
        trial_words = list(words)[len(words) // 2 :: len(words) // 12 + 1]  # about six
        return cls(
            code,
            PhoneSet((PAUSE, *names), {VOWEL: vowels} if vowels else {}),
            Lexicon.of(stored),
            _train_letter_to_sound(words, has_tones),
            has_tones,
            " ".join(trial_words),
        )

    def read(self, text: str) -> Iterator[Utterance]:
        return read_document(text, self._read_prose)

    def _read_prose(self, text: str) -> Iterator[Utterance]:
        for sentence in sentences(self._words(text)):
            yield Utterance(tuple(Phrase(ended(words, ending)) for words, ending in sentence))

    def alternatives(self, word: Word) -> list[Pronunciation]:
        return list(dict.fromkeys([word.syllables, *self._variants(word.text)]))

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        preferred_variants = dict(self.preferred_variants)
        for text, heard in sorted(counts.items()):
            tally = [heard[variant] for variant in self._variants(text)]
            if tally and (best := tally.index(max(tally))):
                preferred_variants[text] = best
        return replace(self, preferred_variants=preferred_variants)

    def _words(self, text: str) -> Iterator[Word | Ending]:
        """The words and boundaries. A hyphenated word that is not listed is read in its parts."""
        for item in written_words(text):
            if not isinstance(item, WrittenWord):
                yield item
                continue
            whole = _key(item.text)
            for word in [whole] if whole in self.lexicon else filter(None, whole.split("-")):
                if syllables := self._pronounce(word):
                    yield Word(word, syllables, span=item.span)
                else:
                    log.warning("%r is left out. Spell it out, or add it to the lexicon.", word)

    def _pronounce(self, word: str) -> Pronunciation:
        if variants := self._variants(word):
            return variants[self.preferred_variants.get(word, 0) % len(variants)]
        guess = self.letter_to_sound.pronounce(word) if self.letter_to_sound else ()
        return self._syllables([_split_digit(symbol) for symbol in guess])

    def _variants(self, word: str) -> list[Pronunciation]:
        stored = self.lexicon.look_up(word)
        return list(filter(None, (self._syllables(_pair_digits(each)) for each in stored)))

    def _syllables(self, phones: list[tuple[str, str]]) -> Pronunciation:
        """The syllables of phones that each come with a digit or an empty string."""
        marked = [
            Marked(name, tone=int(digit or 0))
            if self.has_tones
            else Marked(name, stress=min(int(digit or 0), 2))
            for name, digit in phones
        ]
        return syllables_of(marked, self.phone_set)


def _key(word: str) -> str:
    return unicodedata.normalize("NFC", word.replace("’", "'").lower())


def _split_digit(symbol: str) -> tuple[str, str]:
    """The phone, and its digit if it has one."""
    symbol = symbol.replace(_FIRST_TONE, "1")
    return (symbol[:-1], symbol[-1]) if re.fullmatch(".+[0-9]", symbol) else (symbol, "")


def _store_digits_apart(symbols: Symbols) -> Symbols:
    """Turn `a1` into `a` and ` 1`, so that vowels times tones do not exceed `MAX_SYMBOLS`."""
    stored: list[str] = []
    for name, digit in map(_split_digit, symbols):
        stored += [name, f" {digit}"] if digit else [name]
    return tuple(stored)


def _pair_digits(stored: Symbols) -> list[tuple[str, str]]:
    """Each phone with its digit, if it has one, from what `_store_digits_apart` gave."""
    return [
        (symbol, following[1:] if following.startswith(" ") else "")
        for symbol, following in pairwise([*stored, ""])
        if not symbol.startswith(" ")
    ]


def _train_letter_to_sound(
    words: Mapping[str, Sequence[Symbols]], has_tones: bool
) -> LetterToSound | None:
    """Rules for unknown words; None if the lexicon is too small or its script is no alphabet."""
    from unitsel.text.lexicons.graphones import MAX_PHONES_PER_LETTER

    spelt = [
        (word, tuple(re.sub("1$", _FIRST_TONE, s) for s in each) if has_tones else each)
        for word, variants in words.items()
        for each in variants
        if len(each) <= MAX_PHONES_PER_LETTER * len(word) and " " not in word
    ]
    if len(spelt) < MIN_WORDS_FOR_RULES or len({*"".join(words)}) > _MAX_LETTERS_FOR_RULES:
        return None
    return LetterToSound.train(spelt)
