"""Linear prediction and line spectral frequencies (LSFs)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Array, Doubles, Floats
from unitsel.dsp import _lpc
from unitsel.dsp.features import FRAME_RATE

MAX_ORDER = 48
LSF_STEP = np.pi / 32768  # radians, in a table of 16-bit LSFs

_WINDOW_SECONDS = 0.025
_SMOOTHING_HZ = 50  # keeps the poles off single harmonics


def order_for(rate: int) -> int:
    """A pole pair for each kilohertz of bandwidth and one for the source: 14 at 11 kHz."""
    return min(2 * round(rate / 2000) + 2, 40)


def fit_lpc(samples: Floats, centres: Array, *, rate: int, order: int) -> Doubles:
    """A(z) of the pre-emphasised sound around each centre (in samples): (centres, order + 1)."""
    width = int(_WINDOW_SECONDS * rate)
    padded = np.pad(samples, (width // 2, width))
    padded[1:] -= 0.95 * padded[:-1]
    lag_window = np.exp(-0.5 * (2 * np.pi * _SMOOTHING_HZ * np.arange(order + 1) / rate) ** 2)
    lag_window[0] += 1e-5  # a noise floor, for bands with nothing in them
    starts = np.clip(centres, 0, len(samples)).astype(np.int64)
    return _lpc.fit(padded, starts, np.hanning(width).astype(np.float32), lag_window)


def lsf_from_lpc(polynomials: Doubles) -> Doubles:
    """Rising angles in (0, π), (frames, order), for an even order."""
    return _lpc.to_lsf(polynomials, np.cos(np.linspace(0, np.pi, 8 * polynomials.shape[1])))


def lpc_from_lsf(lsf: Doubles) -> Doubles:
    return _lpc.from_lsf(np.ascontiguousarray(lsf))


def residual(samples: Floats, rate: int) -> Floats:
    """What is left of the pre-emphasised sound after each frame's own prediction."""
    hop, order = rate // FRAME_RATE, order_for(rate)
    centres = np.arange(0, len(samples), hop) + hop // 2
    filters = fit_lpc(samples, centres, rate=rate, order=order)[:, ::-1].astype(np.float32)
    padded = np.pad(samples, (order, -len(samples) % hop))
    padded[1:] -= 0.95 * padded[:-1]
    history = sliding_window_view(padded, order + 1).reshape(len(centres), hop, order + 1)
    return np.asarray(np.einsum("fsk,fk->fs", history, filters).ravel()[: len(samples)])
