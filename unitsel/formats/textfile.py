"""Text files as people save them. Every text that unitsel reads is decoded here."""

import codecs
import io
import logging
import re
import zlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from unitsel.errors import UnitselError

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
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp1251": "Windows-1251",
    "koi8-r": "KOI8-R",
    "cp866": "code page 866",
}
_COMMONEST_CYRILLIC = frozenset("оеаинтсрвлкм")  # three letters in four of running text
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
    for number, row in enumerate(read_text(path).split("\n"), start=1):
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
    """Take the code page in which the text looks most like writing, and say which it was."""
    start = max(0, re.match(rb"[\x00-\x7f]*", data).end() - 2)  # type: ignore[union-attr]
    sample = data[start : start + _SAMPLE_BYTES]
    scores = {page: _plausibility(sample, page) for page in _CODE_PAGES}
    page = max(scores, key=scores.__getitem__)
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        text = ""
    if _CONTROLS.search(data[:_SAMPLE_BYTES].decode("latin-1")):
        raise UnitselError(f"is not a text file. {_REMEDY}", source)
    if not text or scores[page] < 0.3:
        raise UnitselError(f"is in an encoding that cannot be told. {_REMEDY}", source)
    log.warning("%s is not UTF-8, and was read as %s.", source, _CODE_PAGES[page])
    return text


def _plausibility(sample: bytes, page: str) -> float:
    """From 0 to 1: how usual the characters beyond ASCII are, where they stand.

    General detectors need a paragraph to go on; a take's transcript may be three words.
    """
    try:
        text = codecs.getincrementaldecoder(page)().decode(sample)
    except UnicodeDecodeError:
        return 0.0
    total = 0.0
    count = 0
    for run in re.finditer(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))", text):
        characters, in_latin_word = run[2], bool(run[1] or run[3])
        count += len(characters)
        if page == "cp1252":  # accents and marks come singly, or in pairs
            letters = sum(map(str.isalpha, characters))
            if letters <= 2 and len(characters) <= 4:
                total += len(characters) * (1.0 if in_latin_word or letters < 2 else 0.5)
        elif page == "gb18030":
            total += 0.9 * sum(map(_is_common_in_chinese, characters))
        elif not in_latin_word:
            total += sum(map(_weight_in_russian, characters))
    return total / max(count, 1)


def _is_common_in_chinese(character: str) -> bool:
    """Whether it is punctuation or one of the 3,755 first-level characters of GB 2312."""
    code = character.encode("gb2312", "ignore")
    return bool(code) and (code[0] in (0xA1, 0xA3) or 0xB0 <= code[0] <= 0xD7)


def _weight_in_russian(character: str) -> float:
    if character.lower() in _COMMONEST_CYRILLIC:
        return 1.0 if character.islower() else 0.7
    return 0.3 if "а" <= character.lower() <= "я" or character in "ёЁ«»–—…" else 0.0
