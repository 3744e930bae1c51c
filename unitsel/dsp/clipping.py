"""Finds where a waveform's peaks were cut flat."""

import numpy as np

from unitsel.arrays import Bools, Floats
from unitsel.dsp.features import FRAME_RATE

_LEAST_FLAT_TOPS = 4


def clipped_frames(samples: Floats, rate: int) -> Bools:
    """Whether each 10 ms frame touches a ceiling, which may lie below full scale.

    Speech reaches its highest value once. A ceiling is a value that it stays at, again and again.
    """
    clipped = np.zeros(len(samples) * FRAME_RATE // rate + 1, bool)
    for side in (samples, -samples):
        at_top = np.flatnonzero(side >= 0.999 * side.max(initial=1e-4))
        stays = np.diff(at_top, prepend=-2) == 1
        if np.count_nonzero(stays[1:] & ~stays[:-1]) >= _LEAST_FLAT_TOPS:
            clipped[at_top * FRAME_RATE // rate] = True
    return clipped[:-1]
