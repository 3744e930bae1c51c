"""Pieces of sound held in memory as small Opus or FLAC files, any part of which can be read."""

import struct
import zlib
from collections.abc import Sequence
from io import BytesIO

import numpy as np

from unitsel.arrays import Array, Bytes, Int16s, Ints, Longs, array_dataclass, require, within
from unitsel.errors import UnitselError

_OPUS_RATES = (8_000, 12_000, 16_000, 24_000, 48_000)
_OPUS_BIT_RATES = 6_000, 256_000  # at libsndfile's compression levels one and zero
# The header of an Ogg page (RFC 3533).
_OGG_HEADER_BYTES = 27
_OGG_SERIAL, _OGG_CHECKSUM = slice(14, 18), slice(22, 26)
_REVERSED_BITS = bytes(int(f"{n:08b}"[::-1], 2) for n in range(256))


@array_dataclass
class Compressed:
    """Encoded files that each hold several pieces of sound. A piece's bounds are in samples."""

    files: Bytes  # end to end
    file_starts: Longs  # (files + 1,) in bytes
    pieces: Ints  # (pieces, 3): the file that holds each, and its start and its end there

    def __post_init__(self) -> None:
        require(self.files.ndim == self.file_starts.ndim == 1, "compressed files")
        require(within(self.file_starts, 0, len(self.files) + 1), "compressed files")
        require(self.pieces.shape[1:] == (3,) and within(self.pieces, 0, 2**31), "pieces")
        require(within(self.pieces[:, 0], 0, len(self.file_starts) - 1), "pieces")

    def __len__(self) -> int:
        return len(self.pieces)

    def read(self, pieces: Array, spans: Longs) -> Int16s:
        """Decode a (start, end) span of each piece, and join them. Outside a piece is silence."""
        import soundfile

        parts = []
        for (file, first, last), (start, end) in zip(
            self.pieces[pieces].tolist(), spans.tolist(), strict=True
        ):
            parts.append(np.zeros(end - start, np.int16))
            low, high = max(start, 0), min(end, last - first)
            if low < high:
                data = BytesIO(self.files[self.file_starts[file] : self.file_starts[file + 1]].data)
                try:
                    with soundfile.SoundFile(data) as sound:
                        sound.seek(first + low)
                        samples = sound.read(high - low, "float32")
                    parts[-1][low - start : high - start] = (samples * 32768).clip(-32767, 32767)
                except (soundfile.SoundFileError, ValueError) as error:
                    raise UnitselError(
                        f"the voice's sound cannot be decoded ({error}). Shrink the voice again."
                    ) from error
        return np.concatenate(parts)


def compress(pieces: Sequence[Int16s], *, rate: int, bit_rate: int | None) -> bytes:
    """One file of the pieces: Opus at `bit_rate`, or FLAC if that is None."""
    import soundfile

    file, samples = BytesIO(), np.concatenate(pieces)
    if bit_rate is None:
        soundfile.write(file, samples, rate, "PCM_16", format="FLAC", compression_level=1.0)
        return file.getvalue()
    # Opus has few rates. It is told the nearest, and codes the same samples a little off speed.
    opus_rate = min(_OPUS_RATES, key=lambda each: abs(np.log(each / rate)))
    level = np.interp(bit_rate * opus_rate / rate, _OPUS_BIT_RATES, (1, 0))
    soundfile.write(file, samples, opus_rate, "OPUS", format="OGG", compression_level=float(level))
    return _zero_serial(file.getvalue())


def _zero_serial(ogg: bytes) -> bytes:
    """Zero the stream's random serial number, so that the same input gives the same voice."""
    pages, start = [], 0
    while start < len(ogg):
        # A page's header ends with a count of segments. Their sizes follow, and then they do.
        sizes = start + _OGG_HEADER_BYTES
        body = sizes + ogg[sizes - 1]
        page = bytearray(ogg[start : body + sum(ogg[sizes:body])])
        page[_OGG_SERIAL] = page[_OGG_CHECKSUM] = bytes(4)
        # Ogg's CRC is zlib's with every bit order reversed and no inversions.
        crc = zlib.crc32(page.translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
        page[_OGG_CHECKSUM] = struct.pack(">I", crc).translate(_REVERSED_BITS)
        pages.append(page)
        start += len(page)
    return b"".join(pages)
