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
    borders = np.append(np.arange(0, len(samples), rate // _BLOCKS_PER_SECOND), len(samples))
    peaks = np.maximum.reduceat(np.abs(samples), borders[:-1])
    allowed = CEILING / np.maximum(peaks, CEILING)
    # The gain at a border suits the blocks on both sides of it, and is linear between borders.
    gains = np.minimum(np.append(allowed, 1), np.insert(allowed, 0, 1))
    is_lowered = (gains[:-1] < 1) | (gains[1:] < 1)
    places = np.flatnonzero(is_lowered.repeat(np.diff(borders)))
    limited = samples.copy()
    limited[places] = samples[places] * np.interp(places, borders, gains)
    return limited


def to_pcm16(samples: Floats) -> Int16s:
    return np.rint(samples * 32768).clip(-32767, 32767).astype(np.int16)
