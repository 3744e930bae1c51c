from libc.math cimport cos

cdef enum:
    MAX_ORDER = 48


cdef inline void polynomial_from_lsf(const double *lsf, int order, double *a) noexcept nogil:
    """A(z) = (P(z) + Q(z)) / 2, with P and Q rebuilt from their roots. `order` is even."""
    cdef double halves[2][MAX_ORDER + 1]
    cdef double *product
    cdef double middle
    cdef int side, pair, i
    for side in range(2):
        product = halves[side]
        product[0] = 1
        for pair in range(order // 2):
            middle = -2 * cos(lsf[2 * pair + side])
            product[2 * pair + 1] = product[2 * pair + 2] = 0
            for i in range(2 * pair + 2, 1, -1):
                product[i] += middle * product[i - 1] + product[i - 2]
            product[1] += middle
    a[0] = 1
    for i in range(1, order + 1):
        a[i] = (halves[0][i] + halves[0][i - 1] + halves[1][i] - halves[1][i - 1]) / 2
