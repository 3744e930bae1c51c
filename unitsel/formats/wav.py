"""16-bit mono WAV, which past 4 GiB becomes RF64 (EBU Tech 3306)."""

import logging
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16

MAX_RIFF_BYTES = 0xFFFF_FFFF

_UNKNOWN = struct.pack("<I", 0xFFFF_FFFF)  # a length that readers take to mean "until the end"
_HEADER_BYTES = 44
_RF64_HEADER_BYTES = 80
_UNCOUNTED_BYTES = 8  # a chunk's size leaves out its own name and size
_BLOCK_BYTES = 1 << 22  # moved at a time; a round number

log = logging.getLogger(__name__)


def encode(chunks: Iterable[Floats], rate: int) -> Iterator[bytes]:
    """The bytes of a WAV for a stream, whose header cannot have the length."""
    size = 0
    for data in _pieces(chunks, rate):
        if size <= MAX_RIFF_BYTES < size + len(data):
            log.warning("Some readers stop at 4 GiB of a piped WAV. Write a file, or use pcm.")
        size += len(data)
        yield data


def write(file: IO[bytes], chunks: Iterable[Floats], rate: int) -> None:
    """Write a WAV to an empty file that can seek, and then put the length in its header."""
    for data in _pieces(chunks, rate):
        file.write(data)
        file.flush()
    size = max(file.tell() - _HEADER_BYTES, 0)
    header = _riff_header(rate, size) if file.tell() <= MAX_RIFF_BYTES else _rf64_header(rate, size)
    if len(header) > _HEADER_BYTES:
        _move_samples(file, size, len(header))
    file.seek(0)
    file.write(header)
    file.seek(len(header) + size)


def _pieces(chunks: Iterable[Floats], rate: int) -> Iterator[bytes]:
    header = b"RIFF%bWAVE%bdata%b" % (_UNKNOWN, _format_chunk(rate), _UNKNOWN)
    for chunk in chunks:
        yield header + to_pcm16(chunk).tobytes()
        header = b""


def _format_chunk(rate: int) -> bytes:
    # Its size; PCM; one channel; frames and bytes a second; bytes a frame; bits a sample.
    return struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)


def _riff_header(rate: int, size: int) -> bytes:
    whole, data = (
        struct.pack("<I", size + _HEADER_BYTES - _UNCOUNTED_BYTES),
        struct.pack("<I", size),
    )
    return b"RIFF%bWAVE%bdata%b" % (whole, _format_chunk(rate), data)


def _rf64_header(rate: int, size: int) -> bytes:
    # The chunk `ds64` has 28 bytes: the file's size, the data's, the frames, and an empty table.
    whole = size + _RF64_HEADER_BYTES - _UNCOUNTED_BYTES
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, whole, size, size // 2, 0)
    return b"RF64%bWAVE%b%bdata%b" % (_UNKNOWN, sizes, _format_chunk(rate), _UNKNOWN)


def _move_samples(file: IO[bytes], size: int, start: int) -> None:
    """Move the samples on to `start`, from the last, to make room for RF64's longer header.

    That room is not kept in every file, since programs count on a header of 44 bytes.
    """
    is_named = isinstance(file.name, str) and not file.name.startswith("<")
    with Path(file.name if is_named else f"/dev/fd/{file.fileno()}").open("rb", 0) as source:
        for offset in reversed(range(0, size, _BLOCK_BYTES)):
            source.seek(_HEADER_BYTES + offset)
            file.seek(start + offset)
            file.write(source.read(min(_BLOCK_BYTES, size - offset)))
