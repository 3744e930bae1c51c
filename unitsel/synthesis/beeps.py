"""The tone that stands for a word which must not be heard."""

from dataclasses import replace

import numpy as np

from unitsel.dsp.level import limit
from unitsel.dsp.tone import tone
from unitsel.phonetics.phones import STATES
from unitsel.synthesis.engine import SpokenUtterance
from unitsel.text.ssml import BEEP

_HERTZ = 1000
_AMPLITUDE = 0.15  # about as loud as a vowel


def with_beeps(spoken: SpokenUtterance, rate: int, volume: float) -> SpokenUtterance:
    """Replace the sound of each word that SSML marked as a `BEEP` with the tone."""
    words = list(spoken.utterance.words())
    if all(word.text != BEEP for word in words):
        return spoken
    samples, end_unit = spoken.samples.copy(), 0
    for word in words:
        first_unit, end_unit = end_unit, end_unit + STATES * len(word.phones())
        if word.text == BEEP:
            start, end = np.rint(spoken.seconds[[first_unit, end_unit - 1], [0, 1]] * rate)
            part = samples[int(start) : int(end)]
            part[:] = tone(_HERTZ, len(part), rate) * _AMPLITUDE * volume * word.style.volume
    return replace(spoken, samples=limit(samples, rate=rate))
