"""The columns of a table that place each row in its recording."""

import math
import re
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus import headings
from unitsel.formats.corpus.rows import Row
from unitsel.formats.labels.segments import NUMBER, parse_number
from unitsel.utterance import Seconds

CLOCK = r"(?:\d+:)?\d+:\d+(?:[.,]\d+)?"

# A character takes from 0.05 s to 0.5 s to say. Times that give it over this are milliseconds.
_MOST_SECONDS_PER_CHARACTER = 20


class TimeColumns(NamedTuple):
    """The columns of a row's start and end."""

    start: int
    end: int
    is_duration: bool = False  # `end` holds a length
    is_in_ms: bool = False  # the headings say so


def headed_time_columns(heading: Row) -> TimeColumns | None:
    """The columns headed `start` and `end`, `offset` and `duration`, or the like."""
    starts = headings.time_columns(heading.cells, "start|begin|offset|from")
    ends = headings.time_columns(heading.cells, "end|stop|to")
    durations = headings.time_columns(heading.cells, "duration|length")
    if not starts or not (ends or durations):
        return None
    is_in_ms = bool(re.search(r"ms\W*$", heading.cell(starts[0]), re.IGNORECASE))
    return TimeColumns(starts[0], (ends or durations)[0], not ends, is_in_ms)


def rising_time_columns(body: list[Row], file_column: int) -> TimeColumns | None:
    """Two neighbouring columns of times, of which the second is the later in every row."""

    def rises(row: Row, column: int) -> bool:
        cells = row.cell(column), row.cell(column + 1)
        if not all(re.fullmatch(f"{CLOCK}|{NUMBER}", cell) for cell in cells):
            return False
        return clock_seconds(cells[0]) < clock_seconds(cells[1])

    for column in range(body[0].width - 1):
        if file_column not in (column, column + 1) and all(rises(row, column) for row in body):
            return TimeColumns(column, column + 1)
    return None


def read_times(
    body: list[Row], columns: TimeColumns, text_column: int, source: Path
) -> list[tuple[Seconds, Seconds]]:
    """The start and the end of each row. A missing end is infinite."""
    times, paces = [], []
    for row in body:
        start = _time(row, columns.start, source) if row.cell(columns.start) else 0.0
        end = _time(row, columns.end, source) if row.cell(columns.end) else math.inf
        if columns.is_duration:
            end += start
        if not 0 <= start <= end:
            raise UnitselError("the take ends before it starts. Mend it.", source, row.line)
        times.append((start, end))
        if (text := row.cell(text_column)) and end < math.inf and ":" not in row.cell(columns.end):
            paces.append((end - start) / len(text))
    if columns.is_in_ms or (paces and median_low(paces) > _MOST_SECONDS_PER_CHARACTER):
        return [(start / 1000, end / 1000) for start, end in times]
    return times


def clock_seconds(clock: str) -> Seconds:
    """The seconds of a time like `1:02:03,5`, `02:03.5` or `3.5`."""
    parts = clock.replace(",", ".").split(":")
    return float(sum(float(part) * 60**n for n, part in enumerate(reversed(parts))))


def _time(row: Row, column: int, source: Path) -> float:
    cell = row.cell(column)
    return (
        clock_seconds(cell) if re.fullmatch(CLOCK, cell) else parse_number(cell, source, row.line)
    )
