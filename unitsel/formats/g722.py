"""G.722, the headerless wideband format of telephone systems, at its full 64 kbit/s."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16

RATE_HZ = 16_000
SAMPLES_PER_BYTE = 2

_BITS_PER_SECOND = 64_000


def decode(data: bytes) -> Floats:
    """The samples, with full scale at 1."""
    from G722 import G722

    pcm = G722(RATE_HZ, _BITS_PER_SECOND).decode(data) if data else []
    return np.asarray(pcm, dtype=np.float32) / np.float32(32768)


def encode(chunks: Iterable[Floats]) -> Iterator[bytes]:
    """The bytes of each chunk. An odd sample waits for the next chunk, or for a final zero."""
    from G722 import G722

    coder, waiting = G722(RATE_HZ, _BITS_PER_SECOND), np.zeros(0, np.int16)
    for chunk in chain(chunks, [np.zeros(1, np.float32)]):
        samples = np.concatenate([waiting, to_pcm16(chunk)])
        pairs, waiting = np.split(samples, [len(samples) - len(samples) % SAMPLES_PER_BYTE])
        yield coder.encode(pairs) if len(pairs) else b""
