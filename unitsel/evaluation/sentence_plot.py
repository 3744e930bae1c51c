"""Plots the pitch, the joins and the spectrograms of the versions of one sentence.

All versions have the same states. Each is stretched state by state to the times of one of them, so
that a phone is at the same place in every panel.
"""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unitsel.arrays import Bools, Doubles, Floats, array_dataclass
from unitsel.dsp.features import FEATURE_RATE, FRAME_RATE
from unitsel.dsp.resampling import resample
from unitsel.evaluation.librosa_setup import prepare_librosa
from unitsel.evaluation.plots import COLOURS, PAGE_WIDTH_PX
from unitsel.evaluation.plotting import new_figure

_PITCH_HEIGHT_PX, _SPECTROGRAM_HEIGHT_PX = 220, 110
_JOIN_ROW = 0.06  # the height of a row of ticks, as a part of the pitch panel's

_MEL_BANDS = 80  # about one for each pixel
_COLUMNS = 800  # the same
_WINDOW_SAMPLES = 400  # 25 ms, which shows the lower harmonics
_FFT_SIZE = 512
_HOP_SAMPLES = 80
_RANGE_DB = 72  # from white to black, which is each version's loudest point
_SHADE_DB = 3  # the step between shades; with few of them the image compresses well
_TICKS_HZ = (500, 2000, 6000)


@array_dataclass
class PlottedVersion:
    """A sentence as it was recorded, or spoken under one cost."""

    samples: Floats
    rate: int
    f0_hz: Floats  # of each frame, with 0 where unvoiced
    state_seconds: Doubles  # (states, 2): the start and the end of each spoken state
    joins: Bools | None = None  # whether each of those states starts at a join


def plot_sentence(versions: Mapping[str, PlottedVersion], *, times_of: str) -> Figure:
    """A panel with every version's pitch, over a spectrogram of each. Names are keys of COLOURS."""
    common_seconds = versions[times_of].state_seconds
    heights = [_PITCH_HEIGHT_PX] + [_SPECTROGRAM_HEIGHT_PX] * len(versions)
    with new_figure(PAGE_WIDTH_PX, sum(heights)) as figure:
        pitch_panel, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        _draw_pitch(pitch_panel, versions, common_seconds)
        for axes, (name, version) in zip(panels, versions.items(), strict=True):
            _draw_spectrogram(axes, version, common_seconds)
            axes.set_ylabel(f"{name}\n(kHz)", color=COLOURS[name])
        panels[-1].set_xlabel("seconds")
    return figure


def _draw_pitch(
    axes: Axes, versions: Mapping[str, PlottedVersion], common_seconds: Doubles
) -> None:
    for n, (name, version) in enumerate(versions.items()):
        own_times = (np.arange(len(version.f0_hz)) + 0.5) / FRAME_RATE
        times = np.interp(own_times, version.state_seconds.ravel(), common_seconds.ravel())
        f0_hz = np.where(version.f0_hz > 0, version.f0_hz, np.nan)
        width = 2.4 if n == 0 else 1.3  # so that the first still shows where another covers it
        axes.plot(times, f0_hz, color=COLOURS[name], linewidth=width)
        if version.joins is not None:
            axes.vlines(
                common_seconds[version.joins, 0],
                n * _JOIN_ROW,
                (n + 1) * _JOIN_ROW,
                color=COLOURS[name],
                transform=axes.get_xaxis_transform(),
            )
    low, high = axes.get_ylim()
    axes.set_ylim(low - 2 * _JOIN_ROW * (high - low), high)  # room for the ticks
    axes.set_ylabel("F0 (Hz)")


def _draw_spectrogram(axes: Axes, version: PlottedVersion, common_seconds: Doubles) -> None:
    prepare_librosa()
    import librosa

    # 1. Take the mel spectrogram, in decibels below its peak.
    power = librosa.feature.melspectrogram(
        y=np.pad(resample(version.samples, version.rate, FEATURE_RATE), (0, _FFT_SIZE)),
        sr=FEATURE_RATE,
        n_fft=_FFT_SIZE,
        win_length=_WINDOW_SAMPLES,
        hop_length=_HOP_SAMPLES,
        n_mels=_MEL_BANDS,
    )
    levels_db = librosa.power_to_db(power, ref=np.max, top_db=_RANGE_DB)

    # 2. For each column of the picture, pick the frame that is at that place in the sentence.
    start, end = common_seconds[0, 0], common_seconds[-1, 1]
    times = start + (end - start) * (np.arange(_COLUMNS) + 0.5) / _COLUMNS
    own_times = np.interp(times, common_seconds.ravel(), version.state_seconds.ravel())
    frames = np.rint(own_times * FEATURE_RATE / _HOP_SAMPLES).astype(int)
    picture = _SHADE_DB * np.rint(levels_db.take(frames, axis=1, mode="clip") / _SHADE_DB)

    # 3. Draw it with band n at height n, and label a few frequencies.
    axes.imshow(
        picture,
        cmap="gray_r",
        vmin=-_RANGE_DB,
        vmax=0,
        aspect="auto",
        interpolation="none",
        origin="lower",
        extent=(start, end, -0.5, _MEL_BANDS - 0.5),
    )
    centres_hz = librosa.mel_frequencies(_MEL_BANDS + 2, fmax=FEATURE_RATE / 2)[1:-1]
    bands = np.interp(_TICKS_HZ, centres_hz, np.arange(_MEL_BANDS))
    axes.set_yticks(bands, [f"{hertz / 1000:g}" for hertz in _TICKS_HZ])
    axes.grid(False)
