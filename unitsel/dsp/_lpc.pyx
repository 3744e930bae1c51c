"""The inner loops of lpc.py."""
import numpy as np

from libc.math cimport M_PI, acos

from unitsel.simd.lanes cimport dot


def fit(const float[::1] padded, const long long[::1] starts, const float[::1] window,
        const double[::1] lag_window):
    """A(z) of the window at each start, by the Levinson-Durbin recursion: (frames, order + 1)."""
    cdef int order = lag_window.shape[0] - 1, width = window.shape[0], i, j
    cdef Py_ssize_t frame
    cdef float[::1] x = np.zeros(width + order, np.float32)
    cdef double[::1] r = np.empty(order + 1), old = np.empty(order + 1)
    result = np.zeros((starts.shape[0], order + 1))
    cdef double[:, ::1] a = result
    cdef double error, reflection
    with nogil:
        for frame in range(starts.shape[0]):
            for i in range(width):
                x[i] = padded[starts[frame] + i] * window[i]
            for i in range(order + 1):
                r[i] = dot(&x[0], &x[i], width) * lag_window[i]
            a[frame, 0] = 1
            error = r[0] + 1e-12
            for i in range(1, order + 1):
                reflection = 0
                for j in range(i):
                    reflection -= a[frame, j] * r[i - j]
                    old[j] = a[frame, j]
                reflection /= error
                if not -1 < reflection < 1:  # rounding would make the filter unstable
                    break
                for j in range(1, i + 1):
                    a[frame, j] += reflection * old[i - j]
                error *= 1 - reflection * reflection
    return result


cdef inline double chebyshev(const double *c, int n, double x) noexcept nogil:
    """c[0] T_n(x) + ... + c[n - 1] T_1(x) + c[n] / 2, by Clenshaw's recurrence."""
    cdef double last = 0, before_last = 0
    cdef int i
    for i in range(n):
        last, before_last = 2 * x * last + (c[i] - before_last), last
    return x * last - before_last + c[n] / 2


def to_lsf(const double[:, ::1] a, const double[::1] cosines):
    """The LSFs of each A(z), by the method of Kabal and Ramachandran (1986).

    On the unit circle, P and Q are Chebyshev series in x = cos(ω). Their roots alternate, so one
    pass down the grid `cosines` finds them all, changing series after each root.
    """
    cdef int order = a.shape[1] - 1, half = order // 2, found, step, i
    cdef Py_ssize_t frame
    cdef double series[2][MAX_ORDER]
    cdef double *c
    cdef double x0, x1, y0, y1, x = 0, y
    if order > MAX_ORDER or order % 2:
        raise ValueError("the LPC order must be even and at most 48")
    result = np.empty((a.shape[0], order))
    cdef double[:, ::1] lsf = result
    with nogil:
        for frame in range(a.shape[0]):
            # 1. Form P and Q, and divide out their roots at z = -1 and z = 1.
            series[0][0] = series[1][0] = 1
            for i in range(1, half + 1):
                series[0][i] = a[frame, i] + a[frame, order + 1 - i] - series[0][i - 1]
                series[1][i] = a[frame, i] - a[frame, order + 1 - i] + series[1][i - 1]
            # 2. Step along the grid until the sign changes, and close in on the root there.
            found, step, c, x0 = 0, 1, series[0], 1
            y0 = chebyshev(c, half, x0)
            while found < order and step < cosines.shape[0]:
                x1 = cosines[step]
                y1 = chebyshev(c, half, x1)
                if y0 * y1 > 0:
                    x0, y0, step = x1, y1, step + 1
                    continue
                for i in range(4):  # halve twice, then follow the secant
                    x = (x0 + x1) / 2 if i < 2 or y0 == y1 else x0 - y0 * (x1 - x0) / (y1 - y0)
                    y = chebyshev(c, half, x)
                    if y0 * y > 0:
                        x0, y0 = x, y
                    else:
                        x1, y1 = x, y
                lsf[frame, found] = acos(x)
                found += 1
                c, x0 = series[found % 2], x
                y0 = chebyshev(c, half, x0)
            if found < order:  # roots closer than the grid: fall back on a flat spectrum
                for i in range(order):
                    lsf[frame, i] = M_PI * (i + 1) / (order + 1)
    return result


def from_lsf(const double[:, ::1] lsf):
    """A(z) from each row of LSFs: (frames, order + 1)."""
    cdef Py_ssize_t frame
    if lsf.shape[1] > MAX_ORDER or lsf.shape[1] % 2:
        raise ValueError("the LPC order must be even and at most 48")
    result = np.empty((lsf.shape[0], lsf.shape[1] + 1))
    cdef double[:, ::1] a = result
    with nogil:
        for frame in range(lsf.shape[0]):
            polynomial_from_lsf(&lsf[frame, 0], lsf.shape[1], &a[frame, 0])
    return result
