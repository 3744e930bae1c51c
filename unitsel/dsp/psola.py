"""Pitch-synchronous overlap-add, with an LPC filter that can reshape each period."""

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats, Int16s, array_dataclass, require
from unitsel.dsp import _psola
from unitsel.dsp.lpc import MAX_ORDER

LOWEST_RATE, HIGHEST_RATE = 8_000, 48_000
CONTINUES = -1.0  # in `Plan.fades`: the segment follows the one before it in the recording

_INAUDIBLE_SHIFT_HZ = 50.0  # of an LSF: less than a formant's bandwidth


@array_dataclass
class Sound:
    """Recordings end to end, with their epochs: glottal closures, or even steps where unvoiced."""

    rate: int
    samples: Int16s
    marks: Doubles  # (epochs,) rising positions in samples, with fractions
    voiced: Bools  # (epochs,)
    lsfs: Int16s  # (epochs, order) in steps of lpc.LSF_STEP

    def __post_init__(self) -> None:
        require(LOWEST_RATE <= self.rate <= HIGHEST_RATE, "sample rate")
        require(self.samples.ndim == 1 and self.samples.size, "samples")
        epochs, order = self.lsfs.shape
        require(self.marks.shape == self.voiced.shape == (epochs,) and epochs > 1, "epochs")
        require(0 < order <= MAX_ORDER and order % 2 == 0, "LPC order")

    @property
    def length(self) -> int:
        return len(self.samples)

    def between(self, start: int, end: int) -> Int16s:
        return self.samples[start:end]


@array_dataclass
class Plan:
    """Where each segment of a sound goes, and how it is changed.

    Places are in samples. An axis of 2 holds the values at a segment's start and at its end, and
    the renderer interpolates between them.
    """

    source: Doubles  # (segments, 2) in the sound
    output: Doubles  # (segments, 2) in the result; a gap between two segments is silence
    fades: Doubles  # (segments,) half the cross-fade into it, or CONTINUES
    margins: Doubles  # (segments, 2) how far the recording goes on, fading, into a silence
    log_pitch: Doubles  # (segments, 2) log of the factor on F0
    log_gain: Doubles  # (segments, 2)
    lsf_shift: Doubles  # (segments, 2, order) in radians


def overlap_add(
    sound: Sound, plan: Plan, *, length: int, least_shift_hz: float = _INAUDIBLE_SHIFT_HZ
) -> Floats:
    """Render a plan. Periods whose LSFs move by `least_shift_hz` or less skip the LPC filter."""
    count = len(plan.fades)
    pairs = (plan.source, plan.output, plan.margins, plan.log_pitch, plan.log_gain)
    require(all(pair.shape == (count, 2) for pair in pairs) and count, "plan")
    require(plan.lsf_shift.shape == (count, 2, sound.lsfs.shape[1]), "plan")
    renderer = _psola.Renderer(sound, plan, 2 * np.pi * least_shift_hz / sound.rate)
    return renderer.render(length)
