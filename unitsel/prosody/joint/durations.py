"""State, phone and syllable durations that are most probable together.

Qian, Wu, Gao and Soong, section IV-A. The durations maximise equation 7,

    Σ log p_state(d_state) + α Σ log p_phone(d) + β Σ log p_syllable(D),

where a phone's d is the sum of its states' durations, and a syllable's D the sum of its phones'.

Whatever a phone lasts, its states share the departure from their means in proportion to their
variances (equations 12 and 18). They then act on the phone as one Gaussian, with the sum M of their
means and the sum V of their variances (equations 15 and 16). At the maximum, for each phone,

    (d - M) / V = α (log p_phone)'(d) + λ,    where λ = β (log p_syllable)'(D).

λ is the Lagrange multiplier of the syllable's constraint, equation 9.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, array_dataclass, require, within
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import Example, spoken_frames, spoken_rows, syllable_rows

_WEIGHT_GRID = (0.0, 0.1, 0.3, 0.5, 1.0, 2.0, 4.0, 8.0)  # for α and β; it spans the paper's optima
_MAX_NEWTON_STEPS = 50  # a round bound
_TOLERANCE_FRAMES = 1e-6
_MIN_GAMMA_SHAPE = 1.01  # at a shape of one or less, the density has its maximum at zero

_MeansAndVariances = tuple[Doubles, Doubles]  # of durations in frames


@dataclass(frozen=True)
class DurationWeights:
    """The weights of equation 7. The defaults are the paper's for English (section V-B)."""

    phone: float = 0.5  # α
    syllable: float = 0.3  # β
    gamma: bool = True  # phones and syllables have gamma densities, or else Gaussian ones

    def __post_init__(self) -> None:
        require(0 <= self.phone < 1e4 and 0 <= self.syllable < 1e4, "duration weights")


@array_dataclass
class DurationProblem:
    """The duration distributions of some syllables, of their phones and of their states."""

    states: _MeansAndVariances  # (phones, STATES)
    phones: _MeansAndVariances  # (phones,)
    syllables: _MeansAndVariances  # (syllables,)
    sizes: Array  # (syllables,) the phones in each

    def solve(self, weights: DurationWeights) -> Doubles:
        """The frames of each state that maximise equation 7, (phones, STATES)."""
        means, variances = self.states
        mean, variance = means.sum(axis=1), variances.sum(axis=1)  # M and V
        solve_phones = self._solve_gamma if weights.gamma else self._solve_gaussian
        phones = solve_phones(mean, variance, weights)
        return np.asarray(means + variances * ((phones - mean) / variance)[:, None])

    def _solve_gaussian(
        self, mean: Doubles, variance: Doubles, weights: DurationWeights
    ) -> Doubles:
        """Each phone's d under Gaussian densities, as in equations 13 and 14.

        Each d is linear in λ, and λ is linear in D, so there is a closed form.
        """
        phone_means, phone_variances = self.phones
        syllable_means, syllable_variances = self.syllables
        phone_precision = weights.phone / phone_variances
        syllable_precision = weights.syllable / syllable_variances
        # d = at_zero + slope * λ
        slope = 1 / (1 / variance + phone_precision)
        at_zero = mean + slope * phone_precision * (phone_means - mean)
        shortfall = syllable_means - self._sum_by_syllable(at_zero)
        multiplier = syllable_precision * shortfall
        multiplier /= 1 + syllable_precision * self._sum_by_syllable(slope)
        return np.asarray(at_zero + slope * multiplier.repeat(self.sizes))

    def _solve_gamma(self, mean: Doubles, variance: Doubles, weights: DurationWeights) -> Doubles:
        """Each phone's d under gamma densities, for which (log p)'(x) = power / x - rate.

        Given λ, each d is the positive root of a quadratic, equation 19. Then D (λ + β rate) -
        β power is convex and rising in λ, so Newton's method finds its zero from any start. The
        paper takes a single Taylor expansion instead, in equation 25.
        """
        phone_power, phone_rate = (weights.phone * x for x in _power_and_rate(*self.phones))
        power, rate = (weights.syllable * x for x in _power_and_rate(*self.syllables))
        multiplier = np.zeros(len(self.sizes))
        for _ in range(_MAX_NEWTON_STEPS):
            linear = mean + variance * (multiplier.repeat(self.sizes) - phone_rate)
            root = np.maximum(np.sqrt(linear**2 + 4 * variance * phone_power), 1e-9)
            phones = (linear + root) / 2
            total = self._sum_by_syllable(phones)  # D
            slope = self._sum_by_syllable(variance * phones / root)  # dD/dλ
            step = (total * (multiplier + rate) - power) / (total + slope * (multiplier + rate))
            if np.abs(step * slope).max() < _TOLERANCE_FRAMES:
                break
            multiplier -= step
        return np.asarray(phones)

    def _sum_by_syllable(self, values: Array) -> Doubles:
        return np.asarray(np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes))


@array_dataclass
class LongerDurations:
    """The duration models of the longer units, phones and syllables (section III-A)."""

    phones: ContextGaussians
    syllables: ContextGaussians

    def __post_init__(self) -> None:
        for model in (self.phones, self.syllables):
            require(model.dimensions == 1 and within(model.gaussians.means, 1, np.inf), "durations")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        phones = spoken_frames(examples).sum(axis=1)
        syllables = np.concatenate([e.syllable_frames for e in examples])
        return cls(
            ContextGaussians.train(spoken_rows(examples), phones[:, None], phone_set),
            ContextGaussians.train(syllable_rows(examples), syllables[:, None], phone_set),
        )

    def problem(
        self, states: ContextGaussians, phones: Bytes, syllables: Bytes, sizes: Array
    ) -> DurationProblem:
        """Look up the distributions for the context rows of some spoken phones and syllables.

        `states` is the state duration model, and `sizes` counts the phones in each syllable.
        """
        phone_means, phone_variances = self.phones(phones)
        syllable_means, syllable_variances = self.syllables(syllables)
        return DurationProblem(
            states(phones),
            (phone_means.ravel(), phone_variances.ravel()),
            (syllable_means.ravel(), syllable_variances.ravel()),
            sizes,
        )

    def grid_search(
        self, states: ContextGaussians, examples: Sequence[Example]
    ) -> dict[DurationWeights, float]:
        """The RMSE of the examples' phone durations, in frames, over a grid of weights."""
        sizes = np.concatenate([e.context.syllable_sizes for e in examples])
        problem = self.problem(states, spoken_rows(examples), syllable_rows(examples), sizes)
        natural = spoken_frames(examples)
        rmse = {}
        for gamma, alpha, beta in product((False, True), _WEIGHT_GRID, _WEIGHT_GRID):
            weights = DurationWeights(alpha, beta, gamma)
            errors = (problem.solve(weights).clip(1) - natural).sum(axis=1)
            rmse[weights] = float(np.sqrt(np.mean(errors**2)))
        return rmse


def _power_and_rate(means: Doubles, variances: Doubles) -> tuple[Doubles, Doubles]:
    """a - 1 and 1 / b of the gamma density, equation 3, by the method of moments."""
    shapes = np.maximum(means**2 / variances, _MIN_GAMMA_SHAPE)
    return shapes - 1, shapes / means
