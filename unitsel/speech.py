"""Spoken text: its samples, and where each word and unit lies in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats
from unitsel.formats.output import save_audio
from unitsel.synthesis.engine import Spoken
from unitsel.text.context import STATES
from unitsel.utterance import Seconds
from unitsel.voice.data import VoiceData
from unitsel.voice.weights import SUB_COSTS


@dataclass(frozen=True)
class SpokenWord:
    text: str
    start: Seconds
    end: Seconds
    span: tuple[int, int] | None  # character offsets in the text that was given


@dataclass(frozen=True)
class SpokenUnit:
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


class Speech:
    """What `Voice.say` returns, and each chunk of `Voice.stream`. Times count from its start."""

    def __init__(self, voice: VoiceData, pieces: Sequence[Spoken], sample_rate: int) -> None:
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
    def words(self) -> list[SpokenWord]:
        words = []
        for piece, times in self._timed_pieces():
            first = 0
            for word in piece.utterance.words():
                end = first + STATES * len(word.phones())
                words.append(SpokenWord(word.text, times[first][0], times[end - 1][1], word.span))
                first = end
        return words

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
                    voice.phone_set.names[targets.kinds[n] // STATES],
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
                )
                for n, take in enumerate(takes)
            ]
        return units

    def save(self, path: str | PathLike[str]) -> None:
        """Write a sound file of the kind that its suffix names."""
        save_audio(Path(path), [self.samples], self.sample_rate)

    def _timed_pieces(self) -> Iterator[tuple[Spoken, list[list[float]]]]:
        before = 0
        for piece in self._pieces:
            yield piece, (piece.seconds + before / self.sample_rate).tolist()
            before += len(piece.samples)
