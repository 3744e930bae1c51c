"""Finds the takes, and the words in them, whose sound does not match their text.

The HMMs have learnt from the wrong takes too, and excuse them. So the corpus is cut in two, and a
small network that learns the HMM states of one half listens to the other. A wrong text fits badly
throughout. A wrong word shows as a place where some edit of the text would fit much better.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bools, Floats, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import STATES
from unitsel.stats.network import Network
from unitsel.training.align import Alignment
from unitsel.training.analyse import SPEECH_LEVEL_DB
from unitsel.training.checks.edits import Editor, Gains, States
from unitsel.training.checks.posteriors import learn_states, log_posteriors

LEAST_TAKES = 10  # fewer do not show what is usual

_TRAINING_FRAMES = 200_000
_SURVEYED_TAKES = 1000
_OWN_SHARE = 0.45  # of the network that has learnt from a take, in judging its words
# A network misses a phone that it has heard only a few times, however well that is said. The false
# alarms that this caused were at up to 5 instances.
_RARE_INSTANCES = 8
_RARE_LOG_POSTERIOR = -1.0  # about that of a frame of a right word
_DOUBT_FRAMES = 50  # a lone word has too few frames to be sure of

# A take is wrong when its misfit passes a floor, and is this many deviations above the median.
_MISFIT_FLOOR, _MISFIT_DEVIATIONS = 2.5, 5.0
# Each of these gains is passed by about 2 in 1,000 right takes of a clear speaker.
_SURE_UNSPOKEN, _SURE_MISREAD, _SURE_UNWRITTEN = 27.0, 45.0, 100.0
_CLEAR_MISFIT = 0.9  # a corpus whose median is higher has its limits raised in proportion
_FAINT = 0.5  # of a sure gain: not worth the user's time, but the voice can spare the units
_LAST_FRAMES = 3
_LOUD_DB = SPEECH_LEVEL_DB - 20
_LEAST_PERIODICITY = 6.0  # in the scale of `observations`
_MOST_ABRUPT = 0.15  # of takes; where more end in speech, they were trimmed that way


class Heard(NamedTuple):
    alignment: Alignment
    observed: Floats
    level_db: Floats
    is_labelled: bool = False  # whoever labelled it has heard its words


@array_dataclass
class Mismatch:
    reason: str  # empty if every doubt is faint
    wrong: Bools  # (words,) those that are surely not as written, or next to one left unwritten
    barred: Bools | None  # the frames near any doubt; None if the whole take is wrong


class Verdicts(NamedTuple):
    mismatches: list[Mismatch | None]
    usual_misfit: float


class _Take(NamedTuple):
    states: States
    observed: Floats
    level_db: Floats


def find_mismatches(takes: Sequence[Heard], phone_state_count: int, workers: Workers) -> Verdicts:
    if len(takes) < LEAST_TAKES:
        return Verdicts([None] * len(takes), 0.0)
    scores = _scores(takes, phone_state_count, workers)
    misfits = np.array([misfit for misfit, _ in scores])
    low, usual, high = np.percentile(misfits, [25, 50, 75]).tolist()
    # The deviation is taken from the quartiles, which the wrong takes hardly move.
    worst = max(_MISFIT_FLOOR, usual + _MISFIT_DEVIATIONS * (high - low) / 1.35)
    abrupt = [_ends_in_speech(take, gains) for take, (_, gains) in zip(takes, scores, strict=True)]
    is_trimmed = np.mean(abrupt) > _MOST_ABRUPT
    caution = max(usual / _CLEAR_MISFIT, 1)
    found: list[Mismatch | None] = []
    for take, (misfit, gains), is_abrupt in zip(takes, scores, abrupt, strict=True):
        if misfit > worst:
            reason = (
                f"its sound does not match its text (misfit {misfit:.1f}; {usual:.1f} is usual). "
                "Check that they belong together."
            )
            found.append(Mismatch(reason, np.ones(len(gains.unspoken), bool), None))
        elif take.is_labelled:
            found.append(None)
        else:
            found.append(_wrong_words(take, gains, caution, is_abrupt and not is_trimmed))
    return Verdicts(found, usual)


def _scores(
    takes: Sequence[Heard], phone_state_count: int, workers: Workers
) -> list[tuple[float, Gains]]:
    sample = takes[:: len(takes) // _SURVEYED_TAKES + 1]
    frames = np.concatenate([take.observed for take in sample])
    centre, spread = frames.mean(axis=0), frames.std(axis=0) + 1e-3
    light = [
        _Take(States.of(take.alignment), (take.observed - centre) / spread, take.level_db)
        for take in takes
    ]
    halves = light[::2], light[1::2]
    lessons = [
        [
            (take.observed, take.states.phone_states.repeat(take.states.frames))
            for take in half[:: sum(len(take.observed) for take in half) // _TRAINING_FRAMES + 1]
        ]
        for half in halves
    ]
    networks = list(
        workers.map(partial(learn_states, phone_state_count), lessons, "Checking transcripts")
    )
    editor = Editor([take.alignment for take in sample], phone_state_count)
    rare = [_rare_states(half, phone_state_count) for half in halves[::-1]]
    even, odd = (
        workers.map(partial(_listen, own, other, is_rare, editor), half, "", batch=64)
        for own, other, is_rare, half in zip(networks, networks[::-1], rare, halves, strict=True)
    )
    return [next(odd if n % 2 else even) for n in range(len(takes))]


def _rare_states(takes: Sequence[_Take], phone_state_count: int) -> Bools:
    phone_states = np.concatenate([take.states.phone_states for take in takes])
    return np.bincount(phone_states, minlength=phone_state_count) < _RARE_INSTANCES


def _listen(
    own: Network, other: Network, is_rare: Bools, editor: Editor, take: _Take
) -> tuple[float, Gains]:
    """How far the aligned states are below the likeliest, on average; and each edit's gain."""
    scores, phone_states = (
        log_posteriors(other, take.observed),
        take.states.phone_states.repeat(take.states.frames),
    )
    fits = scores[np.arange(len(phone_states)), phone_states][phone_states >= STATES]
    misfit = -float(fits.sum()) / (len(fits) + _DOUBT_FRAMES)
    scores += _OWN_SHARE * (log_posteriors(own, take.observed) - scores)
    excused = np.flatnonzero(is_rare[phone_states]), phone_states[is_rare[phone_states]]
    scores[excused] = np.maximum(scores[excused], _RARE_LOG_POSTERIOR)
    return misfit, editor.gains(take.states, scores, take.level_db)


def _ends_in_speech(take: Heard, gains: Gains) -> bool:
    """A right take may have been trimmed in the hiss of its last sound, but not in its voice."""
    is_voiced = take.observed[-_LAST_FRAMES:, -1].max() > _LEAST_PERIODICITY
    is_loud = take.level_db[-_LAST_FRAMES:].mean() > _LOUD_DB
    has_pause = take.alignment.state_frames[-1].sum() > _LAST_FRAMES
    return bool(is_loud and not has_pause and (is_voiced or gains.misread[-1] > 0))


def _wrong_words(take: Heard, gains: Gains, caution: float, is_cut_off: bool) -> Mismatch | None:
    # Each gain as a share of the one that is sure.
    unspoken = gains.unspoken / (caution * _SURE_UNSPOKEN)
    misread = gains.misread / (caution * _SURE_MISREAD)
    unwritten = gains.unwritten / (caution * _SURE_UNWRITTEN)
    doubts = np.max([unspoken, misread, unwritten[:-1], unwritten[1:]], axis=0)
    if is_cut_off:  # the words that were lost push those before them out of place
        doubts[np.r_[np.flatnonzero(doubts > _FAINT), len(doubts) - 1][0] :] = np.inf
    if doubts.max() <= _FAINT:
        return None

    frames = States.of(take.alignment).word_frames()
    words = [word.text for word in take.alignment.utterance.words()]
    wrong = doubts > 1
    reason = ""
    if is_cut_off:
        reason = f"its sound stops before its text does, at or before {words[-1]!r}."
    elif wrong.any():
        reason = _reason(words, frames, unspoken, misread, unwritten)
    if len(words) > 2 and wrong.all():
        return Mismatch(reason, wrong, None)
    # From the start of the word before a doubt to the end of the one after.
    reach = np.r_[0, frames[:-1, 0]], np.r_[frames[1:, 1], len(take.level_db)]
    barred = np.zeros(len(take.level_db), bool)
    for n in np.flatnonzero(doubts > _FAINT):
        barred[reach[0][n] : reach[1][n]] = True
    return Mismatch(reason, wrong, barred)


def _reason(
    words: list[str], frames: Array, unspoken: Array, misread: Array, unwritten: Array
) -> str:
    if unspoken.max() > 1 and unspoken.max() >= misread.max():
        n = int(unspoken.argmax())
        place, remedy = f"at {words[n]!r}", "That word may not have been said."
    elif misread.max() > unwritten.max():
        n = int(misread.argmax())
        place, remedy = f"at {words[n]!r}", "Another word may have been said."
    else:
        gap = int(unwritten.argmax())
        n, place = min(gap, len(words) - 1), f"after {words[gap - 1]!r}" if gap else "at the start"
        remedy = "A word may be missing, or said another way."
    seconds = frames[n, 0] / FRAME_RATE
    return f"its sound does not match its text {place}, near {seconds:.1f} s. {remedy}"
