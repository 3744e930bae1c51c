"""Changing the sample rate."""

import numpy as np

from unitsel.arrays import Floats


def resample(samples: Floats, from_rate: int, to_rate: int) -> Floats:
    """The same sound at another rate, with no delay."""
    if from_rate == to_rate:
        return samples
    import soxr

    return np.asarray(soxr.resample(samples, from_rate, to_rate), dtype=np.float32)
