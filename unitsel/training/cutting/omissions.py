"""Says what of a recording and of its script is in no piece, and why."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Ints
from unitsel.dsp.features import FRAME_RATE
from unitsel.training.cutting.follower import GARBAGE, PAUSE
from unitsel.training.cutting.pieces import Piece
from unitsel.training.cutting.script import ScriptWords
from unitsel.training.cutting.sound import runs_of
from unitsel.utterance import Seconds

_LEAST_GARBAGE_FRAMES = 20  # less is a click or the end of a word
_QUOTED_CHARACTERS = 70

_KEPT, _FOREIGN, _UNCUT, _AGAIN, _MISREAD = range(5)
_REASONS = {
    _FOREIGN: "not in the script",
    _UNCUT: "no clean piece can be cut",
    _AGAIN: "another reading is used",
    _MISREAD: "not said as written",
}


class Omission(NamedTuple):
    recording: str
    start: Seconds
    end: Seconds  # the same as `start` for words that were never found
    reason: str
    text: str

    def __str__(self) -> str:
        times = " to ".join(dict.fromkeys(map(_clock, (self.start, self.end))))
        text = self.text
        if len(text) > _QUOTED_CHARACTERS:
            text = f"{text[: _QUOTED_CHARACTERS // 2]} ... {text[-_QUOTED_CHARACTERS // 2 :]}"
        return f"{times} is left out, {self.reason}" + f": {text}" * bool(text)


def omissions(
    name: str, said: Ints, script: ScriptWords, kept: Sequence[Piece], misread: Sequence[Piece]
) -> list[Omission]:
    """In the order of their times."""
    is_kept = np.zeros(len(script), bool)
    for piece in kept:
        is_kept[piece.first : piece.end] = True
    fates = np.where(said == GARBAGE, _FOREIGN, np.where(is_kept[said.clip(0)], _AGAIN, _UNCUT))
    for fate, pieces in ((_MISREAD, misread), (_KEPT, kept)):
        for piece in pieces:
            fates[piece.start : piece.stop] = fate
    found = [*_of_sound(name, said, fates, script), *_of_script(name, said, script)]
    return sorted(found)


def _of_sound(name: str, said: Ints, fates: Ints, script: ScriptWords) -> Iterator[Omission]:
    frames = np.flatnonzero(said != PAUSE)
    for run in np.split(frames, np.flatnonzero(np.diff(fates[frames])) + 1) if len(frames) else ():
        fate, words = fates[run[0]], said[run][said[run] >= 0]
        if fate != _KEPT and (fate != _FOREIGN or len(run) >= _LEAST_GARBAGE_FRAMES):
            stretches = np.split(words, np.flatnonzero(~np.isin(np.diff(words), (0, 1))) + 1)
            text = " / ".join(script.written(s[0], s[-1] + 1) for s in stretches if len(s))
            start, end = int(run[0]) / FRAME_RATE, int(run[-1] + 1) / FRAME_RATE
            yield Omission(name, start, end, _REASONS[fate], text)


def _of_script(name: str, said: Ints, script: ScriptWords) -> Iterator[Omission]:
    """Each passage that was not heard, at the time of the word before it."""
    last_frames = np.full(len(script), -1)
    last_frames[said[said >= 0]] = np.flatnonzero(said >= 0)
    for first, end in runs_of(last_frames < 0).tolist():
        seconds = int(last_frames[first - 1] + 1) / FRAME_RATE if first else 0.0
        yield Omission(
            name, seconds, seconds, "in the script but not heard", script.written(first, end)
        )


def _clock(seconds: Seconds) -> str:
    minutes, tenths = divmod(round(10 * seconds), 600)
    hours = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else minutes
    return f"{hours}:{tenths / 10:04.1f}"
