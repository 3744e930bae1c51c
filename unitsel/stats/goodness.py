"""Whether whole numbers look more like a Gaussian's or a gamma distribution's."""

import numpy as np
from scipy.special import gammainc, ndtr

from unitsel.arrays import Array

_LEAST_IN_A_BIN = 5
_FEWEST_BINS = 3


def chi_squares(values: Array) -> tuple[float, float] | None:
    """Pearson's statistic for the Gaussian and for the gamma, each fitted by its moments.

    Both use the same bins, of five values or more. None if there are not three such bins.
    """
    edges, counts = [], [0]
    for value, count in zip(*np.unique(values, return_counts=True), strict=True):
        counts[-1] += count
        if counts[-1] >= _LEAST_IN_A_BIN and len(values) - sum(counts) >= _LEAST_IN_A_BIN:
            edges.append(value + 0.5)
            counts.append(0)
    if len(counts) < _FEWEST_BINS:
        return None
    mean, variance, inner = values.mean(), values.var(), np.array(edges)

    def statistic(below: Array) -> float:
        expected = np.maximum(len(values) * np.diff(below, prepend=0, append=1), 1e-12)
        return float(((counts - expected) ** 2 / expected).sum())

    return (
        statistic(ndtr((inner - mean) / np.sqrt(variance))),
        statistic(gammainc(mean**2 / variance, inner * mean / variance)),
    )
