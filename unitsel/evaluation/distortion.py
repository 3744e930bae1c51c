"""Mel-cepstral distortion (Kubichek, 1993) between frames paired by dynamic time warping (DTW).

    MCD = mean over the path of (10 / ln 10) √(2 Σ_(m=1..24) (c_m - c'_m)²)

The cepstra are SPTK's at its usual settings for 16 kHz, so that other tools can give this figure.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unitsel.arrays import Doubles, Floats, Longs, array_dataclass
from unitsel.dsp.mel_cepstrum import fit_mel_cepstra
from unitsel.dsp.resampling import resample
from unitsel.evaluation.librosa_setup import prepare_librosa

RATE = 16_000
ORDER = 24
ALPHA = 0.42

_HOP_SECONDS = 0.005
_WINDOW_SAMPLES = 400
_FFT_SIZE = 512
# Added to every periodogram, so that an empty band is no outlier. It is a part of the mean power,
# 80 dB down, which is where the rounding noise of 16 bits lies at the usual level of speech.
_FLOOR = 1e-8
_DB_PER_DISTANCE = 10 / np.log(10) * np.sqrt(2)
_PIECE_SECONDS = 15  # DTW's memory grows as the square of this, to about 200 MB


@array_dataclass
class SegmentedSound:
    """A sound, and the times of the segments in it that are to be measured."""

    samples: Floats
    rate: int
    spans: Doubles  # (segments, 2): the start and the end of each, in seconds


def dtw_distortions_db(first: SegmentedSound, second: SegmentedSound) -> Doubles:
    """The distortion of each pair of frames on the DTW path. Both have the same segments.

    The warping is free to ignore the borders between segments. But a long sound is cut into pieces
    at some of them, and each piece is warped alone.
    """
    prepare_librosa()
    import librosa

    seconds = max(np.diff(sound.spans).sum() for sound in (first, second))
    segments = np.arange(len(first.spans))
    distances = []
    for piece in np.array_split(segments, min(math.ceil(seconds / _PIECE_SECONDS), len(segments))):
        # c0 is the level, and takes no part in the warping or in the distance.
        x, y = (_mel_cepstra(sound, piece)[:, 1:] for sound in (first, second))
        _, path = librosa.sequence.dtw(x.T, y.T, metric="euclidean")
        distances.append(np.linalg.norm(x[path[:, 0]] - y[path[:, 1]], axis=1))
    return np.asarray(_DB_PER_DISTANCE * np.concatenate(distances))


def _mel_cepstra(sound: SegmentedSound, segments: Longs) -> Doubles:
    """The cepstra of the frames that are centred in these segments: (frames, ORDER + 1)."""
    padded = np.pad(resample(sound.samples, sound.rate, RATE), _WINDOW_SAMPLES // 2)
    frames = sliding_window_view(padded, _WINDOW_SAMPLES)[:: round(_HOP_SECONDS * RATE)]
    bounds = np.rint(sound.spans[segments] / _HOP_SECONDS).astype(int)
    chosen = np.concatenate([frames[start:end] for start, end in bounds])
    spectra = np.fft.rfft(chosen * np.blackman(_WINDOW_SAMPLES), _FFT_SIZE)
    periodograms = np.abs(spectra) ** 2
    floor = _FLOOR * periodograms.mean() or 1.0  # any value serves for digital silence
    return fit_mel_cepstra(periodograms + floor, order=ORDER, alpha=ALPHA)
