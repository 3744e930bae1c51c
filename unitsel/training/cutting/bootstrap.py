"""Learns the reader's HMMs from the recordings themselves, by guessing, training and following.

Only a pilot is used for this: the first minutes of some of the recordings.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats, Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.hmm import best_path
from unitsel.training.cutting.broad_classes import broad_class_hmms
from unitsel.training.cutting.excerpts import (
    Excerpt,
    excerpt_of,
    find_pause_groups,
    group_sentences,
)
from unitsel.training.cutting.follower import IN_PAUSE, ReaderModel, follow, word_runs
from unitsel.training.cutting.script import ScriptWords
from unitsel.training.cutting.seeds import seeds_by_cues, seeds_by_lengths, seeds_by_proportion
from unitsel.training.cutting.sound import LongSound
from unitsel.training.hmms import UnalignedTake, retrain_monophones
from unitsel.training.lattice import Transcript, lattice_of

_PILOT_FRAMES = 12 * 60 * FRAME_RATE  # monophones gain little from more
_MIN_PILOT_FRAMES = 2 * 60 * FRAME_RATE  # of one recording, for its pauses to find their place
_MAX_ROUNDS = 6  # a round bound
_MIN_PROGRESS = 0.02  # in the share of the speech that is followed, for another round
_WELL_FOLLOWED = 0.85  # of the speech; with less, the next kind of seed is tried
_MAX_CALIBRATION_TAKES = 60  # a round bound
_MEMORABLE_FRAMES = 90 * FRAME_RATE  # see `_is_memorised`
_MAX_LOSS_RATIO = 0.82  # right words lose about 0.6 of what they lose backwards; others, all
_RELIABLE_RUN_PHONES = 60  # the wrong script is seldom followed so far


class LongRecording(NamedTuple):
    """A recording to be cut, with its script."""

    sound: LongSound
    script: ScriptWords


class FollowedRecording(NamedTuple):
    """A long recording, with the word of its script that is said in each frame."""

    sound: LongSound
    script: ScriptWords
    frame_words: Ints

    def is_reliable(self) -> Bools:
        """Return for each frame whether it is in a long run of words in the script's order."""
        least = min(_RELIABLE_RUN_PHONES, self.script.phone_count / 2)
        is_reliable = np.zeros(len(self.frame_words), bool)
        for frames, phone_count in word_runs(self.frame_words, self.script):
            is_reliable[frames] = phone_count >= least
        return is_reliable

    def count_speech_frames(self) -> int:
        return int(np.count_nonzero(self.frame_words != IN_PAUSE))


class _Attempt(NamedTuple):
    model: ReaderModel
    frame_words: list[Ints]  # of each pilot
    followed_share: float  # of the pilots' speech, that is reliable


def follow_all(
    recordings: Sequence[LongRecording], phone_set: PhoneSet, workers: Workers
) -> tuple[ReaderModel, list[FollowedRecording]] | None:
    """Learn a model and follow each recording with it. Returns None if none can be learnt."""
    # 1. Choose the pilots.
    is_small = sum(len(sound) for sound, _ in recordings) <= _PILOT_FRAMES
    if is_small:
        chosen = pilots = recordings
    else:
        chosen = recordings[:: max(len(recordings) * _MIN_PILOT_FRAMES // _PILOT_FRAMES, 1)]
        frames = _PILOT_FRAMES // len(chosen)
        pilots = [LongRecording(sound.head(frames), script) for sound, script in chosen]

    # 2. Train from each kind of seed, until one leads far enough.
    best = None
    for seeds in _kinds_of_seed(chosen, pilots):
        attempt = _train_from_seeds(pilots, seeds, phone_set, workers)
        if attempt and (best is None or attempt.followed_share > best.followed_share):
            best = attempt
        if best and best.followed_share >= _WELL_FOLLOWED:
            break
    if best is None:
        return None
    followed = _pair_up(pilots, best.frame_words)
    is_timed = all(script.cues for _, script in pilots)
    if not is_timed and _is_memorised(followed, phone_set):
        return None

    # 3. Follow the whole of every recording, unless the pilots were that already.
    if not is_small:
        job = partial(_follow, best.model)
        followed = _pair_up(recordings, list(workers.map(job, recordings, "Following the scripts")))
    return best.model, followed


def _kinds_of_seed(
    wholes: Sequence[LongRecording], pilots: Sequence[LongRecording]
) -> Iterator[list[list[Excerpt]]]:
    """Yield each kind of first guess for the pilots, the surest kind first."""
    if any(script.cues for _, script in pilots):
        yield [seeds_by_cues(*pilot) for pilot in pilots]
    yield [seeds_by_lengths(*pilot) for pilot in pilots]
    yield [
        [seed for seed in seeds_by_proportion(*whole) if seed.end_frame <= len(pilot.sound)]
        for whole, pilot in zip(wholes, pilots, strict=True)
    ]


def _train_from_seeds(
    pilots: Sequence[LongRecording],
    seeds: list[list[Excerpt]],
    phone_set: PhoneSet,
    workers: Workers,
) -> _Attempt | None:
    """Train and follow by turns, until little more is followed."""
    monophones = broad_class_hmms([pilot.sound for pilot in pilots], phone_set)
    takes = [
        _take_of(pilot, seed) for pilot, own in zip(pilots, seeds, strict=True) for seed in own
    ]
    attempt = None
    for _ in workers.counted(range(_MAX_ROUNDS), _MAX_ROUNDS, "Learning the reader's sounds"):
        if not takes:
            break
        monophones = retrain_monophones(monophones, takes, phone_set, workers, is_rough=not attempt)
        model = ReaderModel(monophones, phone_set)
        # Garbage lies halfway between the right words and wrong ones.
        halfway = float(np.median(_score_both_ways(model, takes), axis=1).mean())
        model = replace(model, garbage_score=halfway)
        frame_words = list(workers.map(partial(_follow, model), pilots, ""))
        followed = _pair_up(pilots, frame_words)
        earlier, attempt = attempt, _Attempt(model, frame_words, _followed_share(followed))
        if earlier and attempt.followed_share < earlier.followed_share + _MIN_PROGRESS:
            break
        takes = _reliable_takes(followed)
    return attempt


def _follow(model: ReaderModel, recording: LongRecording) -> Ints:
    return follow(model, *recording)


def _pair_up(
    recordings: Sequence[LongRecording], frame_words: Sequence[Ints]
) -> list[FollowedRecording]:
    pairs = zip(recordings, frame_words, strict=True)
    return [FollowedRecording(sound, script, labels) for (sound, script), labels in pairs]


def _followed_share(recordings: Sequence[FollowedRecording]) -> float:
    reliable = sum(np.count_nonzero(recording.is_reliable()) for recording in recordings)
    speech = sum(recording.count_speech_frames() for recording in recordings)
    return float(reliable / max(speech, 1))


def _take_of(recording: LongRecording | FollowedRecording, excerpt: Excerpt) -> UnalignedTake:
    transcript = recording.script.transcript(excerpt.words)
    return UnalignedTake(transcript, recording.sound.observed[excerpt.frames])


def _reliable_takes(recordings: Sequence[FollowedRecording]) -> list[UnalignedTake]:
    """Return the sentences that are, at least in part, in a long run of words."""
    takes = []
    for recording in recordings:
        is_reliable = recording.is_reliable()
        groups = find_pause_groups(recording.frame_words, recording.script)
        for excerpt in map(excerpt_of, group_sentences(groups, recording.script)):
            if is_reliable[excerpt.frames].any():
                takes.append(_take_of(recording, excerpt))
    return takes


def _is_memorised(pilots: Sequence[FollowedRecording], phone_set: PhoneSet) -> bool:
    """Return whether the script was followed only because the HMMs have overfitted it.

    HMMs can learn a minute of speech by heart, under any words at all. So little is believed only
    if models that are trained on one half of it prefer the words of the other half to the same
    words backwards.
    """
    takes = _reliable_takes(pilots)
    if sum(len(take.observed) for take in takes) > _MEMORABLE_FRAMES:
        return False
    if len(takes) < 2:
        return True
    rough = broad_class_hmms([pilot.sound for pilot in pilots], phone_set)
    even, odd, scores = takes[::2], takes[1::2], []
    for training, held_out in ((even, odd), (odd, even)):
        monophones = retrain_monophones(rough, training, phone_set, Workers(), is_rough=True)
        scores.append(_score_both_ways(ReaderModel(monophones, phone_set), held_out))
    forwards, backwards = np.hstack(scores).mean(axis=1)
    return bool(forwards < _MAX_LOSS_RATIO * backwards)  # both are negative


def _score_both_ways(model: ReaderModel, takes: list[UnalignedTake]) -> Doubles:
    """Score some takes under their own words, and under the same backwards, as (2, takes)."""
    pairs = []
    for transcript, observed in takes[:: len(takes) // _MAX_CALIBRATION_TAKES + 1]:
        scores = model.scores(observed)
        backwards = Transcript(transcript.words[::-1], transcript.alternatives[::-1])
        pair = [_mean_speech_score(t, scores, model.phone_set) for t in (transcript, backwards)]
        if None not in pair:
            pairs.append(pair)
    return np.array(pairs or [[0, 0]], float).T


def _mean_speech_score(transcript: Transcript, scores: Floats, phone_set: PhoneSet) -> float | None:
    """Return the mean score of the frames aligned to phones, or None if the words do not fit."""
    lattice = lattice_of(transcript, phone_set)
    path = best_path(lattice.graph, scores, lattice.phone_states)
    if path is None:
        return None
    phone_states = lattice.phone_states[path]
    return float(scores[np.arange(len(path)), phone_states][phone_states >= STATES].mean())
