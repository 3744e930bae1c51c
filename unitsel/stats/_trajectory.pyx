"""The solver of `trajectory.mlpg`.

A wide window would fill the band of Wᵀ U⁻¹ W. So only the narrow windows are summed into a banded
matrix B and a vector b. Each wide one, a row of G with mean μ and variance U, gets an unknown y:

    [ B  Gᵀ ] [c]   [b]
    [ G  -U ] [y] = [μ]

With each y placed just after the last frame of its window, this system has a thin envelope, or
skyline, and LDLᵀ solves it without pivoting.
"""
import numpy as np

cdef enum:
    BAND = 3  # the frames of the widest narrow window: a delta's


def mlpg(Py_ssize_t length, spans_array, const double[::1] weights, const double[::1] means,
         precisions_array):
    # 1. Give a row of the system to each frame and to each wide window.
    widths = spans_array[:, 1] - spans_array[:, 0]
    wide = np.flatnonzero((widths > BAND) & (precisions_array > 0))
    wide = wide[np.argsort(spans_array[wide, 1], kind="stable")]
    frames, ends = np.arange(length), spans_array[wide, 1]
    frame_rows = frames + np.searchsorted(ends, frames, side="right")
    window_rows = np.full(len(widths), -1, np.intp)
    window_rows[wide] = ends + np.arange(len(wide))

    # 2. Find each row's first column. The rows are stored end to end, each up to its diagonal.
    firsts = np.empty(length + len(wide), np.intp)
    firsts[frame_rows] = frame_rows[np.maximum(frames - (BAND - 1), 0)]
    firsts[window_rows[wide]] = frame_rows[spans_array[wide, 0]]
    rows = np.arange(len(firsts))
    diagonals = np.cumsum(rows - firsts + 1) - 1
    result = np.zeros(len(firsts))

    cdef const Py_ssize_t[:, ::1] spans = spans_array
    cdef const double[::1] precisions = precisions_array
    cdef const Py_ssize_t[::1] frame_row = frame_rows, window_row = window_rows
    cdef const Py_ssize_t[::1] first = firsts, origin = diagonals - rows
    cdef double[::1] matrix = np.zeros(diagonals[len(firsts) - 1] + 1), x = result
    cdef Py_ssize_t window, start, width, row, i, j, used = 0
    cdef double scaled
    with nogil:
        # 3. Fill in the lower triangle, and the right-hand side `x`.
        for window in range(spans.shape[0]):
            start, width = spans[window, 0], spans[window, 1] - spans[window, 0]
            row = window_row[window]
            if row >= 0:
                for i in range(width):
                    matrix[origin[row] + frame_row[start + i]] = weights[used + i]
                matrix[origin[row] + row] = -1 / precisions[window]
                x[row] = means[window]
            elif width <= BAND:
                for i in range(width):
                    row, scaled = frame_row[start + i], precisions[window] * weights[used + i]
                    x[row] += scaled * means[window]
                    for j in range(i + 1):
                        matrix[origin[row] + frame_row[start + j]] += scaled * weights[used + j]
            used += width
        # 4. Solve.
        _solve_skyline(&matrix[0], first, origin, x)
    return result[frame_rows]


cdef void _solve_skyline(double *matrix, const Py_ssize_t[::1] first,
                         const Py_ssize_t[::1] origin, double[::1] x) noexcept nogil:
    """Factor a symmetric matrix as LDLᵀ, and replace the right-hand side `x` by the solution.

    Element (i, j) is matrix[origin[i] + j], for j from first[i] to i.
    """
    cdef Py_ssize_t i, j, k
    cdef double *row
    cdef double *above
    cdef double total, factor
    # Factor row by row, and substitute forward through L on the way.
    for i in range(x.shape[0]):
        row = matrix + origin[i]
        for j in range(first[i], i):
            above, total = matrix + origin[j], row[j]
            for k in range(max(first[i], first[j]), j):
                total -= row[k] * above[k]
            row[j] = total
        for j in range(first[i], i):
            factor = row[j] / matrix[origin[j] + j]
            row[i] -= factor * row[j]
            x[i] -= factor * x[j]
            row[j] = factor
    # Divide by D, and substitute backward through Lᵀ.
    for i in range(x.shape[0]):
        x[i] /= matrix[origin[i] + i]
    for i in range(x.shape[0] - 1, 0, -1):
        for j in range(first[i], i):
            x[j] -= matrix[origin[i] + j] * x[i]
