"""Maximum-likelihood parameter generation (MLPG), and the window matrices that it takes."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, array_dataclass, require, within
from unitsel.stats import _trajectory

# The static, delta and delta-delta windows, end to end, as in section II of Qian and others.
_DELTA_WEIGHTS = np.concatenate([[1], [-0.5, 0, 0.5], [-1, 2, -1]])
DELTA_WINDOWS = 3  # how many those are


@array_dataclass
class Windows:
    """The sparse matrix W of MLPG. Each row, a window, weighs consecutive values of a track."""

    spans: Array  # (windows, 2): the first value and the end; empty where a window is not defined
    weights: Doubles  # those of each window in turn

    @classmethod
    def with_deltas(cls, has_neighbours: Bools) -> Self:
        """The static, delta and delta-delta window of each value in turn.

        The last two are empty unless the value `has_neighbours` on both sides.
        """
        count = len(has_neighbours)
        spans = np.arange(count).repeat(2 * DELTA_WINDOWS).reshape(count, DELTA_WINDOWS, 2)
        spans[:, 0, 1] += 1  # value t alone
        spans[has_neighbours, 1:] += (-1, 2)  # values t - 1 to t + 1
        is_static = np.arange(len(_DELTA_WEIGHTS)) == 0
        _, used = (has_neighbours[:, None] | is_static).nonzero()
        return cls(spans.reshape(-1, 2), _DELTA_WEIGHTS[used])

    @classmethod
    def dct(cls, borders: Array, orders: Array) -> Self:
        """The DCT-II coefficients of these `orders`, for each segment between two `borders`.

            c[n] = 2/T Σ_t s[t] cos(π n (t + 1/2) / T)        (Qian and others, equation 4)

        for a segment s of T values. The window of an order n ≥ T is empty.
        """
        starts, lengths = borders[:-1, None], np.diff(borders)[:, None]
        widths = np.where(orders < lengths, lengths, 0)
        window, t = _ragged_indices(widths.ravel())
        length, order = widths.ravel()[window], orders[window % len(orders)]
        spans = np.column_stack([starts.repeat(len(orders)), (starts + widths).ravel()])
        return cls(spans, 2 / length * np.cos(np.pi * order * (t + 0.5) / length))

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        """The rows of several matrices over one track, in order."""
        spans, weights = [p.spans for p in parts], [p.weights for p in parts]
        return cls(np.concatenate(spans), np.concatenate(weights))

    @property
    def widths(self) -> Array:
        return np.asarray(self.spans[:, 1] - self.spans[:, 0])

    def over_means(self, borders: Array) -> Self:
        """The product W Z, where Z takes a finer track's mean between each two `borders`."""
        _, segments = self._indices()
        lengths = np.diff(borders)[segments]
        return type(self)(borders[self.spans], (self.weights / lengths).repeat(lengths))

    def __call__(self, track: Array) -> Doubles:
        """The product W · track, with NaN for each empty window."""
        rows, columns = self._indices()
        sums = np.bincount(rows, self.weights * track[columns], len(self.spans))
        return np.where(self.widths > 0, sums, np.nan)

    def _indices(self) -> tuple[Array, Array]:
        """The row and the column in W of each of the `weights`."""
        rows, offsets = _ragged_indices(self.widths)
        return rows, self.spans[rows, 0] + offsets


def mlpg(length: int, windows: Windows, means: Array, precisions: Array) -> Doubles:
    """Maximum-likelihood parameter generation: the most likely track, given Gaussians over W c.

    The track c maximises N(W c; μ, U), and so solves the weighted least-squares equations

        Wᵀ U⁻¹ W c = Wᵀ U⁻¹ μ.

    The algorithm is that of Tokuda, Yoshimura, Masuko, Kobayashi and Kitamura, "Speech parameter
    generation algorithms for HMM-based speech synthesis" (ICASSP 2000). There W holds static and
    delta windows. Here it may also hold wide ones, such as a syllable's DCT, as in equations 2
    and 29 to 31 of Qian and others (see `prosody/state.py`). For windows of bounded width and
    overlap, the time is proportional to T.

    Args:
        length: T, the number of frames.
        windows: W, (N, T). Its windows of up to three frames must determine c on their own.
        means: μ, (N,). Those of empty windows have no effect.
        precisions: the diagonal of U⁻¹, (N,). A zero leaves a window out.

    Returns:
        c, (T,).
    """
    widths = windows.widths
    require(length > 0 and within(windows.spans, 0, length + 1) and widths.min() >= 0, "spans")
    require(widths.shape == means.shape == precisions.shape, "a Gaussian for each window")
    require(widths.sum() == len(windows.weights), "window weights")
    spans = np.ascontiguousarray(windows.spans, np.intp)
    means, precisions = (np.ascontiguousarray(x, float) for x in (means, precisions))
    return _trajectory.mlpg(length, spans, windows.weights, means, precisions)


def _ragged_indices(widths: Array) -> tuple[Array, Array]:
    """The row and the column of each element of a ragged array whose rows have these widths."""
    rows = np.arange(len(widths)).repeat(widths)
    return rows, np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
