"""A first guess at which words are said when, made before there is any model of the speaker.

It may be wrong in half of its pairs: HMMs learn enough from the rest to correct it.
"""

from itertools import pairwise

import numpy as np

from unitsel.arrays import Array
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.phones import STATES
from unitsel.training.cutting.pieces import Piece
from unitsel.training.cutting.script import Break, ScriptWords
from unitsel.training.cutting.sound import LongSound

_PHONES_A_SECOND = np.geomspace(4, 18, 20)  # from dictation to haste, in steps of 8%
_MOST_BURSTS, _MOST_PHRASES = 6, 4  # in one pair
_FINAL_LENGTHENING = 1.5  # in phones, before each pause
_TEMPO_VARIANCE, _PHONE_VARIANCE = 0.006, 0.35  # of log duration: 20% in 10 phones, 11% in 50
_PAUSE_AT_PHRASE, _PAUSE_AT_SENTENCE = 0.6, 0.97  # how often a reader pauses there
_LOG_NEAR_JUMP = -6.0  # for a place where the reader leaves the script, or skips some of it
_NEAR_PLACES = 4
_SNAP_FRAMES = 50  # how far a cue's end is moved, to lie in a pause
_MARGIN_FRAMES = 12
_PROPORTIONAL_FRAMES = 30 * FRAME_RATE  # long enough that most of a piece is right, despite drift
_COST_PER_PLACE = 0.3


def seeds_by_cues(sound: LongSound, script: ScriptWords) -> list[Piece]:
    """Cues are joined until one ends near a pause."""
    bursts = sound.bursts()
    pairs, opened = list[Piece](), None
    for cue in script.cues:
        first, end = np.searchsorted(script.borders[1:], cue.span, "right").tolist()
        start, stop = (round(time * FRAME_RATE) for time in (cue.start, cue.end))
        if opened is None:
            opened = first, _snapped(start, bursts[:, 0])
        snapped = _snapped(stop, bursts[:, 1])
        if snapped != stop or stop - opened[1] > 5 * FRAME_RATE:
            if end > opened[0] and opened[1] < snapped <= len(sound):
                pairs.append(_seed(sound, opened[1], snapped, opened[0], end))
            opened = None
    return pairs


def seeds_by_lengths(sound: LongSound, script: ScriptWords) -> list[Piece]:
    """Pairs pauses with punctuation so that the lengths between them agree, at the best tempo.

    Gale and Church, "A program for aligning sentences in bilingual corpora" (1993), with bursts of
    speech for one of the languages, and made local so that either side may have more.
    """
    bursts = sound.bursts()
    if len(bursts) < 2:
        return []
    ends = np.r_[0, np.flatnonzero(script.breaks >= Break.PHRASE) + 1]
    lengths = _Lengths(bursts, script.phones_before[ends], script.breaks[ends - 1])
    _, path = max(map(lengths.best_path, _PHONES_A_SECOND), key=lambda found: found[0])
    return [_seed(sound, bursts[i, 0], bursts[k - 1, 1], ends[j], ends[m]) for i, k, j, m in path]


def seeds_by_proportion(sound: LongSound, script: ScriptWords) -> list[Piece]:
    """For a script without punctuation: long pieces, as if all of it were read at one tempo."""
    bursts = sound.bursts()
    spoken = np.r_[0, np.cumsum(np.diff(bursts)[:, 0])]
    pauses = np.unique(
        np.searchsorted(spoken, np.r_[0 : spoken[-1] : _PROPORTIONAL_FRAMES, spoken[-1]])
    )
    words = np.searchsorted(
        script.phones_before, spoken[pauses] / spoken[-1] * script.phones_before[-1]
    )
    return [
        _seed(sound, bursts[i, 0], bursts[k - 1, 1], first, end)
        for (i, first), (k, end) in pairwise(
            zip(pauses, words.clip(0, len(script)).tolist(), strict=True)
        )
        if first < end and script.phones_before[-1] * STATES < spoken[-1]  # else it cannot fit
    ]


def _seed(sound: LongSound, start: int, stop: int, first: int, end: int) -> Piece:
    """With a little of the pause at each end."""
    return Piece(max(start - _MARGIN_FRAMES, 0), min(stop + _MARGIN_FRAMES, len(sound)), first, end)


def _snapped(frame: int, edges: Array) -> int:
    near = edges[np.abs(edges - frame) <= _SNAP_FRAMES]
    return int(near[np.abs(near - frame).argmin()]) if len(near) else frame


class _Lengths:
    """Scores are log likelihood ratios, against pauses that come at random."""

    def __init__(self, bursts: Array, phones_before: Array, breaks: Array) -> None:
        self._seconds_before = np.r_[0, np.cumsum(np.diff(bursts)[:, 0])] / FRAME_RATE
        self._pause_rate = len(bursts) / self._seconds_before[-1]
        pauses = np.r_[np.inf, bursts[1:, 0] - bursts[:-1, 1], np.inf]
        self._pause_ranks = pauses.argsort().argsort() / len(bursts)
        self._is_sentence = breaks == Break.SENTENCE
        self._sentences_a_phone = np.count_nonzero(self._is_sentence[1:]) / phones_before[-1]

        # (_MOST_PHRASES, places): where a piece that ends at each place begins, and what it holds.
        places = np.arange(len(breaks))
        origins = places - np.arange(1, _MOST_PHRASES + 1)[:, None]
        self._origins = origins.clip(0)
        phones = phones_before - phones_before[self._origins] + _FINAL_LENGTHENING
        paused = np.where(self._is_sentence, _PAUSE_AT_SENTENCE, _PAUSE_AT_PHRASE)
        passed = np.cumsum(np.log(1 - paused))
        variances = _TEMPO_VARIANCE + _PHONE_VARIANCE / phones
        constants = np.log(paused) + passed[places - 1] - passed[self._origins]
        constants -= 0.5 * np.log(2 * np.pi * variances)
        self._constants = np.where(origins < 0, -np.inf, constants).astype(np.float32)
        self._log_phones = np.log(phones, dtype=np.float32)
        self._half_precisions = (0.5 / variances).astype(np.float32)

    def best_path(self, phones_a_second: float) -> tuple[float, list[tuple[int, int, int, int]]]:
        """The score, and each piece's first and last pause, and first and last place."""
        count, places = len(self._seconds_before), len(self._is_sentence)
        at_sentence, at_phrase, unmarked, unmarked_share = self._pause_scores(phones_a_second)
        # By pause and place: the best score for a piece to start from, and where that path ended.
        starts = np.zeros((count, places), np.float32)
        sources = np.zeros((count, places), np.int32)  # pause * places + place
        moves = np.zeros((count, places), np.int8)
        ended, ended_at = np.full(places, -np.inf), np.arange(places)  # at any pause so far
        ended[0] = -_LOG_NEAR_JUMP  # a reader may begin late at no cost
        row = ended.copy()
        for k in range(count):
            if k:
                i = np.arange(max(k - _MOST_BURSTS, 0), k)[::-1]
                seconds = self._seconds_before[k] - self._seconds_before[i]
                chance = self._pause_rate * seconds
                own = unmarked[k - 1] - unmarked[i] + (1 - unmarked_share) * chance - np.log(chance)
                said = np.log(seconds * phones_a_second, dtype=np.float32)[:, None, None]
                scores = self._constants - (said - self._log_phones) ** 2 * self._half_precisions
                scores += starts[i][:, self._origins] + own.astype(np.float32)[:, None, None]
                moves[k] = scores.reshape(-1, places).argmax(axis=0)
                row = scores.max(axis=(0, 1))
                row += np.where(self._is_sentence, at_sentence[k], at_phrase[k])
                ended_at = np.where(row > ended, k * places + np.arange(places), ended_at)
                ended = np.maximum(row, ended)
            jumps, jumped_from = _jumps(ended)
            goes_on = (row > jumps) & (k > 0)
            starts[k] = np.where(goes_on, row, jumps)
            sources[k] = np.where(goes_on, k * places + np.arange(places), ended_at[jumped_from])

        jumps, jumped_from = _jumps(ended)
        path, (k, m) = [], divmod(int(ended_at[jumped_from[-1]]), places)
        while k:
            more_bursts, more_phrases = divmod(int(moves[k, m]), _MOST_PHRASES)
            pause, place = k - 1 - more_bursts, m - 1 - more_phrases
            path.append((pause, k, place, m))
            k, m = divmod(int(sources[pause, place]), places)
        return float(jumps[-1]), path[::-1]

    def _pause_scores(self, phones_a_second: float) -> tuple[Array, Array, Array, float]:
        """For each pause at a sentence's end, at a phrase's, and (summed) at no punctuation.

        The longest pauses end sentences, as many as there are at this tempo. Of the other pauses,
        about half are at punctuation; the share of the rest is returned too.
        """
        share = min(self._sentences_a_phone * phones_a_second / self._pause_rate, 0.9)
        is_long = 0.5 + 0.47 * np.tanh(4 * (self._pause_ranks - 1 + share))
        long, short = is_long / is_long.mean(), (1 - is_long) / (1 - is_long).mean()
        unmarked_share = (1 - share) / 2
        unmarked = np.cumsum(np.log(unmarked_share * short))
        return np.log(long), np.log(0.25 * long + 0.75 * short), unmarked, unmarked_share


def _jumps(ended: Array) -> tuple[Array, Array]:
    """The best score of a jump to each place from the end of a path, and where that end is."""
    places = np.arange(len(ended))
    around = (places + np.arange(-_NEAR_PLACES, _NEAR_PLACES + 1)[:, None]).clip(0, len(ended) - 1)
    nearest = around[
        (ended[around] - _COST_PER_PLACE * np.abs(around - places)).argmax(axis=0), places
    ]
    near = ended[nearest] - _COST_PER_PLACE * np.abs(nearest - places) + _LOG_NEAR_JUMP
    far = ended.max() + _LOG_NEAR_JUMP - np.log(len(ended)) - 2
    return np.maximum(near, far), np.where(near >= far, nearest, ended.argmax())
