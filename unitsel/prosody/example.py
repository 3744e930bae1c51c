"""One aligned recording, as every prosody model learns from it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Bools, Bytes, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Context

_MEDIAN_FRAMES = 3


@array_dataclass
class Example:
    """Tracks have a value for each 10 ms frame."""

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
        return self.state_borders[:: self.state_frames.shape[1]]

    @property
    def spoken_frames(self) -> Ints:
        """(spoken phones, STATES)."""
        return self.state_frames[self.context.is_speech]

    @property
    def spoken_spans(self) -> Doubles:
        """(spoken states, 2): the start and the end of each, in frames."""
        states = np.flatnonzero(self.context.is_speech.repeat(self.state_frames.shape[1]))
        return self.state_borders[np.column_stack([states, states + 1])].astype(float)

    @property
    def syllable_frames(self) -> Ints:
        borders = self.phone_borders[self.context.syllables]
        return borders[:, 2] - borders[:, 0]

    @cached_property
    def voiced_speech(self) -> Bools:
        """The voiced frames, less those in pauses."""
        return self.voiced & self.context.is_speech.repeat(self.state_frames.sum(axis=1))

    @property
    def relative_log_f0(self) -> Doubles:
        """Less the take's mean, after a running median has taken out the tracker's stray values."""
        padded = np.pad(self.log_f0.astype(float), _MEDIAN_FRAMES // 2, "edge")
        smooth = np.median(sliding_window_view(padded, _MEDIAN_FRAMES), axis=1)
        return np.asarray(smooth - smooth[self.voiced].mean())


def spoken_rows(examples: Sequence[Example]) -> Bytes:
    return np.concatenate([e.context.rows[e.context.is_speech] for e in examples])


def mean_log_f0(examples: Sequence[Example]) -> float:
    return float(np.concatenate([e.log_f0[e.voiced] for e in examples]).mean(dtype=float))


def check_log_f0(mean: float) -> None:
    require(np.log(10) < mean < np.log(4000), "mean pitch")


def voiced_hertz(examples: Sequence[Example], log_f0: Sequence[Floats]) -> Doubles:
    """A contour for each example, at the frames where the speaker's voice was heard."""
    parts = [track[e.voiced_speech] for e, track in zip(examples, log_f0, strict=True)]
    return np.asarray(np.exp(np.concatenate(parts), dtype=float))
