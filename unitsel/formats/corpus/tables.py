"""Transcripts in tables: metadata.csv, spreadsheets, manifests, and rows of `id words`.

1. `splitting` finds the cells, and the column that names the recordings.
2. `columns` chooses those of the text and the speaker, and `times` those of any times.
3. Each row becomes a take.
"""

import re
from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from unitsel.errors import UnitselError, first_few
from unitsel.formats.corpus import headings
from unitsel.formats.corpus.columns import Columns, choose_columns
from unitsel.formats.corpus.files import FolderIndex, is_boilerplate, name_key, without_suffix
from unitsel.formats.corpus.rows import PUNCTUATION_DELIMITERS, RecordingFinder, Row
from unitsel.formats.corpus.splitting import (
    DELIMITERS,
    ID_AND_WORDS,
    JSON,
    SplitTable,
    split_table,
    unquoted_rows,
)
from unitsel.formats.corpus.takes import ListedTake, Stretch
from unitsel.formats.corpus.times import headed_time_columns, read_times, rising_time_columns
from unitsel.storage.textfile import read_text
from unitsel.utterance import Seconds

_CERTAIN_TABLES = r".*\.([ctp]sv|jsonl?|ndjson)(\.gz)?"
_POSSIBLE_TABLES = (  # it is no fault if one of these cannot be read
    r".*\.(txt|text|list|lst|tab|data|trans|trn|transcription|manifest|md|ya?ml)(\.gz)?"
    r"|(.*/)?(text|prompts[^./]*|transcripts?|metadata)"
)
_LAYOUT_DELIMITERS = {"LJSpeech": ("|",), "Piper": ("|",), "Spreadsheet": ("\t", ";", ",")}


@dataclass(frozen=True)
class TranscriptTable:
    """A table that gives recordings their texts."""

    source: Path
    layout: str
    takes: list[ListedTake]
    is_headed: bool  # a heading says which column is the text
    is_in_capitals: bool  # it was, before its texts were put in small letters
    namesakes: dict[Path, str]  # the recordings that a row's name does not tell apart, and why


@dataclass(frozen=True)
class FaultyTable:
    """A table that cannot be read."""

    error: UnitselError
    recordings: Set[Path]  # those that it names, as far as it could be read


def read_tables(
    files: FolderIndex, transcripts: Set[Path], layout: str | None = None
) -> tuple[list[TranscriptTable], list[FaultyTable]]:
    """Read every file that names recordings, apart from the `transcripts` of single ones."""
    tables, faulty = [], []
    certain = set(files.find(_CERTAIN_TABLES))
    for source in files.find(f"{_CERTAIN_TABLES}|{_POSSIBLE_TABLES}"):
        if source in transcripts or is_boilerplate(source):
            continue
        find = cache(partial(files.recordings_called, near=source.parent))
        split = None
        try:
            delimiters = _LAYOUT_DELIMITERS.get(layout or "")
            if split := split_table(read_text(source), source, find, delimiters):
                tables.append(_read_table(split, source, find, layout))
        except UnitselError as error:
            if split:
                names = (row.cell(split.file_column).strip('"') for row in split.rows)
                faulty.append(FaultyTable(error, {path for name in names for path in find(name)}))
            elif source in certain:
                faulty.append(FaultyTable(error, set()))
    return tables, faulty


def _read_table(
    split: SplitTable, source: Path, find: RecordingFinder, layout: str | None
) -> TranscriptTable:
    heading, body = _heading_and_body(unquoted_rows(split, source, find), split, find)
    # A first row that names no recording may yet be headings, in words that are unknown here.
    has_odd_start = len(body) > 1 and not heading and not find(body[0].cell(split.file_column))
    columns = choose_columns(heading, body[1:] if has_odd_start else body, split, layout, source)
    if split.has_rival_column:
        raise UnitselError(
            "several columns of numbers could name the recordings. "
            "Add a first row that calls the right one `file`, and that of the words `text`.",
            source,
        )
    if heading and split.delimiter in PUNCTUATION_DELIMITERS:
        body = _rejoin_sentences(heading, body, columns.text, split.delimiter)
    takes = [_read_row(row, split, columns, source, find) for row in body]
    if times := _times_in_recordings(takes, heading, body, split, columns):
        takes = _as_stretches(takes, times)

    # A front end would spell out some words that are in capitals.
    is_in_capitals = all(take.text == take.text.upper() for take in takes) and (
        split.delimiter == ID_AND_WORDS or any(re.search("[A-Z] [A-Z]{2}", t.text) for t in takes)
    )
    if is_in_capitals:
        takes = [replace(take, text=take.text.lower()) for take in takes]
    namesakes = _namesakes([row.cell(split.file_column) for row in body], source, find)
    takes = [take for take in _without_repeats(takes) if take.audio or not find(take.id)]
    layout = _layout_name(split.delimiter, columns, layout)
    return TranscriptTable(source, layout, takes, columns.is_headed, is_in_capitals, namesakes)


def _heading_and_body(
    rows: list[Row], split: SplitTable, find: RecordingFinder
) -> tuple[Row | None, list[Row]]:
    """The row of headings if there is one, and the rows of takes. Titles and comments go."""

    def is_take(row: Row) -> bool:
        return bool(find(row.cell(split.file_column)))

    def is_comment(row: Row) -> bool:
        line = "".join(row.cells).strip()
        return not is_take(row) and (line.startswith(("#", "//")) or not re.search(r"\w", line))

    def is_title(row: Row) -> bool:
        return row.width < 2 and not find(" ".join(row.cells).split()[0])

    if split.delimiter == JSON:
        return rows[0], [row for row in rows[1:] if row.width]
    rows = [row for row in rows if row.width]
    first = next((n for n, row in enumerate(rows) if is_take(row)), 0)
    for n in reversed(range(first)):
        if _is_heading(rows[n], rows[first], split.file_column):
            heading, body = rows[n], rows[n + 1 :]
            # Tables that were joined keep their headings inside.
            return heading, [r for r in body if r.cells != heading.cells and not is_comment(r)]
    body = [row for row in rows[:first] if not is_title(row)] + rows[first:]
    return None, [row for row in body if not is_comment(row)] or body


def _is_heading(row: Row, first_take: Row, file_column: int) -> bool:
    name = row.cell(file_column)
    if not name or row.width < 2:
        return False
    if set(headings.text_columns(row.cells)) - {file_column}:
        return True
    # In any language, headings have neither the digits of an id nor the stops of a sentence.
    is_unlike_take = re.search(r"\d", first_take.cell(file_column)) and not any(
        re.search(r"\d|[.!?。]$", cell.strip()) for cell in row.cells
    )
    return bool(is_unlike_take) or file_column in headings.file_columns(row.cells, or_ids=False)


def _rejoin_sentences(heading: Row, body: list[Row], text: int, delimiter: str) -> list[Row]:
    """Join again the texts that were typed without quotes, and so split at their own commas.

    The rest of a sentence begins with a space. That tells nothing if a whole column's cells do.
    """

    def goes_on(cells: list[str]) -> bool:
        return len(cells) > text + 1 and bool(re.match(r" +\S", cells[text + 1]))

    annotated = [row for row in body if len(row.cells) == len(heading.cells) and row.cell(text + 1)]
    is_spaced = 2 * sum(goes_on(row.cells) for row in annotated) > len(body)
    if goes_on(heading.cells) or is_spaced:
        return body
    joined = []
    for row in body:
        cells = list(row.cells)
        while goes_on(cells):
            cells[text] += delimiter + cells.pop(text + 1)
        joined.append(Row(row.line, cells))
    return joined


def _read_row(
    row: Row, split: SplitTable, columns: Columns, source: Path, find: RecordingFinder
) -> ListedTake:
    name, delimiter = row.cell(split.file_column), split.delimiter
    is_text_last = columns.text == columns.width - 1
    if row.width > columns.width and is_text_last and delimiter in PUNCTUATION_DELIMITERS:
        text = delimiter.join(row.cells[columns.text : row.width])  # typed without quotes
    elif row.width > columns.width or len(row.cells) < 2:
        cells = f"{columns.width} cells with {delimiter!r} between them: "
        raise UnitselError(
            f"expected {cells if delimiter in DELIMITERS else ''}a recording's name and its text. "
            "Mend the row.",
            source,
            row.line,
        )
    else:
        text = row.cell(columns.text) or row.cell(columns.raw_text)
    recordings = find(name)
    return ListedTake(
        id=without_suffix(name) or f"line {row.line}",  # a prompt that is not yet recorded
        audio=recordings[0] if len(recordings) == 1 else None,
        text=text,
        source=source,
        line=row.line,
        speaker=row.cell(columns.speaker),
    )


def _times_in_recordings(
    takes: list[ListedTake],
    heading: Row | None,
    body: list[Row],
    split: SplitTable,
    columns: Columns,
) -> list[tuple[Seconds, Seconds]] | None:
    """The start and the end of each take, if the table cuts its recordings into parts.

    Where each row has a file of its own, a start and an end only tell where that was cut from.
    """
    distinct_rows = {tuple(row.cells) for row in body}
    shares_files = len({take.id for take in takes}) < len(distinct_rows)
    found = headed_time_columns(heading) if heading else None
    if heading and found:
        if not shares_files and heading.cell(found.start).lower() != "offset":
            return None
    elif 2 * len({take.id for take in takes}) <= len(distinct_rows):
        found = rising_time_columns(body, split.file_column)
    return read_times(body, found, columns.text, takes[0].source) if found else None


def _as_stretches(
    takes: list[ListedTake], times: list[tuple[Seconds, Seconds]]
) -> list[ListedTake]:
    """The takes as parts of their recordings, numbered where a recording has several."""
    counts, numbers = Counter(take.id for take in takes), Counter[str]()
    parts = []
    for take, (start, end) in zip(takes, times, strict=True):
        numbers[take.id] += 1
        stretch = Stretch(take.id, start, end)
        if counts[take.id] > 1:
            parts.append(replace(take, id=f"{take.id}-{numbers[take.id]:04d}", stretch=stretch))
        else:
            parts.append(replace(take, stretch=stretch) if start else take)
    return parts


def _without_repeats(takes: list[ListedTake]) -> list[ListedTake]:
    """A prompt that was read again has its row twice, and one recording. Keep the first row."""
    distinct: dict[object, ListedTake] = {}
    for take in takes:
        distinct.setdefault((take.audio or name_key(take.id), take.stretch, take.text), take)
    return list(distinct.values())


def _namesakes(names: list[str], source: Path, find: RecordingFinder) -> dict[Path, str]:
    reasons: dict[Path, str] = {}
    for name in names:
        if len(recordings := find(name)) > 1:
            folders = first_few([f"{path.parent.name}/" for path in recordings], 3)
            reason = f"{source.name} has {name!r}, a name used in {folders}. Add the folder to it."
            reasons |= dict.fromkeys(recordings, reason)
    return reasons


def _layout_name(delimiter: str, columns: Columns, asked: str | None) -> str:
    if delimiter != "|":
        return {JSON: "JSON", ID_AND_WORDS: "list"}.get(delimiter, "Spreadsheet")
    is_ljspeech = (columns.width, columns.text, columns.speaker) == (3, 2, None)
    return asked or ("LJSpeech" if is_ljspeech else "Piper")


def list_texts(files: FolderIndex, pattern: str, *, must_read: str) -> Iterator[tuple[Path, str]]:
    """The text of each file that matches `pattern` and is not named after a recording.

    A file that is not text is passed over, unless `must_read` is found in its path.
    """
    for source in files.find(pattern):
        name = source.relative_to(files.folder)
        if name_key(name.with_suffix("").as_posix()) not in files.recordings:
            try:
                yield source, read_text(source)
            except UnitselError:
                if re.search(must_read, name.as_posix(), re.IGNORECASE):
                    raise
