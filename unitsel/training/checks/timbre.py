"""Notices a corpus that mixes two speakers, microphones or rooms.

A take's *bias* is the mean difference of its voiced frames' cepstra from the corpus's mean for
their phone states, so it hardly depends on the words. The biases are split in two along their first
principal component, at Otsu's threshold, and the two groups' means are compared.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from unitsel.arrays import Array, Bools, Doubles
from unitsel.errors import first_few
from unitsel.formats.corpus import WHOLE_CORPUS, Problem
from unitsel.stats.gaussian import sum_by
from unitsel.training.checks.edits import AlignedStates
from unitsel.training.checks.mismatch import MIN_CHECKED_TAKES
from unitsel.training.takes import AlignedTake

_TIMBRE_CEPSTRA = slice(1, 13)  # the higher ones say more of pitch
_MIN_VOICED_FRAMES = 100  # the bias of a word or two says more of the words
# The two groups of one sitting are about 1 dB apart, and two readers are over 4 dB apart.
_MAX_DISTANCE_DB = 2.5
_STRETCHES_SHOWN = 8


def check_timbre(takes: Sequence[AlignedTake], phone_state_count: int) -> list[Problem]:
    """Return a warning that names the smaller group, if there are two that sound unlike."""
    takes = [take for take in takes if take.example.voiced_speech.sum() >= _MIN_VOICED_FRAMES]
    if len(takes) < MIN_CHECKED_TAKES:
        return []
    biases = _biases(takes, phone_state_count)
    is_odd = smaller_group(biases)
    distance_db = np.linalg.norm(biases[is_odd].mean(axis=0) - biases[~is_odd].mean(axis=0))
    if distance_db <= _MAX_DISTANCE_DB:
        return []
    stretches = _name_stretches([take.take.id for take in takes], is_odd)
    reason = (
        f"some takes sound unlike the rest (by {distance_db:.1f} dB), as another speaker, "
        f"microphone or room does: {first_few(stretches, _STRETCHES_SHOWN)}. The voice will mix "
        "the two. If that is not meant, build from each kind alone."
    )
    return [Problem(WHOLE_CORPUS, reason)]


def smaller_group(points: Doubles) -> Bools:
    """Split the rows in two, and return which are in the smaller group."""
    centred = points - points.mean(axis=0)
    along = centred @ np.linalg.svd(centred, full_matrices=False).Vh[0]
    order, count = np.argsort(along, kind="stable"), len(along)
    sizes = np.arange(1, count)
    between_variances = np.cumsum(along[order])[:-1] ** 2 / (sizes * (count - sizes))
    size = sizes[between_variances.argmax()]
    is_low = np.isin(np.arange(count), order[:size])
    is_apart = np.asarray(is_low != is_low[0])  # from the first row, whose group wins a tie
    return is_apart if 2 * is_apart.sum() <= count else ~is_apart


def _biases(takes: Sequence[AlignedTake], phone_state_count: int) -> Doubles:
    """Return each take's bias in decibels, as (takes, cepstra)."""
    sums, counts = np.zeros((phone_state_count, 1)), np.zeros(phone_state_count)
    for states, cepstra in map(_voiced_frames, takes):
        sums = sums + sum_by(states, cepstra, phone_state_count)
        counts += np.bincount(states, minlength=phone_state_count)
    means = sums / np.maximum(counts, 1)[:, None]
    return np.array(
        [(cepstra - means[states]).mean(axis=0) for states, cepstra in map(_voiced_frames, takes)]
    )


def _voiced_frames(take: AlignedTake) -> tuple[Array, Array]:
    """Return the phone state and the cepstra of each frame of voiced speech."""
    voiced = take.example.voiced_speech
    states = AlignedStates.of(take.alignment).frame_states()
    return states[voiced], take.analysis.tracks.cepstra_db[voiced, _TIMBRE_CEPSTRA]


def _name_stretches(ids: list[str], is_chosen: Bools) -> list[str]:
    """Name each stretch of chosen takes by its first and its last."""
    groups = groupby(range(len(ids)), key=is_chosen.__getitem__)
    stretches = [[ids[n] for n in members] for chosen, members in groups if chosen]
    return [names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}" for names in stretches]
