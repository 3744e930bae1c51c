"""The language of a voice that was built from phone labels and nothing else."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from unitsel.errors import UnitselError
from unitsel.phones import PhoneSet
from unitsel.utterance import Pronunciation, Utterance, Word


@dataclass(frozen=True)
class PhonesOnly:
    code: str
    phone_set: PhoneSet

    @property
    def trial_sentence(self) -> str:
        return ""

    def read(self, text: str) -> Iterator[Utterance]:
        raise UnitselError(
            "this voice was built from phone labels alone, so it cannot read plain text. "
            "Give `say --labels FILE` its phones, which `unitsel info` lists."
        )

    def alternatives(self, word: Word) -> list[Pronunciation]:
        return [word.syllables]

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        return self
