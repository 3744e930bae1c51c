"""HTK's label files and master label files (MLF), and the full-context labels of HTS."""

import re
from dataclasses import replace
from pathlib import PureWindowsPath
from statistics import median

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import (
    NUMBER,
    TIMED_ROW,
    LabelSegment,
    SegmentsByRecording,
    WordLabel,
    contiguous_segments,
    parse_number,
)
from unitsel.storage.textfile import Source, rows_of
from unitsel.utterance import Ending

_HTK_TICKS_PER_SECOND = 10_000_000
# The unit of the times is told from the median phone, which lies between these by a wide margin.
_SHORTEST_MEDIAN_SECONDS = 0.002
_LONGEST_MEDIAN_SECONDS = 5

_TRIPHONE = re.compile(r"(?:[^-+]+-)?(?P<phone>[^-+]+)(?:\+[^-+]+)?")
_STATE = re.compile(r"\[(?P<number>\d+)]$")
_FIRST_STATE = 2  # HTK's state 1 emits nothing

# An English HTS label is `p1^p2-p3+p4=p5@p6_p7/A:.../B:b1-b2-b3@b4-.../E:e1+e2@e3+e4&.../H:...|h5`.
_QUINPHONE = re.compile(r"(?<!\S)[^\s^~]++[\^~][^\s-]++-(?P<phone>[^\s+]++)\+[^\s=]++=")
_HTS_PLACES = re.compile(  # p6, b1 and b4; places count from 1
    r"[@:](?P<in_syllable>\d+)_\d+/A[:/].*?/B[:/](?P<stress>\d)-\w+-\d+[@:](?P<in_word>\d+)-"
)
_HTS_WORD_CLASS = re.compile(r"/E[:/](\w+)\+")  # e1
# h5, the ToBI boundary tone, where e4 says that the word is its phrase's last.
_HTS_BOUNDARY_TONE = re.compile(r"/E[:/][^@:]*[@:]\d+\+1&.*/H[:/][^|]*\|([^/]*)")


def is_hts(rows: list[str]) -> bool:
    return 2 * sum(bool(_QUINPHONE.search(row)) for row in rows) > len(rows)


def is_htk(rows: list[str]) -> bool:
    """Whether most rows begin with two times. A lone row must start at zero, or it may be text."""
    starts = [match[1] for row in rows if (match := TIMED_ROW.fullmatch(row))]
    if "#" in rows or 2 * len(starts) <= len(rows):
        return False
    return len(starts) > 1 or float(starts[0].replace(",", ".")) == 0


def read_htk(text: str, source: Source) -> SegmentsByRecording:
    return [("", _htk_segments(list(rows_of(text)), source))]


def read_mlf(text: str, source: Source) -> SegmentsByRecording:
    """Each recording has its name in quotes, its labels, and then a row with a full stop."""
    found: SegmentsByRecording = []
    name = None
    body: list[tuple[int, str]] = []
    for line, row in rows_of(text):
        if row.upper() == "#!MLF!#":
            continue
        is_name, expects_name = bool(re.fullmatch(r'".+"', row)), name is None
        if is_name != expects_name:
            raise UnitselError(
                'expected a name like "*/a1.lab", its labels, then a row with `.`. Mend it.',
                source,
                line,
            )
        if name is None:
            name = PureWindowsPath(_unescape(row[1:-1])).stem
        elif row == ".":
            found.append((name, _htk_segments(body, source)))
            name, body = None, []
        else:
            body.append((line, row))
    if name is not None or not found:
        raise UnitselError("does not end with a row `.`; it may be cut short. Mend it.", source)
    return found


def _htk_segments(rows: list[tuple[int, str]], source: Source) -> tuple[LabelSegment, ...]:
    """Read rows of `[start end] label [score] [word]`. The states of a phone are joined."""
    matches = [TIMED_ROW.fullmatch(row) for _, row in rows]
    is_timed = any(matches)
    segments: list[LabelSegment] = []
    for (line, row), match in zip(rows, matches, strict=True):
        if is_timed and not match:
            raise UnitselError("expected a row like `0 850000 pau`. Mend it.", source, line)
        start, end, fields = 0.0, 0.0, row
        if match:
            start, end = parse_number(match[1], source, line), parse_number(match[2], source, line)
            fields = match[3] or ""
        label, *rest = fields.split() or [""]
        state = _STATE.search(label)
        if state and int(state["number"]) > _FIRST_STATE and segments:
            segments[-1] = replace(segments[-1], end=end)
        elif quinphone := _QUINPHONE.match(label):
            segments.append(
                _with_context(LabelSegment(quinphone["phone"], start, end, line), label)
            )
        else:
            label = _unescape(_STATE.sub("", label))
            triphone = _TRIPHONE.fullmatch(label)
            words = [field for field in rest if not re.fullmatch(NUMBER, field)]  # not the score
            word = WordLabel(_unescape(words[-1]).strip('"')) if words else None
            phone = triphone["phone"] if triphone else label
            segments.append(LabelSegment(phone, start, end, line, word=word))
    return contiguous_segments(_in_seconds(segments, source) if is_timed else segments, source)


def _in_seconds(segments: list[LabelSegment], source: Source) -> list[LabelSegment]:
    """Convert HTK's units of 100 ns, unless the times are seconds already, as some tools write."""
    usual = median([s.end - s.start for s in segments if s.end > s.start] or [0])
    if usual < _LONGEST_MEDIAN_SECONDS:
        return segments
    if usual < _SHORTEST_MEDIAN_SECONDS * _HTK_TICKS_PER_SECOND:
        raise UnitselError(
            f"a phone lasts about {usual:g}, which is neither seconds nor 100 ns. "
            "Convert the times to one of these.",
            source,
        )
    ticks = _HTK_TICKS_PER_SECOND
    return [replace(s, start=s.start / ticks, end=s.end / ticks) for s in segments]


def _with_context(segment: LabelSegment, label: str) -> LabelSegment:
    """Add the syllable and the word that an English HTS label begins, if it begins one."""
    places = _HTS_PLACES.search(label)
    if not places or places["in_syllable"] != "1":
        return segment
    word = None
    if places["in_word"] == "1":
        word_class, tone = _HTS_WORD_CLASS.search(label), _HTS_BOUNDARY_TONE.search(label)
        ending = Ending.WORD
        if tone:
            ending = Ending.QUESTION if tone[1] == "H-H%" else Ending.GROUP
        is_function = bool(word_class and word_class[1] != "content")
        word = WordLabel("", is_function, ending)
    return replace(segment, stress=min(int(places["stress"]), 2), word=word)


def _unescape(written: str) -> str:
    """Undo HTK's writing of each byte beyond ASCII as a backslash and three octal digits."""
    if "\\" not in written:
        return written
    data = re.sub(rb"\\([23][0-7]{2})", lambda m: bytes([int(m[1], 8)]), written.encode())
    return data.decode("utf-8", "replace")
