"""Recordings: whatever libsndfile reads, and the headerless G.722 of telephone systems."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unitsel.arrays import Floats
from unitsel.errors import UnitselError

# In order of preference, for a take that is there in several formats.
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".aiff", ".aif", ".aifc", ".w64", ".rf64", ".caf", ".au", ".snd"),
    *(".sph", ".nist", ".g722", ".ogg", ".oga", ".opus", ".mp3"),
)
MAX_SAMPLES = 2**30  # over all channels: six hours of mono at 48 kHz

_UNKNOWN_FRAMES = 2**63 - 1  # libsndfile's SF_COUNT_MAX
_G722_RATE_HZ = 16_000
_G722_BITS_PER_SECOND = 64_000
_G722_FRAMES_PER_BYTE = 2


@dataclass(frozen=True)
class AudioInfo:
    """What a recording's header says."""

    rate: int
    frames: int
    channels: int = 1

    @property
    def seconds(self) -> float:
        return self.frames / self.rate


def audio_info(path: Path) -> AudioInfo:
    """The rate and length of a recording, without decoding it."""
    import soundfile

    with _reading(path):
        if _is_g722(path):
            return AudioInfo(_G722_RATE_HZ, path.stat().st_size * _G722_FRAMES_PER_BYTE)
        with path.open("rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            if sound.frames == _UNKNOWN_FRAMES:
                raise UnitselError(
                    "does not state its length, as when it came from a pipe. Export it to a file.",
                    path,
                )
            return AudioInfo(sound.samplerate, sound.frames, sound.channels)


def read_audio(path: Path, seconds: tuple[float, float] | None = None) -> tuple[Floats, int]:
    """A recording, or the part between two times: mono with full scale at 1, and its rate in Hz."""
    import soundfile

    info = audio_info(path)
    start, stop = (round(time * info.rate) for time in seconds or (0, info.seconds))
    if (stop - start) * info.channels > MAX_SAMPLES:
        raise UnitselError(f"holds over {MAX_SAMPLES:,} samples. Cut it into takes.", path)
    with _reading(path), path.open("rb") as file:
        if _is_g722(path):
            return _decode_g722(file.read())[start:stop], info.rate
        with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            first, last, _ = slice(start, stop).indices(sound.frames)
            # libsndfile cannot seek in GSM or G.721, which telephone systems put in a WAV.
            place = sound.seek(first) if sound.seekable() else 0
            channels = sound.read(max(last - place, 0), "float32", always_2d=True)[first - place :]
    if not np.isfinite(channels).all():
        raise UnitselError("holds samples that are not numbers. Export it again.", path)
    return _mix_down(channels), info.rate


def _is_g722(path: Path) -> bool:
    return path.suffix.lower() == ".g722"


def _decode_g722(data: bytes) -> Floats:
    from G722 import G722

    pcm = G722(_G722_RATE_HZ, _G722_BITS_PER_SECOND).decode(data) if data else []
    return np.asarray(pcm, dtype=np.float32) / np.float32(32768)


def _mix_down(channels: Floats) -> Floats:
    """Average the channels that are copies of the loudest; (frames, channels) to (frames,).

    A plain mean would halve speech that is on one side only, cancel it in opposite phase, and
    comb-filter two microphones.
    """
    if channels.shape[1] == 1:
        return channels[:, 0]
    products = np.einsum("fa,fb->ab", channels, channels, dtype=np.float64)
    loudest = int(np.argmax(products.diagonal()))
    shared, energies = products[loudest], products.diagonal()
    distances = energies + energies[loudest] - 2 * np.abs(shared)
    copies = distances <= 0.05 * energies[loudest]
    signs = np.where(shared[copies] < 0, -1, 1).astype(np.float32)
    return np.asarray((channels[:, copies] * signs).mean(axis=1), dtype=np.float32)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    import soundfile

    try:
        yield
    except OSError as error:
        raise UnitselError(f"cannot be read ({error.strerror}). Check the path.", path) from error
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".") if path.stat().st_size else "the file is empty"
        raise UnitselError(
            f"cannot be read as sound ({cause}). Export it as WAV or FLAC.", path
        ) from error
