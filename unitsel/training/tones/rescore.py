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
from unitsel.training.tones.classifiers import ToneClassifiers
from unitsel.utterance import Ending, Phrase, Utterance, Word
from unitsel.voice.hmms import Hmms

_MIN_SYLLABLES = 1000  # fewer are too few to learn the tones from

# In nats. Frames are far from independent, so their densities count for little.
_ACOUSTIC_WEIGHT = 0.1
_DURATION_WEIGHT = 0.5
_OTHER_READING_COST = 2.5  # than the first pass chose, which has already weighed the phones
_UNMARKED_PAUSE_COST = 2.0

_MAX_TAKES_LEARNT = 3000  # a round bound on the work
# A pause is tried where this many frames near a word's end are quiet, and must last as long.
_SHORTEST_PAUSE_FRAMES = 6
_NEAR_FRAMES = 8
_QUIET_DB = SPEECH_LEVEL_DB - 20
_SURE_PAUSE_FRAMES = 3 * _SHORTEST_PAUSE_FRAMES  # one that lasts so long is never taken out
# A tone is named if another is likelier than the first of these, and it is under the second.
_SURE, _UNHEARD = 0.7, 0.05


class _Hypothesis(NamedTuple):
    """One way that a take may have been spoken."""

    words: tuple[Word, ...]
    pauses: tuple[bool, ...]  # after each word


class _Scored(NamedTuple):
    score: float
    hypothesis: _Hypothesis
    alignment: Alignment
    example: Example
    tones: Doubles  # (syllables, tones) the classifier's probabilities


@array_dataclass
class Rescorer:
    """Improves alignments by a greedy search, one word at a time from left to right."""

    hmms: Hmms
    phone_set: PhoneSet
    classifiers: ToneClassifiers

    def rescore(self, transcript: Transcript, alignment: Alignment, tracks: Tracks) -> Alignment:
        """Return the alignment with every change of reading or pause that raises its score."""
        phrases = alignment.utterance.phrases
        pauses = [n == len(p.words) for p in phrases for n in range(1, len(p.words) + 1)]
        first = _Hypothesis(tuple(alignment.utterance.words()), tuple(pauses))
        best = self._score(first, first, alignment, alignment.example(tracks))
        for w in range(len(first.words)):
            for other in [*_other_readings(best, w, transcript), *_other_pauses(best, w)]:
                if moved := self._align(other, best, tracks):
                    example = replace(
                        best.example, context=moved.context, state_frames=moved.state_frames
                    )
                    rival = self._score(first, other, moved, example)
                    best = rival if rival.score > best.score else best
        return best.alignment

    def disagreements(self, alignment: Alignment, tracks: Tracks) -> list[str]:
        """Return a note for each syllable that is clearly spoken in another tone than its own."""
        heard = iter(self.classifiers.tone_probabilities(alignment.example(tracks)))
        return [
            f"syllable {n} of {word.text} sounds like tone {chances.argmax()}, not {syllable.tone}"
            for word in alignment.utterance.words()
            for n, (syllable, chances) in enumerate(zip(word.syllables, heard, strict=False), 1)
            if chances.max() > _SURE and chances.take(syllable.tone, mode="clip") < _UNHEARD
        ]

    def _align(self, hypothesis: _Hypothesis, current: _Scored, tracks: Tracks) -> Alignment | None:
        """Align a hypothesis. Returns None if it does not fit, or adds too short a pause."""
        ends = [n for n, pause in enumerate(hypothesis.pauses, 1) if pause]
        phrases = (Phrase(hypothesis.words[a:b]) for a, b in zip([0, *ends], ends, strict=False))
        utterance = Utterance(tuple(phrases))
        context = context_of(utterance, self.phone_set)
        present = np.ones((len(context.rows), STATES), np.int32)
        present[[0, -1]] = current.alignment.state_frames[[0, -1]] > 0
        if present.sum() > len(tracks.f0_hz):
            return None
        frames, scores = align_senones(self.hmms, context, present, observations(tracks))
        shortest = frames[~context.is_speech][1:-1].sum(axis=1).min(initial=_SHORTEST_PAUSE_FRAMES)
        adds_pause = sum(hypothesis.pauses) > sum(current.hypothesis.pauses)
        if adds_pause and shortest < _SHORTEST_PAUSE_FRAMES:
            return None
        return Alignment(utterance, context, frames, scores)

    def _score(
        self, first: _Hypothesis, hypothesis: _Hypothesis, alignment: Alignment, example: Example
    ) -> _Scored:
        """Score a hypothesis by equation 8, less the cost of its differences from the `first`."""
        context, classifiers = alignment.context, self.classifiers
        tones = classifiers.tone_probabilities(example)
        durations = classifiers.duration_model.log_likelihoods(context, example.phone_borders)
        readings = zip(hypothesis.words, first.words, strict=True)
        gaps = zip(hypothesis.words[:-1], hypothesis.pauses[:-1], strict=True)
        unmarked = [has_pause and word.ending == Ending.WORD for word, has_pause in gaps]
        score = (
            _ACOUSTIC_WEIGHT * float(np.sum(alignment.state_frames * alignment.scores))
            + _log_probability(tones, syllables.tones_or_stresses(context, tonal=True))
            + _log_probability(
                classifiers.boundary_probabilities(example), syllables.boundaries(context)
            )
            + _DURATION_WEIGHT * durations.sum()
            - _OTHER_READING_COST * sum(word != chosen for word, chosen in readings)
            - _UNMARKED_PAUSE_COST * sum(unmarked)
        )
        return _Scored(score, hypothesis, alignment, example, tones)


def rescore_tones(
    takes: Sequence[AlignedTake],
    transcripts: Mapping[str, Transcript],
    hmms: Hmms,
    phone_set: PhoneSet,
    workers: Workers,
) -> tuple[list[AlignedTake], list[Problem]]:
    """Return the takes rescored, and the tones that still disagree. `transcripts` are by id."""
    examples = [take.example for take in takes[:: len(takes) // _MAX_TAKES_LEARNT + 1]]
    if not is_tonal(examples) or sum(len(e.context.syllables) for e in examples) < _MIN_SYLLABLES:
        return list(takes), []
    rescorer = Rescorer(hmms, phone_set, ToneClassifiers.train(examples, len(phone_set.names)))
    parts = [(transcripts[t.take.id], t.alignment, t.analysis.tracks) for t in takes]
    results = list(workers.map(partial(_rescore_take, rescorer), parts, "Rescoring", batch=64))
    pairs = list(zip(takes, results, strict=True))
    return (
        [replace(take, alignment=alignment) for take, (alignment, _) in pairs],
        [Problem(take.take.id, f"{note}.") for take, (_, notes) in pairs for note in notes],
    )


def _rescore_take(
    rescorer: Rescorer, take: tuple[Transcript, Alignment, Tracks]
) -> tuple[Alignment, list[str]]:
    transcript, alignment, tracks = take
    if not transcript.labelled:
        alignment = rescorer.rescore(transcript, alignment, tracks)
    return alignment, rescorer.disagreements(alignment, tracks)


def _log_probability(heard: Doubles, classes: Sequence[int] | Array) -> float:
    """Return the summed log probability of each row's class."""
    rows = np.arange(len(heard))
    return float(np.log(heard[rows, np.minimum(classes[: len(rows)], heard.shape[1] - 1)]).sum())


def _other_readings(current: _Scored, w: int, transcript: Transcript) -> Iterator[_Hypothesis]:
    """Yield word w's other readings. One with the same phones must have likelier tones."""
    words, pauses = current.hypothesis
    own = words[w]
    heard = current.tones[sum(len(word.syllables) for word in words[:w]) :][: len(own.syllables)]

    def fit(word: Word) -> float:
        return _log_probability(heard, [syllable.tone for syllable in word.syllables])

    for reading in transcript.alternatives[w]:
        other = replace(own, syllables=reading)
        if other.phones() != own.phones() or (len(reading) == len(heard) and fit(other) > fit(own)):
            yield _Hypothesis((*words[:w], other, *words[w + 1 :]), pauses)


def _other_pauses(current: _Scored, w: int) -> Iterator[_Hypothesis]:
    """Yield the hypothesis less a short pause after word w, or with one where it is quiet."""
    words, pauses = current.hypothesis
    if w == len(words) - 1:
        return
    example = current.example
    last = list(accumulate(len(word.syllables) for word in words))[w] - 1
    *_, row = example.context.syllables[last]  # of the phone after the word
    start, end = example.phone_borders[row : row + 2]
    if pauses[w]:
        is_doubtful = end - start < _SURE_PAUSE_FRAMES
    else:
        near_db = example.level_db[max(start - _NEAR_FRAMES, 0) : start + _NEAR_FRAMES]
        is_doubtful = np.sum(near_db < _QUIET_DB) >= _SHORTEST_PAUSE_FRAMES
    if is_doubtful:
        yield _Hypothesis(words, (*pauses[:w], not pauses[w], *pauses[w + 1 :]))
