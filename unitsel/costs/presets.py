"""Named settings of the whole engine."""

from dataclasses import dataclass, replace

from unitsel.costs.weights import Weights
from unitsel.prosody.trees import MODELS

TARGET_MODELS = ("network", "senone")
TREES = "trees"  # the prosody that draws no contour


@dataclass(frozen=True)
class Preset:
    """A caller's own choice of target, prosody or correction comes before the preset's."""

    target: str  # one of TARGET_MODELS
    prosody: str | None  # None is the voice's first generator
    correction: float
    # Both prune by rank and not by a margin, so that negative costs are treated like any others.
    candidates: int
    beam: int
    weights: Weights  # for both costs, until a voice is tuned


def with_tree_weight(weights: Weights, weight: float) -> Weights:
    return replace(weights, **dict.fromkeys(MODELS, weight))


DEFAULT, PAPER = "default", "paper"
PRESETS = {
    DEFAULT: Preset(
        target="network",
        prosody=None,
        correction=1.0,
        candidates=16,
        beam=8,
        weights=Weights(),
    ),
    # Whistler's senones and IBM's six trees. `tools/compare_costs.py` chooses the trees' weight.
    PAPER: Preset(
        target="senone",
        prosody=TREES,
        correction=0.0,
        candidates=200,
        beam=48,
        weights=with_tree_weight(
            Weights(hmm=0.6, join=0.4, join_spectrum=2.4, join_pitch=7.0), 1.0
        ),
    ),
}
