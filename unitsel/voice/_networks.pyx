"""What goes into the envelope network, and what comes out of the spectrum network.

numpy would give up the interpreter's lock for each step of these, which slows other threads.
"""
import numpy as np

from libc.math cimport log, rintf
from libc.stdint cimport int8_t

from unitsel.phonetics._phones cimport STATES
from unitsel.simd.scalars cimport clamp

from unitsel.phonetics.context import Column


cdef struct Prosody:  # centred, so that each is within about three of zero
    float log_state_frames[STATES]
    float pitch[STATES]
    float log_frames, previous_log_frames, next_log_frames  # a neighbour's is 0 across a pause


cdef int PREVIOUS = Column.PREVIOUS, NEXT = Column.NEXT
cdef int VALUES = sizeof(Prosody) // sizeof(float)
PROSODY_INPUTS = 2 * VALUES


def prosody_inputs(
    const unsigned char[:, ::1] rows, const double[::1] frames, const double[::1] pitch
):
    """(phones, PROSODY_INPUTS), from the length and the standardised log F0 of each state.

    A network's inputs are never negative, so each value is split into its two signs.
    """
    cdef int count = rows.shape[0], phone, state, i
    if not frames.shape[0] == pitch.shape[0] == count * STATES:
        raise ValueError("a length and a pitch for each state")
    result = np.empty((count, 2, VALUES), np.float32)
    cdef float[:, :, ::1] signs = result
    cdef Prosody p
    for phone in range(count):
        for state in range(STATES):
            p.log_state_frames[state] = log(clamp(frames[phone * STATES + state], 0.5, 30)) - 1
            p.pitch[state] = clamp(pitch[phone * STATES + state], -3, 3)
        p.log_frames = log_phone_frames(&frames[phone * STATES])
        p.previous_log_frames = p.next_log_frames = 0
        if phone > 0 and rows[phone, PREVIOUS]:
            p.previous_log_frames = log_phone_frames(&frames[(phone - 1) * STATES])
        if phone + 1 < count and rows[phone, NEXT]:
            p.next_log_frames = log_phone_frames(&frames[(phone + 1) * STATES])
        for i in range(VALUES):
            signs[phone, 0, i] = max((<float *>&p)[i], 0)
            signs[phone, 1, i] = max(-(<float *>&p)[i], 0)
    return result.reshape(count, PROSODY_INPUTS)


def coded_spectra(const float[:, ::1] outputs, float scale):
    """The same as `to_bytes(outputs * scale)`."""
    result = np.empty((outputs.shape[0], outputs.shape[1]), np.int8)
    cdef int8_t[:, ::1] coded = result
    cdef Py_ssize_t row, i
    cdef float value
    for row in range(outputs.shape[0]):
        for i in range(outputs.shape[1]):
            value = outputs[row, i] * scale
            coded[row, i] = <int8_t>rintf((value if value < 127 else 127) if value > -127 else -127)
    return result


cdef inline double log_phone_frames(const double *frames) noexcept:
    return log(clamp(frames[0] + frames[1] + frames[2], 1, 40)) - 2
