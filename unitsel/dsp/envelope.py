"""The spectral envelope of each 10 ms, and a filter that changes it and nothing else.

As in Morise's CheapTrick, the power spectrum is averaged over bands as wide as the pitch, so the
envelope holds no trace of the harmonics. It is kept as mel cepstra in decibels: c0 is the mean
level, and the distance between two cepstra is the root mean square difference of their envelopes.
"""

from functools import cache
from typing import cast

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require
from unitsel.dsp import _envelope
from unitsel.dsp.features import DB_PER_NEPER, FRAME_RATE, mel

ORDER = 20  # enough for the formants; finer detail is left to the recording

_BANDS = 64
_PADDED_ORDER = 32  # the kernel works out this many cepstra at once
_HIGHEST_HZ = 8_000  # above it, a filter keeps the gain that it has there


@array_dataclass
class Bands:
    """The tables for one sample rate. Frequencies are in FFT bins."""

    hop: int
    size: int  # of the FFT: the window, and room for the filter to ring on both sides
    window: Floats  # a Hann window of two hops, so that the frames add up to the sound
    bins_per_hz: float
    power_scale: float  # gives one sound the same level at any rate
    centres: Floats  # (bands,)
    widths: Floats
    analysis: Floats  # (bands, _PADDED_ORDER): from log powers to cepstra
    synthesis: Floats  # (ORDER, bins): from cepstra to log amplitudes


@cache
def bands_for(rate: int) -> Bands:
    hop = round(rate / FRAME_RATE)
    size = min(step << (3 * hop // step).bit_length() for step in (2, 3, 5))
    top = mel(np.array(min(rate / 2, _HIGHEST_HZ)))
    places = np.arange(2 * _BANDS + 1) / (2 * _BANDS)  # the bands' edges and centres in turn
    bins = 700 * (10 ** (places * top / 2595) - 1) * size / rate
    bin_places = np.minimum(mel(np.fft.rfftfreq(size, 1 / rate)) / top, 1)
    return Bands(
        hop=hop,
        size=size,
        window=(np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2).astype(np.float32),
        bins_per_hz=size / rate,
        power_scale=(size * 160 / hop) ** 2,
        centres=bins[1::2].astype(np.float32),
        widths=np.diff(bins[::2]).astype(np.float32),
        analysis=np.ascontiguousarray(
            _cosines(places[1::2], _PADDED_ORDER).T * DB_PER_NEPER / 2 / _BANDS, np.float32
        ),
        synthesis=(_cosines(bin_places, ORDER) / DB_PER_NEPER).astype(np.float32),
    )


def _cosines(places: Array, order: int) -> Doubles:
    """The orthonormal DCT-II basis, at places from 0 to 1 along the mel scale."""
    basis = np.sqrt(2) * np.cos(np.pi * np.arange(order)[:, None] * places)
    basis[0] = 1
    return np.asarray(basis)


class Spectrogram:
    """A sound's short-time spectra, which serve both to measure it and to filter it."""

    def __init__(self, samples: Floats, rate: int) -> None:
        self._samples, self._bands = samples, bands_for(rate)
        count, size = len(samples) // self._bands.hop, self._bands.size
        # One block for both: the allocator then keeps it, and the next sound needs no new pages.
        block = np.empty(count * (2 * size + 2), np.float32)
        self._frames = block[: count * size].reshape(count, size)
        self._spectra = block[count * size :].reshape(count, size + 2)  # real and imaginary parts
        _envelope.fill_frames(self._frames, samples, self._bands.window)
        # numpy stays in single precision, and is several times faster, only if it scales.
        np.fft.rfft(self._frames, norm="forward", out=self._spectra.view(np.complex64))
        self.centres: Doubles = (np.arange(count) + 0.5) * self._bands.hop
        """Of the frames, in samples."""

    def envelopes(self, log_f0: Doubles) -> Floats:
        """(frames, ORDER), given the natural log of each frame's pitch in Hz."""
        require(log_f0.shape == self.centres.shape, "a pitch for each frame")
        return _envelope.cepstra(self._spectra, log_f0, self._bands)[:, :ORDER].copy()

    def filter(self, changes: Floats, *, least_db: float, most_db: float) -> None:
        """Add `changes` to the sound's envelopes, in place, by a zero-phase gain within the bounds.

        Only the difference is synthesised, so samples far from any change keep their very bits.
        This uses up the spectra.
        """
        require(changes.shape == (len(self.centres), ORDER), "a change for each frame")
        bands, low, high = self._bands, least_db / DB_PER_NEPER, most_db / DB_PER_NEPER
        _envelope.scale_to_change(self._spectra, changes, bands.synthesis, low, high)
        np.fft.irfft(self._spectra.view(np.complex64), bands.size, out=cast(Array, self._frames))
        _envelope.add_frames(self._samples, self._frames, bands.hop, bands.size)
