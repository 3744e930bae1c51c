"""The sound of any file that FFmpeg's libraries read, through PyAV: MP3, AAC, WebM, video.

Such files state their length and their times only roughly, so every sample is found by decoding
from the start. Parts that are read in order share one pass over the file.
"""

import threading
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from unitsel.arrays import Floats

if TYPE_CHECKING:
    from av import AudioFrame
    from av.container import InputContainer

# Playlists are left out, since they would have FFmpeg open other files and addresses.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,"
    "nistsphere,ogg,w64,wav,wv"
)
_BLOCK_FRAMES = 2**15  # few enough blocks that Python's share of the work is small
_MOST_DAMAGED_PACKETS = 3  # a tag or a torn last packet; more would be a hole in the speech

_last = threading.local()  # holds the cursor of the file that this thread read last


class Undecodable(Exception):
    """FFmpeg cannot decode a file. The message is the cause."""


class _FileVersion(NamedTuple):
    """A key for caches, which changes when its file is written again."""

    path: Path
    size: int
    modified_ns: int


class SoundShape(NamedTuple):
    """What decoding a whole file shows."""

    rate: int
    frames: int
    channels: int


def measure(path: Path) -> SoundShape:
    """Decode a file to count its frames. The result is cached."""
    return _measure(_version_of(path))


def read_frames(path: Path, start: int, stop: int) -> Floats:
    """The samples as (frames, channels), from the frame `start` up to `stop` or the end."""
    version = _version_of(path)
    # The cursor is taken out, so that one that fails or reaches the end is not used again.
    cursor: _Cursor | None = vars(_last).pop("cursor", None)
    if cursor is None or cursor.version != version or start < cursor.start:
        cursor = _Cursor(version)
    frames = cursor.read(start, stop)
    if stop < _measure(version).frames:
        _last.cursor = cursor
    return frames


class _Cursor:
    """A decoder part of the way through a file. It keeps the last part, for one that overlaps."""

    def __init__(self, version: _FileVersion) -> None:
        self.version = version
        self.start = 0
        self._held = np.zeros((0, _measure(version).channels), np.float32)
        self._blocks = _decode(version.path)

    def read(self, start: int, stop: int) -> Floats:
        parts, end = [self._held[start - self.start :]], self.start + len(self._held)
        while end < stop and (decoded := next(self._blocks, None)):
            block, _ = decoded
            if end + len(block) > start:
                parts.append(block[max(start - end, 0) :])
            end += len(block)
        self.start, self._held = min(start, end), np.concatenate(parts)
        return self._held[: max(stop - start, 0)].copy()


def _version_of(path: Path) -> _FileVersion:
    status = path.stat()
    return _FileVersion(path.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=256)
def _measure(version: _FileVersion) -> SoundShape:
    rate = frames = channels = 0
    for block, block_rate in _decode(version.path):
        rate, frames, channels = block_rate, frames + len(block), block.shape[1]
    if not frames:
        raise Undecodable("it holds no sound")
    return SoundShape(rate, frames, channels)


def _decode(path: Path) -> Iterator[tuple[Floats, int]]:
    """Blocks of (frames, channels), each with its rate. All have the first's rate and channels."""
    import av
    from av import FFmpegError  # by name, as a cursor may be closed after the module is gone

    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    with path.open("rb") as file:
        try:
            with av.open(file, "r", container_options=options, metadata_errors="ignore") as media:
                if not media.streams.audio:
                    raise Undecodable("it has no sound track")
                yield from _as_floats(_frames(media))
        except (FFmpegError, OSError) as error:
            raise Undecodable("it is damaged, or in no known format") from error


def _frames(media: "InputContainer") -> "Iterator[AudioFrame]":
    from av import InvalidDataError

    damaged = 0
    for packet in media.demux(media.streams.audio[0]):
        try:
            yield from packet.decode()
        except InvalidDataError:
            if (damaged := damaged + 1) > _MOST_DAMAGED_PACKETS:
                raise


def _as_floats(frames: "Iterator[AudioFrame]") -> Iterator[tuple[Floats, int]]:
    """Convert to the first frame's rate and channels, which change in files that were joined."""
    import av

    rate, layout = 0, None
    for _, run in groupby(frames, lambda f: (f.sample_rate, f.layout.name, f.format.name)):
        first = next(run)
        rate, layout = rate or first.sample_rate, layout or first.layout
        converter = av.AudioResampler("flt", layout, rate, frame_size=_BLOCK_FRAMES)
        for frame in chain([first], run, [None]):
            for block in converter.resample(frame):
                samples = np.asarray(block.to_ndarray(), np.float32)
                yield samples.reshape(block.samples, -1), rate
