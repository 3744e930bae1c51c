"""How a text is to be spoken."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypedDict

from unitsel.errors import UnitselError
from unitsel.voice.weights import COSTS, TARGET_MODELS

TREES = "trees"  # the prosody that draws no contour

SAMPLE_RATES = (8_000, 192_000)
LIMITS: dict[str, tuple[float, float]] = {
    "rate": (0.25, 4.0),
    "pitch": (-12.0, 12.0),
    "volume": (0.0, 10.0),
    "sample_rate": SAMPLE_RATES,
    "prosody_strength": (0.0, 1.0),
}


class Options(TypedDict, total=False):
    """The keywords of `Voice.say`; `Delivery` has their meanings and defaults."""

    cost: str
    target: str
    banned: Collection[int]
    prosody: str | None
    prosody_strength: float | None
    rate: float
    pitch: float
    volume: float
    sample_rate: int | None


@dataclass(frozen=True)
class Delivery:
    cost: str = COSTS[0]
    prosody: str | None = None  # TREES, or a generator's name; None is the voice's default
    prosody_strength: float | None = None  # how far units move to the prediction; None is adaptive
    rate: float = 1.0
    pitch: float = 0.0  # semitones
    volume: float = 1.0
    sample_rate: int | None = None  # None is the voice's own
    target: str = TARGET_MODELS[0]  # what says how a unit should sound
    banned: Collection[int] = ()  # the numbers of units to avoid

    def __post_init__(self) -> None:
        if self.cost not in COSTS:
            raise UnitselError(f"there is no cost {self.cost!r}. Use {' or '.join(COSTS)}.")
        if self.target not in TARGET_MODELS:
            names = " or ".join(TARGET_MODELS)
            raise UnitselError(f"there is no target {self.target!r}. Use {names}.")
        if self.prosody == TREES and self.prosody_strength:
            raise UnitselError(
                f"the prosody {TREES!r} predicts nothing to move toward. "
                "Leave out the prosody strength, or choose another prosody."
            )
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise UnitselError(f"{name} is {value}. Give a value from {low:g} to {high:g}.")
