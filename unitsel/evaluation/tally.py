"""Figures pooled over takes, with bootstrap intervals.

A take is reduced to a few sums for each figure. A resample is then a weighted sum of those, and
whole takes are resampled, because the frames of one take are not independent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unitsel.arrays import Array, Doubles, array_dataclass

RESAMPLES = 2000


@array_dataclass
class Tally:
    """One take's part in one figure."""

    sums: Doubles
    figure: Callable[..., Array]  # of the sums, added up over takes


Tallies = Mapping[str, Tally]


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% interval. Each is None where the data cannot tell."""

    value: float | None
    interval: tuple[float, float] | None


def ratio(amount: float, per: float) -> Tally:
    return Tally(np.array([amount, per], float), np.divide)


def mean(values: Array) -> Tally:
    return ratio(values.sum(dtype=float), len(values))


def root_mean_square(values: Array) -> Tally:
    return Tally(np.array([np.square(values, dtype=float).sum(), len(values)]), _root_ratio)


def correlation(x: Array, y: Array) -> Tally:
    x, y = x.astype(float), y.astype(float)
    return Tally(np.array([len(x), x.sum(), y.sum(), x @ x, y @ y, x @ y]), _pearson)


def pooled(takes: Sequence[Tallies]) -> dict[str, float]:
    """Each figure over all the takes; NaN where there was nothing to measure."""
    once = np.ones((1, len(takes)))
    return {name: float(values[0]) for name, values in _figures(takes, once).items()}


def resampled(takes: Sequence[Tallies], groupings: Sequence[Array] = ()) -> dict[str, Doubles]:
    """Each figure as measured, and then in each resample.

    The draws depend only on the number of takes, so two systems' results subtract in pairs.
    `groupings` label the takes in ways that cross, as listeners and sentences do; the groups of
    each are then drawn whole.
    """
    random = np.random.default_rng(0)
    draws = np.ones((1 + RESAMPLES * (len(takes) > 1), len(takes)))
    for labels in groupings or [np.arange(len(takes))]:
        groups, members = np.unique(labels, return_inverse=True)
        even = np.full(len(groups), 1 / len(groups))
        draws[1:] *= random.multinomial(len(groups), even, len(draws) - 1)[:, members]
    return _figures(takes, draws)


def estimate(values: Doubles) -> Estimate:
    """From a figure as measured, followed by its resamples."""
    if not np.isfinite(values[0]):
        return Estimate(None, None)
    draws = values[1:][np.isfinite(values[1:])]
    if not len(draws):
        return Estimate(float(values[0]), None)
    low, high = np.percentile(draws, [2.5, 97.5]).tolist()
    return Estimate(float(values[0]), (low, high))


def summary(takes: Sequence[Tallies], *, minus: Sequence[Tallies] = ()) -> dict[str, Any]:
    """As JSON: each figure by name, and `intervals`. `minus` is another system on these takes."""
    figures = resampled(takes)
    if minus:
        figures = {name: figures[name] - values for name, values in resampled(minus).items()}
    return summarised(figures)


def summarised(figures: Mapping[str, Doubles]) -> dict[str, Any]:
    estimates = {name: estimate(values) for name, values in figures.items()}
    return {
        **{name: found.value for name, found in estimates.items()},
        "intervals": {name: found.interval for name, found in estimates.items()},
    }


def _figures(takes: Sequence[Tallies], counts: Doubles) -> dict[str, Doubles]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            name: tally.figure(*(counts @ np.array([take[name].sums for take in takes])).T)
            for name, tally in takes[0].items()
        }


def _root_ratio(squares: Array, count: Array) -> Array:
    return np.asarray(np.sqrt(squares / count))


def _pearson(count: Array, x: Array, y: Array, xx: Array, yy: Array, xy: Array) -> Array:
    spreads = (xx - x * x / count) * (yy - y * y / count)
    varies = spreads > 1e-12 * xx * yy  # a flat line leaves only rounding errors
    return np.where(varies, (xy - x * y / count) / np.sqrt(spreads), np.nan)
