"""Linear prediction (LPC) by the autocorrelation method, and line spectral frequencies (LSFs).

The inverse filter is A(z) = 1 + a1 z^-1 + ... + ap z^-p (Makhoul, 1975). Its LSFs are the angles
of the roots of P(z) and Q(z) = A(z) ± z^-(p+1) A(1/z) (Itakura, 1975). Rising LSFs always make a
stable filter, so they can be blended and quantised.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Array, Doubles, Floats
from unitsel.dsp import _lpc
from unitsel.dsp.features import FRAME_RATE

MAX_ORDER = 48  # the size of the kernels' arrays, as in _lpc.pxd
LSF_STEP = np.pi / 32768  # radians, in a table of 16-bit LSFs
PRE_EMPHASIS = 0.95  # a usual value: the filter 1 - 0.95 z^-1 offsets the fall of voiced spectra

_MAX_FITTED_ORDER = 40  # a round bound, reached at 38 kHz
_WINDOW_SECONDS = 0.025  # the usual frame of speech analysis
_LAG_WINDOW_HZ = 50  # smooths the spectrum, to keep the poles off single harmonics
_NOISE_FLOOR = 1e-5  # white noise 50 dB down, for bands with nothing in them
_GRID_POINTS_PER_ORDER = 8  # in the search for the roots of P and Q


def order_for_rate(rate: int) -> int:
    """A pole pair for each kilohertz of bandwidth and one for the source: 14 at 11 kHz."""
    return min(2 * round(rate / 2000) + 2, _MAX_FITTED_ORDER)


def fit_lpc(samples: Floats, centres: Array, *, rate: int, order: int) -> Doubles:
    """A(z) of the pre-emphasised sound around each centre (in samples): (centres, order + 1)."""
    width = int(_WINDOW_SECONDS * rate)
    padded = _pad_and_emphasise(samples, width // 2, width)
    lag_window = np.exp(-0.5 * (2 * np.pi * _LAG_WINDOW_HZ * np.arange(order + 1) / rate) ** 2)
    lag_window[0] += _NOISE_FLOOR
    starts = np.clip(centres, 0, len(samples)).astype(np.int64)
    return _lpc.fit(padded, starts, np.hanning(width).astype(np.float32), lag_window)


def lsf_from_lpc(polynomials: Doubles) -> Doubles:
    """The LSFs of each A(z) of an even order: rising angles in (0, π), (frames, order)."""
    grid = np.linspace(0, np.pi, _GRID_POINTS_PER_ORDER * polynomials.shape[1])
    return _lpc.to_lsf(polynomials, np.cos(grid))


def lpc_from_lsf(lsf: Doubles) -> Doubles:
    """A(z) from each row of LSFs in radians: (frames, order + 1)."""
    return _lpc.from_lsf(np.ascontiguousarray(lsf))


def lpc_residual(samples: Floats, rate: int) -> Floats:
    """The prediction error of the pre-emphasised sound, with a new filter for each frame."""
    hop, order = rate // FRAME_RATE, order_for_rate(rate)
    centres = np.arange(0, len(samples), hop) + hop // 2
    filters = fit_lpc(samples, centres, rate=rate, order=order)[:, ::-1].astype(np.float32)
    padded = _pad_and_emphasise(samples, order, -len(samples) % hop)
    history = sliding_window_view(padded, order + 1).reshape(len(centres), hop, order + 1)
    return np.asarray(np.einsum("fsk,fk->fs", history, filters).ravel()[: len(samples)])


def _pad_and_emphasise(samples: Floats, before: int, after: int) -> Floats:
    padded = np.pad(samples, (before, after))
    padded[1:] -= PRE_EMPHASIS * padded[:-1]
    return padded
