"""The source-filter model of a shrunk voice: an LPC filter excited by harmonics and by noise.

It follows §3.2 of Huang and others, "Recent improvements on Microsoft's trainable text-to-speech
system - Whistler". There is a frame at each epoch. Between two epochs the voiced part is

    Re Σ_h  g X_h / A(e^(2πi h / T))  e^(2πi h u)

where u goes from 0 to 1, T is the period, g the gain, X_h harmonic h of the excitation, and A the
inverse filter, pre-emphasis included. Each harmonic moves linearly from one epoch's value to the
next's. The phase turns once per epoch, so X does not depend on what the pitch does.
"""

from functools import cache
from typing import Self, SupportsInt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Array, Doubles, Floats, Int8s, Int16s, array_dataclass, require
from unitsel.dsp import _excitation
from unitsel.dsp.lpc import LSF_STEP, MAX_ORDER, PRE_EMPHASIS, lpc_from_lsf

MAX_HARMONICS = 256  # the size of the kernel's arrays
NOISE_BANDS = 10
# The bands' centres, as parts of the Nyquist frequency. They lie closer at low frequencies.
NOISE_KNOTS = np.linspace(0, 1, NOISE_BANDS) ** 1.4

_NOISE_TAPS = 48  # of each band's filter
_NOISE_DESIGN_BINS = 129  # the frequencies at which those filters are specified
_OVERSAMPLING = 8  # so that linear interpolation can read a cycle between samples
_RESAMPLER_MARGIN = 32  # samples on each side, which take the resampler's edge effects
_MIN_NOISE_REACH = 8  # samples on each side of an epoch that its noise is measured over


@array_dataclass
class EpochFrames:
    """The time, the period and the LPC filter of each of a run of epochs."""

    marks: Doubles  # rising, in samples
    periods: Doubles  # in samples; the filter is read at the harmonics of this
    lsfs: Int16s  # (epochs, order), in steps of lpc.LSF_STEP

    def __post_init__(self) -> None:
        count, order = self.lsfs.shape
        require(self.marks.shape == self.periods.shape == (count,), "frames")
        require(0 < order <= MAX_ORDER and order % 2 == 0, "LPC order")

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.marks[rows], self.periods[rows], self.lsfs[rows])

    def inverse_filters(self) -> Doubles:
        """Each epoch's A(z) times the pre-emphasis filter: (epochs, order + 2)."""
        padded = np.pad(lpc_from_lsf(self.lsfs.astype(float) * LSF_STEP), ((0, 0), (1, 1)))
        return np.asarray(padded[:, 1:] - PRE_EMPHASIS * padded[:, :-1])


def add_voice(out: Floats, frames: EpochFrames, harmonics: Int8s, gains: Doubles) -> None:
    """Synthesise the voiced part, and add it to `out`. An unvoiced epoch has a gain of zero.

    `harmonics` has a row for each epoch: the real and the imaginary part of each harmonic in turn,
    from the fundamental up.
    """
    require(len(harmonics) == len(gains) == len(frames.marks) and harmonics.size, "harmonics")
    marks, periods, lsfs = frames.marks, frames.periods, frames.lsfs
    _excitation.add_voice(out, marks, periods, lsfs, PRE_EMPHASIS, harmonics, gains)


def add_noise(out: Floats, frames: EpochFrames, levels: Floats) -> None:
    """Synthesise the noise, and add it to `out`.

    `levels` is (epochs, NOISE_BANDS). A band's level is the root mean square of white noise with
    the spectral density that the excitation has in that band.
    """
    require(levels.shape == (len(frames.marks), NOISE_BANDS), "noise levels")
    _excitation.add_noise(out, frames.marks, frames.lsfs, PRE_EMPHASIS, levels, _noise_filters())


def measure_harmonics(samples: Floats, frames: EpochFrames, count: int) -> Floats:
    """The first `count` harmonics of the excitation at each epoch, laid out as for `add_voice`."""
    from scipy.signal import resample_poly

    marks, periods, numbers = frames.marks, frames.periods, np.arange(1, count + 1)

    # 1. Resample every cycle to one length, which holds nearly every period and all the harmonics.
    points = _power_of_two_above(max(np.percentile(periods, 95), 2 * count + 2))
    borders = np.concatenate([marks[:1] - periods[0], marks, marks[-1:] + periods[-1]])
    places = borders[:-1, None] + np.diff(borders)[:, None] * (np.arange(points) / points)
    start, end = max(int(borders[0]) - _RESAMPLER_MARGIN, 0), int(borders[-1]) + _RESAMPLER_MARGIN
    oversampled = resample_poly(samples[start:end], _OVERSAMPLING, 1)
    cycles = np.interp((places - start) * _OVERSAMPLING, np.arange(len(oversampled)), oversampled)

    # 2. Fold the two cycles around each epoch under a Hann window. Each FFT bin is a harmonic.
    fade_in = np.sin(np.pi / 2 * np.arange(points) / points) ** 2
    folded = cycles[:-1] * fade_in + cycles[1:] * (1 - fade_in)
    spectra = np.fft.rfft(folded)[:, numbers] * (2 / points)

    # 3. Multiply by the inverse filter's response, found by Horner's rule.
    delays = np.exp(-2j * np.pi * numbers / periods[:, None])
    response = np.zeros_like(spectra)
    for coefficients in frames.inverse_filters().T[::-1]:
        response = response * delays + coefficients[:, None]
    below_nyquist = 2 * numbers < periods[:, None]
    spectra *= response * below_nyquist
    return np.ascontiguousarray(spectra, np.complex64).view(np.float32)


def measure_noise(samples: Floats, frames: EpochFrames) -> Floats:
    """The level of the excitation in each band around each epoch, as `add_noise` takes it."""
    # 1. Inverse-filter a stretch on each side of each epoch, which holds most periods.
    half = _power_of_two_above(max(np.percentile(frames.periods, 90), 31))  # at least 32
    filters = frames.inverse_filters()[:, ::-1].astype(np.float32)
    taps = filters.shape[1]
    places = frames.marks.astype(int)[:, None] + np.arange(1 - half - taps, half)
    history = sliding_window_view(samples.take(places, mode="clip"), taps, axis=1)
    residuals = np.einsum("fsk,fk->fs", history, filters)

    # 2. Take its spectrum under a Hann window of two periods.
    offsets = np.arange(-half, half) / frames.periods.clip(_MIN_NOISE_REACH, half)[:, None]
    windows = np.cos(np.pi / 2 * offsets.clip(-1, 1).astype(np.float32)) ** 2
    spectra = np.fft.rfft(residuals * windows)

    # 3. Average the power in each band.
    bands = _band_responses(half + 1)
    power = np.abs(spectra) ** 2 @ (bands.T / bands.sum(axis=1))
    return np.asarray(np.sqrt(power / (windows**2).sum(axis=1, keepdims=True)), np.float32)


@cache
def _noise_filters() -> Floats:
    """An FIR filter for each band, by the window method: (bands, taps). They sum to a delay."""
    lags = np.arange(_NOISE_TAPS) - _NOISE_TAPS // 2
    frequencies = np.linspace(0, 1, _NOISE_DESIGN_BINS)
    inverse_dft = np.cos(np.pi * frequencies[:, None] * lags) / (_NOISE_DESIGN_BINS - 1)
    inverse_dft[[0, -1]] /= 2  # these two bins have no mirror image
    impulses = np.einsum("bf,ft->bt", _band_responses(_NOISE_DESIGN_BINS), inverse_dft)
    return np.asarray(impulses * np.cos(np.pi * lags / _NOISE_TAPS) ** 2, np.float32)


def _band_responses(bins: int) -> Array:
    """A triangle around each of NOISE_KNOTS, (bands, bins). They sum to one in every bin."""
    frequencies = np.linspace(0, 1, bins)
    return np.array([np.interp(frequencies, NOISE_KNOTS, row) for row in np.eye(NOISE_BANDS)])


def _power_of_two_above(value: SupportsInt) -> int:
    return 1 << int(value).bit_length()
