"""Diagonal Gaussians, and the sufficient statistics that they are estimated from.

The statistics of D-dimensional vectors are `sums` of shape (..., 1 + 2D): the count, Σx and Σx².
"""

from typing import Self

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require

VARIANCE_FLOOR = 0.01  # as a share of the whole data's variance; HTK's customary value


def moments(vectors: Array) -> Array:
    """[1, x, x²] for each row. Summed over any rows, these are their sufficient statistics."""
    return np.hstack([np.ones((len(vectors), 1), vectors.dtype), vectors, vectors**2])


def sum_by(labels: Array, rows: Array, count: int) -> Doubles:
    """The sum of the rows under each of `count` labels, (count, columns)."""
    return np.stack([np.bincount(labels, column, count) for column in rows.T], axis=1)


def mean_and_variance(sums: Array, floor: Array | float) -> tuple[Array, Array]:
    """The maximum-likelihood estimates from summed `moments`, with no variance below `floor`."""
    dimensions = sums.shape[-1] // 2
    counts = np.maximum(sums[..., :1], 1e-6)
    averages = sums[..., 1:] / counts
    means, mean_squares = averages[..., :dimensions], averages[..., dimensions:]
    return means, np.maximum(mean_squares - means**2, floor)


def fitted_log_likelihood(sums: Array, floor: Array | float = VARIANCE_FLOOR) -> Array:
    """The log likelihood of n rows under the Gaussian fitted to them: -n/2 Σ log σ².

    A constant for each row is left out. The default `floor` suits standardised vectors.
    """
    _, variances = mean_and_variance(sums, floor)
    return np.asarray(-0.5 * sums[..., 0] * np.log(variances).sum(axis=-1))


@array_dataclass
class Gaussians:
    """A set of Gaussians with diagonal covariances."""

    means: Floats  # (count, dimensions)
    variances: Floats

    def __post_init__(self) -> None:
        require(self.means.ndim == 2 and self.means.shape == self.variances.shape, "Gaussians")

    @classmethod
    def fit(cls, sums: Array, *, prior_count: float = 0.0) -> Self:
        """Estimate a Gaussian from each row of summed `moments`.

        Each is smoothed by `prior_count` imaginary observations, distributed as the whole data is.
        """
        whole = sums.sum(axis=0)
        _, whole_variance = mean_and_variance(whole, 1e-8)
        prior = prior_count * whole / whole[0]
        means, variances = mean_and_variance(sums + prior, VARIANCE_FLOOR * whole_variance)
        return cls(means.astype(np.float32), variances.astype(np.float32))

    def log_densities(self, row_moments: Array, which: Array) -> Floats:
        """log N(x; μ, σ²) of each row under the Gaussians numbered `which`, (rows, len(which)).

        The rows are given as their `moments`, in which a log density is linear.
        """
        means, precisions = self.means[which], 1 / self.variances[which]
        constants = -0.5 * (means**2 * precisions + np.log(2 * np.pi / precisions)).sum(axis=1)
        weights = np.hstack([constants[:, None], means * precisions, -0.5 * precisions])
        return np.asarray(row_moments @ weights.T, np.float32)
