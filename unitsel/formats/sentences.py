"""Lists of sentences to speak: `id|text` rows, or one sentence a row."""

import logging
import re
import unicodedata

from unitsel.errors import UnitselError
from unitsel.storage.textfile import Source, read_rows

log = logging.getLogger(__name__)

MAX_ID_BYTES = 200  # file systems allow 255, with the suffix

_UNFIT_FOR_FILE_NAMES = re.compile(r'[/\\:*?"<>\x00-\x1f]|^\.')
_CELL_END = r'"?(\t|[,;](?![\d ]))'  # in a sentence, a space or a digit follows a comma
_WORD_AND_SEPARATOR = re.compile(rf'"?[\w.-]+{_CELL_END}')


def read_sentences(path: Source) -> list[tuple[str, str]]:
    """The id and the text of each sentence. Ids are distinct, and safe as file names.

    Plain sentences are numbered from 0001.
    """
    rows = [(line, _unquote(row)) for line, row in read_rows(path) if row.strip("| \t")]
    if rows and re.fullmatch(r"id\s*\|\s*text", rows[0][1], re.IGNORECASE):
        del rows[0]
    if not rows:
        raise UnitselError("holds no sentence. Write one a row, or `id|text` rows.", path)
    first_line, first_row = rows[0]
    _check_columns([row for _, row in rows], path, first_line)
    # A plain sentence may hold a bar, but not after its first word, nor in the first row.
    has_ids = "|" in first_row or any(re.match(r"[^\s|]*\s*\|", row) for _, row in rows)
    if not has_ids:
        if all(_WORD_AND_SEPARATOR.match(row) for _, row in rows):
            log.warning(
                "%s, line %d: each row's first word is spoken. If it is an id, write `id|text`.",
                path,
                first_line,
            )
        return [(f"{count:04d}", row) for count, (_, row) in enumerate(rows, start=1)]

    sentences = []
    first_lines: dict[str, int] = {}
    for line, row in rows:
        name, bar, text = (part.strip() for part in row.partition("|"))
        if not (name and bar and text):
            raise UnitselError("expected `id|text`. Give every row an id, or none.", path, line)
        if _UNFIT_FOR_FILE_NAMES.search(name) or len(name.encode()) > MAX_ID_BYTES:
            raise UnitselError(
                f"the id {name[:40]!r} cannot name a file. Use up to {MAX_ID_BYTES} letters, "
                "digits, - and _.",
                path,
                line,
            )
        # Some file systems tell names apart neither by case nor by how an accent is composed.
        first = first_lines.setdefault(unicodedata.normalize("NFC", name).casefold(), line)
        if first != line:
            raise UnitselError(f"the id {name!r} is on line {first} too. Rename one.", path, line)
        sentences.append((name, text))
    return sentences


def _check_columns(rows: list[str], path: Source, line: int) -> None:
    """Refuse a table of another shape, whose ids or other columns would be spoken."""
    faults = {
        rf'"?[\w.-]*\d{_CELL_END}[^|]+': "has its ids before a tab, comma or semicolon",
        r"[^|]*\|[^|]*\|.*": "has more than two columns",
        r"[^|]+ [^|]+\|\s*[\w.-]*\d": "has its ids last",
    }
    body = rows[1:] if len(rows) > 2 else rows  # the first may be a header
    for pattern, fault in faults.items():
        if len(rows) > 1 and all(re.fullmatch(pattern, row) for row in body):
            raise UnitselError(f"{fault}. Write `id|text` rows.", path, line)


def _unquote(row: str) -> str:
    """Undo a spreadsheet's quoting of every cell. Any other quote is part of the text."""
    cells = re.fullmatch(r'"([^"|]*)"\|"(.*)"', row)
    return cells[1] + "|" + cells[2].replace('""', '"') if cells else row
