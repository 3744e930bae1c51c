from libc.math cimport cos

cdef enum:
    MAX_ORDER = 48  # as in lpc.py


cdef inline void polynomial_from_lsf(const double *lsf, int order, double *a) noexcept nogil:
    """Write A(z) = (P(z) + Q(z)) / 2 to a[0..order]. `order` is even.

    The LSFs belong to P and Q in turn, and each gives a factor 1 - 2 cos(lsf) z^-1 + z^-2.
    """
    cdef double products[2][MAX_ORDER + 1]
    cdef double *product
    cdef double middle
    cdef int side, pair, i
    for side in range(2):
        product = products[side]
        product[0] = 1
        for pair in range(order // 2):
            middle = -2 * cos(lsf[2 * pair + side])
            product[2 * pair + 1] = product[2 * pair + 2] = 0
            for i in range(2 * pair + 2, 1, -1):
                product[i] += middle * product[i - 1] + product[i - 2]
            product[1] += middle
    a[0] = 1
    # P has one more factor, 1 + z^-1, and Q has 1 - z^-1.
    for i in range(1, order + 1):
        a[i] = (products[0][i] + products[0][i - 1] + products[1][i] - products[1][i - 1]) / 2
