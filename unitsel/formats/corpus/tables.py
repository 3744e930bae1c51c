"""Transcripts in a table: LJSpeech's and Piper's metadata.csv, and spreadsheets."""

import csv
import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Entry, Files, Listing, name_within, without_suffix
from unitsel.formats.corpus.rows import lists_of

_TEXT_HEADINGS = (  # the best first
    r"normali[sz]ed.*|.*normali[sz]ed",
    r"text[eo]?|transcript(ion)?s?|sentences?|текст|文本",
    r"(.*[ _])?(text|transcript(ion)?|sentence)|prompt|script|utterance|phrase|words|line",
)
_SPEAKER_HEADING = r"speaker([ _]?(id|name))?|client_id"
_SURVEYED_ROWS = 500
_WHICH_COLUMN = "several columns hold words. Add a first row that calls the spoken one `text`."

Rows = list[tuple[int, str]]


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column].strip() if column is not None and column < len(self.cells) else ""


class _Columns(NamedTuple):
    file: int
    text: int
    speaker: int | None
    width: int


def read_table(files: Files, layout: str | None = None) -> Listing | None:
    """The table that names most recordings. `layout` settles what its columns are."""
    delimiters = {None: "|\t;,", "Spreadsheet": "\t;,"}.get(layout, "|")
    pattern = r"([^/]+/)?[^/]+\.[ctp]sv(\.gz)?|[^/]+\.txt(\.gz)?"
    candidates = [
        (count, source.stem.lower() == "metadata", source, rows, delimiter, column)
        for source, text in lists_of(files, pattern, vital=r"\.[ctp]sv")
        if (rows := _rows(text))
        for delimiter in delimiters
        for column, count in _file_columns(files, rows, delimiter).most_common(1)
    ]
    if not candidates:
        return None
    *_, source, rows, delimiter, column = max(candidates, key=lambda c: (c[1], c[0], len(c[3])))
    table = _split(files, source, rows, delimiter, column)
    heading, body = _heading_and_body(files, table, column)
    if heading:
        columns = _named_columns(heading, column)
    elif delimiter == "|":
        columns = _piped_columns(body, column, layout, source)
    else:
        columns = _unnamed_columns(body, column, delimiter, source)
    entries = [_entry(files, source, row, columns, delimiter) for row in body]
    folder = Path(
        os.path.commonpath([e.audio.parent for e in entries if e.audio] or [files.folder])
    )
    if delimiter != "|":
        layout = "Spreadsheet"
    elif layout is None:
        layout = "LJSpeech" if columns.width == 3 and columns.speaker is None else "Piper"
    named = [replace(e, id=name_within(folder, e.audio)) if e.audio else e for e in entries]
    return Listing(layout or "", folder, [*named])


def _rows(text: str) -> Rows:
    """Tabs at the start of a row are empty cells, so only spaces are trimmed."""
    return [(n, row.strip(" ")) for n, row in enumerate(text.split("\n"), 1) if row.strip()]


def _file_columns(files: Files, rows: Rows, delimiter: str) -> Counter[int]:
    """How many cells of each column name a recording. Among equals, `7.wav` beats `7`."""
    counts: Counter[int] = Counter()
    for _, row in rows[:: len(rows) // _SURVEYED_ROWS + 1]:
        cells = [cell.strip().strip('"') for cell in row.split(delimiter)]
        for column, cell in enumerate(cells if len(cells) > 1 else []):
            if files.recording_called(cell):
                counts[column] += 2 + (without_suffix(cell) != cell)
    return counts


def _split(files: Files, source: Path, rows: Rows, delimiter: str, column: int) -> list[_Row]:
    """Between `|` a quote is part of the text, as it is between tabs if it is no CSV quote."""
    literal = [_Row(line, _unquoted(row.split(delimiter))) for line, row in rows]
    if delimiter == "|":
        return literal
    reader = csv.reader((f"{row}\n" for _, row in rows), delimiter=delimiter, strict=True)
    table, start = [], 0
    try:
        for cells in reader:
            if any(
                files.recording_called(r.cell(column)) for r in literal[start + 1 : reader.line_num]
            ):
                raise csv.Error  # a quote has swallowed other takes
            table.append(_Row(rows[start][0], cells))
            start = reader.line_num
    except csv.Error:
        if delimiter == "\t":
            return literal
        raise UnitselError(
            'a quote is not closed. Put the cell in quotes, and write a quote inside it as "".',
            source,
            rows[start][0],
        ) from None
    return table


def _unquoted(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's quoting of every cell."""
    if all(re.fullmatch(r'".*"', cell) for cell in cells):
        return [cell[1:-1].replace('""', '"') for cell in cells]
    return cells


def _heading_and_body(
    files: Files, table: list[_Row], column: int
) -> tuple[_Row | None, list[_Row]]:
    """Above the first take there may be titles, and a row of headings."""
    table = [row for row in table if "".join(row.cells).strip()]
    first = next((n for n, r in enumerate(table) if files.recording_called(r.cell(column))), 0)
    for n in reversed(range(first)):
        if table[n].cell(column) and _text_column(table[n], column) is not None:
            return table[n], [row for row in table[n + 1 :] if row.cells != table[n].cells]

    def is_title(row: _Row) -> bool:
        words = " ".join(row.cells).split()
        return _filled(row) < 2 and not files.recording_called(words[0])

    return None, [row for n, row in enumerate(table) if n >= first or not is_title(row)]


def _named_columns(heading: _Row, file: int) -> _Columns:
    speaker = _column_called(heading, _SPEAKER_HEADING, file)
    return _Columns(file, _text_column(heading, file) or 0, speaker, _filled(heading))


def _text_column(heading: _Row, file: int) -> int | None:
    found = (_column_called(heading, pattern, file) for pattern in _TEXT_HEADINGS)
    return next((column for column in found if column is not None), None)


def _column_called(heading: _Row, pattern: str, file: int) -> int | None:
    others = (n for n in range(len(heading.cells)) if n != file)
    return next((n for n in others if re.fullmatch(pattern, heading.cell(n), re.IGNORECASE)), None)


def _piped_columns(body: list[_Row], file: int, layout: str | None, source: Path) -> _Columns:
    """Of two columns after the id, a speaker's is the one that repeats itself."""
    width = max(2, Counter(len(row.cells) for row in body).most_common(1)[0][0])
    others = [n for n in range(width) if n != file and any(row.cell(n) for row in body)]
    if len(others) < 2 or layout == "LJSpeech":
        return _Columns(file, others[-1] if others else int(file == 0), None, width)
    if layout == "Piper":
        return _Columns(file, others[1], others[0], width)
    fewest, *_, most = sorted(others, key=lambda n: len({row.cell(n) for row in body}))
    names, texts = ({row.cell(n) for row in body} for n in (fewest, most))
    if _are_raw_and_normalised(body, others):
        return _Columns(file, others[-1], None, width)
    if len(others) == 2 and 2 * len(names) <= len(texts):
        return _Columns(file, most, fewest, width)
    raise UnitselError(f"{_WHICH_COLUMN} Or give --layout ljspeech or piper.", source)


def _are_raw_and_normalised(body: list[_Row], columns: list[int]) -> bool:
    """Whether most rows begin alike in both, or are figures in the first."""
    if len(columns) != 2:
        return False
    pairs = [[re.sub(r"[\W\d]", "", row.cell(n)).lower()[:3] for n in columns] for row in body]
    is_varied = 2 * len({row.cell(columns[0]) for row in body}) > len(body)
    return is_varied and 2 * sum(not (a and b) or a == b for a, b in pairs) > len(body)


def _unnamed_columns(body: list[_Row], file: int, delimiter: str, source: Path) -> _Columns:
    cells = [(n, cell) for row in body for n, cell in enumerate(row.cells) if n != file]
    wordy = sorted({n for n, cell in cells if any(map(str.isalpha, cell))}) or [int(file == 0)]
    later = [cell for n, cell in cells if n > wordy[0] and cell]
    if delimiter != "\t" and later and all(cell.startswith(" ") for cell in later):
        return _Columns(file, wordy[0], None, wordy[0] + 1)  # the commas of a sentence
    if len(wordy) > 1 and not _are_raw_and_normalised(body, wordy):
        raise UnitselError(_WHICH_COLUMN, source)
    return _Columns(file, wordy[-1], None, max(map(_filled, body)))


def _entry(files: Files, source: Path, row: _Row, columns: _Columns, delimiter: str) -> Entry:
    name, text = row.cell(columns.file), row.cell(columns.text)
    if _filled(row) > columns.width and delimiter in ",;" and columns.text == columns.width - 1:
        text = delimiter.join(row.cells[columns.text : _filled(row)])  # typed without quotes
    elif _filled(row) > columns.width or len(row.cells) < 2 or not name:
        raise UnitselError(
            f"expected {columns.width} cells with {delimiter!r} between them: "
            "a recording's name and its text. Mend the row.",
            source,
            row.line,
        )
    elif not text and delimiter == "|" and columns.speaker is None and columns.text == 2:
        text = row.cell(1)  # LJSpeech's raw text, where there is no normalised one
    audio, speaker = files.recording_called(name), row.cell(columns.speaker)
    return Entry(without_suffix(name), audio, text, source, row.line, speaker=speaker)


def _filled(row: _Row) -> int:
    """The width without empty cells at the end."""
    return max((n + 1 for n, cell in enumerate(row.cells) if cell.strip()), default=0)
