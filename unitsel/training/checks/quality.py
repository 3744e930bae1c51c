"""What is wrong with a recording, as far as a quick look at its samples can tell."""

from dataclasses import dataclass

import numpy as np

from unitsel.arrays import Floats
from unitsel.dsp.clipping import clipped_frames
from unitsel.dsp.features import FRAME_RATE, frame_samples
from unitsel.dsp.pitch import PITCH_RATE
from unitsel.dsp.resampling import resample
from unitsel.utterance import Seconds

SHORTEST_TAKE: Seconds = 0.1
NOISY_DB = 22.0  # speech over the background

_SILENT_DB = -70.0  # of full scale, in the loudest frame; a round bound
_HOP, _WINDOW = PITCH_RATE // FRAME_RATE, 512
_MIN_HARMONICITY = 0.3  # speech has over 0.4, even in noise; whispers have about 0.2
_QUIET_FRAMES = 15  # longer than the closure of a stop
_STEADY_DB = 2.0  # the standard deviation of level, within which a quiet stretch is background
_SPEECH_PERCENTILE = 95  # of the frames' levels
_LOUD_RANGE_DB = 12  # below that, within which frames are tested for a pitch
_MAX_TESTED_FRAMES = 24
_LOWEST_HZ, _HIGHEST_HZ = 50, 500  # of any speaker's pitch


@dataclass(frozen=True)
class Quality:
    """What the samples of one recording show to be wrong with it."""

    fault: str = ""  # why it cannot be used
    clipped: tuple[int, ...] = ()  # frames
    signal_to_noise_db: float | None = None  # None if it has no pause to measure


def quality_of(samples: Floats, rate: int) -> Quality:
    if len(samples) < SHORTEST_TAKE * rate:
        length = f"only {1000 * len(samples) / rate:.0f} ms of" if len(samples) else "no"
        return Quality(f"too short: it holds {length} sound. Record it again.")
    narrow = resample(samples - samples.mean(), rate, PITCH_RATE)
    if _levels_db(narrow).max() < _SILENT_DB:
        return Quality("silent. Check the microphone, and record it again.")
    if _harmonicity(narrow) < _MIN_HARMONICITY:
        return Quality("no voiced speech in it: whispered, or only noise. Record it again.")
    clipped = np.flatnonzero(clipped_frames(samples, rate)).tolist()
    return Quality("", tuple(clipped), _signal_to_noise_db(narrow))


def _levels_db(narrow: Floats) -> Floats:
    power = (narrow[: len(narrow) // _HOP * _HOP].reshape(-1, _HOP) ** 2).mean(axis=1)
    return np.asarray(10 * np.log10(power + 1e-12))


def _harmonicity(narrow: Floats) -> float:
    """Return how evenly spaced the spectral peaks of the loud frames are, from 0 to 1.

    It takes magnitudes, not powers, so that a whisper's sharp formant does not pass for a pitch.
    """
    levels = _levels_db(narrow)
    loud = np.flatnonzero(levels > np.percentile(levels, _SPEECH_PERCENTILE) - _LOUD_RANGE_DB)
    chosen = frame_samples(narrow, hop=_HOP, width=_WINDOW)[
        loud[:: len(loud) // _MAX_TESTED_FRAMES + 1]
    ]
    magnitudes = np.abs(np.fft.rfft(chosen * np.hanning(_WINDOW).astype(np.float32), 2 * _WINDOW))
    by_lag = np.fft.irfft(magnitudes)
    peaks = by_lag[:, PITCH_RATE // _HIGHEST_HZ : PITCH_RATE // _LOWEST_HZ].max(axis=1)
    return float(np.percentile(peaks / (by_lag[:, 0] + 1e-12), 75))


def _signal_to_noise_db(narrow: Floats) -> float | None:
    """Compare the speech with the quietest stretch. Returns None if that stretch is not steady."""
    levels = _levels_db(narrow[1:] - 0.9 * narrow[:-1])  # pre-emphasis: rumble is hardly heard
    if len(levels) < 2 * _QUIET_FRAMES:
        return None
    stretches = np.lib.stride_tricks.sliding_window_view(levels, _QUIET_FRAMES)
    quietest = stretches[stretches.mean(axis=1).argmin()]
    if quietest.std() >= _STEADY_DB:
        return None
    return float(np.percentile(levels, _SPEECH_PERCENTILE) - quietest.mean())
