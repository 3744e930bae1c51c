"""Writes speech as it is made."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.files import replacing

_UNKNOWN_LENGTH = 0xFFFF_FFFF  # readers take it to mean "until the end"


def save_audio(path: Path, chunks: Iterable[Floats], rate: int) -> None:
    """The file appears only once it is whole."""
    if path.suffix.lower() != ".wav":
        raise UnitselError("is not the name of a WAV file. End it in .wav.", path)
    with replacing(path, durable=False) as file:
        size = stream_wav(file, chunks, rate)
        file.seek(0)
        file.write(_wav_header(rate, size))


def stream_wav(file: BinaryIO, chunks: Iterable[Floats], rate: int) -> int:
    """Write a 16-bit WAV without seeking, and return the bytes of sound in it."""
    size = 0
    for chunk in chunks:
        header = b"" if size else _wav_header(rate, _UNKNOWN_LENGTH)
        file.write(header + to_pcm16(chunk).tobytes())
        file.flush()
        size += 2 * len(chunk)
    return size


def _wav_header(rate: int, size: int) -> bytes:
    whole, data = min(size + 36, _UNKNOWN_LENGTH), min(size, _UNKNOWN_LENGTH)
    return struct.pack(
        "<4sI8sIHHIIHH4sI",
        b"RIFF",
        whole,
        b"WAVEfmt ",
        16,
        1,
        1,
        rate,
        2 * rate,
        2,
        16,
        b"data",
        data,
    )
