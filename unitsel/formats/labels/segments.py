"""Phone labels as every format's reader returns them, and the parsing that the readers share."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

from unitsel.errors import UnitselError
from unitsel.storage.textfile import Source
from unitsel.utterance import Ending, Hertz, Seconds

NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
TIMED_ROW = re.compile(rf"({NUMBER})\s+({NUMBER})(?:\s+(\S.*))?")  # two numbers, and any label
SILENCES = frozenset(
    ["", "_", "#", "pau", "sil", "sp", "ssil", "silb", "sile", "h#", "epi", "brth", "<sil>", "<p:>"]
)

_ROUNDING_SECONDS: Seconds = (
    0.002  # a gap or an overlap this short is neither a pause nor a mistake
)


@dataclass(frozen=True, slots=True)
class WordLabel:
    """What a label file says of a word."""

    text: str = ""
    is_function: bool = False
    ending: Ending = Ending.WORD


@dataclass(frozen=True, slots=True)
class LabelSegment:
    """A phone or a silence. A file without times has every start and end at zero."""

    symbol: str
    start: Seconds
    end: Seconds
    line: int
    pitch: tuple[tuple[float, Hertz], ...] = ()  # points, each at a share of the phone's length
    word: WordLabel | None = None  # on the first phone of a word
    stress: int | None = None  # on the first phone of a syllable

    @property
    def is_silence(self) -> bool:
        return self.symbol.lower() in SILENCES


# Each with the recording's name, which is empty unless the file holds several.
SegmentsByRecording = list[tuple[str, tuple[LabelSegment, ...]]]


@dataclass(frozen=True)
class Labels:
    """The labels of one recording. The segments are in order, with no gap, from time zero."""

    name: str
    source: str
    format: str
    segments: tuple[LabelSegment, ...]

    @property
    def seconds(self) -> Seconds:
        """The time at which the labels end, or zero if the file gives no times."""
        return self.segments[-1].end if self.segments else 0.0

    def symbols(self) -> Counter[str]:
        """How often each phone is there, as the file spells it. Silences are left out."""
        return Counter(segment.symbol for segment in self.segments if not segment.is_silence)

    def between(self, start: Seconds, end: Seconds) -> Self:
        """The segments whose middle lies in a stretch, timed from its start."""
        inside = [
            replace(s, start=max(s.start - start, 0), end=min(s.end, end) - start)
            for s in self.segments
            if start <= (s.start + s.end) / 2 < end
        ]
        return replace(self, segments=contiguous_segments(inside, self.source))


def contiguous_segments(segments: list[LabelSegment], source: Source) -> tuple[LabelSegment, ...]:
    """Check the times, fill gaps with silence, and drop what takes no time."""
    if not any(segment.start or segment.end for segment in segments):
        return tuple(segments)
    ordered: list[LabelSegment] = []
    now, word = 0.0, None
    for segment in segments:
        if segment.end < segment.start or segment.start < now - _ROUNDING_SECONDS:
            raise UnitselError(
                f"time runs backwards, from {max(now, segment.start):g} s to "
                f"{min(segment.start, segment.end):g} s. Mend the times.",
                source,
                segment.line,
            )
        if segment.start > now + _ROUNDING_SECONDS:
            ordered.append(LabelSegment("", now, segment.start, segment.line))
            now = segment.start
        word = segment.word or word  # a dropped segment hands its word to the next
        if segment.end > now:
            is_same = segment.start == now and segment.word is word
            ordered.append(segment if is_same else replace(segment, start=now, word=word))
            now, word = segment.end, None
    return tuple(ordered)


def parse_number(written: str, source: Source, line: int) -> float:
    """A finite number, with a decimal point or comma."""
    try:
        value = float(written.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UnitselError(f"{written[:40]!r} is not a number. Mend it.", source, line)
    return value
