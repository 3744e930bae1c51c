"""The most likely track, given a Gaussian for each of some weighted sums of it."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, array_dataclass, require, within
from unitsel.stats import _trajectory

_DYNAMICS = np.array([1, -0.5, 0, 0.5, -1, 2, -1])  # static; delta; delta-delta


@array_dataclass
class Windows:
    """A sparse matrix. Each row is a weighted sum of consecutive values of a track."""

    spans: Array  # (windows, 2): the first value and the end; empty where a sum is not defined
    weights: Doubles  # those of each window in turn

    @classmethod
    def dynamics(cls, has_neighbours: Bools) -> Self:
        """Three for each value: itself and, if it has a neighbour on both sides, its deltas."""
        spans = np.arange(len(has_neighbours)).repeat(6).reshape(-1, 3, 2)
        spans[:, 0, 1] += 1
        spans[has_neighbours, 1:] += (-1, 2)
        used = has_neighbours[:, None] | (np.arange(len(_DYNAMICS)) == 0)
        return cls(spans.reshape(-1, 2), _DYNAMICS[used.nonzero()[1]])

    @classmethod
    def cosines(cls, borders: Array, orders: Array) -> Self:
        """These DCT-II coefficients of each stretch, scaled by 2 over its length. A stretch has
        no more coefficients than values."""
        starts, lengths = borders[:-1, None], np.diff(borders)[:, None]
        widths = np.where(orders < lengths, lengths, 0)
        window, step = _ragged(widths.ravel())
        length, order = widths.ravel()[window], orders[window % len(orders)]
        spans = np.column_stack([starts.repeat(len(orders)), (starts + widths).ravel()])
        return cls(spans, 2 / length * np.cos(np.pi * order * (step + 0.5) / length))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        spans, weights = [p.spans for p in parts], [p.weights for p in parts]
        return cls(np.concatenate(spans), np.concatenate(weights))

    @property
    def widths(self) -> Array:
        return np.asarray(self.spans[:, 1] - self.spans[:, 0])

    def over_means(self, borders: Array) -> Self:
        """The same sums, taken of the means of a finer track between these borders."""
        lengths = np.diff(borders)[self._places()[1]]
        return type(self)(borders[self.spans], (self.weights / lengths).repeat(lengths))

    def __call__(self, track: Array) -> Doubles:
        """Each window's sum, or NaN."""
        window, place = self._places()
        sums = np.bincount(window, self.weights * track[place], len(self.spans))
        return np.where(self.widths > 0, sums, np.nan)

    def _places(self) -> tuple[Array, Array]:
        window, step = _ragged(self.widths)
        return window, self.spans[window, 0] + step


def mlpg(length: int, windows: Windows, means: Array, precisions: Array) -> Doubles:
    """The track x that minimises the sum of precisions * (windows(x) - means)².

    The windows of up to three values must determine it on their own.
    """
    widths = windows.widths
    require(length > 0 and within(windows.spans, 0, length + 1) and widths.min() >= 0, "spans")
    require(widths.shape == means.shape == precisions.shape, "a Gaussian for each window")
    require(widths.sum() == len(windows.weights), "window weights")
    spans = np.ascontiguousarray(windows.spans, np.intp)
    means, precisions = (np.ascontiguousarray(x, float) for x in (means, precisions))
    return _trajectory.mlpg(length, spans, windows.weights, means, precisions)


def _ragged(widths: Array) -> tuple[Array, Array]:
    """The row and the column of each element, in rows of these widths."""
    rows = np.arange(len(widths)).repeat(widths)
    return rows, np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
