"""MBROLA's .pho files: rows of `phone milliseconds [percent hertz]...`."""

import re

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import NUMBER, Found, Segment, in_order, parse_number
from unitsel.storage.textfile import Source, rows_of

_ROW = re.compile(r"[^\s;]+\s+\d[-+\d\s.,()]*(;.*)?")
_RATIO = re.compile(rf";;\s*([TF])\s*=\s*({NUMBER})", re.IGNORECASE)
_FLUSH = "#"


def is_pho(rows: list[str], *, named_so: bool) -> bool:
    """One row is not enough to go by: `Room 101` is a transcript."""
    body = [row for row in rows if not row.startswith(";") and row != _FLUSH]
    fitting = sum(bool(_ROW.fullmatch(row)) for row in body)
    return (named_so and not body) or (2 * fitting > len(body) and (named_so or fitting > 1))


def read_pho(text: str, source: Source) -> Found:
    ratios = {"T": 1.0, "F": 1.0}
    segments, now = [], 0.0
    for line, row in rows_of(text):
        if ratio := _RATIO.match(row):
            ratios[ratio[1].upper()] = parse_number(ratio[2], source, line)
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
        segments.append(Segment(symbol, now, end, line, pitch))
        now = end
    return [("", in_order(segments, source))]
