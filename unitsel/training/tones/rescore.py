"""The aligner's second pass in a tone language: Chen, §4.2, equation 8.

The HMMs are deaf to pitch, so they cannot tell readings that differ in tone. This pass tries each
other reading of each word, and each doubtful pause, and keeps what raises the sum of the acoustic,
tone, duration and boundary scores.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Doubles, array_dataclass
from unitsel.formats.corpus import Problem
from unitsel.parallel.workers import Workers
from unitsel.phonetics.context import context_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.latent import syllables
from unitsel.prosody.latent.training import is_tonal
from unitsel.training.align import Alignment, align_senones, observations
from unitsel.training.analyse import SPEECH_LEVEL_DB, Tracks
from unitsel.training.lattice import Transcript
from unitsel.training.takes import AlignedTake
from unitsel.training.tones.listeners import Listeners
from unitsel.utterance import Ending, Phrase, Utterance, Word
from unitsel.voice.hmms import Hmms

MIN_SYLLABLES = 1000  # fewer are too few to learn the tones from

# In nats. Frames are far from independent, so their densities count for little.
_ACOUSTIC_WEIGHT = 0.1
_DURATION_WEIGHT = 0.5
_OTHER_READING_COST = 2.5  # than the first pass chose, which has already weighed the phones
_UNMARKED_PAUSE_COST = 2.0

_MAX_TAKES_LEARNT = 3000
_SHORTEST_PAUSE_FRAMES = 6
_QUIET_DB = SPEECH_LEVEL_DB - 20
_SURE, _UNHEARD = 0.7, 0.05  # the probabilities at which a tone is said to disagree


class _Way(NamedTuple):
    """One way that a take may have been spoken."""

    words: tuple[Word, ...]
    pauses: tuple[bool, ...]  # after each word


class _Scored(NamedTuple):
    score: float
    way: _Way
    alignment: Alignment
    example: Example
    tones: Doubles  # as heard


@array_dataclass
class Rescorer:
    hmms: Hmms
    phone_set: PhoneSet
    listeners: Listeners

    def rescore(self, transcript: Transcript, alignment: Alignment, tracks: Tracks) -> Alignment:
        """The same alignment, unless some change to it is better."""
        phrases = alignment.utterance.phrases
        pauses = [n == len(p.words) for p in phrases for n in range(1, len(p.words) + 1)]
        way = _Way(tuple(alignment.utterance.words()), tuple(pauses))
        best = self._scored(way, way, alignment, alignment.example(tracks))
        for w in range(len(way.words)):
            for other in [*_readings(best, w, transcript), *_pausings(best, w)]:
                if moved := self._aligned(other, best, tracks):
                    example = replace(
                        best.example, context=moved.context, state_frames=moved.state_frames
                    )
                    rival = self._scored(way, other, moved, example)
                    best = rival if rival.score > best.score else best
        return best.alignment

    def disagreements(self, alignment: Alignment, tracks: Tracks) -> list[str]:
        """A note for each syllable that is clearly spoken in another tone than its own."""
        heard = iter(self.listeners.hear_tones(alignment.example(tracks)))
        return [
            f"syllable {n} of {word.text} sounds like tone {odds.argmax()}, not {syllable.tone}"
            for word in alignment.utterance.words()
            for n, (syllable, odds) in enumerate(zip(word.syllables, heard, strict=False), 1)
            if odds.max() > _SURE and odds.take(syllable.tone, mode="clip") < _UNHEARD
        ]

    def _aligned(self, way: _Way, current: _Scored, tracks: Tracks) -> Alignment | None:
        ends = [n for n, pause in enumerate(way.pauses, 1) if pause]
        phrases = (Phrase(way.words[a:b]) for a, b in zip([0, *ends], ends, strict=False))
        utterance = Utterance(tuple(phrases))
        context = context_of(utterance, self.phone_set)
        present = np.ones((len(context.rows), STATES), np.int32)
        present[[0, -1]] = current.alignment.state_frames[[0, -1]] > 0
        if present.sum() > len(tracks.f0_hz):
            return None
        frames, scores = align_senones(self.hmms, context, present, observations(tracks))
        shortest = frames[~context.is_speech][1:-1].sum(axis=1).min(initial=_SHORTEST_PAUSE_FRAMES)
        if sum(way.pauses) > sum(current.way.pauses) and shortest < _SHORTEST_PAUSE_FRAMES:
            return None
        return Alignment(utterance, context, frames, scores)

    def _scored(self, first: _Way, way: _Way, alignment: Alignment, example: Example) -> _Scored:
        context, listeners = alignment.context, self.listeners
        tones = listeners.hear_tones(example)
        durations = listeners.lengths.log_likelihoods(context, example.phone_borders)
        readings = zip(way.words, first.words, strict=True)
        unmarked = [p and w.ending == Ending.WORD for w, p in zip(*way, strict=True)][:-1]
        score = (
            _ACOUSTIC_WEIGHT * float(np.sum(alignment.state_frames * alignment.scores))
            + _log_probability(tones, syllables.marks(context, tonal=True))
            + _log_probability(listeners.hear_boundaries(example), syllables.boundaries(context))
            + _DURATION_WEIGHT * durations.sum()
            - _OTHER_READING_COST * sum(word != chosen for word, chosen in readings)
            - _UNMARKED_PAUSE_COST * sum(unmarked)
        )
        return _Scored(score, way, alignment, example, tones)


def second_pass(
    takes: Sequence[AlignedTake],
    transcripts: Mapping[str, Transcript],
    hmms: Hmms,
    phone_set: PhoneSet,
    workers: Workers,
) -> tuple[list[AlignedTake], list[Problem]]:
    """The takes rescored, and the tones that still disagree. `transcripts` are by a take's id."""
    examples = [take.example for take in takes[:: len(takes) // _MAX_TAKES_LEARNT + 1]]
    if not is_tonal(examples) or sum(len(e.context.syllables) for e in examples) < MIN_SYLLABLES:
        return list(takes), []
    rescorer = Rescorer(hmms, phone_set, Listeners.train(examples, len(phone_set.names)))
    parts = [(transcripts[t.take.id], t.alignment, t.analysis.tracks) for t in takes]
    results = list(workers.map(partial(_rescored, rescorer), parts, "Rescoring", batch=64))
    pairs = list(zip(takes, results, strict=True))
    return (
        [replace(take, alignment=alignment) for take, (alignment, _) in pairs],
        [Problem(take.take.id, f"{note}.") for take, (_, notes) in pairs for note in notes],
    )


def _rescored(
    rescorer: Rescorer, take: tuple[Transcript, Alignment, Tracks]
) -> tuple[Alignment, list[str]]:
    transcript, alignment, tracks = take
    if not transcript.given:
        alignment = rescorer.rescore(transcript, alignment, tracks)
    return alignment, rescorer.disagreements(alignment, tracks)


def _log_probability(heard: Doubles, classes: Sequence[int] | Array) -> float:
    rows = np.arange(len(heard))
    return float(np.log(heard[rows, np.minimum(classes[: len(rows)], heard.shape[1] - 1)]).sum())


def _readings(current: _Scored, w: int, transcript: Transcript) -> Iterator[_Way]:
    """A reading with the same phones is tried only if its tones are the likelier."""
    words, pauses = current.way
    own = words[w]
    heard = current.tones[sum(len(word.syllables) for word in words[:w]) :][: len(own.syllables)]

    def fit(word: Word) -> float:
        return _log_probability(heard, [syllable.tone for syllable in word.syllables])

    for reading in transcript.alternatives[w]:
        other = replace(own, syllables=reading)
        if other.phones() != own.phones() or (len(reading) == len(heard) and fit(other) > fit(own)):
            yield _Way((*words[:w], other, *words[w + 1 :]), pauses)


def _pausings(current: _Scored, w: int) -> Iterator[_Way]:
    """Without the pause after this word if it is short; with one if there is quiet there."""
    words, pauses = current.way
    if w == len(words) - 1:
        return
    example = current.example
    last = list(accumulate(len(word.syllables) for word in words))[w] - 1
    row = example.context.syllables[last, 2]
    start, end = example.phone_borders[row : row + 2]
    quiet = np.sum(example.level_db[max(start - 8, 0) : start + 8] < _QUIET_DB)
    if end - start < 3 * _SHORTEST_PAUSE_FRAMES if pauses[w] else quiet >= _SHORTEST_PAUSE_FRAMES:
        yield _Way(words, (*pauses[:w], not pauses[w], *pauses[w + 1 :]))
