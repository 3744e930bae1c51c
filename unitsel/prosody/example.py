"""One aligned recording, as every prosody model learns from it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Bools, Bytes, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Context
from unitsel.prosody.timing import syllable_spans

_MEDIAN_FRAMES = 3  # Qian and others (see `state.py`) filter over five frames of half the length
_MEAN_F0_LIMITS_HZ = 10, 4000  # a stored mean beyond these is damage


@array_dataclass
class Example:
    """A take's context and state durations, and three tracks with a value for each 10 ms frame."""

    context: Context
    state_frames: Ints  # (phones, STATES); only the states of a pause may have none
    log_f0: Floats  # natural log of Hz, interpolated where unvoiced
    voiced: Bools
    level_db: Floats

    @cached_property
    def state_borders(self) -> Ints:
        """The first frame of each state, and then the end."""
        return np.concatenate([[0], np.cumsum(self.state_frames)], dtype=np.int32)

    @property
    def phone_borders(self) -> Ints:
        """The first frame of each phone, and then the end."""
        return self.state_borders[:: self.state_frames.shape[1]]

    @property
    def spoken_frames(self) -> Ints:
        """The state durations of the phones that are not pauses, (spoken phones, STATES)."""
        return self.state_frames[self.context.is_speech]

    @property
    def spoken_spans(self) -> Doubles:
        """The start and the end of each state that is not a pause's, in frames, (states, 2)."""
        states = np.flatnonzero(self.context.is_speech.repeat(self.state_frames.shape[1]))
        return self.state_borders[np.column_stack([states, states + 1])].astype(float)

    @property
    def syllable_frames(self) -> Ints:
        """The duration of each syllable."""
        starts, ends = syllable_spans(self.context, self.phone_borders)
        return np.asarray(ends - starts)

    @cached_property
    def voiced_speech(self) -> Bools:
        """Whether each frame is voiced and outside the pauses."""
        return self.voiced & self.context.is_speech.repeat(self.state_frames.sum(axis=1))

    @property
    def relative_log_f0(self) -> Doubles:
        """Log F0 less the take's mean, after a running median against the tracker's errors."""
        padded = np.pad(self.log_f0.astype(float), _MEDIAN_FRAMES // 2, "edge")
        smooth = np.median(sliding_window_view(padded, _MEDIAN_FRAMES), axis=1)
        return np.asarray(smooth - smooth[self.voiced].mean())


def spoken_rows(examples: Sequence[Example]) -> Bytes:
    """The context rows of all the phones that are not pauses."""
    return np.concatenate([e.context.rows[e.context.is_speech] for e in examples])


def spoken_frames(examples: Sequence[Example]) -> Ints:
    """The state durations of all the phones that are not pauses, (phones, STATES)."""
    return np.concatenate([e.spoken_frames for e in examples])


def syllable_rows(examples: Sequence[Example]) -> Bytes:
    """The context rows of all the syllables."""
    return np.concatenate([e.context.syllable_rows for e in examples])


def mean_log_f0(examples: Sequence[Example]) -> float:
    """The mean over all the voiced frames."""
    return float(np.concatenate([e.log_f0[e.voiced] for e in examples]).mean(dtype=float))


def check_mean_log_f0(mean: float) -> None:
    """Refuse a stored mean that no speaker could have."""
    low, high = _MEAN_F0_LIMITS_HZ
    require(np.log(low) < mean < np.log(high), "mean pitch")


def voiced_f0_hz(examples: Sequence[Example], log_f0: Sequence[Floats]) -> Doubles:
    """A contour for each example, in Hz and end to end, at its frames of voiced speech alone."""
    parts = [track[e.voiced_speech] for e, track in zip(examples, log_f0, strict=True)]
    return np.asarray(np.exp(np.concatenate(parts), dtype=float))


def natural_f0_hz(examples: Sequence[Example]) -> Doubles:
    """The recorded F0 at all the frames of voiced speech."""
    return voiced_f0_hz(examples, [e.log_f0 for e in examples])
