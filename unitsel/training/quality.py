"""What is wrong with a recording, as far as a quick look at its samples can tell."""

from dataclasses import dataclass

import numpy as np

from unitsel.arrays import Array, Floats
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.clipping import clipped_frames
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.formats.audio import resample
from unitsel.utterance import Seconds

SHORTEST_TAKE: Seconds = 0.1
NOISY_DB = 25.0  # speech over the background

_SILENT_DB = -70.0
_LEAST_VOICED_SHARE = 0.12  # of the loud frames
_QUIET_FRAMES = 15  # longer than the closure of a stop
_STEADY_DB = 2.0


@dataclass(frozen=True)
class Quality:
    fault: str = ""  # why it cannot be used
    clipped_seconds: Seconds = 0.0
    signal_to_noise_db: float | None = None  # None if it has no pause to measure


def quality_of(samples: Floats, rate: int) -> Quality:
    if len(samples) < SHORTEST_TAKE * rate:
        length = f"only {1000 * len(samples) / rate:.0f} ms of" if len(samples) else "no"
        return Quality(f"too short: it holds {length} sound. Record it again.")
    narrow = resample(samples - samples.mean(), rate, PITCH_RATE)
    hop = PITCH_RATE // FRAME_RATE
    power = (narrow[: len(narrow) // hop * hop].reshape(-1, hop).astype(float) ** 2).mean(axis=1)
    level_db = 10 * np.log10(power + 1e-12)
    if level_db.max() < _SILENT_DB:
        return Quality("silent. Check the microphone, and record it again.")
    # The loudest second nearly always settles it.
    start = max(int(level_db.argmax()) - FRAME_RATE // 2, 0)
    if not any(
        _is_voiced(narrow[first * hop : end * hop], level_db[first:end])
        for first, end in ((start, start + FRAME_RATE), (0, len(level_db)))
    ):
        return Quality("no voiced speech in it: whispered, or only noise. Record it again.")
    clipped = clipped_frames(samples, rate).sum() / FRAME_RATE
    return Quality("", float(clipped), _signal_to_noise_db(level_db))


def _is_voiced(narrow: Floats, level_db: Array) -> bool:
    f0_hz, periodicity = track_pitch(narrow / np.abs(narrow).max())
    loud = level_db > np.percentile(level_db, 95) - 15
    voiced = ((f0_hz > 0) & (periodicity > 0.7))[: len(loud)]
    return bool(voiced[loud].mean() >= _LEAST_VOICED_SHARE)


def _signal_to_noise_db(level_db: Array) -> float | None:
    """Against the quietest stretch, if it is steady: a take trimmed to its word has none."""
    if len(level_db) < 2 * _QUIET_FRAMES:
        return None
    stretches = np.lib.stride_tricks.sliding_window_view(level_db, _QUIET_FRAMES)
    quietest = stretches[stretches.mean(axis=1).argmin()]
    return float(np.percentile(level_db, 95) - quietest.mean()) if quietest.std() < _STEADY_DB else None
