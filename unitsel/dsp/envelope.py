"""The spectral envelope of each 10 ms frame, and a filter that changes it and nothing else.

As in CheapTrick (Morise, 2015), the power spectrum is averaged over bands as wide as the pitch, so
the envelope holds no trace of the harmonics. It is kept as mel cepstra in decibels: c0 is the mean
level, and the distance between two cepstra is the root mean square difference of their envelopes.
"""

from functools import cache

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, array_dataclass, require
from unitsel.dsp import _envelope
from unitsel.dsp.features import DB_PER_NEPER, FRAME_RATE, hz_to_mel, mel_to_hz

ORDER = 20  # enough for the formants; finer detail is left to the recording

_BANDS = 64  # about three for each cepstrum
_HIGHEST_HZ = 8_000  # above it, a filter keeps the gain that it has there
_REFERENCE_HOP = 160  # levels are those that the same sound has at 16 kHz


@array_dataclass
class Bands:
    """The frames and the mel bands of one sample rate. Frequencies are in FFT bins."""

    hop: int
    size: int  # of the FFT: the window, and room for the filter to ring on both sides
    window: Floats  # a Hann window of two hops, so that the frames add up to the sound
    bins_per_hz: float
    power_scale: float  # gives one sound the same level at any rate
    centres: Floats  # (bands,)
    widths: Floats  # (bands,)
    analysis: Floats  # (ORDER, bands): from log powers to cepstra
    synthesis: Floats  # (bins, ORDER): from cepstra to log amplitudes


def frame_centres(length: int, rate: int) -> Doubles:
    """The middle of each frame of a sound with this many samples, in samples."""
    hop = _hop_samples(rate)
    return np.arange(hop / 2, length // hop * hop, hop, dtype=float)


def measure_envelopes(samples: Floats, rate: int, log_f0: Doubles) -> Floats:
    """The cepstra of each frame, (frames, ORDER), given the natural log of its pitch in Hz."""
    require(log_f0.shape == (len(samples) // _hop_samples(rate),), "a pitch for each frame")
    return _stft(rate).envelopes(samples, log_f0)


def change_envelopes(
    samples: Floats, rate: int, changes: Floats, *, least_db: float, most_db: float
) -> None:
    """Add `changes`, (frames, ORDER), to the envelopes, in place, by a bounded zero-phase gain.

    Only the difference is synthesised, so samples far from any change keep their exact values.
    """
    require(changes.shape[1:] == (ORDER,), "a change for each cepstrum")
    _stft(rate).filter(samples, changes, least_db / DB_PER_NEPER, most_db / DB_PER_NEPER)


def bands_for(rate: int) -> Bands:
    hop = _hop_samples(rate)
    size = 1 << (3 * hop).bit_length()
    top = hz_to_mel(np.array(min(rate / 2, _HIGHEST_HZ)))
    places = np.arange(2 * _BANDS + 1) / (2 * _BANDS)  # the bands' edges and centres in turn
    bins = mel_to_hz(places * top) * size / rate
    bin_places = np.minimum(hz_to_mel(np.arange(size // 2 + 1) * rate / size) / top, 1)
    return Bands(
        hop=hop,
        size=size,
        window=(np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2).astype(np.float32),
        bins_per_hz=size / rate,
        power_scale=(_REFERENCE_HOP / hop) ** 2,
        centres=bins[1::2].astype(np.float32),
        widths=np.diff(bins[::2]).astype(np.float32),
        analysis=(_cosines(places[1::2]) * DB_PER_NEPER / 2 / _BANDS).astype(np.float32),
        synthesis=np.ascontiguousarray(_cosines(bin_places).T / DB_PER_NEPER, np.float32),
    )


def _hop_samples(rate: int) -> int:
    return round(rate / FRAME_RATE)


@cache
def _stft(rate: int) -> _envelope.Stft:
    return _envelope.Stft(bands_for(rate))


def _cosines(places: Array) -> Doubles:
    """The orthonormal DCT-II basis, (ORDER, places), at places from 0 to 1 along the mel scale."""
    basis = np.sqrt(2) * np.cos(np.pi * np.arange(ORDER)[:, None] * places)
    basis[0] = 1
    return np.asarray(basis)
