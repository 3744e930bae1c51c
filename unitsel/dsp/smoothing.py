"""Evens out the jumps in a parameter where segments of sound are joined."""

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, require
from unitsel.dsp import _smoothing


def smooth_joins(
    values: Array, joins: Bools, spans: Doubles, *, reach: float, largest: float
) -> Doubles:
    """The smallest corrections that make `values` continuous at the start of each of `joins`.

    Both are (segments, 2) or (segments, 2, channels), at each segment's start and end. `spans` has
    the times of those. No correction crosses a gap between two spans, and no jump is mended by more
    than `largest`. The corrections are linear within a segment and minimise the integral of
    value² + (reach · slope)², so each dies away over `reach` on both sides of its jump.
    """
    require(len(values) == len(joins) > 0 and spans.shape == (len(joins), 2), "joins")
    ends = np.ascontiguousarray(values, float).reshape(len(values), 2, -1)
    corrections = _smoothing.smooth_joins(ends, joins.view(np.uint8), spans, reach, largest)
    return corrections.reshape(values.shape)
