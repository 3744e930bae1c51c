"""The steps of `Corrector.correct` that go frame by frame. Times are in samples."""
import numpy as np

from libc.math cimport exp, sqrt
from libc.string cimport memset

from unitsel.dsp._segments cimport END, START
from unitsel.simd.lanes cimport add_scaled, dot

cdef double GATE_DEVIATION_FRAMES = 1  # so that the correction fades in and out with no click
cdef double REACH = 3  # of a Gaussian, in deviations


def smoothed_errors(
    const float[:, ::1] measured, const double[::1] centres, const float[:, ::1] predicted,
    const float[::1] mean, const float[::1] scales, const float[::1] shares,
    const double[::1] knots, const double[:, ::1] units, const double[::1] freedom, *,
    float quietest_db, double deviation_frames,
):
    """For each frame, gate * shares * (wanted - measured), convolved with a Gaussian over time.

    The wanted envelope is mean + scales * predicted at each knot, and linear between knots. The
    gate is the freedom of the frame's unit, and zero in pauses and in quiet frames.
    """
    cdef Py_ssize_t count = measured.shape[0], frame, unit = 0, knot = 0
    cdef int order = measured.shape[1], k
    result = np.empty((count, order), np.float32)
    cdef float[:, ::1] smoothed = result, errors = np.empty((count, order), np.float32)
    cdef float[:, ::1] gates = np.empty((2, count), np.float32)  # sharp, and smoothed
    cdef float along, between
    if not count:
        return result
    for frame in range(count):
        while unit + 1 < units.shape[0] and units[unit, END] <= centres[frame]:
            unit += 1
        gates[0, frame] = 0
        if units[unit, START] <= centres[frame] < units[unit, END]:
            if measured[frame, 0] > quietest_db:
                gates[0, frame] = freedom[unit]
    smooth(&gates[1, 0], &gates[0, 0], count, 1, GATE_DEVIATION_FRAMES)
    for frame in range(count):
        while knot + 2 < knots.shape[0] and knots[knot + 1] <= centres[frame]:
            knot += 1
        along = (centres[frame] - knots[knot]) / (knots[knot + 1] - knots[knot] + 1e-9)
        along = min(max(along, 0), 1)
        for k in range(order):
            between = predicted[knot, k] + along * (predicted[knot + 1, k] - predicted[knot, k])
            errors[frame, k] = (
                gates[1, frame] * shares[k] * (mean[k] + scales[k] * between - measured[frame, k])
            )
    smooth(&smoothed[0, 0], &errors[0, 0], count, order, deviation_frames)
    return result


cdef void smooth(
    float *out, const float *rows, Py_ssize_t count, int width, double deviation
) noexcept nogil:
    """Convolve each column with a Gaussian. There are zeros beyond both ends."""
    cdef int reach = <int>(REACH * deviation + 0.5), lag
    cdef double total = 0
    cdef Py_ssize_t first, end
    memset(out, 0, count * width * sizeof(float))
    for lag in range(-reach, reach + 1):
        total += exp(-0.5 * (lag / deviation) ** 2)
    for lag in range(-reach, reach + 1):
        first, end = max(-lag, 0), min(count - lag, count)
        if first < end:
            add_scaled(
                out + first * width, rows + (first + lag) * width,
                exp(-0.5 * (lag / deviation) ** 2) / total, (end - first) * width,
            )


def rms_by_unit(const float[:, ::1] changes, const double[::1] centres, const double[:, ::1] units):
    """The root mean square change over each unit's frames. One with no frame takes the next."""
    result = np.empty(units.shape[0])
    cdef double[::1] decibels = result
    cdef Py_ssize_t count = changes.shape[0], unit, first = 0, end
    cdef int order = changes.shape[1]
    decibels[:] = 0
    for unit in range(units.shape[0] if count else 0):
        while first + 1 < count and centres[first] < units[unit, START]:
            first += 1
        end = first + 1
        while end < count and centres[end] < units[unit, END]:
            end += 1
        decibels[unit] = sqrt(
            dot(&changes[first, 0], &changes[first, 0], (end - first) * order) / (end - first)
        )
    return result
