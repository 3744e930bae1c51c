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

_BLOCK_SECONDS = 60  # a round bound on the samples in memory
_MIN_VOICED_FRAMES = 50  # in a recording: half a second
_MIN_BURST_VOICED_FRAMES = 5  # a breath or a click has none
_MIN_PAUSE_FRAMES = 15  # longer than the closure of a stop

# A frame is quiet below the first level. Noise raises that, but never past the second.
_QUIET_DB = SPEECH_LEVEL_DB - 22  # under the weakest vowel, and over most breaths
_MAX_QUIET_DB = SPEECH_LEVEL_DB - 6
_NOISE_PERCENTILE = 5
_OVER_NOISE_DB = 5.0  # the frames of steady noise keep within this of its floor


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
        """Return the first `frames` frames."""
        return LongSound(*(track[:frames] for track in vars(self).values()))

    def bursts(self) -> Array:
        """Return the first frame and the end of each stretch of speech between pauses, (n, 2)."""
        starts, ends = runs_of(~self.is_quiet).T
        is_pause = starts[1:] - ends[:-1] >= _MIN_PAUSE_FRAMES
        starts, ends = starts[np.r_[True, is_pause]], ends[np.r_[is_pause, True]]
        voiced_before = np.r_[0, np.cumsum(self.is_voiced & ~self.is_quiet)]
        is_speech = voiced_before[ends] - voiced_before[starts] >= _MIN_BURST_VOICED_FRAMES
        return np.column_stack([starts[is_speech], ends[is_speech]])


def measure_sound(path: Path) -> LongSound:
    """Measure a recording of any length. Raises UnitselError if there is no speech in it."""
    blocks = []
    for start in range(0, int(audio_info(path).seconds) + 1, _BLOCK_SECONDS):
        samples, rate = read_audio(path, (start, start + _BLOCK_SECONDS))
        if count := len(samples) * features.FRAME_RATE // rate:
            wide = resample(samples - samples.mean(), rate, features.FEATURE_RATE)
            f0_hz, periodicity = track_pitch(resample(wide, features.FEATURE_RATE, PITCH_RATE))
            tracks = Tracks(features.cepstra_db(wide), features.level_db(wide), f0_hz, periodicity)
            blocks.append([x[:count] for x in (observations(tracks), tracks.level_db, f0_hz > 0)])
    if sum(np.count_nonzero(is_voiced) for *_, is_voiced in blocks) < _MIN_VOICED_FRAMES:
        raise UnitselError("has no voiced speech in it. Record it again.", path)

    observed, level_db, is_voiced = (np.concatenate(track) for track in zip(*blocks, strict=True))
    observed -= observed[is_voiced].mean(axis=0, dtype=float)
    level_db += SPEECH_LEVEL_DB - 10 * np.log10(np.mean(10 ** (level_db[is_voiced] / 10)))
    over_noise_db = np.percentile(level_db, _NOISE_PERCENTILE) + _OVER_NOISE_DB
    quiet_db = min(max(_QUIET_DB, over_noise_db), _MAX_QUIET_DB)
    return LongSound(observed, level_db, is_voiced, level_db < quiet_db)


def runs_of(mask: Bools) -> Array:
    """Return the first index and the end of each run of True, as (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
