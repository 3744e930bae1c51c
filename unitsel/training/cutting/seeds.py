"""Seeds: a first guess at which words are said when, before there is any model of the speaker.

Half of the seeds may be wrong: HMMs learn enough from the rest to correct them. A burst is a
stretch of speech between pauses, and a mark is a place in the script with punctuation.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.phones import STATES
from unitsel.training.cutting.excerpts import Excerpt
from unitsel.training.cutting.script import Break, ScriptWords
from unitsel.training.cutting.sound import LongSound

_MARGIN_FRAMES = 12  # of pause at each end of a seed
_SNAP_FRAMES = 50  # how far a cue's end is moved, to lie in a pause
_MAX_JOINED_CUE_FRAMES = 5 * FRAME_RATE  # beyond which a seed ends with its cue, pause or no pause
_PROPORTIONAL_FRAMES = 30 * FRAME_RATE  # long enough that most of a seed is right, despite drift

# The model of `seeds_by_lengths`. These are rough figures; a seed needs no better.
_PHONES_A_SECOND = np.geomspace(4, 18, 20)  # from dictation to haste, in steps of 8%
_MAX_BURSTS, _MAX_PHRASES = 6, 4  # in one seed
_FINAL_LENGTHENING = 1.5  # in phones, before each pause
_TEMPO_VARIANCE, _PHONE_VARIANCE = 0.006, 0.35  # of log duration: 20% in 10 phones, 11% in 50
_PAUSE_AT_PHRASE, _PAUSE_AT_SENTENCE = 0.6, 0.97  # how often a reader pauses there
_LONG_PAUSE_AT_PHRASE = 0.25  # how often a pause within a sentence is as long as one after it
_JUMP_LOG_WEIGHT = -6.0  # for a place where the reader leaves the script, or skips some of it
_NEAR_MARKS, _COST_PER_MARK = 4, 0.3  # a short jump costs more for each mark that it passes
_FAR_JUMP_COST = 2  # besides that of choosing among all the marks


def seeds_by_cues(sound: LongSound, script: ScriptWords) -> list[Excerpt]:
    """Make seeds of subtitles. Cues are joined until one ends near a pause."""
    burst_starts, burst_ends = sound.bursts().T
    seeds = []
    opened = None  # the first word and the first frame of the seed that is being joined
    for cue in script.cues:
        cue_first_word, end_word = np.searchsorted(script.borders[1:], cue.span, "right").tolist()
        cue_start, cue_end = round(cue.start * FRAME_RATE), round(cue.end * FRAME_RATE)
        opened = opened or (cue_first_word, _snap(cue_start, burst_starts))
        first_word, start = opened
        end = _snap(cue_end, burst_ends)
        if end != cue_end or cue_end - start > _MAX_JOINED_CUE_FRAMES:
            if first_word < end_word and start < end <= len(sound):
                seeds.append(_seed_with_margins(sound, start, end, first_word, end_word))
            opened = None
    return seeds


def seeds_by_lengths(sound: LongSound, script: ScriptWords) -> list[Excerpt]:
    """Pair pauses with punctuation so that the lengths between them agree, at the best tempo.

    Gale and Church, "A program for aligning sentences in bilingual corpora" (1993), with bursts of
    speech for one of the languages, and made local so that either side may have more.
    """
    bursts = sound.bursts()
    if len(bursts) < 2:
        return []
    marks = np.r_[0, np.flatnonzero(script.breaks >= Break.PHRASE) + 1]  # the word after each
    aligner = _LengthAligner(bursts, script.phones_before[marks], script.breaks[marks - 1])
    _, matches = max(map(aligner.best_path, _PHONES_A_SECOND), key=lambda found: found[0])
    seeds = []
    for first_burst, end_burst, first_mark, end_mark in matches:
        start, end = bursts[first_burst, 0], bursts[end_burst - 1, 1]
        seeds.append(_seed_with_margins(sound, start, end, marks[first_mark], marks[end_mark]))
    return seeds


def seeds_by_proportion(sound: LongSound, script: ScriptWords) -> list[Excerpt]:
    """Make long seeds as if the whole script were read at one tempo. It needs no punctuation."""
    bursts = sound.bursts()
    frames_before = _speech_frames_before(bursts)
    speech_frames = frames_before[-1]
    if speech_frames <= script.phone_count * STATES:  # the script cannot fit
        return []
    wanted = np.r_[0:speech_frames:_PROPORTIONAL_FRAMES, speech_frames]
    pauses = np.unique(np.searchsorted(frames_before, wanted))
    phones = frames_before[pauses] / speech_frames * script.phone_count
    words = np.searchsorted(script.phones_before, phones).clip(0, len(script)).tolist()
    seeds = []
    for (first_burst, first_word), (end_burst, end_word) in pairwise(
        zip(pauses, words, strict=True)
    ):
        if first_word < end_word:
            start, end = bursts[first_burst, 0], bursts[end_burst - 1, 1]
            seeds.append(_seed_with_margins(sound, start, end, first_word, end_word))
    return seeds


def _seed_with_margins(
    sound: LongSound, start: int, end: int, first_word: int, end_word: int
) -> Excerpt:
    start, end = max(start - _MARGIN_FRAMES, 0), min(end + _MARGIN_FRAMES, len(sound))
    return Excerpt(start, end, first_word, end_word)


def _snap(frame: int, edges: Array) -> int:
    """Return the nearest of the edges, or the frame itself if none is near."""
    near = edges[np.abs(edges - frame) <= _SNAP_FRAMES]
    return int(near[np.abs(near - frame).argmin()]) if len(near) else frame


def _speech_frames_before(bursts: Array) -> Array:
    """Return the frames of speech before each burst, and then in all."""
    starts, ends = bursts.T
    return np.asarray(np.r_[0, np.cumsum(ends - starts)])


class _Match(NamedTuple):
    """Some bursts, and the phrases that are said in them. Both ends are exclusive."""

    first_burst: int
    end_burst: int
    first_mark: int
    end_mark: int


class _PauseScores(NamedTuple):
    """The log likelihood ratio of each pause's length, by what the script has there."""

    at_sentence: Array
    at_phrase: Array
    unmarked_so_far: Array  # at no punctuation, summed over this pause and those before it
    unmarked_share: float  # of all pauses


class _LengthAligner:
    """Dynamic programming over (pause, mark), where pause k is the one before burst k.

    The log duration of a match is normal about that of its phones at the given tempo. Scores are
    log likelihood ratios, against pauses that come as a Poisson process.
    """

    def __init__(self, bursts: Array, phones_before: Array, breaks: Array) -> None:
        """`phones_before` and `breaks` have a value for each mark."""
        starts, ends = bursts.T
        self._seconds_before = _speech_frames_before(bursts) / FRAME_RATE
        self._pauses_a_second = len(bursts) / self._seconds_before[-1]
        pause_frames = np.r_[np.inf, starts[1:] - ends[:-1], np.inf]
        self._pause_ranks = pause_frames.argsort().argsort() / len(bursts)
        self._is_sentence = breaks == Break.SENTENCE
        self._sentences_a_phone = np.count_nonzero(self._is_sentence[1:]) / phones_before[-1]

        # The rest are (_MAX_PHRASES, marks): for a match of 1, 2, ... phrases that ends at a mark.
        marks = np.arange(len(breaks))
        first_marks = marks - np.arange(1, _MAX_PHRASES + 1)[:, None]
        self._first_marks = first_marks.clip(0)
        phones = phones_before - phones_before[self._first_marks] + _FINAL_LENGTHENING
        variances = _TEMPO_VARIANCE + _PHONE_VARIANCE / phones
        self._log_phones = np.log(phones, dtype=np.float32)
        self._half_precisions = (0.5 / variances).astype(np.float32)
        # The reader pauses at the last mark, and at none within the match.
        pause_chances = np.where(self._is_sentence, _PAUSE_AT_SENTENCE, _PAUSE_AT_PHRASE)
        log_unpaused = np.cumsum(np.log(1 - pause_chances))
        priors = np.log(pause_chances) + log_unpaused[marks - 1] - log_unpaused[self._first_marks]
        priors -= 0.5 * np.log(2 * np.pi * variances)
        self._log_priors = np.where(first_marks < 0, -np.inf, priors).astype(np.float32)

    def best_path(self, phones_a_second: float) -> tuple[float, list[_Match]]:
        """Return the best score at this tempo, and its matches in order."""
        shape = pause_count, mark_count = len(self._seconds_before), len(self._is_sentence)
        pauses = self._score_pauses(phones_a_second)
        # A cell is pause * mark_count + mark.
        starts = np.zeros(shape, np.float32)  # the best score for a match to start from
        sources = np.zeros(shape, np.int32)  # the cell at which the match before that one ended
        moves = np.zeros(shape, np.int8)  # the bursts and phrases of the best match that ends here
        # By mark, the best path that has ended there at any pause so far: its score and its cell.
        ended, ended_at = np.full(mark_count, -np.inf), np.arange(mark_count)
        ended[0] = -_JUMP_LOG_WEIGHT  # a reader may begin late at no cost
        ending_here = np.full(mark_count, -np.inf)
        for pause in range(pause_count):
            cells = pause * mark_count + np.arange(mark_count)
            # 1. End a match at this pause.
            if pause:
                scores = self._score_matches(pause, starts, pauses, phones_a_second)
                moves[pause] = scores.reshape(-1, mark_count).argmax(axis=0)
                ending_here = scores.max(axis=(0, 1))
                at_sentence, at_phrase = pauses.at_sentence[pause], pauses.at_phrase[pause]
                ending_here += np.where(self._is_sentence, at_sentence, at_phrase)
                ended_at = np.where(ending_here > ended, cells, ended_at)
                ended = np.maximum(ending_here, ended)
            # 2. Start the next match straight after it, or by a jump from any earlier end.
            jumps, jumped_from = _best_jumps(ended)
            goes_on = ending_here > jumps
            starts[pause] = np.where(goes_on, ending_here, jumps)
            sources[pause] = np.where(goes_on, cells, ended_at[jumped_from])

        # 3. Trace back from a last jump to the end of the script.
        jumps, jumped_from = _best_jumps(ended)
        matches = []
        pause, mark = divmod(int(ended_at[jumped_from[-1]]), mark_count)
        while pause:
            more_bursts, more_phrases = divmod(int(moves[pause, mark]), _MAX_PHRASES)
            first_burst, first_mark = pause - 1 - more_bursts, mark - 1 - more_phrases
            matches.append(_Match(first_burst, pause, first_mark, mark))
            pause, mark = divmod(int(sources[first_burst, first_mark]), mark_count)
        return float(jumps[-1]), matches[::-1]

    def _score_matches(
        self, pause: int, starts: Array, pauses: _PauseScores, phones_a_second: float
    ) -> Array:
        """Score the paths whose last match ends at this pause, as (bursts, phrases, end marks)."""
        firsts = np.arange(max(pause - _MAX_BURSTS, 0), pause)[::-1]
        seconds = self._seconds_before[pause] - self._seconds_before[firsts]
        expected_pauses = self._pauses_a_second * seconds
        timing = pauses.unmarked_so_far[pause - 1] - pauses.unmarked_so_far[firsts]
        timing = timing + (1 - pauses.unmarked_share) * expected_pauses - np.log(expected_pauses)
        log_phones = np.log(seconds * phones_a_second, dtype=np.float32)[:, None, None]
        scores = self._log_priors - (log_phones - self._log_phones) ** 2 * self._half_precisions
        scores += starts[firsts][:, self._first_marks] + timing.astype(np.float32)[:, None, None]
        return np.asarray(scores)

    def _score_pauses(self, phones_a_second: float) -> _PauseScores:
        """Score each pause by the rank of its length.

        The longest pauses end sentences, as many as there are at this tempo. Of the other pauses,
        about half are at punctuation.
        """
        sentence_share = min(self._sentences_a_phone * phones_a_second / self._pauses_a_second, 0.9)
        # A soft step from 0.03 to 0.97, at the rank above which pauses end sentences.
        is_long = 0.5 + 0.47 * np.tanh(4 * (self._pause_ranks - 1 + sentence_share))
        long, short = is_long / is_long.mean(), (1 - is_long) / (1 - is_long).mean()
        unmarked_share = (1 - sentence_share) / 2
        return _PauseScores(
            np.log(long),
            np.log(_LONG_PAUSE_AT_PHRASE * long + (1 - _LONG_PAUSE_AT_PHRASE) * short),
            np.cumsum(np.log(unmarked_share * short)),
            unmarked_share,
        )


def _best_jumps(ended: Array) -> tuple[Array, Array]:
    """Return the best score of a jump to each mark from the end of a path, and that end's mark."""
    marks = np.arange(len(ended))
    around = (marks + np.arange(-_NEAR_MARKS, _NEAR_MARKS + 1)[:, None]).clip(0, len(ended) - 1)
    scores = ended[around] - _COST_PER_MARK * np.abs(around - marks)
    near, near_from = scores.max(axis=0) + _JUMP_LOG_WEIGHT, around[scores.argmax(axis=0), marks]
    far = ended.max() + _JUMP_LOG_WEIGHT - np.log(len(ended)) - _FAR_JUMP_COST
    return np.maximum(near, far), np.where(near >= far, near_from, ended.argmax())
