# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
import numpy as np

cdef enum:
    BAND = 3


def mlpg(Py_ssize_t length, spans_array, const double[::1] weights,
                const double[::1] means, precisions_array):
    """Narrow windows are summed into a band B. Each wide one, a row of G, becomes an unknown of
    its own, placed just after its last frame. The system [[B, G'], [G, -variances]] then has a
    thin envelope and needs no pivoting, so LDL' takes time in proportion to the length."""
    widths = spans_array[:, 1] - spans_array[:, 0]
    wide = np.flatnonzero((widths > BAND) & (precisions_array > 0))
    wide = wide[np.argsort(spans_array[wide, 1], kind="stable")]
    frames, ends = np.arange(length), spans_array[wide, 1]
    frame_rows = frames + np.searchsorted(ends, frames, side="right")
    window_rows = np.full(len(widths), -1, np.intp)
    window_rows[wide] = ends + np.arange(len(wide))
    firsts = np.empty(length + len(wide), np.intp)
    firsts[frame_rows] = frame_rows[np.maximum(frames - (BAND - 1), 0)]
    firsts[window_rows[wide]] = frame_rows[spans_array[wide, 0]]
    rows = np.arange(len(firsts))
    diagonals = np.cumsum(rows - firsts + 1) - 1
    result = np.zeros(len(firsts))

    cdef const Py_ssize_t[:, ::1] spans = spans_array
    cdef const double[::1] precisions = precisions_array
    cdef const Py_ssize_t[::1] place = frame_rows, own_row = window_rows
    cdef const Py_ssize_t[::1] first = firsts, origin = diagonals - rows
    cdef double[::1] matrix = np.zeros(diagonals[len(firsts) - 1] + 1), x = result
    cdef Py_ssize_t window, start, width, row, i, j, used = 0
    cdef double scaled
    with nogil:
        for window in range(spans.shape[0]):
            start, width = spans[window, 0], spans[window, 1] - spans[window, 0]
            row = own_row[window]
            if row >= 0:
                for i in range(width):
                    matrix[origin[row] + place[start + i]] = weights[used + i]
                matrix[origin[row] + row] = -1 / precisions[window]
                x[row] = means[window]
            elif width <= BAND:
                for i in range(width):
                    row, scaled = place[start + i], precisions[window] * weights[used + i]
                    x[row] += scaled * means[window]
                    for j in range(i + 1):
                        matrix[origin[row] + place[start + j]] += scaled * weights[used + j]
            used += width
        _solve_envelope(&matrix[0], first, origin, x)
    return result[frame_rows]


cdef void _solve_envelope(double *matrix, const Py_ssize_t[::1] first,
                          const Py_ssize_t[::1] origin, double[::1] x) noexcept nogil:
    """In place. Element (i, j) is matrix[origin[i] + j], for j from first[i] to i."""
    cdef Py_ssize_t i, j, k
    cdef double *row
    cdef double *above
    cdef double total, factor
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
    for i in range(x.shape[0]):
        x[i] /= matrix[origin[i] + i]
    for i in range(x.shape[0] - 1, 0, -1):
        for j in range(first[i], i):
            x[j] -= matrix[origin[i] + j] * x[i]
