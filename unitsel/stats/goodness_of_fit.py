"""The chi-square test of goodness of fit, for a Gaussian and for a gamma distribution.

Qian and others (see `prosody/state.py`) compare the two on durations in section III-A and Table I.
"""

import numpy as np
from scipy.special import gammainc, ndtr

from unitsel.arrays import Array

_MIN_BIN_COUNT = 5  # the usual rule of thumb for this test
_MIN_BINS = 3  # two parameters can fit two bins exactly


def chi_squares(values: Array) -> tuple[float, float] | None:
    """Pearson's χ² of whole numbers under a Gaussian and under a gamma distribution.

    Each is fitted by the method of moments, and both use the same bins, of five values or more.
    Returns None if there are not three such bins.
    """
    edges, counts = [], [0]
    for value, count in zip(*np.unique(values, return_counts=True), strict=True):
        counts[-1] += count
        remaining = len(values) - sum(counts)
        if min(counts[-1], remaining) >= _MIN_BIN_COUNT:
            edges.append(value + 0.5)
            counts.append(0)
    if len(counts) < _MIN_BINS:
        return None
    mean, variance, inner_edges = values.mean(), values.var(), np.array(edges)

    def statistic(cdf: Array) -> float:
        expected = np.maximum(len(values) * np.diff(cdf, prepend=0, append=1), 1e-12)
        return float(((counts - expected) ** 2 / expected).sum())

    gaussian_cdf = ndtr((inner_edges - mean) / np.sqrt(variance))
    gamma_cdf = gammainc(mean**2 / variance, inner_edges * mean / variance)
    return statistic(gaussian_cdf), statistic(gamma_cdf)
