"""Scores each word of a take by how much better its sound would fit another text.

The states near the word are aligned again with and without an edit: the word taken out, or one of
the speaker's commonest syllables put in beside it. A word that stands for another is found by its
goodness of pronunciation (Witt and Young, 2000). All scores are in log posterior.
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
from unitsel.stats.hmm import START, Graph, GraphBuilder, Ways, best_path
from unitsel.training.align import Alignment
from unitsel.training.analyse import SPEECH_LEVEL_DB

_SYLLABLES, _LONGEST_SYLLABLE = 40, 3
_REACH = 2 * STATES  # of the states on each side of an edit that may make room
_SILENCE = np.array([1], np.int32)  # the middle state of a pause
_GAIN_PER_DB = 0.85  # a breath is no word
_ODD_LENGTH_COST = 0.4  # for each variance of a state's log duration
_NO_GAIN = -20.0
_NO_STRAIN = -10.0


class States(NamedTuple):
    """The little of an alignment that a worker needs."""

    phone_states: Ints  # of each state
    frames: Ints  # likewise
    words: list[tuple[int, int]]  # the first state of each, and its end

    @classmethod
    def of(cls, alignment: Alignment) -> Self:
        rows = alignment.context.rows
        firsts, lasts = (
            np.flatnonzero(alignment.context.is_speech & (rows[:, column] == 0)) * STATES
            for column in (Column.PHONES_BEFORE_IN_WORD, Column.PHONES_AFTER_IN_WORD)
        )
        words = list(zip(firsts.tolist(), (lasts + STATES).tolist(), strict=True))
        return cls(phone_states_of(rows[:, Column.PHONE]), alignment.state_frames.ravel(), words)

    def word_frames(self) -> Array:
        """The first frame of each word and its end, (words, 2)."""
        return np.asarray(np.r_[0, np.cumsum(self.frames)][np.array(self.words)])


class Gains(NamedTuple):
    unspoken: Doubles  # (words,) if the word is taken out
    misread: Doubles  # (words,) if its frames may be any states
    unwritten: Doubles  # (words + 1,) if a syllable is put in before the word


class _Fit(NamedTuple):
    score: float
    middle: slice  # the frames between the neighbours and their pauses
    middle_score: float


class Editor:
    def __init__(self, alignments: Sequence[Alignment], phone_state_count: int) -> None:
        self._syllables = _commonest_syllables(alignments)
        phone_states, frames = np.concatenate([States.of(each)[:2] for each in alignments], axis=1)
        sums = sum_by(
            phone_states, moments(np.log(np.maximum(frames, 1))[:, None]), phone_state_count
        )
        self._log_frames, self._variances = (x[:, 0] for x in mean_and_variance(sums, 0.1))

    def gains(self, states: States, scores: Floats, level_db: Floats) -> Gains:
        """`scores` are the log posteriors of the take's frames."""
        phone_states, borders = states.phone_states, np.r_[0, np.cumsum(states.frames)].tolist()
        words = [(0, 0), *states.words, (len(phone_states), len(phone_states))]

        def around(left: tuple[int, int], right: tuple[int, int]) -> tuple[Ints, Ints, slice]:
            first, end = max(left[0], left[1] - _REACH), min(right[1], right[0] + _REACH)
            return (
                phone_states[first : left[1]],
                phone_states[right[0] : end],
                slice(borders[first], borders[end]),
            )

        unspoken, misfits, lengths = np.zeros((3, len(states.words)))
        for n, (first, end) in enumerate(states.words):
            before, after, span = around(words[n], words[n + 2])
            kept = self._fit(before, [phone_states[first:end]], after, scores[span])
            removed = self._fit(before, [], after, scores[span])
            assert kept and removed, "these states have fitted these frames before"
            unspoken[n] = removed.score - kept.score
            misfits[n], lengths[n] = -kept.middle_score, kept.middle.stop - kept.middle.start

        unwritten = np.full(len(words) - 1, _NO_GAIN)
        for n, neighbours in enumerate(pairwise(words)):
            before, after, span = around(*neighbours)
            filled = self._fit(before, self._syllables, after, scores[span])
            if filled and (empty := self._fit(before, [], after, scores[span])):
                loudness = _GAIN_PER_DB * (level_db[span][filled.middle].mean() - SPEECH_LEVEL_DB)
                unwritten[n] = max(filled.score - empty.score + loudness, _NO_GAIN)
        # A word that the text lacks is taken up by a neighbour, which then fits badly too.
        strains = np.pad(np.maximum(misfits - lengths, _NO_STRAIN), 1, constant_values=_NO_STRAIN)
        unwritten += np.maximum(strains[:-1], strains[1:])
        # A word that was said as written loses under 1 a frame, and seldom 2.
        return Gains(unspoken, misfits - 2 * lengths, unwritten)

    def _fit(self, before: Ints, choices: list[Ints], after: Ints, scores: Floats) -> _Fit | None:
        """The best path through one of the `choices`, if any. Odd lengths count against it."""
        phone_states = np.concatenate([before, _SILENCE, *choices, _SILENCE[: len(choices)], after])
        path = best_path(
            _graph(len(before), tuple(map(len, choices)), len(after)), scores, phone_states
        )
        if path is None:
            return None
        frames = np.bincount(path, minlength=len(phone_states))
        spoken = (frames > 0) & (phone_states >= STATES)
        offsets = np.log(frames[spoken]) - self._log_frames[phone_states[spoken]]
        oddness = (offsets**2 / self._variances[phone_states[spoken]]).sum()
        fits = scores[np.arange(len(path)), phone_states[path]]
        middle = slice(
            *np.searchsorted(path, [len(before) + 1, len(phone_states) - len(after) - 1])
        )
        return _Fit(fits.sum() - _ODD_LENGTH_COST * oddness, middle, fits[middle].sum())


@lru_cache(maxsize=4096)
def _graph(before: int, choices: tuple[int, ...], after: int) -> Graph:
    """Chains of so many states, with a pause allowed between them."""
    builder = GraphBuilder(0.5)

    def chain(ways: Ways, count: int) -> Ways:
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
    counts = Counter(
        context.rows[first : min(end, first + _LONGEST_SYLLABLE), Column.PHONE].tobytes()
        for context in (alignment.context for alignment in alignments)
        for first, _, end in context.syllables.tolist()
    )
    return [phone_states_of(np.frombuffer(s, np.uint8)) for s, _ in counts.most_common(_SYLLABLES)]
