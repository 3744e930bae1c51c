"""A language together with the lexicon that was given to `build`."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

from unitsel.arrays import array_dataclass, require
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.english.reader import English
from unitsel.text.lexicons.user_lexicon import UserLexicon
from unitsel.text.mandarin.reader import Mandarin
from unitsel.utterance import Pronunciation, Utterance, Word


@array_dataclass
class CorrectedLanguage:
    """A `Language` in which the user's lexicon overrides the built-in pronunciations."""

    language: English | Mandarin
    lexicon: UserLexicon

    def __post_init__(self) -> None:
        require(self.lexicon.phone_set.names == self.phone_set.names, "user lexicon phones")

    @property
    def code(self) -> str:
        return self.language.code

    @property
    def phone_set(self) -> PhoneSet:
        return self.language.phone_set

    @property
    def trial_sentence(self) -> str:
        return self.language.trial_sentence

    def read(self, text: str) -> Iterator[Utterance]:
        return (self.lexicon.correct(sentence, text) for sentence in self.language.read(text))

    def alternatives(self, word: Word) -> list[Pronunciation]:
        if variants := self.lexicon.variants(word.text):
            return list(dict.fromkeys([word.syllables, *variants]))
        return self.language.alternatives(word)

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        return replace(self, language=self.language.preferring(counts))
