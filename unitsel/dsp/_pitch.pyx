"""The inner loops of pitch.py."""
import numpy as np

from libc.math cimport INFINITY, fabs, sqrt

from unitsel.simd.lanes cimport dot


def correlations(const float[::1] samples, int hop, int width, int min_lag, int max_lag):
    """Normalised cross-correlation, (frames, lags), of two windows about each frame's centre."""
    cdef int margin = width + max_lag, lag
    cdef Py_ssize_t frame, early, late
    padded = np.pad(samples, margin)
    cdef const float[::1] x = padded
    # A running sum, so that the energy of any window is one subtraction.
    cdef double[::1] energy = np.concatenate([[0], np.cumsum(np.square(padded, dtype=float))])
    result = np.empty((samples.shape[0] // hop, max_lag - min_lag + 1), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        for frame in range(out.shape[0]):
            for lag in range(min_lag, max_lag + 1):
                early = frame * hop + (2 * margin + hop - width - lag) // 2
                late = early + lag
                out[frame, lag - min_lag] = dot(&x[early], &x[late], width) / sqrt(
                    (energy[early + width] - energy[early] + 1e-9)
                    * (energy[late + width] - energy[late] + 1e-9)
                )
    return result


def best_track(const double[:, ::1] costs, const double[:, ::1] log_f0, double jump_cost,
               double voicing_change_cost):
    """Each frame's candidate on the cheapest path, by Viterbi search. Candidate 0 is unvoiced.

    `costs` and `log_f0` are (frames, candidates). `jump_cost` is per unit of log F0.
    """
    cdef Py_ssize_t count = costs.shape[0], width = costs.shape[1], frame, now, before
    cdef double[:, ::1] total = np.array(costs)
    cdef int[:, ::1] back = np.zeros((count, width), np.int32)
    cdef double cost, best
    with nogil:
        for frame in range(1, count):
            for now in range(width):
                best = INFINITY
                for before in range(width):
                    cost = total[frame - 1, before]
                    if now and before:  # both voiced
                        cost += jump_cost * fabs(log_f0[frame, now] - log_f0[frame - 1, before])
                    elif now or before:
                        cost += voicing_change_cost
                    if cost < best:
                        best = cost
                        back[frame, now] = before
                total[frame, now] += best
    result = np.zeros(count, np.int32)
    cdef int[::1] path = result
    if count:
        path[count - 1] = np.argmin(total[count - 1])
    for frame in range(count - 1, 0, -1):
        path[frame - 1] = back[frame, path[frame]]
    return result
