"""Searches a voice's weights on held-out takes.

The objective is rough: a small change of weights swaps whole runs of units. So the search is
Spall's simultaneous perturbation, which tries all weights up or down at once on a few takes, steps
toward the better side, and averages its steps. Its cost does not grow with the corpus.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from unitsel.arrays import Array, Doubles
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

STEPS = 100
MIN_TAKES = 6

_TAKES_A_STEP = 12
_PROBE, _STRIDE = 0.7, 0.1  # in log weight; a wide probe stands out from the roughness
_FARTHEST = np.log(8)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tuning:
    """What came of the search for one cost. A change below zero is a gain."""

    old: Weights
    found: Weights
    searched: Estimate  # the change in the objective on the takes that were searched on
    checked: Estimate  # and on the others

    @property
    def accepted(self) -> bool:
        return all((change.value or 0) < 0 for change in (self.searched, self.checked))

    @property
    def weights(self) -> Weights:
        return self.found if self.accepted else self.old

    def as_json(self) -> dict[str, Any]:
        return {"accepted": self.accepted, **asdict(self)}


def objective(figures: Mapping[str, Any]) -> Array:
    """One number from the figures of `eval`, in decibels of distortion. Lower is better.

    Distortion alone would join at every state, and the joins alone would say the wrong sounds.
    """
    known = {name: np.nan_to_num(value) for name, value in figures.items()}  # no joins, no jumps
    jump = known["join_spectrum_db"] / 200 + known["join_pitch_semitones"] / 50
    return np.asarray(
        known["mcd_db"]
        + (1 - known["f0_corr"]) / 2
        + known["phone_duration_rmse_ms"] / 100
        + known["joins_per_second"] * jump
    )


def held_out(references: Sequence[Reference], corpus: Path) -> list[Reference]:
    """A take that is in the voice is played back whatever the weights, and teaches nothing."""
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
    checked = references[2::3]
    searched = [reference for n, reference in enumerate(references) if n % 3 != 2]
    old = voice.weights_for(delivery.preset, delivery.cost)
    measure = partial(measure_weights, voice, delivery)
    engine = Engine(voice)
    paid = [engine.speak(r.utterance, delivery).path.costs.any(axis=0) for r in searched[:20]]
    active = np.any(paid, axis=0)  # a cost that this prosody never charges keeps its weight

    def loss(offsets: Doubles, step: int) -> float:
        chosen = np.random.default_rng(step).permutation(len(searched))[:_TAKES_A_STEP]
        takes = measure(scaled(old, np.exp(offsets * active)), [searched[n] for n in chosen])
        return float(objective(tally.pooled(takes)))

    counted = workers.counted(range(steps), steps, f"Tuning {delivery.cost} costs")
    found = scaled(old, np.exp(descend(loss, len(active), counted) * active))
    changes = (change(measure(old, takes), measure(found, takes)) for takes in (searched, checked))
    return Tuning(old, found, *changes)


def descend(loss: Callable[[Doubles, int], float], size: int, steps: Iterable[int]) -> Doubles:
    """A point of low `loss(point, step)`, starting from zero. Each step asks it twice."""
    random = np.random.default_rng(0)
    points, slopes = [np.zeros(size)], []
    for step in steps:
        here, signs = points[-1], random.choice([-1.0, 1.0], size)
        slopes.append(loss(here + _PROBE * signs, step) - loss(here - _PROBE * signs, step))
        usual = np.sqrt(np.mean(np.square(slopes[-20:]))) + 1e-12
        points.append((here - _STRIDE * signs * slopes[-1] / usual).clip(-_FARTHEST, _FARTHEST))
    return np.asarray(np.mean(points[len(points) // 2 :], axis=0))


def measure_weights(
    voice: VoiceData, delivery: Delivery, weights: Weights, references: Sequence[Reference]
) -> list[Tallies]:
    engine = Engine(voice.with_weights(delivery.preset, {delivery.cost: weights}))
    return [spoken_tallies(voice, engine.speak(r.utterance, delivery), r) for r in references]


def change(before: Sequence[Tallies], after: Sequence[Tallies]) -> Estimate:
    """In the objective, paired by take."""
    return tally.estimate(objective(tally.resampled(after)) - objective(tally.resampled(before)))


def scaled(weights: Weights, factors: Doubles) -> Weights:
    return Weights(*(np.array(astuple(weights)) * factors).tolist())
