"""A pure tone."""

import numpy as np

from unitsel.arrays import Floats
from unitsel.utterance import Hertz

_FADE_SECONDS = 0.005  # long enough to avoid a click, and too short to be heard as a fade


def tone(frequency: Hertz, length: int, rate: int) -> Floats:
    """`length` samples of a sine at full scale, faded in and out."""
    seconds = np.arange(length) / rate
    fade = np.minimum(np.minimum(seconds, seconds[::-1]) / _FADE_SECONDS, 1)
    return np.asarray(fade * np.sin(2 * np.pi * frequency * seconds), np.float32)
