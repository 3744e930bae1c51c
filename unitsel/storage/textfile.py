"""Text files as people save them. Every text that unitsel reads is decoded here."""

import codecs
import io
import logging
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.storage.code_pages import CODE_PAGES, guess_code_page

log = logging.getLogger(__name__)

Source = str | PathLike[str]

MAX_BYTES = 64 * 2**20  # before and after gzip; twenty hours of transcripts take 1 MB

_MARKS = (  # UTF-32 comes first because its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 2**16
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_REMEDY = "Save it as plain text in UTF-8."


def read_text(path: Source) -> str:
    """The text of a file, whatever its encoding, with every line ending in `\\n`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UnitselError(f"cannot be read ({error.strerror}). Check the path.", path) from error
    return decode(data, path)


def read_rows(path: Source) -> Iterator[tuple[int, str]]:
    """The line number and the trimmed text of each row that is not blank."""
    return rows_of(read_text(path))


def rows_of(text: str) -> Iterator[tuple[int, str]]:
    """Like `read_rows`, for text at hand."""
    for number, row in enumerate(text.split("\n"), start=1):
        if row := row.strip():
            yield number, row


def decode(data: bytes, source: Source) -> str:
    """Like `read_text`, for bytes at hand. `source` names them in messages."""
    if len(data) <= MAX_BYTES and data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, source)
    if len(data) > MAX_BYTES:
        raise UnitselError(f"holds over {MAX_BYTES >> 20} MB of text. Split it up.", source)
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _is_mostly_utf8(data):
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            name = (encoding or "utf-8").upper()
            raise UnitselError(f"is not valid {name}. {_REMEDY}", source, line) from error
        text = _decode_code_page(data, source)
    # Files that were joined keep their marks inside; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if _CONTROLS.search(text):
        raise UnitselError(f"is not a text file. {_REMEDY}", source)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _gunzip(data: bytes, source: Source) -> bytes:
    import gzip

    try:
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise UnitselError(f"is a damaged gzip file ({error}). Copy it again.", source) from error


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's high bytes give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    # The high byte is 0 in Latin letters, spaces and line ends, and 4 in Cyrillic.
    even, odd = (half.count(0) + half.count(4) for half in (sample[::2], sample[1::2]))
    if len(data) % 2 == 0 and 50 * abs(even - odd) > len(sample) and b"\0\0" not in sample[:-1]:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return valid >= 2 and valid > 3 * invalid


def _decode_code_page(data: bytes, source: Source) -> str:
    """Decode a file from before Unicode, and say which code page it was taken to be in."""
    if _CONTROLS.search(data[:_SAMPLE_BYTES].rstrip(b"\0").decode("latin-1")):
        raise UnitselError(f"is not a text file. {_REMEDY}", source)
    if page := guess_code_page(data):
        with suppress(UnicodeDecodeError):
            text = data.decode(page)
            log.warning(
                "%s is not UTF-8, and was read as %s. If that is wrong, save it as UTF-8.",
                source,
                CODE_PAGES[page],
            )
            return text
    raise UnitselError(f"is in an encoding that cannot be told. {_REMEDY}", source)
