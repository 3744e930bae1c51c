"""Finds the takes whose sound does not match their text.

The HMMs have learnt from the wrong takes too, and excuse them. So the corpus is cut in two, and a
small network that learns the HMM states of one half listens to the other. A wrong text fits badly
throughout. A word that the text lacks shows as a place between two words where one of the
speaker's commonest syllables would fit much better than nothing.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Floats, Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.stats.gaussian import mean_and_variance, moments, sum_by
from unitsel.stats.hmm import START, Graph, GraphBuilder, best_path
from unitsel.stats.network import Network, train_network
from unitsel.text.context import STATES, Column, state_kinds
from unitsel.training.align import observations
from unitsel.training.analyse import SPEECH_LEVEL_DB
from unitsel.training.takes import AlignedTake
from unitsel.workers import Workers

LEAST_TAKES = 10  # fewer do not show what is usual

_NEIGHBOURS = np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6])  # the frames that the network hears
_TRAINING_FRAMES = 200_000
_LOWEST_LOG_POSTERIOR = -12.0
_SYLLABLES, _LONGEST_SYLLABLE = 40, 3
_REACH = 2 * STATES  # of the states on each side of a gap that may make room
_SILENCE = np.array([1], np.int32)  # the middle state of a pause
_GAIN_PER_DB = 0.85  # a breath is no word
_ODD_LENGTH_COST = 0.5
_NO_GAIN = -20.0
_OWN_SHARE = 0.35  # of the network that has learnt from a take, in judging its gaps
_DOUBT_FRAMES = 50  # a lone word has too few frames to be sure of
_LONG_TAKE_FRAMES = 10 * FRAME_RATE

# A score is suspect when it passes a floor, and is this many deviations above the corpus's median.
_MISFIT_FLOOR, _MISFIT_DEVIATIONS = 2.5, 5.0
_GAIN_FLOOR, _GAIN_DEVIATIONS = 32.0, 4.5
_ENOUGH_TAKES = 300  # with fewer the network errs more, and each take is worth more


@dataclass(frozen=True)
class Mismatch:
    reason: str
    frames: tuple[tuple[int, int], ...] = ()  # of a long take that is otherwise right


class _Heard(NamedTuple):
    """The little of a take that a worker needs."""

    observed: Floats  # standardised
    level_db: Floats
    kinds: Ints  # of each state
    frames: Ints  # likewise
    words: list[tuple[int, int]]  # the first state of each, and its end


class _Gap(NamedTuple):
    gain: float  # if a syllable is put in
    words_before: int
    frames: tuple[int, int]


def find_mismatches(
    takes: Sequence[AlignedTake], kind_count: int, workers: Workers
) -> dict[str, Mismatch]:
    """By take id."""
    if len(takes) < LEAST_TAKES:
        return {}
    return _judge(takes, _scores(takes, kind_count, workers))


def _scores(
    takes: Sequence[AlignedTake], kind_count: int, workers: Workers
) -> list[tuple[float, list[_Gap]]]:
    sample = np.concatenate([observations(take.analysis.tracks) for take in takes[:200]])
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 1e-3
    heard = [_heard(take, centre, spread) for take in takes]
    halves = heard[::2], heard[1::2]
    lessons = [
        half[:: sum(len(h.observed) for h in half) // _TRAINING_FRAMES + 1] for half in halves
    ]
    networks = list(workers.map(partial(_learn, kind_count), lessons, "Checking transcripts"))
    fillers = _Fillers(_commonest_syllables(takes[:1000]), heard, kind_count)
    even, odd = (
        workers.map(partial(_listen, own, other, fillers), half, "", batch=64)
        for own, other, half in zip(networks, networks[::-1], halves, strict=True)
    )
    return [next(odd if n % 2 else even) for n in range(len(takes))]


def _judge(
    takes: Sequence[AlignedTake], scores: list[tuple[float, list[_Gap]]]
) -> dict[str, Mismatch]:
    misfits = np.array([misfit for misfit, _ in scores])
    gains = np.array([max((gap.gain for gap in gaps), default=0) for _, gaps in scores])
    worst_misfit = _limit(misfits, _MISFIT_FLOOR, _MISFIT_DEVIATIONS)
    caution = max(_ENOUGH_TAKES / len(takes), 1) ** 0.2
    worst_gain = _limit(gains, caution * _GAIN_FLOOR, _GAIN_DEVIATIONS)
    found = {}
    for take, (misfit, gaps) in zip(takes, scores, strict=True):
        suspects = [gap for gap in gaps if gap.gain > worst_gain]
        if misfit > worst_misfit:
            found[take.take.id] = Mismatch(
                f"its sound does not match its text (misfit {misfit:.1f}; "
                f"{np.median(misfits):.1f} is usual). Check that they belong together."
            )
        elif suspects and not take.take.labels:  # whoever labelled it has heard it
            found[take.take.id] = _extra_word(take, suspects)
    return found


def _limit(scores: Array, floor: float, deviations: float) -> float:
    """The deviation is taken from the quartiles, which the wrong takes hardly move."""
    low, middle, high = np.percentile(scores, [25, 50, 75])
    return float(max(floor, middle + deviations * (high - low) / 1.35))


def _extra_word(take: AlignedTake, suspects: list[_Gap]) -> Mismatch:
    worst, words = max(suspects), [word.text for word in take.alignment.utterance.words()]
    place = f"after {words[worst.words_before - 1]!r}" if worst.words_before else "at the start"
    seconds = sum(worst.frames) / 2 / FRAME_RATE
    reason = (
        f"its sound does not match its text {place}, near {seconds:.1f} s. "
        "A word may be missing, or said another way."
    )
    if len(take.analysis.tracks.f0_hz) < _LONG_TAKE_FRAMES:
        return Mismatch(reason)
    margin = FRAME_RATE // 2
    spans = tuple((max(gap.frames[0] - margin, 0), gap.frames[1] + margin) for gap in suspects)
    return Mismatch(f"{reason} The units around it are kept out.", spans)


def _heard(take: AlignedTake, centre: Floats, spread: Floats) -> _Heard:
    tracks, alignment = take.analysis.tracks, take.alignment
    rows = alignment.context.rows
    firsts, lasts = (
        np.flatnonzero(alignment.context.is_speech & (rows[:, column] == 0)) * STATES
        for column in (Column.PHONES_BEFORE_IN_WORD, Column.PHONES_AFTER_IN_WORD)
    )
    return _Heard(
        (observations(tracks) - centre) / spread,
        tracks.level_db,
        state_kinds(rows[:, Column.PHONE]),
        alignment.state_frames.ravel(),
        list(zip(firsts.tolist(), (lasts + STATES).tolist(), strict=True)),
    )


def _commonest_syllables(takes: Sequence[AlignedTake]) -> list[Ints]:
    counts = Counter(
        take.alignment.context.rows[
            first : min(end, first + _LONGEST_SYLLABLE), Column.PHONE
        ].tobytes()
        for take in takes
        for first, _, end in take.alignment.context.syllables.tolist()
    )
    return [state_kinds(np.frombuffer(s, np.uint8)) for s, _ in counts.most_common(_SYLLABLES)]


def _in_context(observed: Floats) -> Floats:
    places = (np.arange(len(observed))[:, None] + _NEIGHBOURS).clip(0, len(observed) - 1)
    return np.asarray(observed[places].reshape(len(observed), -1))


def _learn(kind_count: int, takes: Sequence[_Heard]) -> Network:
    kinds = np.concatenate([take.kinds.repeat(take.frames) for take in takes])
    return train_network(
        np.concatenate([_in_context(take.observed) for take in takes]),
        np.eye(kind_count, dtype=np.int8)[kinds],
        hidden=(192, 192),
        steps=int(np.clip(len(kinds) / 60, 200, 2200)),
        dropout=0.05,
        learning_rate=4e-3,
        softmax=True,
    )


def _log_posteriors(network: Network, observed: Floats) -> Floats:
    """Not `Network.__call__`, which is made for a few rows of inputs that are not negative."""
    first, *others = network.layers
    values = _in_context(observed) @ first[:-1] + first[-1]
    for layer in others:
        values = np.maximum(values, 0) @ layer[:-1] + layer[-1]
    values -= values.max(axis=1, keepdims=True)
    return np.asarray(np.maximum(values, _LOWEST_LOG_POSTERIOR), np.float32)


class _Fillers:
    """Fits the states around a gap to their frames, with a syllable in the gap and without."""

    def __init__(self, syllables: list[Ints], takes: Sequence[_Heard], kind_count: int) -> None:
        self._syllables = syllables
        self._kinds = np.concatenate([_SILENCE, *syllables, _SILENCE])
        self._graphs: dict[tuple[int, int, bool], Graph] = {}
        kinds, frames = np.concatenate([(take.kinds, take.frames) for take in takes], axis=1)
        sums = sum_by(kinds, moments(np.log(np.maximum(frames, 1))[:, None]), kind_count)
        self._log_frames, self._variances = (x[:, 0] for x in mean_and_variance(sums, 0.1))

    def gain(self, before: Ints, after: Ints, scores: Floats, level_db: Floats) -> float:
        """In log posterior. Odd state lengths count against a fit, and so does quietness."""
        gain = 0.0
        for is_filled, middle in ((False, _SILENCE), (True, self._kinds)):
            kinds = np.concatenate([before, middle, after])
            path = best_path(self._graph(len(before), len(after), is_filled), scores, kinds)
            if path is None:
                return _NO_GAIN
            frames = np.bincount(path, minlength=len(kinds))
            spoken = (frames > 0) & (kinds >= STATES)
            offsets = np.log(frames[spoken]) - self._log_frames[kinds[spoken]]
            oddness = (offsets**2 / self._variances[kinds[spoken]]).sum()
            fit = scores[np.arange(len(path)), kinds[path]].sum() - _ODD_LENGTH_COST * oddness
            gain += fit if is_filled else -fit
        added = level_db[
            frames[: len(before) + 1].sum() : len(level_db) - frames[-len(after) - 1 :].sum()
        ]
        return max(float(gain + _GAIN_PER_DB * (added.mean() - SPEECH_LEVEL_DB)), _NO_GAIN)

    def _graph(self, before: int, after: int, is_filled: bool) -> Graph:
        if (before, after, is_filled) not in self._graphs:
            builder = GraphBuilder(0.5)

            def chain(ways: list[tuple[int, float]], count: int) -> list[tuple[int, float]]:
                for _ in range(count):
                    ways = builder.add(ways)
                return ways

            ways = chain([(START, 0.0)], before)
            ways = ways + chain(ways, 1)
            if is_filled:
                ways = [way for kinds in self._syllables for way in chain(ways, len(kinds))]
                ways = ways + chain(ways, 1)
            self._graphs[before, after, is_filled] = builder.finish(chain(ways, after))
        return self._graphs[before, after, is_filled]


def _listen(
    own: Network, other: Network, fillers: _Fillers, take: _Heard
) -> tuple[float, list[_Gap]]:
    """How far the aligned states are below the likeliest, on average; and each gap's gain."""
    scores, kinds = _log_posteriors(other, take.observed), take.kinds.repeat(take.frames)
    fits = scores[np.arange(len(kinds)), kinds][kinds >= STATES]
    misfit = -float(fits.sum()) / (len(fits) + _DOUBT_FRAMES)
    scores += _OWN_SHARE * (_log_posteriors(own, take.observed) - scores)
    borders, end = np.concatenate([[0], np.cumsum(take.frames)]).tolist(), len(take.kinds)
    gaps = []
    for n, ((a, b), (c, d)) in enumerate(pairwise([(0, 0), *take.words, (end, end)])):
        a, d = max(a, b - _REACH), min(d, c + _REACH)
        span = slice(borders[a], borders[d])
        gain = fillers.gain(take.kinds[a:b], take.kinds[c:d], scores[span], take.level_db[span])
        gaps.append(_Gap(gain, n, (span.start, span.stop)))
    return misfit, gaps
