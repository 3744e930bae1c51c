"""State, phone and syllable durations that are most probable together.

Qian, Wu, Gao and Soong, section IV-A. Whatever a phone lasts, its states share the departure from
their means in proportion to their variances. They then act on the phone as one Gaussian, with the
sum M of their means and the sum V of their variances, and equation 7 is left with the phones'
durations d and each syllable's sum D. Its maximum has, for each phone,

    (d - M) / V = α (log p_phone)'(d) + pull,    where pull = β (log p_syllable)'(D).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, array_dataclass, require, within
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, spoken_rows

GRID = (0.0, 0.1, 0.3, 0.5, 1.0, 2.0, 4.0, 8.0)  # for both α and β

_MAX_NEWTON_STEPS = 50

Moments = tuple[Doubles, Doubles]  # means and variances, in frames


@dataclass(frozen=True)
class DurationWeights:
    """The defaults, for when too few takes can be set aside, are the paper's for English."""

    phone: float = 0.5  # α
    syllable: float = 0.3  # β
    gamma: bool = True  # phones and syllables have gamma densities, or else Gaussian ones

    def __post_init__(self) -> None:
        require(0 <= self.phone < 1e4 and 0 <= self.syllable < 1e4, "duration weights")


@array_dataclass
class DurationProblem:
    states: Moments  # (phones, STATES)
    phones: Moments
    syllables: Moments
    sizes: Array  # the phones in each syllable

    def solve(self, weights: DurationWeights) -> Doubles:
        """Frames for each state."""
        means, variances = self.states
        mean, variance = means.sum(axis=1), variances.sum(axis=1)
        phones = (self._gamma if weights.gamma else self._gaussian)(mean, variance, weights)
        return np.asarray(means + variances * ((phones - mean) / variance)[:, None])

    def by_syllable(self, values: Array) -> Doubles:
        return np.asarray(np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes))

    def _gaussian(self, mean: Doubles, variance: Doubles, weights: DurationWeights) -> Doubles:
        """Each d is linear in the pull, and the pull in D."""
        precision = weights.phone / self.phones[1]
        give = 1 / (1 / variance + precision)
        alone = mean + give * precision * (self.phones[0] - mean)
        stiffness = weights.syllable / self.syllables[1]
        shortfall = self.syllables[0] - self.by_syllable(alone)
        pull = stiffness * shortfall / (1 + stiffness * self.by_syllable(give))
        return np.asarray(alone + give * pull.repeat(self.sizes))

    def _gamma(self, mean: Doubles, variance: Doubles, weights: DurationWeights) -> Doubles:
        """With (log p)'(x) = power / x - rate, each d is the positive root of a quadratic.

        D (pull + β rate) - β power is then convex and rising in the pull, so Newton's method finds
        its zero from any start. The paper makes do with one Taylor expansion.
        """
        phone_power, phone_rate = (weights.phone * x for x in _power_and_rate(*self.phones))
        power, rate = (weights.syllable * x for x in _power_and_rate(*self.syllables))
        pull = np.zeros(len(self.sizes))
        for _ in range(_MAX_NEWTON_STEPS):
            linear = mean + variance * (pull.repeat(self.sizes) - phone_rate)
            root = np.maximum(np.sqrt(linear**2 + 4 * variance * phone_power), 1e-9)
            phones = (linear + root) / 2
            whole, slope = self.by_syllable(phones), self.by_syllable(variance * phones / root)
            step = (whole * (pull + rate) - power) / (whole + slope * (pull + rate))
            if np.abs(step * slope).max() < 1e-6:
                break
            pull -= step
        return np.asarray(phones)


@array_dataclass
class LongerDurations:
    phones: Clusters
    syllables: Clusters

    def __post_init__(self) -> None:
        for model in (self.phones, self.syllables):
            require(model.width == 1 and within(model.gaussians.means, 1, np.inf), "durations")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        phones = np.concatenate([e.spoken_frames.sum(axis=1) for e in examples])
        syllables = np.concatenate([e.syllable_frames for e in examples])
        syllable_rows = np.concatenate([e.context.syllable_rows for e in examples])
        return cls(
            Clusters.train(spoken_rows(examples), phones[:, None], phone_set),
            Clusters.train(syllable_rows, syllables[:, None], phone_set),
        )

    def problem(
        self, states: Clusters, rows: Bytes, syllable_rows: Bytes, sizes: Array
    ) -> DurationProblem:
        """For the rows of spoken phones, `sizes` of which make each syllable."""
        phones, syllables = (
            (means[:, 0], variances[:, 0])
            for means, variances in (self.phones(rows), self.syllables(syllable_rows))
        )
        return DurationProblem(states(rows), phones, syllables, sizes)

    def search(self, states: Clusters, aside: Sequence[Example]) -> dict[DurationWeights, float]:
        """The RMSE of phone durations, in frames, at each point of the grid."""
        problem = self.problem(
            states,
            spoken_rows(aside),
            np.concatenate([e.context.syllable_rows for e in aside]),
            np.concatenate([e.context.syllable_sizes for e in aside]),
        )
        natural = np.concatenate([e.spoken_frames for e in aside])
        errors = {}
        for gamma, alpha, beta in product((False, True), GRID, GRID):
            weights = DurationWeights(alpha, beta, gamma)
            misses = (problem.solve(weights).clip(1) - natural).sum(axis=1)
            errors[weights] = float(np.sqrt(np.mean(misses**2)))
        return errors


def _power_and_rate(means: Doubles, variances: Doubles) -> tuple[Doubles, Doubles]:
    """a - 1 and 1 / b, by the method of moments. A shape a under one would have no maximum."""
    shapes = np.maximum(means**2 / variances, 1.01)
    return shapes - 1, shapes / means
