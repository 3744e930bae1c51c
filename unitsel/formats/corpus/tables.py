"""Transcripts in tables: metadata.csv, spreadsheets, manifests, and rows of `id words`."""

import math
from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus import columns
from unitsel.formats.corpus.cells import JSON, SPACED, Finder, Grid, Row, find_grid, unquoted_rows
from unitsel.formats.corpus.listing import Entry, Files, Stretch, key, without_suffix
from unitsel.formats.labels.segments import number
from unitsel.storage.textfile import read_text

_TABLES = r".*\.([ctp]sv|jsonl?|ndjson)(\.gz)?"
_LISTS = (  # a file of these kinds may well be something else
    r".*\.(txt|text|list|lst|tab|data|trans|trn|transcription|manifest)(\.gz)?"
    r"|(.*/)?(text|prompts[^./]*|transcripts?|metadata)"
)
_DELIMITERS = {"LJSpeech": "|", "Piper": "|", "Spreadsheet": "\t;,"}


@dataclass(frozen=True)
class Table:
    source: Path
    layout: str
    entries: list[Entry]
    is_headed: bool  # a heading says which column is the text


@dataclass(frozen=True)
class FaultyTable:
    error: UnitselError
    recordings: Set[Path] | None  # that it names, if so much could be read


def read_tables(
    files: Files, transcripts: Set[Path], layout: str | None = None
) -> Iterator[Table | FaultyTable]:
    """Every file that names recordings, apart from the `transcripts` of single ones."""
    surely = set(files.find(_TABLES))
    for source in files.find(f"{_TABLES}|{_LISTS}"):
        if source in transcripts:
            continue
        find = cache(partial(files.recording_called, near=source.parent))
        try:
            grid = find_grid(read_text(source), source, find, _DELIMITERS.get(layout or ""))
        except UnitselError as error:
            if source in surely:
                yield FaultyTable(error, None)
            continue
        if grid is None:
            continue
        try:
            yield _table(grid, source, find, layout)
        except UnitselError as error:
            named = (find(row.cell(grid.file).strip('"')) for row in grid.rows)
            yield FaultyTable(error, set(filter(None, named)))


def _table(grid: Grid, source: Path, find: Finder, layout: str | None) -> Table:
    heading, body = _heading_and_body(unquoted_rows(grid, source, find), grid, find)
    if heading:
        found = columns.named_columns(heading, body, grid.file, source)
    else:
        # A first row that names no recording may be headings in words unknown here.
        surveyed = body if find(body[0].cell(grid.file)) else body[1:] or body
        found = columns.unnamed_columns(surveyed, grid.file, grid.delimiter, layout, source)
    entries = [_entry(row, grid, found, source, find) for row in body]
    if heading and (times := columns.time_columns(heading)):
        entries = _as_stretches(entries, body, heading, times)
    if grid.delimiter == SPACED and all(entry.text == entry.text.upper() for entry in entries):
        # A front end would spell out some words in capitals.
        entries = [replace(entry, text=entry.text.lower()) for entry in entries]
    piped = "LJSpeech" if found.width == 3 and found.text == 2 and not found.speaker else "Piper"
    names = {"|": layout or piped, JSON: "JSON", SPACED: "list"}
    return Table(source, names.get(grid.delimiter, "Spreadsheet"), _once(entries), bool(heading))


def _heading_and_body(rows: list[Row], grid: Grid, find: Finder) -> tuple[Row | None, list[Row]]:
    """Above the first take there may be titles, and a row of headings."""
    rows = [row for row in rows if row.width]
    first = next((n for n, row in enumerate(rows) if find(row.cell(grid.file))), 0)
    for n in reversed(range(first)):
        if rows[n].cell(grid.file) and columns.text_columns(rows[n], grid.file):
            return rows[n], [row for row in rows[n + 1 :] if row.cells != rows[n].cells]

    def is_title(row: Row) -> bool:
        return row.width < 2 and not find(" ".join(row.cells).split()[0])

    rows = [row for n, row in enumerate(rows) if n >= first or not is_title(row)]
    return None, rows[grid.delimiter == JSON :] or rows


def _entry(row: Row, grid: Grid, found: columns.Columns, source: Path, find: Finder) -> Entry:
    name, text, delimiter = row.cell(grid.file), row.cell(found.text), grid.delimiter
    is_short = len(row.cells) < 2 and delimiter != SPACED
    if row.width > found.width and delimiter in ",;" and found.text == found.width - 1:
        text = delimiter.join(row.cells[found.text : row.width])  # typed without quotes
    elif row.width > found.width or is_short or not name:
        cells = f"{found.width} cells with {delimiter!r} between them: " * (delimiter != JSON)
        raise UnitselError(
            f"expected {cells}a recording's name and its text. Mend the row.", source, row.line
        )
    elif not text and delimiter == "|" and found.speaker is None and found.text == 2:
        text = row.cell(1)  # LJSpeech's raw text, where there is no normalised one
    speaker = row.cell(found.speaker)
    return Entry(without_suffix(name), find(name), text, source, row.line, speaker=speaker)


def _as_stretches(
    entries: list[Entry], body: list[Row], heading: Row, times: columns.Times
) -> list[Entry]:
    """Where each clip has a file of its own, a start and an end tell where it was cut from."""
    counts = Counter(entry.id for entry in entries)
    is_offset = heading.cell(times.start).lower() == "offset"
    if len(counts) == len(entries) and not is_offset:
        return entries
    placed, numbers = [], Counter[str]()
    for entry, row in zip(entries, body, strict=True):
        start, end = (
            number(row.cell(n), entry.source, row.line) / (1000 if "ms" in heading.cell(n) else 1)
            if row.cell(n)
            else absent
            for n, absent in ((times.start, 0.0), (times.end, math.inf))
        )
        end += start * times.is_duration
        if not 0 <= start < end:
            raise UnitselError("the take ends before it starts. Mend it.", entry.source, row.line)
        numbers[entry.id] += 1
        stretch = Stretch(entry.id, start, end) if start or counts[entry.id] > 1 else None
        name = f"{entry.id}-{numbers[entry.id]:04d}" if counts[entry.id] > 1 else entry.id
        placed.append(replace(entry, id=name, stretch=stretch))
    return placed


def _once(entries: list[Entry]) -> list[Entry]:
    """A prompt that was read again has its row twice, and one recording."""
    distinct: dict[object, Entry] = {}
    for entry in entries:
        distinct.setdefault((entry.audio or key(entry.id), entry.stretch, entry.text), entry)
    return list(distinct.values())
