"""Festival's xlabel files: a header up to `#`, then rows of `end_seconds colour phone`."""

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import (
    TIMED_ROW,
    LabelSegment,
    SegmentsByRecording,
    contiguous_segments,
    parse_number,
)
from unitsel.storage.textfile import Source, rows_of


def is_xlabel(rows: list[str]) -> bool:
    """Without a header, xlabel differs from HTK in that its second column never changes."""
    has_header = "#" in rows
    body = rows[rows.index("#") + 1 :] if has_header else rows
    colours = [match[2] for row in body if (match := TIMED_ROW.fullmatch(row))]
    if 2 * len(colours) <= len(body):
        return False
    return has_header or (len(colours) > 1 and len(set(colours)) == 1)


def read_xlabel(text: str, source: Source) -> SegmentsByRecording:
    rows = list(rows_of(text))
    header_rows = next((n + 1 for n, (_, row) in enumerate(rows) if row == "#"), 0)
    segments, start = [], 0.0
    for line, row in rows[header_rows:]:
        if not (match := TIMED_ROW.fullmatch(row)):
            raise UnitselError("expected a row like `0.36 125 pau`. Mend it.", source, line)
        end = parse_number(match[1], source, line)
        fields = (match[3] or "").partition(";")[0].split()  # features may follow a semicolon
        segments.append(LabelSegment(fields[0] if fields else "", start, end, line))
        start = end
    return [("", contiguous_segments(segments, source))]
