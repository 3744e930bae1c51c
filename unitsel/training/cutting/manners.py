"""HMMs that need no transcript: each phone sounds like the frames that suit its manner.

They tell only vowels, sonorants, hiss and closures apart. Training that starts from them finds its
way through long pieces with wrong ends, where a flat start does not.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from unitsel.arrays import Array
from unitsel.phonetics.phones import STATES, VOWEL, PhoneSet
from unitsel.stats.gaussian import Gaussians, sum_by
from unitsel.training.align import frame_moments
from unitsel.training.cutting.sound import LongSound

_PEAK, _MURMUR, _HISS, _CLOSURE, _PAUSE = range(5)  # the types of frame
# The share of each type in a phone's frames, by the first of these classes that it is in.
_SHARES = {
    VOWEL: (0.85, 0.15, 0, 0, 0),
    "sibilant": (0, 0, 0.95, 0.05, 0),
    "stop": (0, 0.1, 0.3, 0.6, 0),
    "fricative": (0, 0.2, 0.4, 0.4, 0),
    "nasal": (0.15, 0.85, 0, 0, 0),
    "sonorant": (0.4, 0.6, 0, 0, 0),
    "sonorant_initial": (0.4, 0.6, 0, 0, 0),
}
_OTHER_SHARES = (0.1, 0.4, 0.25, 0.25, 0)
_SYLLABLE_FRAMES = 17
_PEAK_DB = 4.0  # below the loudest frame of its syllable


def manner_hmms(sounds: Sequence[LongSound], phone_set: PhoneSet) -> Gaussians:
    by_type = np.sum([sum_by(_types(s), frame_moments(s.observed), _PAUSE + 1) for s in sounds], 0)
    by_type /= np.maximum(by_type[:, :1], 1)
    shares = [
        next((s for c, s in _SHARES.items() if name in phone_set.classes.get(c, ())), _OTHER_SHARES)
        for name in phone_set.names[1:]
    ]
    sums = np.array([np.eye(_PAUSE + 1)[_PAUSE], *shares]) @ by_type
    return Gaussians.fit(sums.repeat(STATES, axis=0), prior_count=0.01)


def _types(sound: LongSound) -> Array:
    is_peak = sound.level_db > maximum_filter1d(sound.level_db, _SYLLABLE_FRAMES) - _PEAK_DB
    in_speech = np.zeros(len(sound), bool)
    for start, stop in sound.bursts():
        in_speech[start:stop] = True
    conditions = [~in_speech, sound.is_quiet, ~sound.is_voiced, ~is_peak]
    return np.select(conditions, [_PAUSE, _CLOSURE, _HISS, _MURMUR], _PEAK)
