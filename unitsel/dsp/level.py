"""Keeping samples inside full scale."""

import numpy as np

from unitsel.arrays import Floats, Int16s

CEILING = 0.97


def limit(samples: Floats, *, rate: int) -> Floats:
    """Turn down, smoothly, only the stretches that would pass the ceiling."""
    if max(samples.max(initial=0), -samples.min(initial=0)) <= CEILING:
        return samples
    starts = np.arange(0, len(samples), rate // 100)
    room = CEILING / np.maximum(np.maximum.reduceat(np.abs(samples), starts), CEILING)
    gains = np.minimum(np.append(room, 1), np.insert(room, 0, 1))  # at each border between blocks
    curve = np.interp(np.arange(len(samples)), np.append(starts, len(samples)), gains)
    return np.asarray(samples * curve, np.float32)


def to_pcm16(samples: Floats) -> Int16s:
    return np.rint(samples * 32768).clip(-32767, 32767).astype(np.int16)
