# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
import numpy as np


def nearest(const short[::1] symbols, const int[::1] borders, const int[:, ::1] changes,
            const int[::1] additions, const int[::1] removals, long long limit):
    """For the first of the clauses that are cheapest to turn into the wanted one: the cost, and for
    each wanted syllable its place in `symbols` or -1. None if all cost more than `limit`.

    changes[symbol, n] turns a stored syllable into wanted syllable n, additions[n] makes that
    syllable from nothing, and removals[symbol] drops a stored one.
    """
    cdef Py_ssize_t count = additions.shape[0], clause, best = -1, start, length, i, n
    cdef int[:, ::1] table = np.zeros((np.diff(borders).max() + 1, count + 1), np.int32)
    cdef int least_gap = min(np.min(additions), np.min(removals))
    result = np.full(count, -1, np.int32)
    cdef int[::1] sources = result
    with nogil:
        for n in range(count):
            table[0, n + 1] = table[0, n] + additions[n]
        for clause in range(borders.shape[0] - 1):
            start, length = borders[clause], borders[clause + 1] - borders[clause]
            if _fill(table, &symbols[start], length, changes, additions, removals, least_gap,
                     limit):
                best, limit = clause, table[length, count] - 1
        if best >= 0:
            start, i, n = borders[best], borders[best + 1] - borders[best], count
            _fill(table, &symbols[start], i, changes, additions, removals, least_gap, limit + 1)
            while i and n:
                if table[i, n] == table[i - 1, n - 1] + changes[symbols[start + i - 1], n - 1]:
                    i, n = i - 1, n - 1
                    sources[n] = start + i
                elif table[i, n] == table[i, n - 1] + additions[n - 1]:
                    n -= 1
                else:
                    i -= 1
    return None if best < 0 else (limit + 1, result)


cdef bint _fill(int[:, ::1] table, const short *symbols, Py_ssize_t length,
                const int[:, ::1] changes, const int[::1] additions, const int[::1] removals,
                int least_gap, long long limit) noexcept nogil:
    """Whether the clause costs no more than `limit`. Gives up as soon as it cannot."""
    cdef Py_ssize_t count = additions.shape[0], i, n
    cdef int removal, lowest
    if least_gap * max(length - count, count - length) > limit:
        return False
    for i in range(length):
        removal = removals[symbols[i]]
        lowest = table[i + 1, 0] = table[i, 0] + removal
        for n in range(count):
            table[i + 1, n + 1] = min(
                table[i, n] + changes[symbols[i], n],
                table[i, n + 1] + removal,
                table[i + 1, n] + additions[n],
            )
            lowest = min(lowest, table[i + 1, n + 1])
        if lowest > limit:
            return False
    return table[length, count] <= limit
