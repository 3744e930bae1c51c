"""Learns the reader's HMMs from the recordings themselves, by guessing, training and following."""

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
from unitsel.training.cutting.follower import PAUSE, Models, follow, runs_in
from unitsel.training.cutting.manners import manner_hmms
from unitsel.training.cutting.pieces import Piece, joined, phrases_of, sentences_of
from unitsel.training.cutting.script import ScriptWords
from unitsel.training.cutting.seeds import seeds_by_cues, seeds_by_lengths, seeds_by_proportion
from unitsel.training.cutting.sound import LongSound
from unitsel.training.hmms import retrain
from unitsel.training.lattice import Transcript, lattice_of

_PILOT_FRAMES = 12 * 60 * FRAME_RATE  # monophones gain little from more
_LEAST_PILOT_FRAMES = 2 * 60 * FRAME_RATE  # of one recording, for its pauses to find their place
_MOST_ROUNDS = 6
_LEAST_PROGRESS = 0.02  # of the share that is followed, in a round
_WELL_FOLLOWED = 0.85  # of the speech; with less, the next kind of seed is tried
_CALIBRATING_PIECES = 60
_MEMORABLE_FRAMES = 90 * FRAME_RATE
_MOST_OF_BACKWARDS = 0.82  # right words lose about 0.6 of what they lose backwards; others, all
_STEADY_PHONES = 60  # in a row; the wrong script is seldom followed so far


class Reading(NamedTuple):
    sound: LongSound
    script: ScriptWords


class _Lesson(NamedTuple):
    transcript: Transcript
    observed: Floats


def follow_all(
    readings: Sequence[Reading], phone_set: PhoneSet, workers: Workers
) -> tuple[Models, list[Ints]] | None:
    """The best models that could be learnt, if any, and what they find said in each recording."""
    step = len(readings) * _LEAST_PILOT_FRAMES // _PILOT_FRAMES or 1
    is_small = sum(len(sound) for sound, _ in readings) <= _PILOT_FRAMES
    chosen = readings if is_small else readings[::step]
    frames = _PILOT_FRAMES if is_small else _PILOT_FRAMES // len(chosen)
    pilots = [Reading(sound.head(frames), script) for sound, script in chosen]

    best, best_share = None, -1.0
    for seeds in _seeds(chosen, pilots):
        learnt = _learn(pilots, seeds, phone_set, workers)
        if learnt and (share := _followed_share(pilots, learnt[1])) > best_share:
            best, best_share = learnt, share
        if best_share >= _WELL_FOLLOWED:
            break
    is_timed = all(script.cues for _, script in pilots)
    if best is None or (not is_timed and _is_memorised(pilots, best[1], phone_set)):
        return None
    if is_small:
        return best
    return best[0], list(workers.map(partial(_follow, best[0]), readings, "Following the scripts"))


def steady_words(said: Ints, script: ScriptWords) -> Bools:
    """For each frame, whether it holds a word of a long run that was read without a departure."""
    is_steady = np.zeros(len(said), bool)
    for frames, phones in runs_in(said, script):
        is_steady[frames] = phones >= min(_STEADY_PHONES, script.phones_before[-1] / 2)
    return is_steady


def _seeds(readings: Sequence[Reading], pilots: list[Reading]) -> Iterator[list[list[Piece]]]:
    """Each kind of first guess for the pilots, the surest kind first."""
    if any(script.cues for _, script in pilots):
        yield [seeds_by_cues(*pilot) for pilot in pilots]
    yield [seeds_by_lengths(*pilot) for pilot in pilots]
    yield [
        [seed for seed in seeds_by_proportion(*reading) if seed.stop <= len(pilot.sound)]
        for reading, pilot in zip(readings, pilots, strict=True)
    ]


def _learn(
    pilots: Sequence[Reading], seeds: list[list[Piece]], phone_set: PhoneSet, workers: Workers
) -> tuple[Models, list[Ints]] | None:
    """Train and follow by turns, until little more is followed."""
    monophones = manner_hmms([sound for sound, _ in pilots], phone_set)
    learnt, pieces, share = None, seeds, -1.0
    for _ in workers.counted(range(_MOST_ROUNDS), _MOST_ROUNDS, "Learning the reader's sounds"):
        lessons = _lessons(pilots, pieces)
        if not lessons:
            break
        transcripts, observed = zip(*lessons, strict=True)
        monophones = retrain(
            monophones, transcripts, observed, phone_set, workers, is_rough=not learnt
        )
        models = Models(monophones, phone_set)
        # Garbage lies halfway between the right words and wrong ones.
        halfway = float(np.median(_fits(models, lessons), axis=1).mean())
        models = replace(models, garbage_score=halfway)
        said = list(workers.map(partial(_follow, models), pilots, ""))
        learnt, earlier, share = (models, said), share, _followed_share(pilots, said)
        if share < earlier + _LEAST_PROGRESS:
            break
        pieces = [_pieces(each, script) for each, (_, script) in zip(said, pilots, strict=True)]
    return learnt


def _follow(models: Models, reading: Reading) -> Ints:
    return follow(models, *reading)


def _pieces(said: Ints, script: ScriptWords) -> list[Piece]:
    is_steady = steady_words(said, script)
    pieces = map(joined, sentences_of(phrases_of(said, script), script))
    return [piece for piece in pieces if is_steady[piece.start : piece.stop].any()]


def _followed_share(readings: Sequence[Reading], said: Sequence[Ints]) -> float:
    pairs = zip(said, readings, strict=True)
    steady = sum(np.count_nonzero(steady_words(each, script)) for each, (_, script) in pairs)
    return float(steady / max(sum(np.count_nonzero(each != PAUSE) for each in said), 1))


def _lessons(readings: Sequence[Reading], pieces: Sequence[list[Piece]]) -> list[_Lesson]:
    return [
        _Lesson(script.transcript(first, end), sound.observed[start:stop])
        for (sound, script), own in zip(readings, pieces, strict=True)
        for start, stop, first, end in own
    ]


def _is_memorised(pilots: Sequence[Reading], said: list[Ints], phone_set: PhoneSet) -> bool:
    """HMMs can learn a minute of speech by heart, under any words at all.

    So little is believed only if models that are trained on one half of it prefer the words of the
    other half to the same words backwards.
    """
    pieces = [_pieces(each, script) for each, (_, script) in zip(said, pilots, strict=True)]
    lessons = _lessons(pilots, pieces)
    if sum(len(lesson.observed) for lesson in lessons) > _MEMORABLE_FRAMES:
        return False
    if len(lessons) < 2:
        return True
    rough = manner_hmms([sound for sound, _ in pilots], phone_set)
    halves, fits = (lessons[::2], lessons[1::2]), []
    for taught, tested in zip(halves, halves[::-1], strict=True):
        transcripts, observed = zip(*taught, strict=True)
        monophones = retrain(rough, transcripts, observed, phone_set, Workers(), is_rough=True)
        fits.append(_fits(Models(monophones, phone_set), tested))
    own, backwards = np.hstack(fits).mean(axis=1)
    return bool(own < _MOST_OF_BACKWARDS * backwards)


def _fits(models: Models, lessons: list[_Lesson]) -> Doubles:
    """The mean score of speech under its own words, and under them backwards; (2, lessons)."""
    fits = []
    for transcript, observed in lessons[:: len(lessons) // _CALIBRATING_PIECES + 1]:
        scores, pair = models.scores(observed), []
        for words in (
            transcript,
            Transcript(transcript.words[::-1], transcript.alternatives[::-1]),
        ):
            lattice = lattice_of(words, models.phone_set)
            if (path := best_path(lattice.graph, scores, lattice.phone_states)) is not None:
                phone_states = lattice.phone_states[path]
                pair.append(
                    scores[np.arange(len(path)), phone_states][phone_states >= STATES].mean()
                )
        fits += [pair] * (len(pair) == 2)
    return np.array(fits or [[0, 0]], float).T
