"""MBROLA's .pho files: rows of `phone milliseconds [percent hertz]...`."""

import re

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import (
    NUMBER,
    LabelSegment,
    SegmentsByRecording,
    contiguous_segments,
    parse_number,
)
from unitsel.storage.textfile import Source, rows_of

_ROW = re.compile(r"[^\s;]+\s+\d[-+\d\s.,()]*(;.*)?")
_RATIO = re.compile(rf";;\s*([TF])\s*=\s*({NUMBER})", re.IGNORECASE)
_FLUSH = "#"  # a row that only tells MBROLA to write what it has


def is_pho(rows: list[str], *, has_pho_suffix: bool) -> bool:
    """Whether most rows are MBROLA's. Without the suffix it takes two: `Room 101` is text."""
    body = [row for row in rows if not row.startswith(";") and row != _FLUSH]
    if not body:
        return has_pho_suffix
    fitting = sum(bool(_ROW.fullmatch(row)) for row in body)
    return 2 * fitting > len(body) and (has_pho_suffix or fitting > 1)


def read_pho(text: str, source: Source) -> SegmentsByRecording:
    """A row `;; T=2` doubles the durations below it, and `;; F=2` the pitch."""
    ratios = {"T": 1.0, "F": 1.0}
    segments, now = [], 0.0
    for line, row in rows_of(text):
        if ratio := _RATIO.match(row):
            ratios[ratio[1].upper()] = parse_number(ratio[2], source, line)
        # A comment follows a semicolon, and a pitch point may be written `(50,180)`.
        body = re.sub(r"\(([^(),]*),([^(),]*)\)", r" \1 \2 ", row.partition(";")[0])
        if body.strip() in ("", _FLUSH):
            continue
        symbol, *fields = body.split()
        values = [parse_number(field, source, line) for field in fields]
        if len(values) % 2 == 0 or min(values[::2]) < 0:
            raise UnitselError(
                "expected a phone, its milliseconds, then pairs of percent and hertz, "
                "like `a 120 50 180`. Mend it.",
                source,
                line,
            )
        pairs = sorted(zip(values[1::2], values[2::2], strict=True))
        pitch = tuple(
            (min(max(percent / 100, 0.0), 1.0), hertz * ratios["F"])
            for percent, hertz in pairs
            if hertz
        )
        end = now + values[0] * ratios["T"] / 1000
        segments.append(LabelSegment(symbol, now, end, line, pitch))
        now = end
    return [("", contiguous_segments(segments, source))]
