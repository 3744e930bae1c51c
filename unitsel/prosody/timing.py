"""Where phones and rhymes lie in time, and a track's values there.

Times are in frames. Frame n runs from n to n + 1, so its value belongs to the time n + 0.5.
"""

import numpy as np

from unitsel.arrays import Array, Doubles, Ints
from unitsel.phonetics.context import Context


def phone_borders_of(state_frames: Ints) -> Array:
    """The first frame of each phone, and then the end."""
    return np.concatenate([[0], np.cumsum(state_frames.sum(axis=1))])


def syllable_spans(context: Context, phone_borders: Array) -> tuple[Array, Array]:
    """The start and the end of each syllable."""
    starts, _, ends = phone_borders[context.syllables.T]
    return starts, ends


def rhyme_times(context: Context, phone_borders: Array, count: int) -> Doubles:
    """The centres of `count` equal parts of each syllable's rhyme, (syllables, count)."""
    _, starts, ends = phone_borders[context.syllables.T]
    shares = (np.arange(count) + 0.5) / count
    return np.asarray(starts[:, None] + (ends - starts)[:, None] * shares)


def sample_track(track: Array, times: Array) -> Doubles:
    """The values of a track at these times, interpolated linearly."""
    return np.asarray(np.interp(times, np.arange(len(track)) + 0.5, track))
