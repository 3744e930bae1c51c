"""Mel-frequency cepstra (Davis and Mermelstein, 1980) and levels, a frame every 10 ms.

Frame i is centred on i + 0.5 frames, so a time in frames, rounded down, is the frame that holds it.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Array, Doubles, Floats

FRAME_RATE = 100  # frames a second
FEATURE_RATE = 16_000  # every recording is measured at this rate, whatever the voice keeps
CEPSTRA = 24  # c0 to c23, about as many as is usual for synthesis at 16 kHz
MEL_BANDS = 48  # two for each cepstrum
DB_PER_NEPER = 20 / np.log(10)

_HOP = FEATURE_RATE // FRAME_RATE
_WINDOW_SAMPLES = 400  # 25 ms, the usual frame of speech analysis
_FFT_SIZE = 512
_BAND_FLOOR_POWER = 1e-6  # about the noise of 16 bits, so digital silence is no outlier
_LEVEL_FLOOR_POWER = 1e-9  # -90 dB, for the same reason
_MIN_SPAN_FRAMES = 1e-3  # an empty span is widened to this, and so reads the frame that it is in


def hz_to_mel(hertz: Array) -> Doubles:
    """Frequencies on the mel scale, by the formula that HTK uses."""
    return np.asarray(2595 * np.log10(1 + hertz / 700))


def mel_to_hz(mels: Array) -> Doubles:
    return np.asarray(700 * (10 ** (mels / 2595) - 1))


def band_centres_mel() -> Doubles:
    return np.linspace(0, hz_to_mel(np.array(FEATURE_RATE / 2)), MEL_BANDS + 2)[1:-1]


@cache
def mel_filters() -> Floats:
    """The filter bank, (bands, FFT bins): triangles of height one, evenly spaced in mel."""
    centres = band_centres_mel()
    bins = hz_to_mel(np.fft.rfftfreq(_FFT_SIZE, 1 / FEATURE_RATE))
    heights = 1 - np.abs(bins - centres[:, None]) / centres[0]
    return np.asarray(np.maximum(heights, 0), np.float32)


@cache
def cosine_basis() -> Floats:
    """The DCT-II from band levels to cepstra, (cepstra, bands).

    It is scaled so that c0 is the mean band level, and the distance between two cepstra is the
    root mean square difference of their smoothed spectra.
    """
    angles = np.pi * np.arange(CEPSTRA)[:, None] * (np.arange(MEL_BANDS) + 0.5) / MEL_BANDS
    basis = np.sqrt(2) * np.cos(angles)
    basis[0] = 1
    return np.asarray(basis / MEL_BANDS, np.float32)


def frame_samples(samples: Floats, *, hop: int, width: int) -> Floats:
    """A view, (frames, width), with a frame centred on each whole hop. The ends are padded."""
    padded = np.pad(samples, ((width - hop) // 2, width))
    return sliding_window_view(padded, width)[::hop][: len(samples) // hop]


def cepstra_db(samples: Floats) -> Floats:
    """Mel cepstra of 16 kHz samples, (frames, CEPSTRA), in decibels."""
    window = np.hanning(_WINDOW_SAMPLES).astype(np.float32)
    spectrum = np.fft.rfft(
        frame_samples(samples, hop=_HOP, width=_WINDOW_SAMPLES) * window, _FFT_SIZE
    )
    bands = (spectrum.real**2 + spectrum.imag**2) @ mel_filters().T
    return np.asarray(10 * np.log10(bands + _BAND_FLOOR_POWER) @ cosine_basis().T, np.float32)


def level_db(samples: Floats) -> Floats:
    """The short-time energy per sample of 16 kHz samples, in dB of full scale."""
    window = np.hanning(_WINDOW_SAMPLES).astype(np.float32)
    power = frame_samples(samples**2, hop=_HOP, width=_WINDOW_SAMPLES) @ (window / window.sum())
    return np.asarray(10 * np.log10(power + _LEVEL_FLOOR_POWER), np.float32)


def with_deltas(features: Floats) -> Floats:
    """Append first and second differences, centred so that they shift no boundary."""
    padded = np.concatenate([features[:1], features, features[-1:]])
    before, after = padded[:-2], padded[2:]
    return np.hstack([features, after - before, after + before - 2 * features])


def span_means(track: Array, starts: Array, ends: Array) -> Floats:
    """The mean of a track from each start to each end. Both are in frames, and may be fractions."""
    running = np.concatenate([np.zeros_like(track[:1]), np.cumsum(track, axis=0, dtype=float)])
    shape = (*starts.shape, *[1] * (track.ndim - 1))  # broadcasts over a frame's columns

    def integral(places: Array) -> Array:
        whole = np.clip(places.astype(int), 0, len(track) - 1)
        return np.asarray(running[whole] + track[whole] * (places - whole).reshape(shape))

    widths = np.maximum(ends - starts, _MIN_SPAN_FRAMES)
    sums = integral(starts + widths) - integral(starts)
    return np.asarray(sums / widths.reshape(shape), np.float32)
