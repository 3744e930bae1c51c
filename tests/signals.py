"""Synthetic speech whose pitch, closures and resonances are known."""

import numpy as np
from scipy.signal import lfilter

from unitsel.training.analyse import analyse

FORMANTS_HZ = (600, 1400, 2600)


def resonator(formants_hz, rate, bandwidth_hz=110):
    poles = np.exp((-np.pi * bandwidth_hz + 2j * np.pi * np.array(formants_hz)) / rate)
    return np.poly(np.concatenate([poles, poles.conj()])).real


def vowel(start_hz, end_hz=None, *, seconds=1.0, rate=16_000, formants_hz=FORMANTS_HZ):
    """The samples of a gliding vowel, and the times of its closures."""
    f0 = np.geomspace(start_hz, end_hz or start_hz, int(seconds * rate))
    cycles = np.cumsum(f0) / rate
    harmonics = np.arange(1, int(0.45 * rate / f0.max()))
    pulses = np.cos(2 * np.pi * np.outer(cycles, harmonics)).sum(axis=1)
    samples = lfilter([1], np.convolve(resonator(formants_hz, rate), [1, -0.9]), pulses)
    closures = np.interp(np.arange(1, int(cycles[-1])), cycles, np.arange(len(f0)) / rate)
    return (0.3 * samples / np.abs(samples).max()).astype(np.float32), closures


def noise(seconds, *, level=0.05, rate=16_000, seed=0):
    return np.random.default_rng(seed).normal(0, level, int(seconds * rate)).astype(np.float32)


def sound_of(samples, typical_hz, rate=16_000):
    return analyse(samples, rate, typical_hz=typical_hz).sound


def snr_db(truth, made):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((truth - made) ** 2) + 1e-30))


def _f0_and_loud_frames(samples, rate):
    """By librosa, which shares nothing with the tracker under test."""
    import librosa

    size = 1 << int(np.log2(rate / 14))
    f0 = librosa.yin(samples, fmin=60, fmax=500, sr=rate, frame_length=size, hop_length=size // 4)
    level = librosa.feature.rms(y=samples, frame_length=size, hop_length=size // 4)[0]
    return f0, level > 0.5 * level.max()


def median_f0(samples, rate):
    f0, is_loud = _f0_and_loud_frames(samples, rate)
    return np.median(f0[is_loud])


def semitones_between(before, after, rate):
    """The median change of F0 between two sounds with one timing, frame by frame."""
    old, is_loud = _f0_and_loud_frames(before, rate)
    new, _ = _f0_and_loud_frames(after, rate)
    return np.median(12 * np.log2(new / old)[is_loud])
