"""A table's text as rows of cells: delimited text, rows of `id words`, or JSON records."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus import headings

RecordingFinder = Callable[[str], list[Path]]  # the recordings that a cell may name
Lines = list[tuple[int, str]]  # each with its number in the file

# The delimiters that sentences hold too, and that people forget to put in quotes.
PUNCTUATION_DELIMITERS = (",", ";")

_ID_AND_WORDS = (
    re.compile(r'\(\s*(?P<id>[^\s"]+)\s*"(?P<words>.*)"\s*\)'),  # Festvox
    re.compile(r"(?:<s>)?(?P<words>.*?)(?:</s> *)?\((?P<id>[^\s()]+)\)"),  # Sphinx and NIST
    re.compile(r"(?P<id>\S+?)[.:)=]?\s+(?:[-–—=:]\s)?(?P<words>.*)"),  # an id without spaces
    re.compile(r"(?P<id>.+?)(?:[:=：]|\s[-–—]\s)(?P<words>.*)"),  # any id, then a sign
)
_MAX_JSON_KEYS = 100  # a round bound; records with more are not those of a table


class Row(NamedTuple):
    """One row of a table, with the line of the file on which it begins."""

    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """The trimmed cell, or "" if the row has none there."""
        return self.cells[column].strip() if column is not None and column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells, less any empty ones at the end."""
        return max((n + 1 for n, cell in enumerate(self.cells) if cell.strip()), default=0)


def filled_lines(text: str) -> Lines:
    """The lines that are not blank. They are not trimmed, since a leading tab ends a cell."""
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def delimited_rows(lines: Lines, delimiter: str) -> list[Row]:
    """A row for each line. Quotes are kept; only a comma or a semicolon is hidden by them."""
    lines = [(number, line.strip(" ")) for number, line in lines]
    if delimiter in PUNCTUATION_DELIMITERS:
        cell = re.compile(rf'{delimiter}("(?>(?:[^"]++|"")*)"(?={delimiter}|$)|[^{delimiter}]*)')
        return [Row(number, cell.findall(delimiter + line)) for number, line in lines]
    if delimiter == "|":
        lines = _undo_saving_as_csv(lines)
    return [Row(number, line.split(delimiter)) for number, line in lines]


def unquote(cell: str) -> str:
    """A cell without the quotes of CSV. Any other quotes are part of its text."""
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', cell)
    return quoted[1].replace('""', '"') if quoted else cell


def _undo_saving_as_csv(lines: Lines) -> Lines:
    """Restore `a|b` rows that a spreadsheet has padded to one number of cells, or put in quotes."""
    for padding in PUNCTUATION_DELIMITERS:
        counts = {line.count(padding) for _, line in lines}
        if len(counts) == 1 and len(lines) > 1:
            lines = [(number, line.rstrip(padding)) for number, line in lines]
    return [(number, unquote(line)) for number, line in lines]


def id_lists(lines: Lines, find: RecordingFinder) -> Iterator[list[Row]]:
    """The lines as rows of an id and its words, in each of the forms that such lists have."""
    for pattern in _ID_AND_WORDS:
        rows: list[Row] = []
        for number, line in lines:
            match = pattern.fullmatch(line.strip())
            name, words = (match["id"], match["words"]) if match else (line.strip(), "")
            if rows and _continues(rows[-1], name, line) and not find(name):
                rows[-1].cells[1] += f" {line.strip()}"
            else:
                rows.append(Row(number, [name, words]))
        yield rows


def _continues(previous: Row, name: str, line: str) -> bool:
    """Whether a line holds more words of the row above: under a lone id, or wrapped."""
    if not re.search(r"\d", previous.cell(0)) or re.search(r"\d", name):
        return False  # only its digits tell an id from a word
    return not previous.cell(1) or line[0].isspace() or line[0].islower()


def json_rows(text: str, source: Path) -> list[Row]:
    """A row of keys, then a row for each record. Empty if the text is not JSON.

    The records may stand one to a line, in an array, or each under its id.
    """
    lines = [(n, line.strip()) for n, line in filled_lines(text)]
    lines = [(n, line) for n, line in lines if not line.startswith(("#", "//", "```"))]
    if not re.match(r'(\[\s*)?[{[]\s*"', "".join(line for _, line in lines[:3])):
        return []
    try:
        records = [(0, record) for record in _records(json.loads(text))]
    except (ValueError, RecursionError) as error:
        if not re.fullmatch(r"[{[].*[]}]", lines[0][1]):
            raise _not_json(source, getattr(error, "lineno", None)) from error
        records = [(number, _json_line(line, source, number)) for number, line in lines]
    flat = [(number, _flatten(record)) for number, record in records]
    keys = list(dict.fromkeys(key for _, record in flat for key in record))[:_MAX_JSON_KEYS]
    body = [Row(number, [record.get(key, "") for key in keys]) for number, record in flat]
    return [Row(0, keys), *body]


def _json_line(line: str, source: Path, number: int) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError) as error:
        raise _not_json(source, number) from error


def _not_json(source: Path, line: int | None) -> UnitselError:
    return UnitselError("is not valid JSON. Mend it.", source, line)


def _records(value: Any) -> list[Any]:
    """The records of a whole JSON document."""
    if isinstance(value, list):
        return value
    arrays = [v for v in value.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
    if arrays:
        return max(arrays, key=lambda array: (bool(headings.text_columns([*array[0]])), len(array)))
    if all(isinstance(each, dict) for each in value.values()):
        return [{"key": name, **record} for name, record in value.items()]
    if "text" not in value and all(isinstance(each, str) for each in value.values()):
        return [{"key": name, "text": words} for name, words in value.items()]
    return [value]


def _flatten(record: Any) -> dict[str, str]:
    """`{"audio": {"path": p}}` gets the key `audio path`. Anything deeper is left out."""
    if isinstance(record, list):
        record = {f"item {n}": value for n, value in enumerate(record)}
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else ():
        if isinstance(value, dict):
            flat |= {f"{key} {name}": inner for name, inner in value.items()}
        else:
            flat[key] = value[0] if isinstance(value, list) and len(value) == 1 else value
    return {key: str(value) for key, value in flat.items() if isinstance(value, str | int | float)}
