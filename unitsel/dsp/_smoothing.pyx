"""The tridiagonal system of `smoothing.smooth_joins`, solved by Thomas's algorithm."""
import numpy as np

from unitsel.dsp._segments cimport END, START
from unitsel.simd.scalars cimport clamp


def smooth_joins(
    const double[:, :, ::1] values, const unsigned char[::1] joins, const double[:, ::1] spans,
    double reach, double largest,
):
    """A segment is a linear finite element. The unknown y[i] is the correction just before it."""
    cdef Py_ssize_t count = spans.shape[0], width = values.shape[2], first = 0, end, i, k
    result = np.empty((count, 2, width))
    cdef double[:, :, ::1] ends = result
    cdef double[:, ::1] y = np.empty((count + 1, width)), jumps = np.zeros((count, width))
    cdef double[::1] diagonal = np.empty(count + 1), stiffness = np.empty(count)
    cdef double mass, factor
    for end in range(1, count + 1):
        if end < count and spans[end, START] <= spans[end - 1, END]:
            continue
        # 1. Segments `first` to `end` have no gap. Find their jumps.
        for i in range(first + 1, end):
            for k in range(width if joins[i] else 0):
                jumps[i, k] = clamp(values[i, START, k] - values[i - 1, END, k], -largest, largest)

        # 2. Eliminate forward. Segment i runs from y[i] - jumps[i] to y[i + 1].
        diagonal[first] = 0
        y[first, :] = 0
        for i in range(first, end):
            mass = max(spans[i, END] - spans[i, START], 1) / 2
            stiffness[i] = reach * reach / (2 * mass)
            diagonal[i] += mass + stiffness[i]
            factor = stiffness[i] / diagonal[i]
            diagonal[i + 1] = mass + stiffness[i] * (1 - factor)
            for k in range(width):
                y[i, k] += (mass + stiffness[i]) * jumps[i, k]
                y[i + 1, k] = factor * y[i, k] - stiffness[i] * jumps[i, k]

        # 3. Substitute back.
        for k in range(width):
            y[end, k] /= diagonal[end]
        for i in range(end - 1, first - 1, -1):
            for k in range(width):
                y[i, k] = (y[i, k] + stiffness[i] * y[i + 1, k]) / diagonal[i]
                ends[i, START, k] = y[i, k] - jumps[i, k]
                ends[i, END, k] = y[i + 1, k]
        first = end
    return result
