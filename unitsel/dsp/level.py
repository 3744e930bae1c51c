"""Keeping samples inside full scale."""

import numpy as np

from unitsel.arrays import Floats, Int16s

CEILING = 0.97  # a little under full scale, which a lossy codec may overshoot

_BLOCKS_PER_SECOND = 100


def peak_of(samples: Floats) -> float:
    """The largest magnitude, or NaN if a sample is NaN."""
    return float(max(samples.max(initial=0), -samples.min(initial=0)))


def limit(samples: Floats, *, rate: int) -> Floats:
    """A look-ahead limiter: turn down, smoothly, only the stretches that pass the ceiling."""
    if peak_of(samples) <= CEILING:
        return samples
    starts = np.arange(0, len(samples), rate // _BLOCKS_PER_SECOND)
    allowed = CEILING / np.maximum(np.maximum.reduceat(np.abs(samples), starts), CEILING)
    # The gain at a border suits the blocks on both sides of it.
    gains = np.minimum(np.append(allowed, 1), np.insert(allowed, 0, 1))
    curve = np.interp(np.arange(len(samples)), np.append(starts, len(samples)), gains)
    return np.asarray(samples * curve, np.float32)


def to_pcm16(samples: Floats) -> Int16s:
    return np.rint(samples * 32768).clip(-32767, 32767).astype(np.int16)
