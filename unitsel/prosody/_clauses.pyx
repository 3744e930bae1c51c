"""The search of `Clauses.nearest`: a weighted edit distance to every stored clause."""
import numpy as np


def nearest(const short[::1] symbols, const int[::1] borders, const int[:, ::1] substitutions,
            const int[::1] insertions, const int[::1] deletions, long long limit):
    """Find the first of the clauses that are cheapest to turn into the wanted one.

    substitutions[symbol, n] is the cost of turning a stored syllable into wanted syllable n,
    insertions[n] that of adding syllable n, and deletions[symbol] that of dropping a stored one.

    Returns the cost, and for each wanted syllable the index in `symbols` of its source, or -1.
    Returns None if every clause costs more than `limit`.
    """
    cdef Py_ssize_t count = insertions.shape[0], clause, best = -1, start, length, i, n
    # table[i, n] is the cost of turning the first i stored syllables into the first n wanted ones.
    cdef int[:, ::1] table = np.zeros((np.diff(borders).max() + 1, count + 1), np.int32)
    cdef int least_gap = min(np.min(insertions), np.min(deletions)), substitution
    result = np.full(count, -1, np.int32)
    cdef int[::1] sources = result
    with nogil:
        for n in range(count):
            table[0, n + 1] = table[0, n] + insertions[n]

        # 1. Try each clause. Every match lowers the limit to just under its own cost.
        for clause in range(borders.shape[0] - 1):
            start, length = borders[clause], borders[clause + 1] - borders[clause]
            if _fill(table, &symbols[start], length, substitutions, insertions, deletions,
                     least_gap, limit):
                best, limit = clause, table[length, count] - 1

        # 2. Fill the table again for the best one, and trace its alignment back.
        if best >= 0:
            start, i, n = borders[best], borders[best + 1] - borders[best], count
            _fill(table, &symbols[start], i, substitutions, insertions, deletions, least_gap,
                  limit + 1)
            while i and n:
                substitution = substitutions[symbols[start + i - 1], n - 1]
                if table[i, n] == table[i - 1, n - 1] + substitution:
                    i, n = i - 1, n - 1
                    sources[n] = start + i
                elif table[i, n] == table[i, n - 1] + insertions[n - 1]:
                    n -= 1
                else:
                    i -= 1
    return None if best < 0 else (limit + 1, result)


cdef bint _fill(int[:, ::1] table, const short *symbols, Py_ssize_t length,
                const int[:, ::1] substitutions, const int[::1] insertions,
                const int[::1] deletions, int least_gap, long long limit) noexcept nogil:
    """Fill the table for one clause, and return whether it costs no more than `limit`.

    This stops as soon as the cost is sure to pass the limit.
    """
    cdef Py_ssize_t count = insertions.shape[0], i, n
    cdef int deletion, lowest
    if least_gap * max(length - count, count - length) > limit:
        return False
    for i in range(length):
        deletion = deletions[symbols[i]]
        lowest = table[i + 1, 0] = table[i, 0] + deletion
        for n in range(count):
            table[i + 1, n + 1] = min(
                table[i, n] + substitutions[symbols[i], n],
                table[i, n + 1] + deletion,
                table[i + 1, n] + insertions[n],
            )
            lowest = min(lowest, table[i + 1, n + 1])
        if lowest > limit:
            return False
    return table[length, count] <= limit
