"""Contexts clustered by a tree that MDL stops, with a diagonal Gaussian in each leaf."""

from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, array_dataclass, require, within
from unitsel.phonetics.context import ALL_COLUMNS, Column, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.stats.gaussian import Gaussians, sum_by
from unitsel.stats.tree import Tree, grow_tree

MIN_ROWS = 10

_VARIANCE_FLOOR = 0.01  # of the whole data's
_LEAST_VARIANCE = 1e-6
_LARGEST = 1e6
_PRIOR_COUNT = 0.5  # of values like the whole data's, so that a leaf with none has a Gaussian


@array_dataclass
class Clusters:
    tree: Tree
    gaussians: Gaussians

    def __post_init__(self) -> None:
        require(len(self.gaussians.means) == self.tree.leaf_count, "leaves")
        require(self.tree.column_count <= len(Column), "tree columns")
        require(within(self.gaussians.means, -_LARGEST, _LARGEST), "leaf means")
        require(within(self.gaussians.variances, _LEAST_VARIANCE / 2, _LARGEST**2), "variances")

    @classmethod
    def train(
        cls,
        rows: Bytes,
        vectors: Array,
        phone_set: PhoneSet,
        *,
        columns: range = ALL_COLUMNS,
        max_leaves: int | None = None,
    ) -> Self:
        """From a vector for each row, with NaN for what was not observed. The tree asks about
        these columns."""
        sums = observed_moments(vectors)
        tree = grow_tree(
            rows,
            standardised(sums),
            questions_for(phone_set, rows, columns),
            min_rows=MIN_ROWS,
            min_gain=description_length(2 * vectors.shape[1], len(rows)),
            max_leaves=max_leaves,
            score=log_likelihood,
        )
        return cls.fit(tree, tree.leaves(rows), sums)

    @classmethod
    def fit(cls, tree: Tree, leaves: Array, sums: Array) -> Self:
        """From the `observed_moments` of the rows that fell into these leaves."""
        mean, variance = _overall(sums)
        prior = _PRIOR_COUNT * np.concatenate([np.ones_like(mean), mean, variance + mean**2])
        means, variances = _estimates(sum_by(leaves, sums, tree.leaf_count) + prior)
        variances = np.maximum(variances, np.maximum(_VARIANCE_FLOOR * variance, _LEAST_VARIANCE))
        return cls(tree, Gaussians(means.astype(np.float32), variances.astype(np.float32)))

    @property
    def width(self) -> int:
        return int(self.gaussians.means.shape[1])

    def __call__(self, rows: Bytes) -> tuple[Doubles, Doubles]:
        """The means and the variances for each row."""
        return self.of_leaves(self.tree.leaves(rows))

    def of_leaves(self, leaves: Array) -> tuple[Doubles, Doubles]:
        means, variances = self.gaussians.means[leaves], self.gaussians.variances[leaves]
        return means.astype(float), variances.astype(float)


def description_length(parameters: int, observations: float) -> float:
    """What a split must gain, in nats, at an MDL factor of one."""
    return float(parameters / 2 * np.log(max(observations, 2)))


def observed_moments(vectors: Array) -> Doubles:
    """[n, x, x²] for each row. Each dimension has its own count, since NaN is no observation."""
    values = np.nan_to_num(vectors.astype(float))
    return np.hstack([~np.isnan(vectors), values, values**2])


def standardised(sums: Array) -> Doubles:
    """The moments as if each dimension had had a mean of zero and a variance of one."""
    mean, variance = _overall(sums)
    counts, first, second = _thirds(sums)
    squares = (second - 2 * mean * first + counts * mean**2) / variance
    return np.hstack([counts, (first - counts * mean) / np.sqrt(variance), squares])


def log_likelihood(sums: Array) -> Array:
    """Of standardised rows under their own Gaussian, less a constant for each value."""
    variances = np.maximum(_estimates(sums)[1], _VARIANCE_FLOOR)
    return np.asarray(-0.5 * (_thirds(sums)[0] * np.log(variances)).sum(axis=-1))


def _thirds(sums: Array) -> tuple[Array, Array, Array]:
    width = sums.shape[-1] // 3
    return sums[..., :width], sums[..., width : 2 * width], sums[..., 2 * width :]


def _estimates(sums: Array) -> tuple[Array, Array]:
    counts, first, second = _thirds(sums)
    counts = np.maximum(counts, 1e-6)
    means = first / counts
    return means, second / counts - means**2


def _overall(sums: Array) -> tuple[Array, Array]:
    """A dimension with fewer than two values gets a variance so wide that it asks for nothing."""
    whole = sums.sum(axis=0)
    mean, variance = _estimates(whole)
    return mean, np.where(_thirds(whole)[0] < 2, 1, np.maximum(variance, _LEAST_VARIANCE))
