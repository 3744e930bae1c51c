"""Searches for a voice's weights on held-out takes.

The objective is not smooth: a small change of weights swaps whole runs of units. So the search is
simultaneous perturbation stochastic approximation (SPSA; Spall, 1992). Each step moves all weights
up or down at random, tries that change and its opposite on a few takes, and goes toward the
better. Its cost does not grow with the corpus.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from unitsel.arrays import Array, Bools, Doubles
from unitsel.costs.weights import Weights
from unitsel.errors import UnitselError
from unitsel.evaluation import tally
from unitsel.evaluation.measures import spoken_tallies
from unitsel.evaluation.references import Reference
from unitsel.evaluation.tally import Estimate, Tallies
from unitsel.parallel.workers import Workers
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine
from unitsel.voice.data import VoiceData

STEPS = 100  # a round budget
MIN_TAKES = 6  # leaves two to check on, which is the fewest that give an interval

_CHECK_EVERY = 3  # one take in this many is kept out of the search, to check its result
_TAKES_PER_STEP = 12  # a round number, as are the next two
_TAKES_TO_FIND_ACTIVE_COSTS = 20
_RECENT_STEPS = 20  # whose slopes set the scale of the next step
# The rest are in natural log weight. The first two were set by trial.
_PERTURBATION = 0.7  # wide, so that its effect stands out from the objective's roughness
_STEP_SIZE = 0.1  # with longer steps the weights wandered
_MAX_CHANGE = np.log(8)  # a round bound

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tuning:
    """The result of the search for one cost's weights. A change below zero is a gain."""

    old: Weights
    found: Weights
    searched: Estimate  # the change in the objective on the takes that were searched on
    checked: Estimate  # the change on the takes that were set aside

    @property
    def accepted(self) -> bool:
        """Whether the weights found beat the old ones on both sets of takes."""
        return all((change.value or 0) < 0 for change in (self.searched, self.checked))

    @property
    def weights(self) -> Weights:
        """The weights to store."""
        return self.found if self.accepted else self.old

    def as_json(self) -> dict[str, Any]:
        return {"accepted": self.accepted, **asdict(self)}


def objective(figures: Mapping[str, Any]) -> Array:
    """One number from the figures of `eval`, in decibels of distortion. Lower is better.

    Distortion alone would join at every state, and the joins alone would say the wrong sounds.
    The divisors are round numbers, set by trial.
    """
    # What could not be measured counts as zero: speech with no joins has no jumps.
    known = {name: np.nan_to_num(value) for name, value in figures.items()}
    jump = known["join_spectrum_db"] / 200 + known["join_pitch_semitones"] / 50
    return np.asarray(
        known["mcd_db"]
        + (1 - known["f0_corr"]) / 2
        + known["phone_duration_rmse_ms"] / 100
        + known["joins_per_second"] * jump
    )


def drop_training_takes(references: Sequence[Reference], corpus: Path) -> list[Reference]:
    """The takes that the voice was not built from. It plays the others back at any weights."""
    unseen = [reference for reference in references if not reference.in_voice]
    if len(unseen) < MIN_TAKES:
        raise UnitselError(
            f"only {len(unseen)} of its {len(references)} takes are new to the voice, and tuning "
            f"needs {MIN_TAKES}. Set 50 to 100 takes aside, and build the voice without them.",
            corpus,
        )
    if known := len(references) - len(unseen):
        log.warning("Left out %d takes that were in the voice's training set.", known)
    return unseen


def tune_weights(
    voice: VoiceData,
    references: Sequence[Reference],
    delivery: Delivery,
    workers: Workers,
    *,
    steps: int = STEPS,
) -> Tuning:
    """Search the weights of `delivery.cost` on two takes in three, and check them on the third."""
    # 1. Set aside the takes that will check the result.
    numbered = list(enumerate(references, 1))
    searched = [reference for n, reference in numbered if n % _CHECK_EVERY != 0]
    checked = [reference for n, reference in numbered if n % _CHECK_EVERY == 0]

    # 2. Search the log weights. A cost that this delivery never charges keeps its weight.
    old = voice.weights_for(delivery.preset, delivery.cost)
    active = _active_costs(voice, searched[:_TAKES_TO_FIND_ACTIVE_COSTS], delivery)
    measure = partial(measure_weights, voice, delivery)

    def weights_at(log_factors: Doubles) -> Weights:
        return scale_weights(old, np.exp(log_factors * active))

    def loss(log_factors: Doubles, step: int) -> float:
        chosen = np.random.default_rng(step).permutation(len(searched))[:_TAKES_PER_STEP]
        takes = measure(weights_at(log_factors), [searched[n] for n in chosen])
        return float(objective(tally.pool_figures(takes)))

    counted = workers.counted(range(steps), steps, f"Tuning {delivery.cost} costs")
    found = weights_at(minimise_spsa(loss, len(active), counted))

    # 3. Compare the new weights with the old on both sets, paired by take.
    def objective_change(takes: Sequence[Reference]) -> Estimate:
        before, after = (objective(tally.bootstrap(measure(w, takes))) for w in (old, found))
        return tally.estimate(after - before)

    return Tuning(old, found, objective_change(searched), objective_change(checked))


def _active_costs(voice: VoiceData, references: Sequence[Reference], delivery: Delivery) -> Bools:
    """Whether each sub-cost is charged anywhere in speaking these takes."""
    engine = Engine(voice)
    costs = [engine.speak(reference.utterance, delivery).path.costs for reference in references]
    return np.asarray(np.concatenate(costs).any(axis=0))


def minimise_spsa(
    loss: Callable[[Doubles, int], float], size: int, steps: Iterable[int]
) -> Doubles:
    """A vector of `size` numbers with a low `loss(vector, step)`, searched for from zero.

    Each step calls `loss` twice. Dividing by the recent slopes frees the steps from the loss's
    scale. The result is the mean of the later half of the points (Polyak and Juditsky, 1992).
    """
    random = np.random.default_rng(0)
    points, slopes = [np.zeros(size)], []
    for step in steps:
        point, signs = points[-1], random.choice([-1.0, 1.0], size)
        perturbation = _PERTURBATION * signs
        slopes.append(loss(point + perturbation, step) - loss(point - perturbation, step))
        usual_slope = np.sqrt(np.mean(np.square(slopes[-_RECENT_STEPS:]))) + 1e-12
        moved = point - _STEP_SIZE * signs * slopes[-1] / usual_slope
        points.append(moved.clip(-_MAX_CHANGE, _MAX_CHANGE))
    return np.asarray(np.mean(points[len(points) // 2 :], axis=0))


def measure_weights(
    voice: VoiceData, delivery: Delivery, weights: Weights, references: Sequence[Reference]
) -> list[Tallies]:
    """Speak each reference's words under `weights`, and measure the speech against it."""
    engine = Engine(voice.with_weights(delivery.preset, {delivery.cost: weights}))
    return [spoken_tallies(voice, engine.speak(r.utterance, delivery), r) for r in references]


def scale_weights(weights: Weights, factors: Doubles) -> Weights:
    """Multiply each weight by its factor, in the order of SUB_COSTS."""
    return Weights(*(np.array(astuple(weights)) * factors).tolist())
