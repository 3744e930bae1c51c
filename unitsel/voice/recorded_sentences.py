"""The pronunciations and pauses with which the speaker read each sentence of the corpus.

With those, the targets of such a sentence match its recording, and the search brings it back whole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

import xxhash

from unitsel.prosody.phrasing import Phrasing
from unitsel.text.language import Language
from unitsel.utterance import Phrase, Pronunciation, Utterance, Word

_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_RULES = 2  # the version of the front end's rules; `text/format_1_readings.py` keeps the first


@dataclass(frozen=True)
class RecordedSentences:
    # By a digest of the sentence: a letter for each word's choice among its alternative
    # pronunciations, in capitals where a pause follows. The usual reading is not stored.
    variants: dict[str, str] = field(default_factory=dict)
    # The rules that this was made under, since they decide the order of a word's alternatives.
    rules: int = 1

    @classmethod
    def of(
        cls, takes: Iterable[tuple[str, Utterance]], language: Language, phrasing: Phrasing
    ) -> Self:
        """From each take's text, and its words as they were spoken."""
        variants: dict[str, str] = {}
        for text, spoken in takes:
            heard = iter(_with_pauses(spoken))
            for sentence in map(phrasing.divide, language.read(text)):
                words = list(sentence.words())
                pairs = list(zip(words, islice(heard, len(words)), strict=False))
                reading = "".join(_letter(word, *said, language) for word, said in pairs)
                reading = reading[:-1] + reading[-1:].upper()  # a pause ends every sentence
                usual = "".join("A" if pause else "a" for _, pause in _with_pauses(sentence))
                if reading != usual and len(reading) == len(words):
                    variants.setdefault(_key(words), reading)
        return cls(variants, _RULES)

    def as_recorded(self, sentence: Utterance, language: Language) -> Utterance:
        """The sentence as the speaker read it, or unchanged if it is not in the corpus."""
        words = [word for phrase in sentence.phrases for word in phrase.words]
        reading = self.variants.get(_key(words), "")
        if len(reading) != len(words):
            return sentence
        if self.rules < _RULES:
            from unitsel.text.format_1_readings import pronounce_as_format_1

            words = pronounce_as_format_1(words, language)
        phrases: list[list[Word]] = [[]]
        for word, letter in zip(words, reading, strict=True):
            choices, choice = language.alternatives(word), _LETTERS.find(letter.lower())
            phrases[-1].append(
                replace(word, syllables=choices[choice if choice < len(choices) else 0])
            )
            if letter.isupper():
                phrases.append([])
        return replace(sentence, phrases=tuple(Phrase(tuple(p)) for p in phrases if p))


def _key(words: Sequence[Word]) -> str:
    text = " ".join([word.text + "012345"[word.ending] for word in words])
    return xxhash.xxh3_64_hexdigest(text.encode(errors="replace"))


def _with_pauses(utterance: Utterance) -> list[tuple[Word, bool]]:
    """Each word, and whether a pause follows it."""
    return [
        (word, n == len(phrase.words))
        for phrase in utterance.phrases
        for n, word in enumerate(phrase.words, 1)
    ]


def _letter(word: Word, said: Word, pause: bool, language: Language) -> str:
    choices = [_sound_of(each) for each in language.alternatives(word)[: len(_LETTERS)]]
    heard = _sound_of(said.syllables)
    letter = _LETTERS[choices.index(heard) if heard in choices else 0]
    return letter.upper() if pause else letter


def _sound_of(syllables: Pronunciation) -> list[tuple[str, int]]:
    return [(phone.name, syllable.tone) for syllable in syllables for phone in syllable.phones]
