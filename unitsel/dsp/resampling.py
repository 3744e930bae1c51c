"""Changing the sample rate."""

import numpy as np

from unitsel.arrays import Floats


def resample(samples: Floats, from_rate: int, to_rate: int) -> Floats:
    """The same sound at another rate, with no delay, by the SoX resampler."""
    if from_rate == to_rate:
        return samples
    import soxr  # late, because speaking seldom needs it

    return np.asarray(soxr.resample(samples, from_rate, to_rate), dtype=np.float32)
