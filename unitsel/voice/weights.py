"""What the search makes of each sub-cost."""

from dataclasses import astuple, dataclass, fields

from unitsel.arrays import require

COSTS = ("posterior", "likelihood")
TARGET_MODELS = ("network", "senone")


@dataclass(frozen=True)
class Weights:
    # The six trees.
    pitch_target: float = 0.07
    pitch_transition: float = 0.07
    duration_target: float = 0.07
    duration_transition: float = 0.07
    energy_target: float = 0.07
    energy_transition: float = 0.07
    # A unit against its target.
    hmm: float = 0.6
    spectrum: float = 0.55  # its recorded spectrum against the predicted one
    context: float = 4.0  # the prediction for its own context against the predicted one
    pitch: float = 2.5  # per unit of log F0, when a generator draws a contour
    duration: float = 0.27  # per unit of log duration, likewise
    # A join between units that were not neighbours.
    join: float = 0.4  # a fixed charge
    join_spectrum: float = 2.4
    join_pitch: float = 7.0

    def __post_init__(self) -> None:
        require(all(0 <= weight < 1e6 for weight in astuple(self)), "weights")


SUB_COSTS = tuple(field.name for field in fields(Weights))
