"""Pitch tracking: peaks of the normalised cross-correlation, linked by dynamic programming.

The candidates are those of RAPT (Talkin, 1995), and the costs are after Boersma (1993). The values
of the constants are empirical. tools/check_pitch.py compares the tracker with pYIN.
"""

import numpy as np

from unitsel.arrays import Doubles, Floats
from unitsel.dsp import _pitch
from unitsel.dsp.features import FRAME_RATE, frame_samples
from unitsel.utterance import Hertz

PITCH_RATE = 8_000  # the sample rate that the tracker takes

_HOP = PITCH_RATE // FRAME_RATE

# The search range, and the length of the two windows that are correlated.
_ANY_SPEAKER_RANGE_HZ = (50.0, 600.0)
_RANGE_BELOW, _RANGE_ABOVE = 2.1, 2.6  # factors from a known speaker's typical F0
_WINDOW_PERIODS = 2  # of the typical F0, or of _LOW_VOICE_HZ if that is not known
_LOW_VOICE_HZ = 100
_MIN_WINDOW_SECONDS = 0.015

# The voice band, and what is too weak in it to be voice. Each pair is a ramp from 0 to 1.
_LOW_PASS_HZ = 900
_FILTER_RING_SAMPLES = 512  # of padding, so that the filter does not wrap around
_LOUD_PERCENTILE = 98
_LEVEL_RAMP_DB = (-42, -28)  # the band's level, from that of the loud frames
_TILT_RAMP_DB = (-18, -8)  # the band's level, from that of the differenced signal

_CANDIDATES = 5  # in each frame
_SHORT_LAG_BONUS = 0.1  # in choosing them, so that multiples of the period do not crowd it out

# Costs, in units of correlation. An unvoiced frame costs nothing.
_VOICING_THRESHOLD = 0.5
_OCTAVE_COST = 0.06  # per octave down: a periodic signal correlates as well at twice its period
_MIDDLE_VOICE_HZ = 150  # where the octave cost is zero, if the typical F0 is not known
_USUAL_OCTAVES = 0.7  # a known speaker's F0 goes this far from the typical at no cost
_UNUSUAL_COST = 0.5  # per octave beyond that
_JUMP_COST = 1.2  # per unit of natural log F0, from one frame to the next
_VOICING_CHANGE_COST = 0.25


def track_pitch(samples: Floats, *, typical_hz: Hertz | None = None) -> tuple[Floats, Floats]:
    """F0 in Hz (0 where unvoiced) and periodicity (0 to 1) of each frame of 8 kHz samples.

    The search covers a speaker's range around `typical_hz`, or any speaker's without it.
    """
    # 1. Correlate the voice band at each lag in range, and a little beyond, to find peaks there.
    low_hz, high_hz = search_range_hz(typical_hz)
    min_lag, max_lag = int(PITCH_RATE / high_hz) - 1, int(PITCH_RATE / low_hz) + 2
    window_seconds = max(_MIN_WINDOW_SECONDS, _WINDOW_PERIODS / (typical_hz or _LOW_VOICE_HZ))
    band = _voice_band(samples, low_hz)
    width = int(PITCH_RATE * window_seconds)
    correlations = _pitch.correlations(band, _HOP, width, min_lag, max_lag)

    # 2. The highest peaks are the candidates, (frames, _CANDIDATES).
    strengths, columns = _highest_peaks(correlations)
    f0_hz = PITCH_RATE / (columns + min_lag)
    strengths *= _voice_weights(band, samples)[:, None]

    # 3. Give each candidate a cost.
    octaves_down = np.log2((typical_hz or _MIDDLE_VOICE_HZ) / f0_hz)
    costs = _VOICING_THRESHOLD - strengths + _OCTAVE_COST * octaves_down
    if typical_hz:
        costs += _UNUSUAL_COST * np.maximum(np.abs(np.log2(f0_hz / typical_hz)) - _USUAL_OCTAVES, 0)

    # 4. Put an unvoiced candidate first, with no cost and an F0 of 0, and find the best path.
    costs, f0_hz = (np.pad(table, ((0, 0), (1, 0))) for table in (costs, f0_hz))
    path = _pitch.best_track(costs, np.log(np.maximum(f0_hz, 1)), _JUMP_COST, _VOICING_CHANGE_COST)
    periodicity = strengths.max(axis=1).clip(0, 1)
    return f0_hz[np.arange(len(path)), path].astype(np.float32), periodicity.astype(np.float32)


def search_range_hz(typical_hz: Hertz | None) -> tuple[Hertz, Hertz]:
    """The lowest and the highest F0 that `track_pitch` looks for."""
    if not typical_hz:
        return _ANY_SPEAKER_RANGE_HZ
    return typical_hz / _RANGE_BELOW, typical_hz * _RANGE_ABOVE


def continuous_log_f0(f0_hz: Floats) -> Floats:
    """Natural log F0 with the unvoiced frames interpolated. Some frame must be voiced."""
    voiced = np.flatnonzero(f0_hz)
    return np.interp(np.arange(len(f0_hz)), voiced, np.log(f0_hz[voiced])).astype(np.float32)


def _voice_band(samples: Floats, low_hz: Hertz) -> Floats:
    """Filter out rumble below `low_hz`, and weaken the formants above the first harmonics."""
    size = 1 << int(len(samples) + _FILTER_RING_SAMPLES).bit_length()
    hertz = np.fft.rfftfreq(size, 1 / PITCH_RATE)
    high_pass = np.clip(2 * hertz / low_hz - 1, 0, 1)  # a ramp over the octave below low_hz
    gain = high_pass / np.sqrt(1 + (hertz / _LOW_PASS_HZ) ** 4)  # second-order Butterworth
    return np.fft.irfft(np.fft.rfft(samples, size) * gain)[: len(samples)].astype(np.float32)


def _highest_peaks(correlations: Floats) -> tuple[Doubles, Doubles]:
    """The heights and fractional columns of each row's highest peaks, by parabolic interpolation.

    A row with too few peaks is filled up with heights of -1.
    """
    left, middle, right = correlations[:, :-2], correlations[:, 1:-1], correlations[:, 2:]
    is_peak = (middle > left) & (middle >= right)
    curvature = np.maximum(4 * middle - 2 * (left + right), 1e-6)
    offsets = np.where(is_peak, (right - left) / curvature, 0)
    heights = np.where(is_peak, middle + (right - left) * offsets / 4, -1).astype(float)
    lag_penalty = np.linspace(0, _SHORT_LAG_BONUS, heights.shape[1])
    best = np.argpartition(lag_penalty - heights, _CANDIDATES, axis=1)[:, :_CANDIDATES]
    return np.take_along_axis(heights, best, 1), best + 1 + np.take_along_axis(offsets, best, 1)


def _voice_weights(band: Floats, samples: Floats) -> Doubles:
    """For each frame, 1 if it may be voice, falling to 0 for faint hum and for hiss."""
    band_db = _frame_levels_db(band)
    treble_db = _frame_levels_db(np.diff(samples, prepend=samples[:1]))
    loud_db = np.percentile(band_db, _LOUD_PERCENTILE)
    by_level = np.interp(band_db - loud_db, _LEVEL_RAMP_DB, [0, 1])
    by_tilt = np.interp(band_db - treble_db, _TILT_RAMP_DB, [0, 1])
    return np.asarray(by_level * by_tilt)


def _frame_levels_db(samples: Floats) -> Floats:
    power = frame_samples(samples**2, hop=_HOP, width=2 * _HOP).mean(axis=1)
    return np.asarray(10 * np.log10(power + 1e-12))
