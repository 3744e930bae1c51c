"""Recordings: what libsndfile or FFmpeg reads, and the headerless G.722 of telephone systems."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats
from unitsel.errors import UnitselError
from unitsel.formats import ffmpeg, g722

_LIBSNDFILE_SUFFIXES = (
    *(".wav", ".flac", ".aiff", ".aif", ".aifc", ".w64", ".rf64", ".caf", ".au", ".snd"),
    *(".sph", ".nist", ".g722", ".ogg", ".oga", ".opus", ".wave"),
)
_FFMPEG_SUFFIXES = (
    *(".mp3", ".wv", ".ape", ".m4a", ".m4b", ".aac", ".mka", ".weba", ".wma", ".mp2", ".ac3"),
    *(".amr", ".3ga", ".webm", ".mp4", ".m4v", ".mov", ".mkv", ".avi", ".wmv", ".flv", ".3gp"),
    *(".mpg", ".mpeg", ".mts", ".3gpp", ".3g2", ".awb", ".qta", ".ogv"),
)
# In order of preference, for a take that is there in several formats.
AUDIO_SUFFIXES = (*_LIBSNDFILE_SUFFIXES, *_FFMPEG_SUFFIXES)
MAX_SAMPLES = 2**30  # over all channels: six hours of mono at 48 kHz

_UNKNOWN_FRAMES = 2**63 - 1  # libsndfile's SF_COUNT_MAX
_LEAST_PLACEHOLDER_BYTES = 0x7FFF0000  # programs that write to a pipe state about 2 or 4 GB
_MOST_MISSING_SHARE = 0.01  # of a file's stated bytes; a round allowance for a careless writer
_MOST_COPY_ERROR = 0.05  # the energy by which a copy of a channel differs from it: -13 dB


@dataclass(frozen=True)
class AudioInfo:
    """The shape of a recording. A frame is one sample of each channel."""

    rate: int
    frames: int
    channels: int = 1
    is_truncated: bool = False  # its header promises more than the file holds

    @property
    def seconds(self) -> float:
        return self.frames / self.rate


def audio_info(path: Path) -> AudioInfo:
    """The rate and length of a recording. It is decoded only if its header cannot be trusted."""
    with _reading(path):
        return _header(path) or AudioInfo(*ffmpeg.measure(path))


def read_audio(
    path: Path, seconds: tuple[float, float] | None = None, channel: int | None = None
) -> tuple[Floats, int]:
    """A recording, or the part between two times: mono with full scale at 1, and its rate in Hz.

    `channel` counts from 0. Without it, the channels that hold the speech are mixed.
    """
    with _reading(path):
        header = _header(path)
        info = header or AudioInfo(*ffmpeg.measure(path))
        start, stop = (round(time * info.rate) for time in seconds or (0, info.seconds))
        if (stop - start) * info.channels > MAX_SAMPLES:
            raise UnitselError(f"holds over {MAX_SAMPLES:,} samples. Cut it into takes.", path)
        if channel is not None and channel >= info.channels:
            raise UnitselError(
                f"has no channel {channel}: it has {info.channels}, and the first is 0. "
                "Mend the channel's number.",
                path,
            )
        channels = (_read_frames if header else ffmpeg.read_frames)(path, start, stop)
    if not np.isfinite(channels).all():
        raise UnitselError("holds samples that are not numbers. Export it again.", path)
    return _mix_down(channels if channel is None else channels[:, [channel]]), info.rate


def _header(path: Path) -> AudioInfo | None:
    """What the header says, or None for a file that is left to FFmpeg.

    libsndfile guesses the length of an MP3 and stops there, and reads nothing of a file whose
    writer never came back to fill in the length.
    """
    import soundfile

    if _is_g722(path):
        return AudioInfo(g722.RATE_HZ, path.stat().st_size * g722.SAMPLES_PER_BYTE)
    if path.suffix.lower() in _FFMPEG_SUFFIXES:
        return None
    with (
        suppress(soundfile.LibsndfileError),
        path.open("rb") as file,
        soundfile.SoundFile(file.fileno(), closefd=False) as sound,
    ):
        if sound.format == "MP3" or sound.frames == _UNKNOWN_FRAMES:
            return None
        if sound.frames or not _has_sound(path):
            is_truncated = _is_truncated(sound.extra_info)
            return AudioInfo(sound.samplerate, sound.frames, sound.channels, is_truncated)
    return None


def _has_sound(path: Path) -> bool:
    with suppress(ffmpeg.Undecodable):
        return bool(ffmpeg.measure(path))
    return False


def _is_truncated(libsndfile_log: str) -> bool:
    sizes = re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", libsndfile_log)
    if not sizes:
        return False
    stated, found = map(int, sizes.groups())
    return (1 + _MOST_MISSING_SHARE) * found < stated < _LEAST_PLACEHOLDER_BYTES


def _read_frames(path: Path, start: int, stop: int) -> Floats:
    """(frames, channels), of a file that is not left to FFmpeg."""
    import soundfile

    with path.open("rb") as file:
        if _is_g722(path):
            return g722.decode(file.read())[start:stop, None]
        with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            first, last, _ = slice(start, stop).indices(sound.frames)
            # libsndfile cannot seek in GSM or G.721, which telephone systems put in a WAV.
            place = sound.seek(first) if sound.seekable() else 0
            channels: Floats = sound.read(max(last - place, 0), "float32", always_2d=True)
            return channels[first - place :]


def _is_g722(path: Path) -> bool:
    return path.suffix.lower() == ".g722"


def _mix_down(channels: Floats) -> Floats:
    """Average the channels that are copies of the loudest; (frames, channels) to (frames,).

    A plain mean would halve speech that is on one side only, cancel it in opposite phase, and
    comb-filter two microphones. A constant offset does not count as loudness.
    """
    if channels.shape[1] == 1 or not len(channels):
        return channels[:, 0]
    centred = channels - channels.mean(axis=0, dtype=np.float64)
    products = centred.T @ centred
    loudest = int(np.argmax(products.diagonal()))
    shared, energies = products[loudest], products.diagonal()
    # The energy of each channel's difference from the loudest, in whichever phase is nearer.
    distances = energies + energies[loudest] - 2 * np.abs(shared)
    copies = distances <= _MOST_COPY_ERROR * energies[loudest]
    signs = np.where(shared[copies] < 0, -1, 1).astype(np.float32)
    return np.asarray((channels[:, copies] * signs).mean(axis=1), dtype=np.float32)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn the errors of the system and of the decoders into one that names the file."""
    import soundfile

    try:
        yield
    except OSError as error:
        raise UnitselError(f"cannot be read ({error.strerror}). Check the path.", path) from error
    except (soundfile.LibsndfileError, ffmpeg.Undecodable) as error:
        cause = getattr(error, "error_string", str(error)).rstrip(".")
        cause = cause if path.stat().st_size else "the file is empty"
        raise UnitselError(
            f"cannot be read as sound ({cause}). Export it as WAV or FLAC.", path
        ) from error
