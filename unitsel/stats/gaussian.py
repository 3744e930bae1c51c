"""Diagonal Gaussians, and the sums that they are estimated from."""

from typing import Self

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require


def moments(vectors: Array) -> Array:
    """[1, x, x²] for each row. The sum over any rows holds all that their Gaussian needs."""
    return np.hstack([np.ones((len(vectors), 1), vectors.dtype), vectors, vectors**2])


def sum_by(labels: Array, rows: Array, count: int) -> Doubles:
    """The sum of the rows under each label, (count, columns)."""
    return np.stack([np.bincount(labels, column, count) for column in rows.T], axis=1)


def mean_and_variance(sums: Array, floor: Array | float) -> tuple[Array, Array]:
    width = sums.shape[-1] // 2
    averages = sums[..., 1:] / np.maximum(sums[..., :1], 1e-6)
    means = averages[..., :width]
    return means, np.maximum(averages[..., width:] - means**2, floor)


def fitted_log_likelihood(sums: Array, floor: Array | float = 0.01) -> Array:
    """The log likelihood of rows under their own Gaussian, less a constant for each row."""
    return np.asarray(-0.5 * sums[..., 0] * np.log(mean_and_variance(sums, floor)[1]).sum(axis=-1))


@array_dataclass
class Gaussians:
    means: Floats  # (count, dimensions)
    variances: Floats

    def __post_init__(self) -> None:
        require(self.means.ndim == 2 and self.means.shape == self.variances.shape, "Gaussians")

    @classmethod
    def fit(cls, sums: Array, *, prior_count: float = 0.0) -> Self:
        """Estimate each from its summed moments, plus `prior_count` rows like the whole data's."""
        whole = sums.sum(axis=0)
        floor = 0.01 * mean_and_variance(whole, 1e-8)[1]
        means, variances = mean_and_variance(sums + prior_count * whole / whole[0], floor)
        return cls(means.astype(np.float32), variances.astype(np.float32))

    def log_densities(self, row_moments: Array, which: Array) -> Floats:
        """(rows, len(which)), for rows given as their `moments`."""
        means, precisions = self.means[which], 1 / self.variances[which]
        constants = -0.5 * (means**2 * precisions + np.log(2 * np.pi / precisions)).sum(axis=1)
        weights = np.hstack([constants[:, None], means * precisions, -0.5 * precisions])
        return np.asarray(row_moments @ weights.T, np.float32)
