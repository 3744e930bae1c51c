"""Measures a recording's level, pitch, epochs, LSFs and cepstra. None of it needs the text."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from unitsel.arrays import Floats, array_dataclass
from unitsel.dsp import features, lpc
from unitsel.dsp.epochs import mark_epochs
from unitsel.dsp.level import CEILING, to_pcm16
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.psola import Sound
from unitsel.dsp.resampling import resample
from unitsel.utterance import Hertz

SPEECH_LEVEL_DB = -21.0  # of the voiced frames, in every take whose peaks allow it

_MIN_VOICED_FRAMES = 5  # a round bound, under the shortest vowel
_DEFAULT_PITCH: Hertz = 150.0  # between men's and women's
_INVERTED_COSINE = -0.7  # a closure within 45° of the opposite of the usual one


@array_dataclass
class Tracks:
    """A value, or a row, for each 10 ms frame."""

    cepstra_db: Floats
    level_db: Floats
    f0_hz: Floats  # 0 where unvoiced
    periodicity: Floats


@array_dataclass
class Analysis:
    """A take at the common level, ready for PSOLA, and its measurements."""

    sound: Sound
    tracks: Tracks
    closure_angle: float  # see Epochs.closure_phasor
    closure_weight: float  # how sure that angle is


def voiced_pitches(samples: Floats, rate: int) -> Floats:
    """Return the F0 of the voiced frames, with nothing assumed of the speaker."""
    f0_hz, _ = track_pitch(resample(samples, rate, PITCH_RATE))
    return f0_hz[f0_hz > 0]


def typical_pitch(pitches: Iterable[Floats]) -> Hertz:
    """Return the median to a quarter of an octave, so that a few more takes do not change it."""
    pooled = np.concatenate([np.zeros(0), *pitches])
    return (
        float(2 ** (np.rint(4 * np.log2(np.median(pooled))) / 4)) if pooled.size else _DEFAULT_PITCH
    )


def analyse(samples: Floats, rate: int, *, typical_hz: Hertz) -> Analysis | None:
    """Bring the take to the common level and measure it. Returns None if none of it is voiced."""
    count = len(samples) * features.FRAME_RATE // rate
    if count < _MIN_VOICED_FRAMES:
        return None
    samples = samples - samples.mean()
    wide = resample(samples, rate, features.FEATURE_RATE)
    narrow = resample(samples, rate, PITCH_RATE)
    f0_hz, periodicity = (x[:count] for x in track_pitch(narrow, typical_hz=typical_hz))
    if np.count_nonzero(f0_hz) < _MIN_VOICED_FRAMES:
        return None
    power = np.mean(10 ** (features.level_db(wide)[:count][f0_hz > 0] / 10))
    wanted_gain = 10 ** (SPEECH_LEVEL_DB / 20) / np.sqrt(power)
    gain = float(min(wanted_gain, CEILING / np.abs(samples).max()))
    samples, wide = samples * gain, wide * gain

    epochs = mark_epochs(narrow * gain, f0_hz)
    marks = epochs.seconds * rate
    lsfs = lpc.lsf_from_lpc(lpc.fit_lpc(samples, marks, rate=rate, order=lpc.order_for_rate(rate)))
    steps = np.minimum(np.rint(lsfs / lpc.LSF_STEP), np.iinfo(np.int16).max).astype(np.int16)
    cepstra_db, level_db = features.cepstra_db(wide)[:count], features.level_db(wide)[:count]
    return Analysis(
        Sound(rate, to_pcm16(samples), marks, epochs.voiced, steps),
        Tracks(cepstra_db, level_db, f0_hz, periodicity),
        float(np.angle(epochs.closure_phasor)),
        abs(epochs.closure_phasor) * int(epochs.voiced.sum()),
    )


def with_one_polarity(analyses: list[Analysis]) -> list[Analysis]:
    """Invert the takes whose waveform is clearly upside down, compared with most."""
    closures = np.array([a.closure_weight * np.exp(1j * a.closure_angle) for a in analyses])
    # Squaring doubles each angle, so that a take and its inverse agree on the mean axis.
    axis = np.exp(0.5j * np.angle(np.sum(closures**2 / (np.abs(closures) + 1e-9))))
    along = (closures / axis).real
    if np.sum(along > 0) < np.sum(along < 0):
        along = -along
    return [
        replace(a, sound=replace(a.sound, samples=-a.sound.samples))
        if agreement < _INVERTED_COSINE * a.closure_weight
        else a
        for a, agreement in zip(analyses, along, strict=True)
    ]
