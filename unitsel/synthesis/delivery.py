"""The options that say how a text is to be spoken, and their limits."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypedDict

from unitsel.costs.presets import DEFAULT, PRESETS, TARGET_MODELS, TREES
from unitsel.costs.weights import COSTS
from unitsel.errors import UnitselError

SAMPLE_RATES = (8_000, 192_000)
LIMITS: dict[str, tuple[float, float]] = {
    "rate": (0.25, 4.0),
    "pitch": (-12.0, 12.0),
    "volume": (0.0, 10.0),
    "sample_rate": SAMPLE_RATES,
    "prosody_strength": (0.0, 1.0),
    "correction": (0.0, 1.0),
    "sentence_pause": (0.0, 60.0),
    "paragraph_pause": (0.0, 60.0),
}


class Options(TypedDict, total=False):
    """The keywords of `Voice.say`; `Delivery` has their meanings and defaults."""

    preset: str
    correction: float | None
    cost: str
    target: str | None
    banned: Collection[int]
    prosody: str | None
    prosody_strength: float | None
    rate: float
    pitch: float
    volume: float
    sample_rate: int | None
    sentence_pause: float | None
    paragraph_pause: float | None


@dataclass(frozen=True)
class Delivery:
    """Checked options. `prosody`, `target` and `correction` are the preset's unless given."""

    cost: str = COSTS[0]
    prosody: str | None = None  # TREES, or a generator's name
    prosody_strength: float | None = None  # how far units move to the prediction; None is adaptive
    rate: float = 1.0
    pitch: float = 0.0  # semitones
    volume: float = 1.0
    sample_rate: int | None = None  # None is the voice's own
    target: str | None = None  # one of TARGET_MODELS
    banned: Collection[int] = ()  # the numbers of units to avoid
    preset: str = DEFAULT
    correction: float | None = None  # how far the spectrum moves to the predicted envelope
    sentence_pause: float | None = None  # seconds at any rate; None is the usual one
    paragraph_pause: float | None = None

    @property
    def chosen_prosody(self) -> str | None:
        """None is the voice's first generator."""
        return PRESETS[self.preset].prosody if self.prosody is None else self.prosody

    @property
    def chosen_target(self) -> str:
        return PRESETS[self.preset].target if self.target is None else self.target

    @property
    def chosen_correction(self) -> float:
        return PRESETS[self.preset].correction if self.correction is None else self.correction

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise UnitselError(f"there is no preset {self.preset!r}. Use {' or '.join(PRESETS)}.")
        if self.cost not in COSTS:
            raise UnitselError(f"there is no cost {self.cost!r}. Use {' or '.join(COSTS)}.")
        if self.chosen_target not in TARGET_MODELS:
            names = " or ".join(TARGET_MODELS)
            raise UnitselError(f"there is no target {self.target!r}. Use {names}.")
        if self.chosen_prosody == TREES and self.prosody_strength:
            raise UnitselError(
                f"the prosody {TREES!r} predicts nothing to move toward. "
                "Leave out the prosody strength, or choose another prosody."
            )
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise UnitselError(f"{name} is {value}. Give a value from {low:g} to {high:g}.")
