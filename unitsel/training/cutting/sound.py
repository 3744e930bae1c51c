"""What cutting needs to know of a long recording, measured a minute at a time."""

from pathlib import Path

import numpy as np

from unitsel.arrays import Array, Bools, Floats, array_dataclass
from unitsel.dsp import features
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info, read_audio
from unitsel.training.align import observations
from unitsel.training.analyse import SPEECH_LEVEL_DB, Tracks

_BLOCK_SECONDS = 60
_LEAST_VOICED_FRAMES = 50
_QUIET_DB = SPEECH_LEVEL_DB - 22  # under the weakest vowel, and over most breaths
_OVER_NOISE_DB = 5.0  # the frames of steady noise keep within this of its floor
_SHORTEST_PAUSE_FRAMES = 15  # longer than the closure of a stop


@array_dataclass
class LongSound:
    """A row or a value for each 10 ms frame, with the speech brought to the common level."""

    observed: Floats  # what the HMMs model, less the mean of the voiced frames
    level_db: Floats
    is_voiced: Bools
    is_quiet: Bools

    def __len__(self) -> int:
        return len(self.level_db)

    def head(self, frames: int) -> "LongSound":
        return LongSound(*(track[:frames] for track in vars(self).values()))

    def bursts(self) -> Array:
        """The first frame and the end of each stretch of speech between pauses, (bursts, 2)."""
        loud = runs_of(~self.is_quiet)
        opens = np.flatnonzero(loud[1:, 0] - loud[:-1, 1] >= _SHORTEST_PAUSE_FRAMES) + 1
        spans = np.column_stack([loud[np.r_[0, opens], 0], loud[np.r_[opens, 0] - 1, 1]])
        voiced = np.r_[0, np.cumsum(self.is_voiced & ~self.is_quiet)]
        return np.asarray(spans[np.diff(voiced[spans])[:, 0] >= 5])  # a breath or a click has none


def measure(path: Path) -> LongSound:
    parts = []
    for start in range(0, int(audio_info(path).seconds) + 1, _BLOCK_SECONDS):
        samples, rate = read_audio(path, (start, start + _BLOCK_SECONDS))
        if count := len(samples) * features.FRAME_RATE // rate:
            wide = resample(samples - samples.mean(), rate, features.FEATURE_RATE)
            f0_hz, periodicity = track_pitch(resample(wide, features.FEATURE_RATE, PITCH_RATE))
            tracks = Tracks(features.cepstra_db(wide), features.level_db(wide), f0_hz, periodicity)
            parts.append((observations(tracks)[:count], tracks.level_db[:count], f0_hz[:count] > 0))
    if sum(np.count_nonzero(voiced) for *_, voiced in parts) < _LEAST_VOICED_FRAMES:
        raise UnitselError("has no voiced speech in it. Record it again.", path)
    observed, level_db, is_voiced = (np.concatenate(track) for track in zip(*parts, strict=True))
    observed -= observed[is_voiced].mean(axis=0, dtype=float)
    level_db += SPEECH_LEVEL_DB - 10 * np.log10(np.mean(10 ** (level_db[is_voiced] / 10)))
    quiet_db = min(max(_QUIET_DB, np.percentile(level_db, 5) + _OVER_NOISE_DB), SPEECH_LEVEL_DB - 6)
    return LongSound(observed, level_db, is_voiced, level_db < quiet_db)


def runs_of(mask: Bools) -> Array:
    """The first place and the end of each run of True, (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
