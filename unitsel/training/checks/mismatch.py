"""Finds the takes, and the words in them, whose sound does not match their text.

The HMMs were trained on the wrong takes too, and so fit them too well to expose them. Instead the
corpus is split in two, and each half is scored by a small network trained on the other. A wrong
text fits badly throughout. A wrong word shows as a place where some edit of the text would fit
much better.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bools, Floats, Ints, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import STATES
from unitsel.stats.network import Network
from unitsel.training.align import PERIODICITY_COLUMN, Alignment
from unitsel.training.analyse import SPEECH_LEVEL_DB
from unitsel.training.checks.edits import AlignedStates, EditGains, EditScorer
from unitsel.training.checks.posteriors import log_posteriors, train_state_classifier

MIN_CHECKED_TAKES = 10  # fewer do not show what is usual

# Round bounds on the work.
_MAX_TRAINING_FRAMES = 200_000
_MAX_SURVEYED_TAKES = 1000

# The numbers from here on were set by trial, on faults planted by tools/wrong_transcripts.py.
_SEEN_WEIGHT = 0.45  # in scoring a take's words, of the network that was trained on that take
_PRIOR_FRAMES = 50  # of perfect fit, added to each take: a lone word has too few to be sure of

# A network misses a phone that it has heard only a few times, however well that is said. The false
# alarms that this caused were at up to 5 instances.
_RARE_INSTANCES = 8
_RARE_LOG_POSTERIOR = -1.0  # about that of a frame of a right word
_MAX_RARE_STATE_FRAMES = 10  # a longer state may have absorbed a word that the text lacks

# A take is wrong when its misfit passes a floor, and is this many deviations above the median.
_MISFIT_FLOOR, _MISFIT_DEVIATIONS = 2.5, 5.0
_QUARTILE_RANGE = 1.35  # of a normal distribution, in standard deviations

# Each of these gains is passed by about 2 in 1,000 right takes of a clear speaker.
_SURE_GAINS = {"deletion": 27.0, "substitution": 45.0, "insertion": 100.0}
_CLEAR_MISFIT = 0.9  # a corpus whose median is higher has its sure gains raised in proportion
_FAINT_DOUBT = 0.5  # of a sure gain: not worth the user's time, but the voice can spare the units

# A take is cut off if its last frames are loud and voiced.
_LAST_FRAMES = 3
_LOUD_DB = SPEECH_LEVEL_DB - 20
_VOICED_PERIODICITY = 6.0  # in the scale of `observations`
_MAX_CUT_OFF_SHARE = 0.15  # of takes; where more end in speech, they were trimmed that way


class TakeToCheck(NamedTuple):
    alignment: Alignment
    observed: Floats  # (frames, features), from `observations`
    level_db: Floats
    is_labelled: bool = False  # then its words are trusted, and only the whole take is tested


@array_dataclass
class Mismatch:
    """What is wrong with one take."""

    reason: str  # empty if every doubt is faint
    wrong: Bools  # (words,) those that are surely not as written, or next to one left unwritten
    barred: Bools | None  # the frames near any doubt; None if the whole take is wrong


class _Take(NamedTuple):
    """A take as it is sent to a worker, with its frames standardised."""

    states: AlignedStates
    observed: Floats
    level_db: Floats


class _Scores(NamedTuple):
    misfit: float  # how far the aligned state is below the likeliest, in nats a frame of speech
    gains: EditGains


class _Scorer(NamedTuple):
    """Scores the takes of one half of the corpus."""

    seen: Network  # trained on this half
    held_out: Network  # trained on the other half
    is_rare: Bools  # (phone states,) in the other half
    edits: EditScorer

    def score(self, take: _Take) -> _Scores:
        aligned = take.states.frame_states()
        scores = log_posteriors(self.held_out, take.observed)
        fits = scores[np.arange(len(aligned)), aligned][aligned >= STATES]
        misfit = -float(fits.sum()) / (len(fits) + _PRIOR_FRAMES)

        scores += _SEEN_WEIGHT * (log_posteriors(self.seen, take.observed) - scores)
        phone_states, lengths, _ = take.states
        is_excused = self.is_rare[phone_states] & (lengths <= _MAX_RARE_STATE_FRAMES)
        excused_frames = np.flatnonzero(is_excused.repeat(lengths))
        cells = excused_frames, aligned[excused_frames]
        scores[cells] = np.maximum(scores[cells], _RARE_LOG_POSTERIOR)
        return _Scores(misfit, self.edits.gains(take.states, scores, take.level_db))


def find_mismatches(
    takes: Sequence[TakeToCheck], phone_state_count: int, workers: Workers
) -> tuple[list[Mismatch | None], float]:
    """Return each take's mismatch, or None if it has none, and the corpus's median misfit."""
    if len(takes) < MIN_CHECKED_TAKES:
        return [None] * len(takes), 0.0
    scores = _score_takes(takes, phone_state_count, workers)

    # The deviation is taken from the quartiles, which the wrong takes hardly move.
    low, median, high = np.percentile([misfit for misfit, _ in scores], [25, 50, 75]).tolist()
    max_misfit = max(_MISFIT_FLOOR, median + _MISFIT_DEVIATIONS * (high - low) / _QUARTILE_RANGE)
    caution = max(median / _CLEAR_MISFIT, 1)
    cut_off = [_ends_in_speech(take, gains) for take, (_, gains) in zip(takes, scores, strict=True)]
    if np.mean(cut_off) > _MAX_CUT_OFF_SHARE:
        cut_off = [False] * len(takes)

    mismatches: list[Mismatch | None] = []
    for take, (misfit, gains), is_cut_off in zip(takes, scores, cut_off, strict=True):
        if misfit > max_misfit:
            reason = (
                f"its sound does not match its text (misfit {misfit:.1f}; {median:.1f} is usual). "
                "Check that they belong together."
            )
            mismatches.append(Mismatch(reason, np.ones(len(gains.deletion), bool), None))
        elif take.is_labelled:
            mismatches.append(None)
        else:
            mismatches.append(_find_wrong_words(take, gains, caution, is_cut_off))
    return mismatches, median


def _score_takes(
    takes: Sequence[TakeToCheck], phone_state_count: int, workers: Workers
) -> list[_Scores]:
    """Score the even takes by a network trained on the odd ones, and the reverse."""
    sample = takes[:: len(takes) // _MAX_SURVEYED_TAKES + 1]
    frames = np.concatenate([take.observed for take in sample])
    mean, spread = frames.mean(axis=0), frames.std(axis=0) + 1e-3
    standardised = [
        _Take(AlignedStates.of(take.alignment), (take.observed - mean) / spread, take.level_db)
        for take in takes
    ]
    even, odd = standardised[::2], standardised[1::2]
    even_network, odd_network = workers.map(
        partial(train_state_classifier, phone_state_count),
        [_training_pairs(even), _training_pairs(odd)],
        "Checking transcripts",
    )
    edits = EditScorer([take.alignment for take in sample], phone_state_count)
    even_scorer = _Scorer(even_network, odd_network, _rare_states(odd, phone_state_count), edits)
    odd_scorer = _Scorer(odd_network, even_network, _rare_states(even, phone_state_count), edits)
    even_scores = workers.map(even_scorer.score, even, "", batch=64)
    odd_scores = workers.map(odd_scorer.score, odd, "", batch=64)
    return [next(odd_scores if n % 2 else even_scores) for n in range(len(takes))]


def _training_pairs(takes: Sequence[_Take]) -> list[tuple[Floats, Ints]]:
    step = sum(len(take.observed) for take in takes) // _MAX_TRAINING_FRAMES + 1
    return [(take.observed, take.states.frame_states()) for take in takes[::step]]


def _rare_states(takes: Sequence[_Take], phone_state_count: int) -> Bools:
    phone_states = np.concatenate([take.states.phone_states for take in takes])
    return np.bincount(phone_states, minlength=phone_state_count) < _RARE_INSTANCES


def _ends_in_speech(take: TakeToCheck, gains: EditGains) -> bool:
    """Return whether the take stops in a loud sound that is voiced or fits its last word badly.

    A right take may have been trimmed in the hiss of its last sound, so loudness is not enough.
    """
    is_voiced = take.observed[-_LAST_FRAMES:, PERIODICITY_COLUMN].max() > _VOICED_PERIODICITY
    is_loud = take.level_db[-_LAST_FRAMES:].mean() > _LOUD_DB
    has_pause = take.alignment.state_frames[-1].sum() > _LAST_FRAMES
    return bool(is_loud and not has_pause and (is_voiced or gains.substitution[-1] > 0))


def _find_wrong_words(
    take: TakeToCheck, gains: EditGains, caution: float, is_cut_off: bool
) -> Mismatch | None:
    # 1. A word's doubt is the highest gain at it or beside it, as a share of a sure gain.
    shares = EditGains(
        **{edit: gain / (caution * _SURE_GAINS[edit]) for edit, gain in gains._asdict().items()}
    )
    before, after = shares.insertion[:-1], shares.insertion[1:]
    doubts = np.max([shares.deletion, shares.substitution, before, after], axis=0)
    if is_cut_off:  # the words that were lost push those before them out of place
        first_doubted = np.flatnonzero(doubts > _FAINT_DOUBT).min(initial=len(doubts) - 1)
        doubts[first_doubted:] = np.inf
    if doubts.max() <= _FAINT_DOUBT:
        return None

    # 2. Say what is surely wrong.
    word_frames = AlignedStates.of(take.alignment).word_frames()
    words = [word.text for word in take.alignment.utterance.words()]
    wrong = doubts > 1
    reason = ""
    if is_cut_off:
        reason = f"its sound stops before its text does, at or before {words[-1]!r}."
    elif wrong.any():
        reason = _describe_best_edit(words, word_frames, shares)
    if len(words) > 2 and wrong.all():
        return Mismatch(reason, wrong, None)

    # 3. Bar from the start of the word before each doubt to the end of the word after it.
    starts, ends = word_frames.T
    previous_starts, next_ends = np.r_[0, starts[:-1]], np.r_[ends[1:], len(take.level_db)]
    barred = np.zeros(len(take.level_db), bool)
    for n in np.flatnonzero(doubts > _FAINT_DOUBT):
        barred[previous_starts[n] : next_ends[n]] = True
    return Mismatch(reason, wrong, barred)


def _describe_best_edit(words: list[str], word_frames: Array, shares: EditGains) -> str:
    deletion, substitution, insertion = shares
    if deletion.max() > 1 and deletion.max() >= substitution.max():
        n = int(deletion.argmax())
        place, remedy = f"at {words[n]!r}", "That word may not have been said."
    elif substitution.max() > insertion.max():
        n = int(substitution.argmax())
        place, remedy = f"at {words[n]!r}", "Another word may have been said."
    else:
        gap = int(insertion.argmax())
        n = min(gap, len(words) - 1)
        place = f"after {words[gap - 1]!r}" if gap else "at the start"
        remedy = "A word may be missing, or said another way."
    seconds = word_frames[n, 0] / FRAME_RATE
    return f"its sound does not match its text {place}, near {seconds:.1f} s. {remedy}"
