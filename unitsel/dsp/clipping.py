"""Finds where a waveform's peaks were cut flat, at full scale or below it.

Speech reaches its highest value once, and its higher samples are ever fewer. So a clipped take
either stays at its highest value again and again, or, if it was resampled or coded afterwards, has
a bump in the histogram of its samples. The constants are empirical.
"""

import numpy as np

from unitsel.arrays import Bools, Floats, Longs
from unitsel.dsp.features import FRAME_RATE

_SILENT_PEAK = 1e-4  # a lower peak counts as this, so that silence has no ceiling
_AT_PEAK = 0.999  # of the peak
_MIN_FLAT_TOPS = 4  # runs of two or more samples at the peak

_CEILINGS = np.geomspace(0.45, 1, 60)  # tried, as parts of the peak: ringing overshoots a ceiling
_RIPPLE = 0.045  # of a flat top's height, either way, once it has been resampled or coded
_BASELINE_TOP = 0.93  # of the ceiling; the band that the bump is compared with ends here
_CHANCE_SAMPLES = 10  # added to the baseline, so that a few samples make no bump
_MIN_BUMP = 1.6  # clean takes seldom pass 1; those that lost 6 dB of their peaks reach 2 or 3


def clipped_frames(samples: Floats, rate: int) -> Bools:
    """Whether each 10 ms frame has a clipped sample, of either sign."""
    clipped = np.zeros(len(samples) * FRAME_RATE // rate + 1, bool)
    for polarity in (samples, -samples):
        if ceiling := _flat_ceiling(polarity) or _rippled_ceiling(polarity):
            clipped[np.flatnonzero(polarity >= ceiling) * FRAME_RATE // rate] = True
    return clipped[:-1]


def _flat_ceiling(samples: Floats) -> float | None:
    """The value from which samples count as clipped, if the positive peaks are exactly flat."""
    ceiling = _AT_PEAK * samples.max(initial=_SILENT_PEAK)
    continues_run = np.diff(np.flatnonzero(samples >= ceiling), prepend=-2) == 1
    flat_tops = np.count_nonzero(continues_run[1:] & ~continues_run[:-1])
    return float(ceiling) if flat_tops >= _MIN_FLAT_TOPS else None


def _rippled_ceiling(samples: Floats) -> float | None:
    """The value from which samples count as clipped, if the positive ones pile up at some level."""
    ceilings = _CEILINGS * samples.max(initial=_SILENT_PEAK)
    baseline_bottom = _BASELINE_TOP - 4 * _RIPPLE  # so that band is twice as wide as the bump's
    high_samples = np.sort(samples[samples >= baseline_bottom * ceilings[0]])

    def count_between(low: float, high: float) -> Longs:
        below_low, below_high = np.searchsorted(high_samples, np.outer([low, high], ceilings))
        return np.asarray(below_high - below_low)

    baselines = count_between(baseline_bottom, _BASELINE_TOP) / 2 + _CHANCE_SAMPLES
    bumps = count_between(1 - _RIPPLE, 1 + _RIPPLE) / baselines
    return (1 - _RIPPLE) * float(ceilings[bumps.argmax()]) if bumps.max() > _MIN_BUMP else None
