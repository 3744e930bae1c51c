"""The final rise of a yes-or-no question, which is added to a generator's contour.

Most corpora hold too few questions for a generator to learn it, and many hold none. A phrase's
final height is the median log F0 of its last voiced frames, less the median of all of them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bools, Doubles
from unitsel.prosody.example import Example

# These values are a judgement. Frames are counted only while there is voice.
_PRIOR_HEIGHT = 0.2  # in log F0, about 3.5 semitones: for a corpus with no questions
_PRIOR_COUNT = 2  # how many recorded questions that prior is worth
_END_FRAMES = 8  # over which the final height is measured
_RISE_FRAMES = 25  # over which the pitch moves to it: about a syllable
_MAX_SHIFT = 0.55  # in log F0, about 9.5 semitones


class FinalRise(NamedTuple):
    """A phrase that is to end at a certain height."""

    states: slice  # of the phrase, among the spoken ones
    height: float


def final_rise_height(questions: Iterable[Example]) -> float:
    """The mean final height of these takes, which end in yes-or-no questions, with a prior."""
    heights = [_final_height(example.log_f0[example.voiced]) for example in questions]
    return float((sum(heights) + _PRIOR_COUNT * _PRIOR_HEIGHT) / (len(heights) + _PRIOR_COUNT))


def final_rise_ramp(height: float, log_f0: Array, frames: Doubles, voiced: Bools) -> Doubles:
    """The ramp to add to a phrase's `log_f0` so that its final height becomes `height`.

    `log_f0` and the result are (states, 2), at each state's start and end. `frames` are the states'
    durations. A phrase with too little voice is left as it is.
    """
    voiced_frames = frames * voiced
    ends = np.cumsum(voiced_frames)
    times, total = np.column_stack([ends - voiced_frames, ends]), ends[-1]
    if total < 2 * _END_FRAMES:
        return np.zeros(times.shape)
    track = np.interp(np.arange(0.5, total), times[voiced].ravel(), log_f0[voiced].ravel())
    shift = np.clip(height - _final_height(track), -_MAX_SHIFT, _MAX_SHIFT)
    # The ramp reaches `shift` in the middle of the frames where the height is measured.
    ramp_frames = min(_RISE_FRAMES, total / 2)
    elapsed = np.maximum(times - total + ramp_frames, 0)
    return np.asarray(shift * elapsed / (ramp_frames - _END_FRAMES / 2))


def _final_height(voiced_log_f0: Array) -> float:
    return float(np.median(voiced_log_f0[-_END_FRAMES:]) - np.median(voiced_log_f0))
