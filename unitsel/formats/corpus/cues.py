"""Text with rough times: subtitles, Audacity's labels, and what speech recognisers write."""

import html
import math
import re
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus import headings
from unitsel.formats.corpus.rows import Lines, Row, delimited_rows, json_rows, unquote
from unitsel.formats.corpus.takes import Cue, RecordingScript
from unitsel.formats.corpus.times import CLOCK, clock_seconds, headed_time_columns, read_times
from unitsel.formats.labels.segments import NUMBER, parse_number
from unitsel.storage.textfile import rows_of
from unitsel.utterance import Seconds

SUBTITLE_SUFFIXES = (".srt", ".vtt")

_TIMING = re.compile(rf"({CLOCK})\s*-->\s*({CLOCK})(?:\s.*)?")
# A spreadsheet may have saved the labels with quotes, or with commas in place of the tabs.
_LABELS = (
    re.compile(rf'"?({NUMBER})"?\t"?({NUMBER})"?(?:\t(.*))?'),
    re.compile(r'"?(\d+[.,]\d+)"?[,;]"?(\d+[.,]\d+)"?[,;](.*)'),
)
# A time or two, in brackets before the text or bare on a line above it. A bare time before the
# text could be a time of day that was spoken.
_TIME = rf"{CLOCK}|\d+\.\d+"
_STAMPS = (
    re.compile(rf"[\[(](?P<start>{_TIME})s?(?:\s*-+>?\s*(?P<end>{_TIME})s?)?[\])](?P<text>.*)"),
    re.compile(r"(?P<start>[\d:]+:\d\d(?:\.\d+)?)(?: *[-,] *(?P<end>[\d:]+:[\d.]+))?(?P<text>)"),
)
# Styles, sounds in brackets, notes of music, and the marks of a new speaker.
_NOT_SPOKEN = re.compile(r"<[^<>]*>|\{\\[^{}]*}|\[[^][]*]|[♪♫]|^\s*(?:>>|- )", re.MULTILINE)

_MAX_HEADER_ROWS = 5  # above the first times, or their headings; a round bound
_ROWS_PER_TIME = 3  # at most, in a timed text: times, words, and frequencies or more words
_FLASH_SECONDS = 0.05  # captions that roll up repeat a line for about 10 ms
_SECONDS_PER_CHARACTER = 0.07  # of usual reading, for a last cue that has no end


class _TimedText(NamedTuple):
    start: Seconds
    end: Seconds
    text: str


def read_cues(text: str, source: Path) -> RecordingScript | None:
    """The cues of a timed text as one script, a line for each. None for any other text."""
    timed = _timed_texts(text, source)
    if timed is None:
        return None
    lines, cues, place = [], [], 0
    for start, end, written in sorted(timed, key=lambda cue: cue.start):
        if line := " ".join(written.split()):
            lines.append(line)
            cues.append(Cue(start, end, (place, place + len(line))))
            place += len(line) + 1
    return RecordingScript("\n".join(lines), tuple(cues))


def _timed_texts(text: str, source: Path) -> list[_TimedText] | None:
    suffix, rows = source.suffix.lower(), list(rows_of(text))
    if suffix == ".json":
        return _table_cues(json_rows(text, source), source)
    if suffix in SUBTITLE_SUFFIXES or any(_TIMING.fullmatch(r) for _, r in rows[:_MAX_HEADER_ROWS]):
        return _subtitle_cues(rows, source)
    if not rows:
        return None
    if cues := _table_cues(_delimited_table(rows), source):
        return cues
    if suffix in (".csv", ".tsv"):
        return None  # without headings, it is more likely a table that names recordings
    if _ROWS_PER_TIME * sum(bool(_label(row)) for _, row in rows) >= len(rows):
        return _audacity_cues(rows, source)
    return _stamped_cues(rows)


def _subtitle_cues(rows: Lines, source: Path) -> list[_TimedText]:
    """Read SubRip or WebVTT."""
    timings = [n for n, (_, row) in enumerate(rows) if "-->" in row]
    if not timings:
        raise UnitselError("has no times like `00:00:01,000 --> 00:00:03,500`. Mend it.", source)
    cues: list[_TimedText] = []
    last_shown = None
    for first, following in pairwise([*timings, len(rows)]):
        line, row = rows[first]
        if not (times := _TIMING.fullmatch(row)):
            raise UnitselError(
                "expected times like `00:00:01,000 --> 00:00:03,500`. Mend them.", source, line
            )
        start, end = map(clock_seconds, times.groups())
        shown = _spoken_lines(rows[first + 1 : following], line, is_last=following == len(rows))
        # Captions that roll up show each line again above the next, and for a flash alone.
        is_repeat = shown[:1] == [last_shown] and (len(shown) > 1 or end - start < _FLASH_SECONDS)
        cues.append(_TimedText(start, end, " ".join(shown[1:] if is_repeat else shown)))
        last_shown = shown[-1] if shown else None
    return cues


def _spoken_lines(rows: Lines, timing_line: int, *, is_last: bool) -> list[str]:
    """The text of a cue, from the rows between its times and the next's. A blank line ends it."""
    body = [row for n, (line, row) in enumerate(rows, 1) if line == timing_line + n]
    if body and len(body) == len(rows) and not is_last and body[-1].isdigit():
        body.pop()  # the next cue's number, with no blank line before it
    spoken = html.unescape(_NOT_SPOKEN.sub("", "\n".join(body)))
    return [line.strip() for line in spoken.split("\n") if line.strip()]


def _audacity_cues(rows: Lines, source: Path) -> list[_TimedText]:
    """Read a label track. There may be titles first, and a row of frequencies begins with `\\`."""
    cues = []
    for line, row in rows:
        if label := _label(row):
            start, end = (parse_number(label[n], source, line) for n in (1, 2))
            cues.append(_TimedText(start, end, unquote(label[3] or "")))
        elif not row.startswith("\\") and (cues or re.search(r"\t\d", row)):
            raise UnitselError(
                "expected a start, an end and a text, with tabs between. Mend it.", source, line
            )
    return cues


def _label(row: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(row) for pattern in _LABELS)), None)


def _stamped_cues(rows: Lines) -> list[_TimedText] | None:
    """Read text with time stamps, as in LRC, SBV or a recogniser's log. A cue runs to the next."""
    stamps = {}
    for n, (_, row) in enumerate(rows):
        if stamp := _STAMPS[0].fullmatch(row) or _STAMPS[1].fullmatch(row):
            stamps[n] = stamp
    if _ROWS_PER_TIME * len(stamps) < len(rows) or (len(stamps) == 1 and 0 not in stamps):
        return None
    cues = []
    for first, following in pairwise([*stamps, len(rows)]):
        stamp = stamps[first]
        lines = [stamp["text"], *(row for _, row in rows[first + 1 : following])]
        text = _NOT_SPOKEN.sub("", "\n".join(lines)).strip()
        start = clock_seconds(stamp["start"])
        if stamp["end"]:
            end = clock_seconds(stamp["end"])
        elif following in stamps:
            end = clock_seconds(stamps[following]["start"])
        else:
            end = start + _SECONDS_PER_CHARACTER * len(text)
        cues.append(_TimedText(start, end, text))
    return cues if any(cue.text for cue in cues) else None


def _delimited_table(rows: Lines) -> list[Row]:
    """The rows as cells, from a row with headings of times on. Empty if there is none."""
    for first, delimiter in product(range(min(len(rows), _MAX_HEADER_ROWS)), "\t;,"):
        if headed_time_columns(Row(0, rows[first][1].split(delimiter))):
            table = delimited_rows(rows[first:], delimiter)
            return [Row(row.line, [unquote(cell) for cell in row.cells]) for row in table]
    return []


def _table_cues(table: list[Row], source: Path) -> list[_TimedText] | None:
    """Read a table of a start, an end and a text. None if it has a column of files too."""
    if not table:
        return None
    heading, *body = table
    columns, texts = headed_time_columns(heading), headings.text_columns(heading.cells)
    if not columns or not texts or headings.file_columns(heading.cells, or_ids=False):
        return None
    body = [row for row in body if row.cell(texts[0])]
    times = read_times(body, columns, texts[0], source)
    return [
        _TimedText(start, end if math.isfinite(end) else start, row.cell(texts[0]))
        for row, (start, end) in zip(body, times, strict=True)
    ]
