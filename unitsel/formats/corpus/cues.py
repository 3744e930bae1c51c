"""Text with rough times: SubRip, WebVTT and Audacity's labels."""

import html
import re
from itertools import pairwise
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Cue, Script
from unitsel.formats.labels.segments import NUMBER, number
from unitsel.storage.textfile import rows_of
from unitsel.utterance import Seconds

SUBTITLE_SUFFIXES = (".srt", ".vtt")

_CLOCK = r"(?:\d+:)?\d+:\d+(?:[.,]\d+)?"
_TIMING = re.compile(rf"({_CLOCK})\s*-->\s*({_CLOCK})(?:\s.*)?")
# A spreadsheet may have saved the labels with quotes, or with commas in place of the tabs.
_LABELS = (
    re.compile(rf'"?({NUMBER})"?\t"?({NUMBER})"?(?:\t(.*))?'),
    re.compile(r'"?(\d+[.,]\d+)"?[,;]"?(\d+[.,]\d+)"?[,;](.*)'),
)
# Styles, sounds in brackets, notes of music, and the marks of a new speaker.
_NOT_SPOKEN = re.compile(r"<[^<>]*>|\{\\[^{}]*}|\[[^][]*]|[♪♫]|^\s*(?:>>|- )", re.MULTILINE)

_Timed = tuple[Seconds, Seconds, str]


def read_cues(text: str, source: Path) -> Script | None:
    """The cues as one script, a line for each. None for any other text."""
    rows = list(rows_of(text))
    is_subtitles = source.suffix.lower() in SUBTITLE_SUFFIXES
    if is_subtitles or any(_TIMING.fullmatch(row) for _, row in rows[:5]):
        timed = _subtitles(rows, source)
    elif 3 * sum(bool(_label(row)) for _, row in rows) >= len(rows) > 0:
        timed = _audacity_labels(rows, source)
    else:
        return None
    lines, cues, place = [], [], 0
    for start, end, written in sorted(timed, key=lambda cue: cue[0]):
        if line := " ".join(written.split()):
            lines.append(line)
            cues.append(Cue(start, end, (place, place + len(line))))
            place += len(line) + 1
    return Script("\n".join(lines), tuple(cues))


def _subtitles(rows: list[tuple[int, str]], source: Path) -> list[_Timed]:
    """A cue's text runs from its times to the next blank line."""
    timings = [n for n, (_, row) in enumerate(rows) if "-->" in row]
    if not timings:
        raise UnitselError("has no times like `00:00:01,000 --> 00:00:03,500`. Mend it.", source)
    cues, shown = [], list[str]()
    for first, following in pairwise([*timings, len(rows)]):
        line, row = rows[first]
        if not (times := _TIMING.fullmatch(row)):
            raise UnitselError(
                "expected times like `00:00:01,000 --> 00:00:03,500`. Mend them.", source, line
            )
        body = [r for n, (at, r) in enumerate(rows[first + 1 : following], 1) if at == line + n]
        if following < len(rows) and len(body) == following - first - 1 and body[-1:]:
            body = body[:-1] if body[-1].isdigit() else body  # the next cue's number
        spoken = html.unescape(_NOT_SPOKEN.sub("", "\n".join(body))).split("\n")
        spoken = [each.strip() for each in spoken if each.strip()]
        # Captions that roll up show each line again above the next.
        fresh = spoken[1:] if len(spoken) > 1 and spoken[:1] == shown[-1:] else spoken
        start, end = map(_seconds, times.groups())
        is_flash = end - start < 0.05 and spoken == shown[-1:]
        cues.append((start, end, "" if is_flash else " ".join(fresh)))
        shown = spoken
    return cues


def _audacity_labels(rows: list[tuple[int, str]], source: Path) -> list[_Timed]:
    """There may be titles first. A row that begins with a backslash holds frequencies."""
    cues = []
    for line, row in rows:
        if label := _label(row):
            start, end = (number(label[n], source, line) for n in (1, 2))
            quoted = re.fullmatch(r'"((?:[^"]|"")*)"', label[3] or "")
            cues.append((start, end, quoted[1].replace('""', '"') if quoted else label[3] or ""))
        elif not row.startswith("\\") and (cues or re.search(r"\t\d", row)):
            raise UnitselError(
                "expected a start, an end and a text, with tabs between. Mend it.", source, line
            )
    return cues


def _label(row: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(row) for pattern in _LABELS)), None)


def _seconds(clock: str) -> Seconds:
    parts = clock.replace(",", ".").split(":")
    return float(sum(float(part) * 60**n for n, part in enumerate(reversed(parts))))
