"""Figures pooled over takes, with percentile bootstrap intervals (Efron, 1979).

Whole takes are resampled, because the frames of one take are not independent. For each figure a
take is reduced to a few sums, its tally, so that a resample is only a weighted sum of tallies.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unitsel.arrays import Array, Doubles, array_dataclass

RESAMPLES = 2000  # leaves 50 beyond each end of a 95% interval


@array_dataclass
class Tally:
    """The sums that one take adds to one figure."""

    sums: Doubles
    figure: Callable[..., Array]  # makes the figure from the sums of all the takes


Tallies = Mapping[str, Tally]  # those of one take, by the figure's name


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% interval. Each is None where the data cannot tell."""

    value: float | None
    interval: tuple[float, float] | None


def ratio(amount: float, per: float) -> Tally:
    """The tally for the total `amount` divided by the total `per`."""
    return Tally(np.array([amount, per], float), np.divide)


def mean(values: Array) -> Tally:
    return ratio(values.sum(dtype=float), len(values))


def root_mean_square(values: Array) -> Tally:
    return Tally(np.array([np.square(values, dtype=float).sum(), len(values)]), _root_ratio)


def correlation(x: Array, y: Array) -> Tally:
    """The tally for Pearson's correlation."""
    x, y = x.astype(float), y.astype(float)
    return Tally(np.array([len(x), x.sum(), y.sum(), x @ x, y @ y, x @ y]), _pearson)


def pool_figures(takes: Sequence[Tallies]) -> dict[str, float]:
    """Each figure over all the takes; NaN where there was nothing to measure."""
    once = np.ones((1, len(takes)))
    return {name: float(values[0]) for name, values in _figures(takes, once).items()}


def bootstrap(takes: Sequence[Tallies], groupings: Sequence[Array] = ()) -> dict[str, Doubles]:
    """For each figure, an array: its measured value, followed by its value in each resample.

    The draws depend only on the number of takes, so subtracting two systems' arrays gives a paired
    test. Each of `groupings` gives every take a label, such as its listener or its sentence. Takes
    with one label are then drawn together, as in the pigeonhole bootstrap (Owen, 2007).
    """
    random = np.random.default_rng(0)
    resamples = RESAMPLES if len(takes) > 1 else 0
    counts = np.ones((1 + resamples, len(takes)))  # how often each take is drawn
    for labels in groupings or [np.arange(len(takes))]:
        groups, members = np.unique(labels, return_inverse=True)
        even = np.full(len(groups), 1 / len(groups))
        counts[1:] *= random.multinomial(len(groups), even, resamples)[:, members]
    return _figures(takes, counts)


def estimate(values: Doubles) -> Estimate:
    """A figure and its interval, from one of the arrays that `bootstrap` returns."""
    if not np.isfinite(values[0]):
        return Estimate(None, None)
    draws = values[1:][np.isfinite(values[1:])]
    if not len(draws):
        return Estimate(float(values[0]), None)
    low, high = np.percentile(draws, [2.5, 97.5]).tolist()
    return Estimate(float(values[0]), (low, high))


def summarise(takes: Sequence[Tallies], *, minus: Sequence[Tallies] = ()) -> dict[str, Any]:
    """Each figure by name, and their `intervals`, ready for JSON.

    With `minus`, another system's tallies for the same takes, they are the paired differences.
    """
    figures = bootstrap(takes)
    if minus:
        figures = {name: figures[name] - values for name, values in bootstrap(minus).items()}
    return summarise_bootstrap(figures)


def summarise_bootstrap(figures: Mapping[str, Doubles]) -> dict[str, Any]:
    """What `summarise` returns, from the arrays of `bootstrap`."""
    estimates = {name: estimate(values) for name, values in figures.items()}
    return {
        **{name: found.value for name, found in estimates.items()},
        "intervals": {name: found.interval for name, found in estimates.items()},
    }


def _figures(takes: Sequence[Tallies], counts: Doubles) -> dict[str, Doubles]:
    """Each figure for each row of `counts`, which says how often each take counts."""
    figures = {}
    for name, tally in takes[0].items():
        totals = counts @ np.array([take[name].sums for take in takes])
        with np.errstate(divide="ignore", invalid="ignore"):
            figures[name] = tally.figure(*totals.T)
    return figures


def _root_ratio(squares: Array, count: Array) -> Array:
    return np.asarray(np.sqrt(squares / count))


def _pearson(count: Array, x: Array, y: Array, xx: Array, yy: Array, xy: Array) -> Array:
    spreads = (xx - x * x / count) * (yy - y * y / count)
    varies = spreads > 1e-12 * xx * yy  # a flat line leaves only rounding errors
    return np.where(varies, (xy - x * y / count) / np.sqrt(spreads), np.nan)
