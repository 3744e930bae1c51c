"""Which column of a table holds the words that were said, and which the speaker."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import StatisticsError, correlation
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus import headings
from unitsel.formats.corpus.files import name_key
from unitsel.formats.corpus.rows import PUNCTUATION_DELIMITERS, Row
from unitsel.formats.corpus.splitting import SplitTable
from unitsel.formats.labels.segments import NUMBER

# A number, a checksum, a long id, a file's name or a flag.
_CODE = re.compile(
    rf"{NUMBER}|(?=.*\d)[\w./\\:-]{{6,}}|\S+\.[a-z]{{3,4}}|true|false", re.ASCII | re.IGNORECASE
)
# Letters that only IPA has, pinyin's third tone, or ARPAbet and pinyin with their digits.
_PHONETIC = re.compile(r"[ˈˌːɪʊɹʃʒɐɑǎǐǒǔ]|\b[A-Z]{2}[012]\b|\b[a-z]+[1-5] [a-z]+[1-5]\b")

# These are round values, set by trial on real lists.
_LEAST_WORDS_SHARE = 0.25  # of a column's cells, as a list of prompts may be mostly numbers
_CLEAR_WORDS_SHARE = 0.5  # a column that has this many is preferred
_LONGEST_TAG = 5  # in characters
_LEAST_ROWS_TO_REPEAT = 4  # in fewer, a speaker's name cannot be told by its repeats
_LEAST_LENGTH_CORRELATION = 0.5
_COMPARED_LETTERS = 3


class Columns(NamedTuple):
    """The numbers of the columns that a take is read from."""

    text: int
    width: int  # how many cells a row may fill
    speaker: int | None = None
    raw_text: int | None = None  # stands in where the normalised text is empty
    is_headed: bool = False  # a heading says which column is the text


class NoWords(UnitselError):
    """A table lists recordings with their lengths, speakers or the like, and not their texts."""

    def __init__(self, source: Path, cell: str) -> None:
        super().__init__(
            f"names recordings, but no column holds their words: it has {cell[:20]!r} and "
            "the like. If that is what was said, add a first row that calls its column `text`.",
            source,
        )


def choose_columns(
    heading: Row | None, body: list[Row], split: SplitTable, layout: str | None, source: Path
) -> Columns:
    """Choose by the headings if one names the text, and otherwise by what the cells hold."""
    names = heading.cells if heading else []
    speaker = next((n for n in headings.speaker_columns(names) if n != split.file_column), None)
    if heading and (named := [n for n in headings.text_columns(names) if n != split.file_column]):
        text, raw_text = _headed_text(heading, body, named, source)
        return Columns(text, heading.width, speaker, raw_text, is_headed=True)

    width = heading.width if heading else _usual_width(body, split.delimiter)
    filled = [n for n in range(width) if n != split.file_column and any(_cells(body, n))]
    if not filled:
        return Columns(1 if split.file_column == 0 else 0, width)
    if layout == "LJSpeech" or (layout and len(filled) == 1):
        return Columns(filled[-1], width, raw_text=filled[0])
    if layout == "Piper":
        return Columns(filled[1], width, speaker=filled[0])
    unknown = [n for n in filled if n != speaker and n not in headings.annotation_columns(names)]
    # One odd cell among numbers does not make a rival to a column of words.
    wordy = [n for n in unknown if _has_words(body, n, _CLEAR_WORDS_SHARE)]
    wordy = wordy or [n for n in unknown if _has_words(body, n)]
    if wordy and split.delimiter in PUNCTUATION_DELIMITERS and _is_split_prose(body, wordy[0]):
        return Columns(wordy[0], width=wordy[0] + 1)
    versions = _text_versions(body, wordy, split.delimiter, source)
    if not versions:
        raise NoWords(source, body[0].cell(filled[-1]))
    text = versions[-1]
    if speaker is None:
        # Between `|`, as in VITS's lists, a speaker may be a number.
        others = unknown if split.delimiter == "|" else wordy
        speaker = next(
            (n for n in others if n not in versions and _is_speaker(body, n, text)), None
        )
    return Columns(text, width, speaker, versions[0])


def is_phonetic(texts: Iterable[str]) -> bool:
    """Whether most of the texts are in IPA, ARPAbet or pinyin."""
    votes = Counter(bool(_PHONETIC.search(text)) for text in texts if text)
    return votes[True] > votes[False]


def _headed_text(
    heading: Row, body: list[Row], named: list[int], source: Path
) -> tuple[int, int | None]:
    """The column of the text, and that of its raw form if there is one.

    A column called `words` or `line` may only count them, and `is_normalized` may be a flag.
    """
    wordy = [n for n in named if _has_words(body, n)]
    varied = [n for n in wordy if not _is_repetitive([cell for cell in _cells(body, n) if cell])]
    plain = headings.plain_text_columns(heading.cells)
    usable = varied or wordy or plain
    if not usable:
        raise NoWords(source, body[0].cell(named[0]) if body else "")
    text, *others = usable
    is_normalised = text not in plain
    raw = (n for n in others if (is_normalised and n in plain) or _are_versions(body, n, text))
    return text, next(raw, None)


def _text_versions(body: list[Row], wordy: list[int], delimiter: str, source: Path) -> list[int]:
    """The one column that holds the sentences, or those that hold it raw and then normalised."""
    sentences = [n for n in wordy if not _holds_names(body, n)]
    varied = [n for n in sentences or wordy if not _is_repetitive(_cells(body, n))] or sentences
    written = [n for n in varied if not is_phonetic(_cells(body, n))] or varied
    versions = written[:1] + [n for n in written[1:] if _are_versions(body, written[0], n)]
    if len(versions) == 1 and len(written) > 1:
        remedy = " Or give --layout ljspeech or piper." if delimiter == "|" else ""
        raise UnitselError(
            "several columns hold words. Add a first row that calls the spoken one `text`."
            + remedy,
            source,
        )
    return versions


def _usual_width(body: list[Row], delimiter: str) -> int:
    if delimiter == "|":
        ((width, _),) = Counter(len(row.cells) for row in body).most_common(1)
    else:
        width = max(row.width for row in body)
    return max(width, 2)


def _cells(body: list[Row], column: int) -> list[str]:
    return [row.cell(column) for row in body]


def _has_words(body: list[Row], column: int, share: float = _LEAST_WORDS_SHARE) -> bool:
    """Whether more than this share of the filled cells are words, and no codes, dates or sizes."""
    cells = [cell for cell in _cells(body, column) if cell]
    words = [
        cell
        for cell in cells
        if sum(map(str.isalpha, cell)) > sum(map(str.isdigit, cell)) and not _CODE.fullmatch(cell)
    ]
    return len(words) > share * len(cells)


def _is_split_prose(body: list[Row], column: int) -> bool:
    """Whether the cells after a column are the rest of its sentences, typed without quotes."""
    rest = [(row, cell) for row in body for cell in row.cells[column + 1 :] if cell]
    if not any(map(str.isalpha, "".join(cell for _, cell in rest))):
        return False
    # Chinese has no space after a comma. There, only some rows have more cells than others.
    is_ragged = len({len(row.cells) for row in body}) > 1
    return all(
        cell.startswith(" ")
        or (is_ragged and not cell.isascii() and row.cell(column)[-1:].isalpha())
        for row, cell in rest
    )


def _holds_names(body: list[Row], column: int) -> bool:
    """Whether the cells are like names and tags, and unlike sentences."""
    cells = _cells(body, column)
    # A sentence of Chinese has no spaces either, but is not ASCII.
    name = r"[\w-]*( [A-Z]\w*)?" if len(body) < _LEAST_ROWS_TO_REPEAT else r"[\w-]*"
    are_names = all(re.fullmatch(name, cell, re.ASCII) for cell in cells)
    return are_names or max(map(len, cells)) <= _LONGEST_TAG


def _is_repetitive(cells: list[str]) -> bool:
    return 2 * len(set(cells)) <= len(cells)


def _is_speaker(body: list[Row], column: int, text: int) -> bool:
    """Whether a column is filled with a few values, which are not the lengths of the texts."""
    cells = _cells(body, column)
    if not _is_repetitive(cells) or 2 * cells.count("") > len(cells):
        return False
    try:
        lengths = [len(cell) for cell in _cells(body, text)]
        return correlation([float(cell) for cell in cells], lengths) <= _LEAST_LENGTH_CORRELATION
    except (ValueError, StatisticsError):
        return True


def _are_versions(body: list[Row], raw: int, normalised: int) -> bool:
    """Whether two columns hold the same texts: most begin alike, or are figures in the first."""

    def first_letters(cell: str) -> str:
        return re.sub(r"[\W\d]", "", name_key(cell))[:_COMPARED_LETTERS]

    rows = [row for row in body if row.cell(normalised)]
    alike = [
        row
        for row in rows
        if first_letters(row.cell(raw)) in ("", first_letters(row.cell(normalised)))
    ]
    return 2 * len(alike) > len(rows)
