"""Lists the parts of a recording and of its script that are in no take, with the reasons."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.training.cutting.excerpts import Excerpt
from unitsel.training.cutting.follower import IN_GARBAGE, IN_PAUSE, split_at_jumps
from unitsel.training.cutting.script import ScriptWords
from unitsel.training.cutting.sound import runs_of
from unitsel.utterance import Seconds

_MIN_GARBAGE_FRAMES = 20  # less is a click or the end of a word
_MAX_QUOTED_CHARACTERS = 70

_KEPT, _UNSCRIPTED, _UNCUT, _REPEATED, _MISREAD = range(5)  # what became of a frame
_REASONS = {
    _UNSCRIPTED: "not in the script",
    _UNCUT: "no clean piece can be cut",
    _REPEATED: "another reading is used",
    _MISREAD: "not said as written",
}


class Omission(NamedTuple):
    """A part of a recording or of its script that is in no take."""

    recording: str
    start: Seconds
    end: Seconds  # the same as `start` for words that were never found
    reason: str
    text: str

    def __str__(self) -> str:
        start, end, text = _clock_time(self.start), _clock_time(self.end), self.text
        times = start if start == end else f"{start} to {end}"
        if len(text) > _MAX_QUOTED_CHARACTERS:
            half = _MAX_QUOTED_CHARACTERS // 2
            text = f"{text[:half]} ... {text[-half:]}"
        message = f"{times} is left out, {self.reason}"
        return f"{message}: {text}" if text else message


def list_omissions(
    recording: str,
    frame_words: Ints,
    script: ScriptWords,
    kept: Sequence[Excerpt],
    misread: Sequence[Excerpt],
) -> list[Omission]:
    """Return all that is not in `kept`, in order of time."""
    is_kept = np.zeros(len(script), bool)
    for excerpt in kept:
        is_kept[excerpt.words] = True
    outcomes = np.where(is_kept[frame_words.clip(0)], _REPEATED, _UNCUT)
    outcomes[frame_words == IN_GARBAGE] = _UNSCRIPTED
    for excerpt in misread:
        outcomes[excerpt.frames] = _MISREAD
    for excerpt in kept:
        outcomes[excerpt.frames] = _KEPT
    sounds = _omitted_sounds(recording, frame_words, outcomes, script)
    return sorted([*sounds, *_unheard_words(recording, frame_words, script)])


def _omitted_sounds(
    recording: str, frame_words: Ints, outcomes: Array, script: ScriptWords
) -> Iterator[Omission]:
    """Yield each stretch of sound that is left out for one reason. Pauses do not end a stretch."""
    sounding = np.flatnonzero(frame_words != IN_PAUSE)
    if not len(sounding):
        return
    for frames in np.split(sounding, np.flatnonzero(np.diff(outcomes[sounding])) + 1):
        outcome, words = outcomes[frames[0]], frame_words[frames]
        if outcome == _KEPT or (outcome == _UNSCRIPTED and len(frames) < _MIN_GARBAGE_FRAMES):
            continue
        passages = (words[run] for run in split_at_jumps(words))
        text = " / ".join(script.text_of(passage[0], passage[-1] + 1) for passage in passages)
        start, end = int(frames[0]) / FRAME_RATE, int(frames[-1] + 1) / FRAME_RATE
        yield Omission(recording, start, end, _REASONS[outcome], text)


def _unheard_words(recording: str, frame_words: Ints, script: ScriptWords) -> Iterator[Omission]:
    """Yield each passage that was not heard, at the time of the word before it."""
    last_frames = np.full(len(script), -1)
    last_frames[frame_words[frame_words >= 0]] = np.flatnonzero(frame_words >= 0)
    for first, end in runs_of(last_frames < 0).tolist():
        seconds = int(last_frames[first - 1] + 1) / FRAME_RATE if first else 0.0
        text = script.text_of(first, end)
        yield Omission(recording, seconds, seconds, "in the script but not heard", text)


def _clock_time(seconds: Seconds) -> str:
    """Format a time as 2:03.4, or from an hour on as 1:02:03.4."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    prefix = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else minutes
    return f"{prefix}:{tenths / 10:04.1f}"
