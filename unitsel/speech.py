"""The result of speaking: its samples, and where each word and unit lies in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats
from unitsel.costs.weights import SUB_COSTS
from unitsel.dsp.resampling import resample
from unitsel.formats.output import format_of, output_rate, save_audio
from unitsel.phonetics.phones import STATES
from unitsel.synthesis.engine import SpokenUtterance
from unitsel.utterance import PAUSE, Hertz, Seconds, Utterance
from unitsel.voice.data import VoiceData

_ROUNDING: Seconds = 2e-4  # a sample or two


@dataclass(frozen=True, slots=True)
class Timing:
    """A word, a phone or a mark. A mark takes no time."""

    text: str
    start: Seconds
    end: Seconds
    span: tuple[int, int] | None  # character offsets in the text that was given


@dataclass(frozen=True)
class SpokenUnit:
    """One unit of the speech: where it is, where it was recorded, and what it cost."""

    unit: int  # its number in the voice
    phone: str
    state: int
    senone: int  # the one that was asked for
    start: Seconds
    end: Seconds
    take: str
    file: str  # the recording, relative to the corpus
    source_start: Seconds
    source_end: Seconds
    join: bool  # it does not go on from the unit before
    costs: dict[str, float]  # weighted
    correction_db: float = 0.0  # the root mean square change in its spectral envelope


class Speech:
    """What `Voice.say` returns, and each chunk of `Voice.stream`. Times count from its start."""

    def __init__(
        self, voice: VoiceData, pieces: Sequence[SpokenUtterance], sample_rate: int
    ) -> None:
        self._voice, self._pieces = voice, pieces
        self.sample_rate = sample_rate
        self.samples: Floats = (
            pieces[0].samples if len(pieces) == 1 else np.concatenate([p.samples for p in pieces])
        )
        """Mono, with full scale at 1."""

    @property
    def seconds(self) -> Seconds:
        return len(self.samples) / self.sample_rate

    @cached_property
    def words(self) -> list[Timing]:
        return [
            word for piece, times in self._timed_pieces() for word in _words(piece.utterance, times)
        ]

    @cached_property
    def phones(self) -> list[Timing]:
        """With the pauses, so that they fill the whole time. A phone's span is its word's."""
        phones, now = [], 0.0
        for piece, times in self._timed_pieces():
            named = [(p.name, word.span) for word in piece.utterance.words() for p in word.phones()]
            for n, (name, span) in enumerate(named):
                start, end = times[STATES * n][0], times[STATES * (n + 1) - 1][1]
                if start > now + _ROUNDING:
                    phones.append(Timing(PAUSE, now, start, None))
                phones.append(Timing(name, start, end, span))
                now = end
        if self.seconds > now + _ROUNDING:
            phones.append(Timing(PAUSE, now, self.seconds, None))
        return phones

    @cached_property
    def marks(self) -> list[Timing]:
        """Those of SSML, each with its name as its text."""
        marks = []
        for piece, times in self._timed_pieces():
            words = _words(piece.utterance, times)
            ends = [times[0][0] - piece.seconds[0, 0].item(), *(word.end for word in words)]
            for mark in piece.utterance.marks:
                at = (
                    words[mark.place].start
                    if mark.seconds is None
                    else ends[mark.place] + mark.seconds
                )
                marks.append(Timing(mark.name, at, at, mark.span))
        return marks

    @cached_property
    def units(self) -> list[SpokenUnit]:
        voice, units = self._voice, []
        for piece, times in self._timed_pieces():
            path, targets = piece.path, piece.targets
            spans = voice.inventory.units.spans[path.units]
            takes = voice.sources.take_at(spans[:, 0])
            source = ((spans - voice.sources.origins[takes, None]) / voice.sound.rate).tolist()
            units += [
                SpokenUnit(
                    int(path.units[n]),
                    voice.phone_set.names[targets.phone_states[n] // STATES],
                    n % STATES,
                    int(targets.senones[n]),
                    times[n][0],
                    times[n][1],
                    voice.sources.ids[take],
                    voice.sources.files[take],
                    source[n][0],
                    source[n][1],
                    bool(path.joins[n]),
                    dict(zip(SUB_COSTS, path.costs[n].tolist(), strict=True)),
                    float(piece.corrections_db[n]),
                )
                for n, take in enumerate(takes)
            ]
        return units

    def save(self, path: str | PathLike[str]) -> None:
        """Write a sound file of the kind that its suffix names, at a rate which that kind has."""
        rate = output_rate(format_of(Path(path)), self.sample_rate)
        save_audio(Path(path), [resample(self.samples, self.sample_rate, rate)], rate)

    def _timed_pieces(self) -> Iterator[tuple[SpokenUtterance, list[list[float]]]]:
        """Each utterance, with the start and the end of its units in the whole speech."""
        before = 0
        for piece in self._pieces:
            yield piece, (piece.seconds + before / self.sample_rate).tolist()
            before += len(piece.samples)


def mean_pitch_factor(speech: Speech) -> float:
    """How far SSML moves the pitch. A tracker needs it, or reads raised speech an octave low."""
    semitones = [w.style.semitones for piece in speech._pieces for w in piece.utterance.words()]
    return float(2 ** (np.mean(semitones) / 12))


def target_pitch(speech: Speech) -> Iterator[tuple[Seconds, Hertz]]:
    """The generator's contour as SSML shifts it, at the units' borders. 0 Hz closes a phrase."""
    for piece, times in speech._timed_pieces():
        if piece.targets.contour is None:
            continue
        words = piece.utterance.words()
        semitones = np.repeat([w.style.semitones for w in words for _ in w.phones()], STATES)
        hertz = (np.exp(piece.targets.contour.log_f0) * 2 ** (semitones[:, None] / 12)).tolist()
        for n, closes in enumerate([*piece.targets.opens[1:], True]):
            yield times[n][0], hertz[n][0]
            if closes:
                yield from [(times[n][1], hertz[n][1]), (times[n][1], 0.0)]


def _words(utterance: Utterance, times: list[list[float]]) -> list[Timing]:
    """The timing of each word. `times` are the start and the end of each unit."""
    words, first = [], 0
    for word in utterance.words():
        end = first + STATES * len(word.phones())
        words.append(Timing(word.text, times[first][0], times[end - 1][1], word.span))
        first = end
    return words
