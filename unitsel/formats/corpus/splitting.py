"""Finds how a table is split into cells, by trying which way makes a column name recordings."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus import headings
from unitsel.formats.corpus.rows import (
    Lines,
    RecordingFinder,
    Row,
    delimited_rows,
    filled_lines,
    id_lists,
    json_rows,
)

# What stands in place of a delimiter for the two forms that have none.
ID_AND_WORDS, JSON = "id words", "json"
DELIMITERS = ("|", "\t", ";", ",")

_SURVEYED_ROWS = 500  # spread over the table; a round number, which keeps a long table quick
_MAX_ROWS_ABOVE_TAKES = 10  # titles and headings; a round bound
_LEAST_NAMES_IN_PROSE = 3  # a line or two of prose may begin with a recording's name by chance
_RIVAL_SHARE = 0.8  # of the best column's recordings; a row number may name a few more by chance


class SplitTable(NamedTuple):
    """A file split into cells, of which one column names recordings."""

    rows: list[Row]  # with quotes taken as they stand
    delimiter: str
    file_column: int
    has_rival_column: bool = False  # other numbers name other recordings just as well


def split_table(
    text: str, source: Path, find: RecordingFinder, delimiters: Sequence[str] | None
) -> SplitTable | None:
    """The split that names most recordings, by one of `delimiters` if they are given."""
    lines = filled_lines(text)
    if not delimiters and (records := json_rows(text, source)):
        return _split_with_file_column(records, JSON, find)
    splits = [
        _split_with_file_column(delimited_rows(lines, delimiter), delimiter, find)
        for delimiter in delimiters or DELIMITERS
    ]

    def count(split: SplitTable | None) -> int:
        return len(_named_recordings(split.rows, find)[split.file_column]) if split else 0

    best = max(splits, key=count)
    if delimiters or (best and 2 * count(best) > len(_survey(best.rows))):
        return best
    return max([best, *_id_list_splits(lines, find)], key=count)


def _id_list_splits(lines: Lines, find: RecordingFinder) -> list[SplitTable]:
    splits = []
    for rows in id_lists(lines, find):
        named = {recording for row in rows if row.cell(1) for recording in find(row.cell(0))}
        if named and (2 * len(named) >= len(rows) or len(named) >= _LEAST_NAMES_IN_PROSE):
            splits.append(SplitTable(rows, ID_AND_WORDS, file_column=0))
    return splits


def _split_with_file_column(
    rows: list[Row], delimiter: str, find: RecordingFinder
) -> SplitTable | None:
    """Choose the column that names the recordings. None if no column names any."""
    named = _named_recordings(rows[1:] if delimiter == JSON else rows, find)
    if not named:
        return None
    most = max(map(len, named.values()))
    columns = sorted(named, key=lambda column: -len(named[column]))
    rivals = [column for column in columns if len(named[column]) >= _RIVAL_SHARE * most]

    # Where the recordings are called 1, 2, 3..., any column of numbers names some. A column of
    # other names, such as `7.wav`, is better evidence than a count, and so is a heading.
    def is_numeric(column: int) -> bool:
        cells = (_bare(row.cell(column)) for row in _survey(rows))
        return all(cell.isdecimal() for cell in cells if find(cell))

    if lettered := [column for column in rivals if not is_numeric(column)]:
        return SplitTable(rows, delimiter, lettered[0])
    for row in rows[:_MAX_ROWS_ABOVE_TAKES]:
        if headed := [column for column in headings.file_columns(row.cells) if column in named]:
            return SplitTable(rows, delimiter, headed[0])
    is_disputed = any(
        len({_bare(row.cell(column)).lstrip("0") for column in rivals}) > 1
        for row in _survey(rows)
        if find(_bare(row.cell(rivals[0])))
    )
    return SplitTable(rows, delimiter, rivals[0], is_disputed)


def _named_recordings(rows: list[Row], find: RecordingFinder) -> dict[int, set[Path]]:
    """By column, the recordings that a sample of the rows names."""
    named = defaultdict(set)
    for row in _survey(rows):
        for column, cell in enumerate(row.cells if len(row.cells) > 1 else []):
            if recordings := find(_bare(cell)):
                named[column].add(recordings[0])
    return named


def _survey(rows: list[Row]) -> list[Row]:
    return rows[:: len(rows) // _SURVEYED_ROWS + 1]


def _bare(cell: str) -> str:
    return cell.strip().strip('"')


def unquoted_rows(split: SplitTable, source: Path, find: RecordingFinder) -> list[Row]:
    """The rows with the quotes of CSV undone.

    Between `|` a quote is part of the text, and so it is between tabs if it is no CSV quote.
    """
    if split.delimiter == JSON:
        return split.rows
    if split.delimiter == ID_AND_WORDS:
        return _without_quotes_round_words(split.rows)
    literal = [Row(row.line, _without_quotes_round_cells(row.cells)) for row in split.rows]
    if split.delimiter == "|":
        return literal
    lines = (split.delimiter.join(row.cells) + "\n" for row in split.rows)
    reader = csv.reader(lines, delimiter=split.delimiter, strict=True)
    rows, start = [], 0
    try:
        for cells in reader:
            swallowed = literal[start + 1 : reader.line_num]
            if any(find(row.cell(split.file_column)) for row in swallowed):
                raise csv.Error  # a quote has run on into other takes
            rows.append(Row(literal[start].line, cells))
            start = reader.line_num
    except csv.Error:
        if split.delimiter == "\t":
            return literal
        raise UnitselError(
            'a quote is not closed. Put the cell in quotes, and write a quote inside it as "".',
            source,
            literal[start].line,
        ) from None
    return rows


def _without_quotes_round_cells(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's quoting of every cell."""
    if all(map(_is_quoted, cells)):
        return [cell[1:-1].replace('""', '"') for cell in cells]
    return cells


def _without_quotes_round_words(rows: list[Row]) -> list[Row]:
    """Undo the quoting of every text, as in `id "words"`."""
    if all(_is_quoted(row.cell(1)) for row in rows if row.cell(1)):
        return [Row(row.line, [row.cell(0), row.cell(1)[1:-1]]) for row in rows]
    return rows


def _is_quoted(cell: str) -> bool:
    return bool(re.fullmatch(r'".*"', cell))
