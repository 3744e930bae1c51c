"""Speech as an LPC filter at each epoch, excited by harmonics and by coloured noise.

The phase turns once from each epoch to the next, so an epoch's harmonics are the spectrum of its
excitation, whatever the pitch does. The filter includes the de-emphasis.
"""

from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Array, Doubles, Floats, Int8s, Int16s, array_dataclass, require
from unitsel.dsp import _excitation
from unitsel.dsp.lpc import LSF_STEP, MAX_ORDER, lpc_from_lsf

EMPHASIS = 0.95  # that of `lpc.fit_lpc`
MAX_HARMONICS = 256
NOISE_BANDS = 10
NOISE_KNOTS = np.linspace(0, 1, NOISE_BANDS) ** 1.4  # the bands' centres, in Nyquist frequencies

_NOISE_TAPS = 48
_OVERSAMPLING = 8


@array_dataclass
class Frames:
    """A row for each epoch."""

    marks: Doubles  # rising, in samples
    periods: Doubles  # in samples; the filter is read at the harmonics of this
    lsfs: Int16s  # in steps of lpc.LSF_STEP

    def __post_init__(self) -> None:
        count, order = self.lsfs.shape
        require(self.marks.shape == self.periods.shape == (count,), "frames")
        require(0 < order <= MAX_ORDER and order % 2 == 0, "LPC order")

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.marks[rows], self.periods[rows], self.lsfs[rows])

    def inverse_filters(self) -> Doubles:
        padded = np.pad(lpc_from_lsf(self.lsfs.astype(float) * LSF_STEP), ((0, 0), (1, 1)))
        return np.asarray(padded[:, 1:] - EMPHASIS * padded[:, :-1])


def add_voice(out: Floats, frames: Frames, harmonics: Int8s, gains: Doubles) -> None:
    """`harmonics` has a real and an imaginary column for each, from the fundamental up."""
    require(len(harmonics) == len(gains) == len(frames.marks) and harmonics.size, "harmonics")
    marks, periods, lsfs = frames.marks, frames.periods, frames.lsfs
    _excitation.add_voice(out, marks, periods, lsfs, EMPHASIS, harmonics, gains)


def add_noise(out: Floats, frames: Frames, levels: Floats) -> None:
    """`levels`, (epochs, NOISE_BANDS), are those of white noise as dense as each band."""
    require(levels.shape == (len(frames.marks), NOISE_BANDS), "noise levels")
    _excitation.add_noise(out, frames.marks, frames.lsfs, EMPHASIS, levels, noise_bank())


def measure_harmonics(samples: Floats, frames: Frames, count: int) -> Floats:
    """The excitation over the cycle on each side of each epoch, as `add_voice` takes it."""
    from scipy.signal import resample_poly

    marks, numbers = frames.marks, np.arange(1, count + 1)
    points = 1 << int(max(np.percentile(frames.periods, 95), 2 * count + 2)).bit_length()
    beyond = np.concatenate([marks[:1] - frames.periods[0], marks, marks[-1:] + frames.periods[-1]])
    places = beyond[:-1, None] + np.diff(beyond)[:, None] * (np.arange(points) / points)
    first = max(int(beyond[0]) - 32, 0)
    fine = resample_poly(samples[first : int(beyond[-1]) + 32], _OVERSAMPLING, 1)
    cycles = np.interp((places - first) * _OVERSAMPLING, np.arange(len(fine)), fine)
    rising = np.sin(np.pi / 2 * np.arange(points) / points) ** 2
    folded = cycles[:-1] * rising + cycles[1:] * (1 - rising)
    spectra = np.fft.rfft(folded)[:, numbers] * (2 / points)
    delays = np.exp(-2j * np.pi * numbers / frames.periods[:, None])
    response = np.zeros_like(spectra)
    for coefficients in frames.inverse_filters().T[::-1]:
        response = response * delays + coefficients[:, None]
    spectra *= response * (2 * numbers < frames.periods[:, None])
    return np.ascontiguousarray(spectra, np.complex64).view(np.float32)


def measure_noise(samples: Floats, frames: Frames) -> Floats:
    """The level of the excitation around each epoch, as `add_noise` takes it."""
    filters = frames.inverse_filters()[:, ::-1].astype(np.float32)
    half, taps = 1 << int(max(np.percentile(frames.periods, 90), 31)).bit_length(), filters.shape[1]
    places = frames.marks.astype(int)[:, None] + np.arange(1 - half - taps, half)
    history = sliding_window_view(samples.take(places, mode="clip"), taps, axis=1)
    along = np.arange(-half, half) / frames.periods.clip(8, half)[:, None]
    windows = np.cos(np.pi / 2 * along.clip(-1, 1).astype(np.float32)) ** 2
    spectra = np.fft.rfft(np.einsum("fsk,fk->fs", history, filters) * windows)
    bands = _triangles(half + 1)
    power = np.abs(spectra) ** 2 @ (bands.T / bands.sum(axis=1))
    return np.asarray(np.sqrt(power / (windows**2).sum(axis=1, keepdims=True)), np.float32)


@cache
def noise_bank() -> Floats:
    """A filter for each band. Together they pass everything unchanged."""
    lags = np.arange(_NOISE_TAPS) - _NOISE_TAPS // 2
    cosines = np.cos(np.pi * np.linspace(0, 1, 129)[:, None] * lags) / 128
    cosines[[0, -1]] /= 2
    window = np.cos(np.pi * lags / _NOISE_TAPS) ** 2
    return np.asarray(np.einsum("bf,ft->bt", _triangles(129), cosines) * window, np.float32)


def _triangles(bins: int) -> Array:
    frequencies = np.linspace(0, 1, bins)
    return np.array([np.interp(frequencies, NOISE_KNOTS, row) for row in np.eye(NOISE_BANDS)])
