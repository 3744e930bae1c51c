"""Context-dependent Gaussians: a decision tree with a diagonal Gaussian in each leaf.

A tree stops growing by minimum description length (MDL; Shinoda and Watanabe 2000), at a factor of
one, as in section V-A of Qian and others (see `state.py`).

A value may be missing, as a delta is beside an unvoiced frame. So unlike those of
`stats/gaussian.py`, the `sums` here have a count for each dimension: [n, Σx, Σx²], (..., 3D).
"""

from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, array_dataclass, require, within
from unitsel.phonetics.context import ALL_COLUMNS, Column, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.stats.gaussian import VARIANCE_FLOOR, Gaussians, sum_by
from unitsel.stats.tree import Tree, grow_tree

MIN_LEAF_ROWS = 10  # a round bound; MDL alone would let a few outliers have a leaf

_MIN_VARIANCE = 1e-6  # for data that does not vary at all
_MAX_MEAN = 1e6  # a stored mean beyond this is damage
_PRIOR_COUNT = 0.5  # imaginary values like the whole data's, so that an empty leaf has a Gaussian


@array_dataclass
class ContextGaussians:
    """A tree that clusters contexts, and the Gaussian of each leaf."""

    tree: Tree
    gaussians: Gaussians

    def __post_init__(self) -> None:
        require(len(self.gaussians.means) == self.tree.leaf_count, "leaves")
        require(self.tree.column_count <= len(Column), "tree columns")
        require(within(self.gaussians.means, -_MAX_MEAN, _MAX_MEAN), "leaf means")
        require(within(self.gaussians.variances, _MIN_VARIANCE / 2, _MAX_MEAN**2), "variances")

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
        """Grow a tree that asks about these `columns` of the context `rows`, and fit its leaves.

        `vectors` is (rows, dimensions), with NaN for a missing value.
        """
        sums = observed_moments(vectors)
        tree = grow_tree(
            rows,
            standardise(sums),
            questions_for(phone_set, rows, columns),
            min_rows=MIN_LEAF_ROWS,
            min_gain=mdl_penalty(2 * vectors.shape[1], len(rows)),
            max_leaves=max_leaves,
            score=log_likelihood,
        )
        return cls.fit(tree, tree.leaves(rows), sums)

    @classmethod
    def fit(cls, tree: Tree, leaves: Array, sums: Array) -> Self:
        """Fit a tree's Gaussians, given each row's leaf and its `observed_moments`."""
        mean, variance = _overall_mean_and_variance(sums)
        prior = _PRIOR_COUNT * np.concatenate([np.ones_like(mean), mean, variance + mean**2])
        means, variances = _mean_and_variance(sum_by(leaves, sums, tree.leaf_count) + prior)
        variances = np.maximum(variances, np.maximum(VARIANCE_FLOOR * variance, _MIN_VARIANCE))
        return cls(tree, Gaussians(means.astype(np.float32), variances.astype(np.float32)))

    @property
    def dimensions(self) -> int:
        return int(self.gaussians.means.shape[1])

    def __call__(self, rows: Bytes) -> tuple[Doubles, Doubles]:
        """The means and the variances for these context rows, each (rows, dimensions)."""
        return self.at_leaves(self.tree.leaves(rows))

    def at_leaves(self, leaves: Array) -> tuple[Doubles, Doubles]:
        """The means and the variances of these leaves, each (leaves, dimensions)."""
        means, variances = self.gaussians.means[leaves], self.gaussians.variances[leaves]
        return means.astype(float), variances.astype(float)


def mdl_penalty(parameters: int, observations: float) -> float:
    """The log likelihood that a split must gain to pay for k more parameters: k/2 log N."""
    return float(parameters / 2 * np.log(max(observations, 2)))


def observed_moments(vectors: Array) -> Doubles:
    """[1, x, x²] for each value of each row, (rows, 3D). All three are zero for a NaN."""
    values = np.nan_to_num(vectors.astype(float))
    return np.hstack([~np.isnan(vectors), values, values**2])


def standardise(sums: Array) -> Doubles:
    """The same rows of moments, as if each dimension had a mean of zero and a variance of one."""
    mean, variance = _overall_mean_and_variance(sums)
    counts, totals, squares = _unpack(sums)
    centred_squares = squares - 2 * mean * totals + counts * mean**2
    centred_totals = totals - counts * mean
    return np.hstack([counts, centred_totals / np.sqrt(variance), centred_squares / variance])


def log_likelihood(sums: Array) -> Array:
    """The log likelihood of standardised values under the Gaussian fitted to them: -Σ n/2 log σ².

    A constant for each value is left out.
    """
    counts, _, _ = _unpack(sums)
    _, variances = _mean_and_variance(sums)
    return np.asarray(-0.5 * (counts * np.log(np.maximum(variances, VARIANCE_FLOOR))).sum(axis=-1))


def _unpack(sums: Array) -> tuple[Array, Array, Array]:
    """n, Σx and Σx²."""
    width = sums.shape[-1] // 3
    return sums[..., :width], sums[..., width : 2 * width], sums[..., 2 * width :]


def _mean_and_variance(sums: Array) -> tuple[Array, Array]:
    counts, totals, squares = _unpack(sums)
    counts = np.maximum(counts, 1e-6)
    means = totals / counts
    return means, squares / counts - means**2


def _overall_mean_and_variance(sums: Array) -> tuple[Array, Array]:
    """The mean and the variance of all the rows together.

    A dimension with fewer than two values gets a variance of one, which is very wide for log F0.
    """
    whole = sums.sum(axis=0)
    counts, _, _ = _unpack(whole)
    mean, variance = _mean_and_variance(whole)
    return mean, np.where(counts < 2, 1, np.maximum(variance, _MIN_VARIANCE))
