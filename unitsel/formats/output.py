"""Encodes speech as it is made, for a file or for a stream that cannot seek."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats import wav
from unitsel.storage.files import replacing


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    container: str  # this and the next as libsndfile names them, if it has them
    coding: str
    rates: tuple[int, ...] = ()  # the only ones that it has, if it does not have all


_MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_AAC_RATES = (*_MP3_RATES, 64_000, 88_200, 96_000)

FORMATS = {
    "wav": Format((".wav", ".wave"), "WAV", "PCM_16"),
    "flac": Format((".flac",), "FLAC", "PCM_16"),
    "ogg": Format((".ogg", ".oga"), "OGG", "VORBIS"),
    "opus": Format((".opus",), "OGG", "OPUS", (8000, 12_000, 16_000, 24_000, 48_000)),
    "mp3": Format((".mp3",), "MP3", "MPEG_LAYER_III", _MP3_RATES),
    "pcm": Format((".pcm", ".raw"), "RAW", "PCM_16"),
    "ulaw": Format((".ulaw", ".ul", ".mulaw", ".pcmu"), "RAW", "ULAW", (8000,)),
    "alaw": Format((".alaw", ".al", ".pcma"), "RAW", "ALAW", (8000,)),
    "g722": Format((".g722",), "G722", "G722", (16_000,)),
    "aac": Format((".aac",), "ADTS", "AAC", _AAC_RATES),
    "m4a": Format((".m4a", ".m4b"), "MP4", "AAC", _AAC_RATES),
    "sln": Format((".sln", ".slin"), "RAW", "PCM_16", (8000,)),
    **{  # Asterisk's names, which give the rate in kHz
        f"sln{rate // 1000}": Format((f".sln{rate // 1000}",), "RAW", "PCM_16", (rate,))
        for rate in (12_000, 16_000, 24_000, 32_000, 44_100, 48_000, 96_000, 192_000)
    },
}

_BLOCK_SAMPLES = 1 << 14  # the Vorbis encoder puts a whole block on the stack
_FLAC_FINEST_RATE = 65_535  # above it, a frame's header counts in tens of Hz
_MP3_COMPRESSION = 0.6  # about 64 kbit/s at 16 kHz
_G722_BITS_PER_SECOND = 64_000


def format_of(path: Path) -> str:
    for name, kind in FORMATS.items():
        if path.suffix.lower() in kind.suffixes:
            return name
    suffixes = ", ".join(kind.suffixes[0] for kind in FORMATS.values())
    raise UnitselError(f"is not the name of a sound file. End it in one of {suffixes}.", path)


def rate_for(form: str, own: int, asked: int | None = None) -> int:
    """The sample rate to write: the one `asked` for, or else the nearest that loses nothing."""
    if form not in FORMATS:
        raise UnitselError(f"there is no format {form!r:.40}. Use one of {', '.join(FORMATS)}.")
    rates = FORMATS[form].rates
    if asked and rates and asked not in rates:
        listed = ", ".join(map(str, rates))
        raise UnitselError(f"{form} has no sample rate of {asked} Hz. Use {listed}.")
    if form == "flac" and (rate := asked or own) > _FLAC_FINEST_RATE and rate % 10:
        raise UnitselError(f"flac has no sample rate of {rate} Hz. Use a multiple of 10.")
    return asked or next((rate for rate in rates if rate >= own), max(rates, default=own))


def save_audio(path: Path, chunks: Iterable[Floats], rate: int, form: str | None = None) -> None:
    """The file appears only once it is whole. A name in .wav puts µ-law or A-law in a WAV."""
    form = form or format_of(path)
    kind = FORMATS[form]
    if kind.container == "RAW" and path.suffix.lower() in FORMATS["wav"].suffixes:
        kind = kind._replace(container="WAV")
    with replacing(path, durable=False) as file:
        if file.seekable():
            _write_file(file, chunks, rate, kind)
        else:
            write_stream(file, chunks, rate, form)


def write_stream(file: IO[bytes], chunks: Iterable[Floats], rate: int, form: str) -> None:
    """Each chunk goes out at once. If it goes to a file, the header gets the length at the end."""
    if _is_new_file(file):
        _write_file(file, chunks, rate_for(form, rate, rate), FORMATS[form])
        return
    for data in encode(chunks, rate, form):
        file.write(data)
        file.flush()


def encode(chunks: Iterable[Floats], rate: int, form: str) -> Iterator[bytes]:
    """The bytes of a stream, as soon as each chunk gives some. Its header has no length.

    Nothing is given before the first chunk has been made, so an error in that comes first.
    """
    rate_for(form, rate, rate)
    kind, stream = FORMATS[form], _Stream()
    if form == "wav":
        yield from wav.encode(chunks, rate)
        return
    for _ in _encode_into(stream, chunks, rate, kind):
        if data := stream.take():
            yield data


def _is_new_file(file: IO[bytes]) -> bool:
    """Whether its start is ours to write again, which it is not after a shell's `>>`."""
    try:
        import fcntl

        is_regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        return is_regular and not file.tell() and not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND
    except (ImportError, OSError):
        return False


def _write_file(file: IO[bytes], chunks: Iterable[Floats], rate: int, kind: Format) -> None:
    if kind == FORMATS["wav"]:
        wav.write(file, chunks, rate)
        return
    tape = _Tape(file)
    for _ in _encode_into(tape, chunks, rate, kind):
        tape.check()
        if kind.container == "WAV" and file.tell() > wav.MAX_RIFF_BYTES:
            raise UnitselError("a WAV of this kind ends at 4 GiB. Name a file with no header.")


def _encode_into(
    sink: "_Tape | _Stream", chunks: Iterable[Floats], rate: int, kind: Format
) -> Iterator[None]:
    """Stops after each chunk, and once more when all is written."""
    if kind.coding == "AAC":
        from unitsel.formats.aac import encode_aac

        return encode_aac(sink, chunks, rate, kind.container, can_seek=isinstance(sink, _Tape))
    if kind.coding == "G722":
        return _encode_g722(sink, chunks, rate)
    if (kind.container, kind.coding) == ("RAW", "PCM_16"):
        return _encode_pcm(sink, chunks)
    return _encode_with_libsndfile(sink, chunks, rate, kind)


def _encode_pcm(sink: "_Tape | _Stream", chunks: Iterable[Floats]) -> Iterator[None]:
    for chunk in chunks:
        sink.write(to_pcm16(chunk).tobytes())
        yield


def _encode_g722(sink: "_Tape | _Stream", chunks: Iterable[Floats], rate: int) -> Iterator[None]:
    """A byte holds two samples, so an odd one waits for the next chunk."""
    from G722 import G722

    coder, waiting = G722(rate, _G722_BITS_PER_SECOND), np.zeros(0, np.int16)
    for chunk in chain(chunks, [np.zeros(1, np.float32)]):
        samples = np.concatenate([waiting, to_pcm16(chunk)])
        pairs, waiting = np.split(samples, [len(samples) // 2 * 2])
        if len(pairs):
            sink.write(coder.encode(pairs))
        yield


def _encode_with_libsndfile(
    sink: "_Tape | _Stream", chunks: Iterable[Floats], rate: int, kind: Format
) -> Iterator[None]:
    import soundfile

    # At a constant bit rate a player can tell an MP3's length without a header.
    how = {"bitrate_mode": "CONSTANT", "compression_level": _MP3_COMPRESSION}
    options = how if kind.container == "MP3" else {}
    with soundfile.SoundFile(
        sink, "w", rate, 1, kind.coding, format=kind.container, **options
    ) as sound:
        for chunk in chunks:
            for start in range(0, len(chunk), _BLOCK_SAMPLES):
                sound.write(to_pcm16(chunk[start : start + _BLOCK_SAMPLES]))
            yield
    yield


class _Tape:
    """A file for an encoder, whose callbacks cannot raise: an error is kept for `check`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.tell = file, file.tell
        self._error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            self._error = error
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self.tell() if self._error else self._file.seek(offset, whence)

    def check(self) -> None:
        if self._error:
            raise self._error


class _Stream:
    """Looks like a file to an encoder. What it rewrites after that was taken is dropped."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._taken = self._place = 0

    def write(self, data: bytes) -> int:
        start = self._place - self._taken
        if start >= 0:
            self._waiting[start : start + len(data)] = data
        self._place += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._taken + len(self._waiting))[whence]
        return self._place

    def tell(self) -> int:
        return self._place

    def take(self) -> bytes:
        data, self._waiting = bytes(self._waiting), bytearray()
        self._taken += len(data)
        return data
