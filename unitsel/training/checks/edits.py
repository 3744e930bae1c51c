"""Scores each word of a take by how much better its sound would fit another text.

The states near the word are aligned again with and without an edit: the word deleted, or one of
the speaker's commonest syllables inserted beside it. A substituted word is found by its goodness
of pronunciation (Witt and Young, 2000). All scores are sums of log posteriors, in nats.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Ints
from unitsel.phonetics.context import Column, phone_states_of
from unitsel.phonetics.phones import STATES
from unitsel.stats.gaussian import mean_and_variance, moments, sum_by
from unitsel.stats.hmm import START, Graph, GraphBuilder, OpenArcs, best_path
from unitsel.training.align import Alignment
from unitsel.training.analyse import SPEECH_LEVEL_DB

# These were set by trial, on faults planted by tools/wrong_transcripts.py.
_INSERTED_SYLLABLES = 40  # how many of the commonest are tried
_MAX_INSERTED_PHONES = 3
_CONTEXT_STATES = 2 * STATES  # on each side of an edit, which are aligned again with it
_INSERTION_GAIN_PER_DB = 0.85  # a quiet insertion gains less, so that a breath is not a word
_DURATION_WEIGHT = 0.4  # on the squared z-score of each state's log duration
_LOG_DURATION_VARIANCE_FLOOR = 0.1
_LOWEST_INSERTION_GAIN = -20.0
_LOWEST_EXCESS_LOSS = -10.0

# A word that was said as written loses under 1 nat a frame, and seldom 2.
_USUAL_LOSS_PER_FRAME, _HIGH_LOSS_PER_FRAME = 1, 2
_SILENCE = np.array([1], np.int32)  # the middle state of a pause

Span = tuple[int, int]  # a word's first state, and the state after its last


class AlignedStates(NamedTuple):
    """The part of an `Alignment` that the check needs, which is cheap to send to a worker."""

    phone_states: Ints  # (states,)
    frames: Ints  # (states,) how long each lasts
    words: list[Span]

    @classmethod
    def of(cls, alignment: Alignment) -> Self:
        rows, is_speech = alignment.context.rows, alignment.context.is_speech
        first_phones = np.flatnonzero(is_speech & (rows[:, Column.PHONES_BEFORE_IN_WORD] == 0))
        last_phones = np.flatnonzero(is_speech & (rows[:, Column.PHONES_AFTER_IN_WORD] == 0))
        firsts, ends = first_phones * STATES, (last_phones + 1) * STATES
        words = list(zip(firsts.tolist(), ends.tolist(), strict=True))
        return cls(phone_states_of(rows[:, Column.PHONE]), alignment.state_frames.ravel(), words)

    def frame_states(self) -> Ints:
        """Return the phone state of each frame."""
        return self.phone_states.repeat(self.frames)

    def borders(self) -> Array:
        """Return the first frame of each state, and then the number of frames."""
        return np.asarray(np.r_[0, np.cumsum(self.frames)])

    def word_frames(self) -> Array:
        """Return the first frame and the end of each word, as (words, 2)."""
        return np.asarray(self.borders()[np.array(self.words)])


class EditGains(NamedTuple):
    """How much better the sound fits the text after each edit of it, in nats."""

    deletion: Doubles  # (words,) if the word is taken out
    substitution: Doubles  # (words,) if its frames may be any states
    insertion: Doubles  # (words + 1,) if a syllable is put in before the word, or at the end


class _Site(NamedTuple):
    """The place of an edit: the phone states on each side, and the frames that they span."""

    before: Ints
    after: Ints
    frames: slice


class _Fit(NamedTuple):
    score: float
    middle: slice  # the frames between the neighbours and their pauses
    middle_score: float


class EditScorer:
    """Scores edits with one speaker's state durations and commonest syllables."""

    def __init__(self, alignments: Sequence[Alignment], phone_state_count: int) -> None:
        self._syllables = _commonest_syllables(alignments)
        takes = [AlignedStates.of(alignment) for alignment in alignments]
        phone_states = np.concatenate([take.phone_states for take in takes])
        log_frames = np.log(np.maximum(np.concatenate([take.frames for take in takes]), 1))
        sums = sum_by(phone_states, moments(log_frames[:, None]), phone_state_count)
        means, variances = mean_and_variance(sums, _LOG_DURATION_VARIANCE_FLOOR)
        self._mean_log_frames, self._log_frame_variances = means[:, 0], variances[:, 0]

    def gains(self, states: AlignedStates, scores: Floats, level_db: Floats) -> EditGains:
        """Score every edit of a take whose log posteriors are `scores`, (frames, phone states)."""
        phone_states, borders = states.phone_states, states.borders().tolist()
        padded = [(0, 0), *states.words, (len(phone_states), len(phone_states))]

        def site_between(left: Span, right: Span) -> _Site:
            (left_first, left_end), (right_first, right_end) = left, right
            first = max(left_first, left_end - _CONTEXT_STATES)
            end = min(right_end, right_first + _CONTEXT_STATES)
            frames = slice(borders[first], borders[end])
            return _Site(phone_states[first:left_end], phone_states[right_first:end], frames)

        # 1. Align each word's surroundings with the word and without it.
        deletion, losses, lengths = np.zeros((3, len(states.words)))
        for n, (first, end) in enumerate(states.words):
            site = site_between(padded[n], padded[n + 2])
            kept = self._fit(site, [phone_states[first:end]], scores)
            deleted = self._fit(site, [], scores)
            assert kept and deleted, "these states have fitted these frames before"
            deletion[n] = deleted.score - kept.score
            losses[n], lengths[n] = -kept.middle_score, kept.middle.stop - kept.middle.start

        # 2. Align each gap between words with a syllable in it and without one.
        insertion = np.full(len(padded) - 1, _LOWEST_INSERTION_GAIN)
        for n, neighbours in enumerate(pairwise(padded)):
            site = site_between(*neighbours)
            filled = self._fit(site, self._syllables, scores)
            if filled and (empty := self._fit(site, [], scores)):
                relative_db = level_db[site.frames][filled.middle].mean() - SPEECH_LEVEL_DB
                gain = filled.score - empty.score + _INSERTION_GAIN_PER_DB * relative_db
                insertion[n] = max(gain, _LOWEST_INSERTION_GAIN)

        # 3. A word that the text lacks is absorbed by a neighbour, so add that neighbour's loss.
        excess = np.maximum(losses - _USUAL_LOSS_PER_FRAME * lengths, _LOWEST_EXCESS_LOSS)
        excess = np.pad(excess, 1, constant_values=_LOWEST_EXCESS_LOSS)
        insertion += np.maximum(excess[:-1], excess[1:])
        return EditGains(deletion, losses - _HIGH_LOSS_PER_FRAME * lengths, insertion)

    def _fit(self, site: _Site, choices: list[Ints], scores: Floats) -> _Fit | None:
        """Align a site with the best of `choices` in it, or with nothing if there are none.

        Unusual state durations lower the score. Returns None if the frames are too few.
        """
        before, after, scores = site.before, site.after, scores[site.frames]
        middle_states = [_SILENCE, *choices, _SILENCE] if choices else [_SILENCE]
        phone_states = np.concatenate([before, *middle_states, after])
        graph = _edit_graph(len(before), tuple(map(len, choices)), len(after))
        path = best_path(graph, scores, phone_states)
        if path is None:
            return None
        frames = np.bincount(path, minlength=len(phone_states))
        is_spoken = (frames > 0) & (phone_states >= STATES)
        spoken = phone_states[is_spoken]
        offsets = np.log(frames[is_spoken]) - self._mean_log_frames[spoken]
        duration_cost = _DURATION_WEIGHT * (offsets**2 / self._log_frame_variances[spoken]).sum()
        fits = scores[np.arange(len(path)), phone_states[path]]
        middle_nodes = [len(before) + 1, len(phone_states) - len(after) - 1]
        middle = slice(*np.searchsorted(path, middle_nodes))
        return _Fit(fits.sum() - duration_cost, middle, fits[middle].sum())


@lru_cache(maxsize=4096)
def _edit_graph(before: int, choices: tuple[int, ...], after: int) -> Graph:
    """Build `before` states, one of `choices` and `after` states, with optional pauses between.

    Each argument counts the states of a chain.
    """
    builder = GraphBuilder(stay_probability=0.5)

    def chain(ways: OpenArcs, count: int) -> OpenArcs:
        for _ in range(count):
            ways = builder.add(ways)
        return ways

    ways = chain([(START, 0.0)], before)
    ways = ways + chain(ways, 1)
    if choices:
        ways = [way for count in choices for way in chain(ways, count)]
        ways = ways + chain(ways, 1)
    return builder.finish(chain(ways, after))


def _commonest_syllables(alignments: Sequence[Alignment]) -> list[Ints]:
    """Return the phone states of each of the commonest syllables, cut to its first few phones."""
    counts: Counter[bytes] = Counter()
    for alignment in alignments:
        phones = alignment.context.rows[:, Column.PHONE]
        for first, _, end in alignment.context.syllables.tolist():
            counts[phones[first:end][:_MAX_INSERTED_PHONES].tobytes()] += 1
    commonest = counts.most_common(_INSERTED_SYLLABLES)
    return [phone_states_of(np.frombuffer(syllable, np.uint8)) for syllable, _ in commonest]
