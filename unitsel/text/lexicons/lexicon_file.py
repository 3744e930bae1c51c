"""A user's pronouncing dictionary, in CMUdict's form: a word and then its phones on each row."""

import re
import unicodedata
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.storage.textfile import Source, read_rows

# Round bounds. A longer entry is most likely a file whose line ends were lost.
MAX_WORD_CHARACTERS = 100
MAX_PHONES = 100

_EXAMPLE = "`tomato T AH0 M AA1 T OW2`"
_HEADER = re.compile(r"words?\W+(phones|phonemes|pronunciations?)", re.IGNORECASE)
# A spreadsheet's two cells, either both in quotes or both bare.
_CELLS = re.compile(r'"([^"]+)"[,;\t ]+"([^"]*)"[,;]*|([^\s,;]+)[,;] ?([^,;]+)[,;]*')


class LexiconEntry(NamedTuple):
    word: str
    symbols: tuple[str, ...]
    line: int


def read_dictionary(path: Source) -> list[LexiconEntry]:
    """The entries in order. A word that has several pronunciations is there several times."""
    entries: list[LexiconEntry] = []
    for line, row in read_rows(path):
        row = re.sub(r"\s#(\s.*)?$", "", unicodedata.normalize("NFC", row))  # a closing comment
        is_header = not entries and _HEADER.fullmatch(row.strip('"'))
        if row.startswith((";;", "#")) or not row.strip(",;\t ") or is_header:
            continue
        word, phones = _split_row(row)
        word = re.sub(r"(?<=.)\(\d+\)$", "", word.strip())  # CMUdict's number of a variant
        symbols = tuple(phones.split())
        if not (word and symbols):
            raise UnitselError(f"{row[:40]!r} has no phones. Write like {_EXAMPLE}.", path, line)
        if len(word) > MAX_WORD_CHARACTERS or len(symbols) > MAX_PHONES:
            raise UnitselError("this entry is too long. Give each word its own row.", path, line)
        entries.append(LexiconEntry(word, symbols, line))
    if not entries:
        raise UnitselError(f"holds no entry. Write rows like {_EXAMPLE}.", path)
    return entries


def _split_row(row: str) -> tuple[str, str]:
    """The word and its phones. Before a tab, the word may hold spaces."""
    if cells := _CELLS.fullmatch(row):
        word, phones = (cell for cell in cells.groups() if cell is not None)
        return word, phones
    word, *rest = re.split(r"\t" if "\t" in row else r"\s", row, maxsplit=1)
    return word, "".join(rest)
