"""Encodes speech as it is made, for a file or for a stream that cannot seek."""

import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats import g722, wav
from unitsel.formats.sinks import FileSink, Sink, StreamSink
from unitsel.storage.files import replacing


class AudioFormat(NamedTuple):
    """A format that speech can be written in."""

    suffixes: tuple[str, ...]
    container: str  # this and the next as libsndfile names them, if it has them
    coding: str
    rates: tuple[int, ...] = ()  # in Hz; empty if it allows any


_MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_AAC_RATES = (*_MP3_RATES, 64_000, 88_200, 96_000)

AUDIO_FORMATS = {
    "wav": AudioFormat((".wav", ".wave"), "WAV", "PCM_16"),
    "flac": AudioFormat((".flac",), "FLAC", "PCM_16"),
    "ogg": AudioFormat((".ogg", ".oga"), "OGG", "VORBIS"),
    "opus": AudioFormat((".opus",), "OGG", "OPUS", (8000, 12_000, 16_000, 24_000, 48_000)),
    "mp3": AudioFormat((".mp3",), "MP3", "MPEG_LAYER_III", _MP3_RATES),
    "pcm": AudioFormat((".pcm", ".raw"), "RAW", "PCM_16"),
    "ulaw": AudioFormat((".ulaw", ".ul", ".mulaw", ".pcmu"), "RAW", "ULAW", (8000,)),
    "alaw": AudioFormat((".alaw", ".al", ".pcma"), "RAW", "ALAW", (8000,)),
    "g722": AudioFormat((".g722",), "G722", "G722", (g722.RATE_HZ,)),
    "aac": AudioFormat((".aac",), "ADTS", "AAC", _AAC_RATES),
    "m4a": AudioFormat((".m4a", ".m4b"), "MP4", "AAC", _AAC_RATES),
    "sln": AudioFormat((".sln", ".slin"), "RAW", "PCM_16", (8000,)),
    **{  # Asterisk's names, which give the rate in kHz
        f"sln{rate // 1000}": AudioFormat((f".sln{rate // 1000}",), "RAW", "PCM_16", (rate,))
        for rate in (12_000, 16_000, 24_000, 32_000, 44_100, 48_000, 96_000, 192_000)
    },
}

_BLOCK_SAMPLES = 1 << 14  # the Vorbis encoder puts a whole block on the stack
_FLAC_FINEST_RATE = 65_535  # above it, a frame's header counts in tens of Hz
_MP3_COMPRESSION = 0.6  # about 64 kbit/s at 16 kHz


def format_of(path: Path) -> str:
    """The key in AUDIO_FORMATS that a file's suffix stands for."""
    for name, kind in AUDIO_FORMATS.items():
        if path.suffix.lower() in kind.suffixes:
            return name
    suffixes = ", ".join(kind.suffixes[0] for kind in AUDIO_FORMATS.values())
    raise UnitselError(f"is not the name of a sound file. End it in one of {suffixes}.", path)


def output_rate(form: str, own: int, asked: int | None = None) -> int:
    """The sample rate to write: the one `asked` for, or else the nearest that loses nothing."""
    if form not in AUDIO_FORMATS:
        raise UnitselError(
            f"there is no format {form!r:.40}. Use one of {', '.join(AUDIO_FORMATS)}."
        )
    rates = AUDIO_FORMATS[form].rates
    if asked and rates and asked not in rates:
        listed = ", ".join(map(str, rates))
        raise UnitselError(f"{form} has no sample rate of {asked} Hz. Use {listed}.")
    if form == "flac" and (rate := asked or own) > _FLAC_FINEST_RATE and rate % 10:
        raise UnitselError(f"flac has no sample rate of {rate} Hz. Use a multiple of 10.")
    return asked or next((rate for rate in rates if rate >= own), max(rates, default=own))


def save_audio(path: Path, chunks: Iterable[Floats], rate: int, form: str | None = None) -> None:
    """Write a file, which appears only once it is whole.

    A headerless `form`, such as µ-law, is put in a WAV if the name ends in .wav.
    """
    form = form or format_of(path)
    kind = AUDIO_FORMATS[form]
    if kind.container == "RAW" and path.suffix.lower() in AUDIO_FORMATS["wav"].suffixes:
        kind = kind._replace(container="WAV")
    with replacing(path, durable=False) as file:
        if file.seekable():
            _write_file(file, chunks, rate, kind)
        else:
            write_stream(file, chunks, rate, form)


def write_stream(file: IO[bytes], chunks: Iterable[Floats], rate: int, form: str) -> None:
    """Write each chunk as it comes. In a new file, the header is given the length at the end."""
    if _is_new_file(file):
        _require_rate(form, rate)
        _write_file(file, chunks, rate, AUDIO_FORMATS[form])
        return
    for data in encode(chunks, rate, form):
        file.write(data)
        file.flush()


def encode(chunks: Iterable[Floats], rate: int, form: str) -> Iterator[bytes]:
    """The bytes of a stream, as soon as each chunk gives some. Its header has no length.

    Nothing is given before the first chunk has been made, so an error in that comes first.
    """
    _require_rate(form, rate)
    kind, stream = AUDIO_FORMATS[form], StreamSink()
    if form == "wav":
        yield from wav.encode(chunks, rate)
        return
    for _ in _encode_into(stream, chunks, rate, kind):
        if data := stream.take():
            yield data


def _require_rate(form: str, rate: int) -> None:
    output_rate(form, own=rate, asked=rate)


def _is_new_file(file: IO[bytes]) -> bool:
    """Whether a header can be rewritten in the file: not in a pipe, nor after a shell's `>>`."""
    try:
        import fcntl

        is_regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        return is_regular and not file.tell() and not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND
    except (ImportError, OSError):
        return False


def _write_file(file: IO[bytes], chunks: Iterable[Floats], rate: int, kind: AudioFormat) -> None:
    if kind == AUDIO_FORMATS["wav"]:
        wav.write(file, chunks, rate)
        return
    sink = FileSink(file)
    for _ in _encode_into(sink, chunks, rate, kind):
        sink.check()
        if kind.container == "WAV" and file.tell() > wav.MAX_RIFF_BYTES:
            raise UnitselError("a WAV of this kind ends at 4 GiB. Name a file with no header.")


def _encode_into(
    sink: Sink, chunks: Iterable[Floats], rate: int, kind: AudioFormat
) -> Iterator[None]:
    """Encode into a sink. It yields when a chunk is written, and when the encoder is closed."""
    if kind.coding == "AAC":
        from unitsel.formats.aac import encode_aac

        return encode_aac(sink, chunks, rate, kind.container, can_seek=isinstance(sink, FileSink))
    if kind.coding == "G722":
        return _write_each(sink, g722.encode(chunks))
    if (kind.container, kind.coding) == ("RAW", "PCM_16"):
        return _write_each(sink, (to_pcm16(chunk).tobytes() for chunk in chunks))
    return _encode_with_libsndfile(sink, chunks, rate, kind)


def _write_each(sink: Sink, pieces: Iterable[bytes]) -> Iterator[None]:
    for data in pieces:
        sink.write(data)
        yield


def _encode_with_libsndfile(
    sink: Sink, chunks: Iterable[Floats], rate: int, kind: AudioFormat
) -> Iterator[None]:
    import soundfile

    # At a constant bit rate a player can tell an MP3's length without a header.
    mp3_options = {"bitrate_mode": "CONSTANT", "compression_level": _MP3_COMPRESSION}
    options = mp3_options if kind.container == "MP3" else {}
    with soundfile.SoundFile(
        sink, "w", rate, 1, kind.coding, format=kind.container, **options
    ) as sound:
        for chunk in chunks:
            for start in range(0, len(chunk), _BLOCK_SAMPLES):
                sound.write(to_pcm16(chunk[start : start + _BLOCK_SAMPLES]))
            yield
    yield
