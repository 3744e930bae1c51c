"""Starting HMMs that need no transcript: each phone is a mixture of broad classes of frame.

They tell only vowels, sonorants, frication and closures apart. Training that starts from them
finds its way through long excerpts with wrong ends, where a flat start does not.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from unitsel.arrays import Array
from unitsel.phonetics.phones import STATES, VOWEL, PhoneSet
from unitsel.stats.gaussian import Gaussians, sum_by
from unitsel.training.align import frame_moments
from unitsel.training.cutting.sound import LongSound

_CLASS_COUNT = 5
_NUCLEUS, _MURMUR, _FRICATION, _CLOSURE, _PAUSE = range(_CLASS_COUNT)

# Rough shares of those classes in a phone's frames, by the first of these sets that it is in.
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
_PAUSE_SHARES = (0, 0, 0, 0, 1)

# A frame is in a nucleus if it is within so many dB of the loudest in a syllable's length.
_NUCLEUS_DB = 4.0
_SYLLABLE_FRAMES = 17


def broad_class_hmms(sounds: Sequence[LongSound], phone_set: PhoneSet) -> Gaussians:
    """Return a Gaussian for each phone state. The three states of a phone are alike."""
    sums = [sum_by(_classify_frames(s), frame_moments(s.observed), _CLASS_COUNT) for s in sounds]
    by_class = np.sum(sums, axis=0)
    by_class /= np.maximum(by_class[:, :1], 1)  # the first moment is the count
    shares = [_PAUSE_SHARES, *(_shares_of(name, phone_set) for name in phone_set.names[1:])]
    by_phone = np.array(shares) @ by_class
    return Gaussians.fit(by_phone.repeat(STATES, axis=0), prior_count=0.01)


def _shares_of(phone: str, phone_set: PhoneSet) -> tuple[float, ...]:
    for name, shares in _SHARES.items():
        if phone in phone_set.classes.get(name, ()):
            return shares
    return _OTHER_SHARES


def _classify_frames(sound: LongSound) -> Array:
    is_peak = sound.level_db > maximum_filter1d(sound.level_db, _SYLLABLE_FRAMES) - _NUCLEUS_DB
    in_speech = np.zeros(len(sound), bool)
    for start, end in sound.bursts():
        in_speech[start:end] = True
    conditions = [~in_speech, sound.is_quiet, ~sound.is_voiced, ~is_peak]
    return np.select(conditions, [_PAUSE, _CLOSURE, _FRICATION, _MURMUR], _NUCLEUS)
