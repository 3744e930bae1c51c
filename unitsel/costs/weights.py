"""The search's objective: every sub-cost, its weight, and every constant in its formula.

The search chooses a unit u(t) for each HMM state t of the sentence, so as to minimise

    Σ_t  target_cost(t, u(t)) + tree_target_costs(t, u(t))
       + join_costs(u(t-1), u(t)) + tree_transition_costs(t, u(t-1), u(t))

The last two are not charged across a pause. Each of the four is a weighted sum of the sub-costs in
`Weights`, and is the function of that name in `_objective.pxd`.

To add a sub-cost, give it a field in `Weights`, and in `_objective.pxd` a member of `Terms` and a
term in one of the four functions. The search, `--trace`, the page and `tune` then take it up.
docs/contributing.md has an example, and says how to give it more to compare.
"""

from dataclasses import astuple, dataclass, fields, replace
from typing import Self

from unitsel.arrays import require

COSTS = ("posterior", "likelihood")

_TONE_FACTOR = 5  # a wrong pitch makes a wrong word in a tone language


@dataclass(frozen=True)
class Weights:
    """The weight of each sub-cost. The defaults were tuned on word errors and predicted MOS.

    A voice stores its own, so a field's name is part of the format.
    """

    # The trees: -log P(leaf | x), or -log P(x | leaf) under `likelihood`.
    # `prosody/trees.py` defines each x. A target is shared among its phone's or syllable's states.
    pitch_target: float = 0.2
    pitch_transition: float = 0.2
    duration_target: float = 0.2
    duration_transition: float = 0.2
    energy_target: float = 0.2
    energy_transition: float = 0.2
    # target_cost: each is multiplied by the unit's novelty; see `Constants.same_context`.
    hmm: float = 0.6  # how far its HMM score is below its senone's best
    spectrum: float = 1.3  # |its recorded spectrum - the wanted one|²
    context: float = 4.0  # |the spectrum predicted for its own context - the wanted one|²
    pitch: float = 6.0  # |its log F0 - the generator's|
    duration: float = 0.45  # |its log duration - the generator's|
    # join_costs: zero where the two units were neighbours in a recording.
    join: float = 0.5  # a fixed charge; `target_cost` also makes it for a join with silence
    join_spectrum: float = 3.0  # |the spectrum after the join - the one before|
    join_pitch: float = 9.0  # |log F0 after the join - log F0 before|

    def __post_init__(self) -> None:
        require(all(0 <= weight < 1e6 for weight in astuple(self)), "weights")

    def for_speaker(self, *, has_tones: bool, relative_pitch_range: float = 1) -> Self:
        """Weigh pitch more in a tone language, and less if the speaker's pitch range is wide.

        A wide range puts every unit further from its target, which would outweigh the other costs.
        """
        factor = _TONE_FACTOR if has_tones else 1
        return replace(
            self,
            pitch=factor * self.pitch / relative_pitch_range,
            pitch_target=factor * self.pitch_target,
        )


SUB_COSTS = tuple(field.name for field in fields(Weights))
NETWORK_COSTS: tuple[str, ...] = ("spectrum", "context")  # not charged under `--target senone`
CONTOUR_COSTS = ("pitch", "duration")  # not charged under `--prosody trees`


@dataclass(frozen=True)
class Constants:
    """The shape of the sub-costs. Spectra are in the steps of `voice.spectra.SpectrumCode`."""

    # The wanted spectrum is the predicted one times this. Up to a factor, that makes a squared
    # distance a posterior cost, whose denominator is one wide Gaussian about the speaker's mean.
    contrast: float = 1.125
    # Novelty is |the spectrum predicted for the unit's own context - that for this one|² over
    # this, and at most one. So a sentence of the corpus pays only the trees, and comes back whole.
    same_context: float = 260.0
    # These bring the distances between similar spectra to about one.
    spectrum_scale: float = 1 / 4000
    join_spectrum_scale: float = 1 / 64
    # Sound changes fastest between phones, so `join` and `join_spectrum` are dearer there.
    between_phones: float = 2.6
    # A unit that is too short blurs its phone, so `duration` is dearer on that side.
    too_short: float = 3.0


CONSTANTS = Constants()
