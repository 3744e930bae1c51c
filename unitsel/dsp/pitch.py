"""Pitch tracking: peaks of the normalised cross-correlation, linked by dynamic programming."""

import numpy as np

from unitsel.arrays import Doubles, Floats
from unitsel.dsp import _pitch
from unitsel.dsp.features import FRAME_RATE, frames
from unitsel.utterance import Hertz

PITCH_RATE = 8_000

_HOP = PITCH_RATE // FRAME_RATE
_ANY_SPEAKER_HZ = (50.0, 600.0)
_CANDIDATES = 5
_VOICING_THRESHOLD = 0.5
_OCTAVE_COST = 0.06  # a periodic signal correlates as well at twice its period
_JUMP_COST = 1.2  # per unit of log F0
_SWITCH_COST = 0.25


def track_pitch(samples: Floats, *, typical_hz: Hertz | None = None) -> tuple[Floats, Floats]:
    """F0 in Hz (0 where unvoiced) and periodicity (0 to 1) of each frame of 8 kHz samples.

    The search covers a speaker's range around `typical_hz`, or any speaker's without it.
    """
    low, high = (typical_hz / 2.1, typical_hz * 2.6) if typical_hz else _ANY_SPEAKER_HZ
    shortest, longest = int(PITCH_RATE / high) - 1, int(PITCH_RATE / low) + 2
    width = int(PITCH_RATE * max(0.015, 2 / (typical_hz or 100)))
    band = _voice_band(samples, low)
    strength, lags = _peaks(_pitch.correlations(band, _HOP, width, shortest, longest))
    f0 = PITCH_RATE / (lags + shortest)
    strength *= _plausibility(band, samples)[:, None]

    costs = _VOICING_THRESHOLD - strength + _OCTAVE_COST * np.log2((typical_hz or 150) / f0)
    if typical_hz:
        costs += 0.5 * np.maximum(np.abs(np.log2(f0 / typical_hz)) - 0.7, 0)
    costs, f0 = (np.pad(table, ((0, 0), (1, 0))) for table in (costs, f0))
    path = _pitch.best_track(costs, np.log(np.maximum(f0, 1)), _JUMP_COST, _SWITCH_COST)
    periodicity = strength.max(axis=1).clip(0, 1)
    return f0[np.arange(len(path)), path].astype(np.float32), periodicity.astype(np.float32)


def continuous_log_f0(f0_hz: Floats) -> Floats:
    """Natural log F0 with the unvoiced frames interpolated. Some frame must be voiced."""
    voiced = np.flatnonzero(f0_hz)
    return np.interp(np.arange(len(f0_hz)), voiced, np.log(f0_hz[voiced])).astype(np.float32)


def _voice_band(samples: Floats, low_hz: Hertz) -> Floats:
    """Take out rumble, and play down the formants above the first harmonics."""
    size = 1 << int(len(samples) + 512).bit_length()
    hertz = np.fft.rfftfreq(size, 1 / PITCH_RATE)
    gain = np.clip(2 * hertz / low_hz - 1, 0, 1) / np.sqrt(1 + (hertz / 900) ** 4)
    return np.fft.irfft(np.fft.rfft(samples, size) * gain)[: len(samples)].astype(np.float32)


def _peaks(correlation: Floats) -> tuple[Doubles, Doubles]:
    """The heights and fractional columns of each row's highest local maxima."""
    left, middle, right = correlation[:, :-2], correlation[:, 1:-1], correlation[:, 2:]
    is_peak = (middle > left) & (middle >= right)
    offset = np.where(
        is_peak, (right - left) / np.maximum(4 * middle - 2 * (left + right), 1e-6), 0
    )
    height = np.where(is_peak, middle + (right - left) * offset / 4, -1).astype(float)
    favour_short = np.linspace(0, 0.1, height.shape[1])
    best = np.argpartition(favour_short - height, _CANDIDATES, axis=1)[:, :_CANDIDATES]
    return np.take_along_axis(height, best, 1), best + 1 + np.take_along_axis(offset, best, 1)


def _plausibility(band: Floats, samples: Floats) -> Doubles:
    """Near 0 for hum far below the speech, and for hiss with little in the voice band."""
    band_db, whole_db = (
        10 * np.log10(frames(x**2, hop=_HOP, width=2 * _HOP).mean(axis=1) + 1e-12)
        for x in (band, np.diff(samples, prepend=samples[:1]))
    )
    loud = np.interp(band_db - np.percentile(band_db, 98), [-42, -28], [0, 1])
    return np.asarray(loud * np.interp(band_db - whole_db, [-18, -8], [0, 1]))
