"""The formats with a phone to a row: Festival's xlabel, HTK and its MLF, and HTS full-context."""

import re
from dataclasses import replace
from pathlib import PureWindowsPath
from statistics import median

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import NUMBER, Found, Segment, WordMark, in_order, parse_number
from unitsel.storage.textfile import Source, rows_of
from unitsel.utterance import Ending

_HTK_TICKS_PER_SECOND = 10_000_000
_TIMED_ROW = re.compile(rf"({NUMBER})\s+({NUMBER})(?:\s+(\S.*))?")
_QUINPHONE = re.compile(r"(?<!\S)[^\s^~]++[\^~][^\s-]++-([^\s+]++)\+[^\s=]++=")
_TRIPHONE = re.compile(r"(?:[^-+]+-)?([^-+]+)(?:\+[^-+]+)?")
_STATE = re.compile(r"\[(\d+)]$")
_HTS_PLACES = re.compile(r"[@:](\d+)_\d+/A[:/].*?/B[:/](\d)-\w+-\d+[@:](\d+)-")
_HTS_WORD_CLASS = re.compile(r"/E[:/](\w+)\+")
_HTS_PHRASE_END = re.compile(r"/E[:/][^@:]*[@:]\d+\+1&.*/H[:/][^|]*\|([^/]*)")


def format_of(rows: list[str]) -> str | None:
    """Goes by most of the rows, so that one bad row is reported as such."""
    if 2 * sum(bool(_QUINPHONE.search(row)) for row in rows) > len(rows):
        return "hts"
    body = rows[rows.index("#") + 1 :] if "#" in rows else rows
    timed = [match for row in body if (match := _TIMED_ROW.fullmatch(row))]
    if 2 * len(timed) <= len(body):
        return None
    if "#" in rows or (len(timed) > 1 and len({match[2] for match in timed}) == 1):
        return "xlabel"  # whose second column is a colour
    return "htk" if len(timed) > 1 or float(timed[0][1].replace(",", ".")) == 0 else None


def read_xlabel(text: str, source: Source) -> Found:
    rows = list(rows_of(text))
    header = next((n + 1 for n, (_, row) in enumerate(rows) if row == "#"), 0)
    segments, start = [], 0.0
    for line, row in rows[header:]:
        if not (match := _TIMED_ROW.fullmatch(row)):
            raise UnitselError("expected a row like `0.36 125 pau`. Mend it.", source, line)
        end = parse_number(match[1], source, line)
        symbol = (match[3] or "").partition(";")[0].split()
        segments.append(Segment(symbol[0] if symbol else "", start, end, line))
        start = end
    return [("", in_order(segments, source))]


def read_htk(text: str, source: Source) -> Found:
    return [("", _segments(list(rows_of(text)), source))]


def read_mlf(text: str, source: Source) -> Found:
    found: Found = []
    name, body = None, list[tuple[int, str]]()
    for line, row in rows_of(text):
        if row.upper() == "#!MLF!#":
            continue
        if (name is None) != bool(re.fullmatch(r'".+"', row)):
            raise UnitselError(
                'expected a name like "*/a1.lab", its labels, then a row with `.`. Mend it.',
                source,
                line,
            )
        if name is None:
            name = PureWindowsPath(_unescaped(row[1:-1])).stem
        elif row == ".":
            found.append((name, _segments(body, source)))
            name, body = None, []
        else:
            body.append((line, row))
    if name is not None or not found:
        raise UnitselError("does not end with a row `.`; it may be cut short. Mend it.", source)
    return found


def _segments(rows: list[tuple[int, str]], source: Source) -> tuple[Segment, ...]:
    matches = [_TIMED_ROW.fullmatch(row) for _, row in rows]
    is_timed = any(matches)
    segments: list[Segment] = []
    for (line, row), match in zip(rows, matches, strict=True):
        if is_timed and not match:
            raise UnitselError("expected a row like `0 850000 pau`. Mend it.", source, line)
        start, end = (parse_number(match[n], source, line) if match else 0.0 for n in (1, 2))
        label, *rest = ((match[3] or "") if match else row).split() or [""]
        state = _STATE.search(label)
        if state and int(state[1]) > 2 and segments:
            segments[-1] = replace(segments[-1], end=end)
        elif quinphone := _QUINPHONE.match(label):
            segments.append(_with_context(Segment(quinphone[1], start, end, line), label))
        else:
            label = _unescaped(_STATE.sub("", label))
            triphone = _TRIPHONE.fullmatch(label)
            words = [field for field in rest if not re.fullmatch(NUMBER, field)]  # not the score
            word = WordMark(_unescaped(words[-1]).strip('"')) if words else None
            segments.append(Segment(triphone[1] if triphone else label, start, end, line, (), word))
    return in_order(_in_seconds(segments, source) if is_timed else segments, source)


def _in_seconds(segments: list[Segment], source: Source) -> list[Segment]:
    """HTK counts in 100 ns, but some tools write seconds."""
    usual = median([s.end - s.start for s in segments if s.end > s.start] or [0])
    if usual < 5:
        return segments
    if usual < _HTK_TICKS_PER_SECOND / 500:
        raise UnitselError(
            f"a phone lasts about {usual:g}, which is neither seconds nor 100 ns. "
            "Convert the times to one of these.",
            source,
        )
    ticks = _HTK_TICKS_PER_SECOND
    return [replace(s, start=s.start / ticks, end=s.end / ticks) for s in segments]


def _with_context(segment: Segment, label: str) -> Segment:
    """Add the syllable and the word that an English HTS label begins, if it begins one."""
    places = _HTS_PLACES.search(label)
    if not places or places[1] != "1":
        return segment
    word = None
    if places[3] == "1":
        word_class, tone = _HTS_WORD_CLASS.search(label), _HTS_PHRASE_END.search(label)
        ending = Ending.WORD if not tone else Ending.QUESTION if tone[1] == "H-H%" else Ending.GROUP
        word = WordMark("", bool(word_class and word_class[1] != "content"), ending)
    return replace(segment, stress=min(int(places[2]), 2), word=word)


def _unescaped(written: str) -> str:
    """HTK writes each byte beyond ASCII as a backslash and three octal digits."""
    if "\\" not in written:
        return written
    data = re.sub(rb"\\([23][0-7]{2})", lambda m: bytes([int(m[1], 8)]), written.encode())
    return data.decode("utf-8", "replace")
