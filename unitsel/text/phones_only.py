"""The language of a voice that was built from phone labels and nothing else."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from unitsel.errors import UnitselError
from unitsel.phonetics.phones import MAX_PHONES, PhoneSet
from unitsel.utterance import PAUSE, Pronunciation, Utterance, Word

UNDETERMINED = "und"  # ISO 639's code for a language that is not known


@dataclass(frozen=True)
class PhonesOnly:
    """A `Language` that has phones but reads no text."""

    phone_set: PhoneSet

    @classmethod
    def of(cls, symbols: Iterable[str]) -> Self:
        """The language whose phones are these symbols of the labels."""
        names = sorted(set(symbols) - {PAUSE})
        if not 0 < len(names) < MAX_PHONES:
            raise UnitselError(
                f"the language `{UNDETERMINED}` is made of the labels' phones, and there are "
                f"{len(names)}. Give --labels with 1 to {MAX_PHONES - 1} different phones."
            )
        return cls(PhoneSet((PAUSE, *names), {}))

    @property
    def code(self) -> str:
        return UNDETERMINED

    @property
    def trial_sentence(self) -> str:
        return ""

    def read(self, text: str) -> Iterator[Utterance]:
        if not text:
            return iter(())
        raise UnitselError(
            "this voice was built from phone labels alone, so it cannot read plain text. "
            "Give `say --labels FILE` its phones, which `unitsel info` lists."
        )

    def alternatives(self, word: Word) -> list[Pronunciation]:
        return [word.syllables]

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        return self
