"""How high the speaker ends a yes-or-no question.

Most corpora hold too few questions for a generator to learn this, and many hold none.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bools, Doubles
from unitsel.prosody.example import Example

_USUAL_HEIGHT, _USUAL_WEIGHT = 0.2, 2  # for want of evidence; and as how many questions that counts
_END_FRAMES, _RISE_FRAMES = 8, 25
_LARGEST_RISE = 0.55


class FinalRise(NamedTuple):
    states: slice  # of its phrase, among the spoken ones
    height: float


def final_rise_height(questions: Iterable[Example]) -> float:
    """The log F0 at the end over the median, from takes that end in such a question."""
    heights = [_height(example.log_f0[example.voiced]) for example in questions]
    return float((sum(heights) + _USUAL_WEIGHT * _USUAL_HEIGHT) / (len(heights) + _USUAL_WEIGHT))


def rise_to(height: float, log_f0: Array, frames: Doubles, voiced: Bools) -> Doubles:
    """What to add to `log_f0`, (states, 2), so that a phrase of these states ends at `height`."""
    ends = np.cumsum(frames * voiced)  # a clock that runs only while there is voice
    clock = np.column_stack([ends - frames * voiced, ends])
    if ends[-1] < 2 * _END_FRAMES:
        return np.zeros(clock.shape)
    track = np.interp(np.arange(0.5, ends[-1]), clock[voiced].ravel(), log_f0[voiced].ravel())
    lack = np.clip(height - _height(track), -_LARGEST_RISE, _LARGEST_RISE)
    span = min(_RISE_FRAMES, ends[-1] / 2)
    return np.asarray(lack * np.maximum(clock - ends[-1] + span, 0) / (span - _END_FRAMES / 2))


def _height(voiced_log_f0: Array) -> float:
    return float(np.median(voiced_log_f0[-_END_FRAMES:]) - np.median(voiced_log_f0))
