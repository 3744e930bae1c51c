"""A language's phones and their classes, as data."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from unitsel.arrays import require
from unitsel.utterance import PAUSE

# The states of each phone's left-to-right HMM. A state is the unit of selection, as in Whistler.
# A *phone state* is the number phone * STATES + state, which every unit and senone has.
STATES = 3
MAX_PHONES = 255  # a phone's index is stored in a byte
VOWEL = "vowel"


@dataclass(frozen=True)
class PhoneSet:
    """A language's phones. The trees ask about every class, and other code only about `vowel`."""

    names: tuple[str, ...]  # the pause comes first
    classes: dict[str, tuple[str, ...]]

    def __post_init__(self) -> None:
        require(self.names[:1] == (PAUSE,) and len(self.names) <= MAX_PHONES, "phone names")

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def vowels(self) -> frozenset[str]:
        return frozenset(self.classes.get(VOWEL, ()))

    def nearest(self, name: str, among: Iterable[str]) -> str:
        """The phone of `among` that differs from `name` in the fewest classes."""

        def difference(other: str) -> tuple[bool, int]:
            classes = sum((name in group) != (other in group) for group in self.classes.values())
            return (name in self.vowels) != (other in self.vowels), classes

        return min((other for other in among if other != PAUSE), key=difference)
