"""Guesses the code page of a text from before Unicode, as a spreadsheet still saves it."""

import io
import re
from itertools import islice

# By Python's name, with the name that a user knows.
CODE_PAGES = {
    **{f"cp{number}": f"Windows-{number}" for number in (*range(1250, 1258), 874)},
    "gb18030": "GBK",
    "big5hkscs": "Big5",
    "cp932": "Shift JIS",
    "cp949": "Windows-949",
    "koi8-r": "KOI8-R",
    "cp866": "code page 866",
    "mac-roman": "Mac OS Roman",
}

_WESTERN = "cp1252"
_SAMPLE_ROWS = 1000
# A few accents fit many pages about equally, and are most often in an English or Western text.
# Another page must lead by this much in chardet's confidence. It was set on translated messages.
_LEAD_OVER_WESTERN = 0.05
_MIN_ACCENT_SHARE = 0.6  # of the bytes outside ASCII: accents come singly or in pairs


def guess_code_page(data: bytes) -> str | None:
    """The likeliest of `CODE_PAGES`, or None if none fits."""
    import chardet

    rows = islice((row for row in io.BytesIO(data) if not row.isascii()), _SAMPLE_ROWS)
    sample = b"".join(rows)
    results = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=CODE_PAGES, compat_names=False
    )
    confidences = {page: each["confidence"] for each in results if (page := each["encoding"])}
    runs = [run.end() - run.start() for run in re.finditer(rb"[\x80-\xff]+", sample)]
    has_accents = sum(length for length in runs if length <= 2) > _MIN_ACCENT_SHARE * sum(runs)
    if has_accents and _WESTERN in confidences:
        confidences[_WESTERN] += _LEAD_OVER_WESTERN
    return max(confidences, key=confidences.__getitem__, default=None)
