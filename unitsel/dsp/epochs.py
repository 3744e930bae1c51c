"""Glottal epochs: one mark in each pitch cycle, at the instant of glottal closure.

Closures show as peaks of the LPC residual (Ananthapadmanabha and Yegnanarayana, 1979). But picked
peaks jitter on a breathy voice, and PSOLA turns jitter into roughness. So the marks follow the
phase of the fundamental, which is smooth, and the residual tells at which phase the closures fall.
Both phases are found by complex demodulation at the tracked F0:

    wave(t)   = <x e^(-2πi φ)> / <|x|>     x: the samples;  φ: the integral of F0, in cycles
    pulses(t) = <r² e^(-2πi φ)> / <r²>     r: the LPC residual;  <>: a windowed sum around t

The combination is this project's own. tools/check_engine.py measures it against a laryngograph.
"""

import numpy as np
from numpy.typing import NDArray

from unitsel.arrays import Bools, Doubles, Floats, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.lpc import lpc_residual
from unitsel.dsp.pitch import PITCH_RATE, continuous_log_f0

UNVOICED_SPACING_SECONDS = 0.005  # the usual frame step of a vocoder

_STEPS_PER_CYCLE = 4  # how often the phase is measured
# A Hann window over a whole number of cycles has a null at every other harmonic.
_WINDOW_CYCLES = 4
_WINDOW = np.hanning(_WINDOW_CYCLES * _STEPS_PER_CYCLE + 1)[1:-1]

# The next three are empirical.
_PULSE_WEIGHT = 0.3  # the residual leads only where the fundamental is weak, as on a telephone
_MAX_DRIFT = 1 / 3  # cycles gained or lost in one tracked cycle, so that no mark is doubled
_MIN_MARK_VOICING = 0.25  # under a half, so that marks reach a little past the voiced frames

_FULLY_VOICED = 0.99  # interpolated voicing passes this only between two voiced frames

Phasors = NDArray[np.complex128]


@array_dataclass
class Epochs:
    """The pitch marks of one recording."""

    seconds: Doubles  # glottal closures, with evenly spaced marks where there is no voice
    voiced: Bools  # which marks are closures
    # Its angle is the fundamental's phase at closure, and its size is how steady that phase is.
    # Inverting the recording negates it.
    closure_phasor: complex


def mark_epochs(samples: Floats, f0_hz: Floats) -> Epochs:
    """Mark samples at PITCH_RATE, given each frame's F0 (0 if unvoiced). One must be voiced."""
    frame_times = (np.arange(len(f0_hz)) + 0.5) / FRAME_RATE

    def voicing_at(times: Doubles) -> Doubles:
        return np.asarray(np.interp(times, frame_times, f0_hz > 0))

    # 1. Integrate F0 to a running count of cycles, and cut each cycle into equal steps.
    sample_numbers = np.arange(len(samples))
    log_f0 = np.interp(sample_numbers / PITCH_RATE, frame_times, continuous_log_f0(f0_hz))
    cycles = np.cumsum(np.exp(log_f0)) / PITCH_RATE
    borders = np.interp(np.arange(0, cycles[-1], 1 / _STEPS_PER_CYCLE), cycles, sample_numbers)
    step_cycles = (np.arange(len(borders) - 1) + 0.5) / _STEPS_PER_CYCLE
    step_times = (borders[:-1] + borders[1:]) / 2 / PITCH_RATE

    # 2. Demodulate the waveform and the residual's energy. The small terms allow for silence.
    angles = (2 * np.pi * (cycles % 1)).astype(np.float32)
    carrier = np.cos(angles) - 1j * np.sin(angles)
    amplitude = _windowed_sums(np.abs(samples), borders).real + 1e-9
    wave = _windowed_sums(samples * carrier, borders) / amplitude
    energy = lpc_residual(samples, PITCH_RATE) ** 2
    local_energy = _windowed_sums(energy, borders).real + 1e-12
    pulses = _windowed_sums(energy * carrier, borders) / local_energy

    # 3. Average the angle between the two over the voiced steps, the loud ones counting most.
    weights = amplitude * (voicing_at(step_times) > _FULLY_VOICED) + 1e-12
    closure = complex(np.average(wave * pulses.conj(), weights=weights))

    # 4. Turn the fundamental back by that angle, so that its phase is zero at a closure.
    phasors = wave * np.exp(-1j * np.angle(closure)) + _PULSE_WEIGHT * pulses
    lead_cycles = np.unwrap(np.angle(phasors)) / (2 * np.pi)
    phase = _limit_slope(lead_cycles, _MAX_DRIFT / _STEPS_PER_CYCLE) + step_cycles

    # 5. Mark each whole cycle of that phase, and space the marks evenly where there is no voice.
    closures = np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, step_times)
    voiced = voicing_at(closures) > _MIN_MARK_VOICING
    seconds, is_closure = _fill_unvoiced(closures, voiced, len(samples) / PITCH_RATE)
    return Epochs(seconds, is_closure, closure)


def _windowed_sums(values: NDArray[np.inexact], borders: Doubles) -> Phasors:
    """The sum of `values` under _WINDOW around each step. `borders` are the steps', in samples."""
    running = np.cumsum(values, dtype=complex)
    step_sums = np.diff(np.interp(borders, np.arange(len(values)), running))
    delay = len(_WINDOW) // 2
    return np.asarray(np.convolve(step_sums, _WINDOW)[delay : delay + len(step_sums)], complex)


def _limit_slope(curve: Doubles, max_step: float) -> Doubles:
    """A curve near `curve` that moves by at most `max_step` from each point to the next.

    It is the mean of the highest such curve below `curve` and the lowest such curve above it.
    """
    ramp = max_step * np.arange(len(curve))

    def lower_envelope(values: Doubles) -> Doubles:
        forward = np.minimum.accumulate(values - ramp) + ramp
        return np.asarray(np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp)

    return np.asarray((lower_envelope(curve) - lower_envelope(-curve)) / 2)


def _fill_unvoiced(closures: Doubles, voiced: Bools, duration: float) -> tuple[Doubles, Bools]:
    """Keep the voiced closures, and fill the gaps between them with evenly spaced marks.

    Returns the time of each mark, starting at zero, and whether it is a closure.
    """
    kept = np.flatnonzero(voiced)
    anchors = np.concatenate([[0], closures[kept], [duration]])
    # An interval is a gap if closures were dropped from it. The first and the last always are.
    is_gap = np.diff(np.concatenate([[-2], kept, [len(closures) + 1]])) > 1
    marks_in_gap = np.maximum(np.rint(np.diff(anchors) / UNVOICED_SPACING_SECONDS), 1)
    anchor_marks = np.concatenate([[0], np.cumsum(np.where(is_gap, marks_in_gap, 1))]).astype(int)
    seconds = np.interp(np.arange(anchor_marks[-1]), anchor_marks, anchors)
    is_closure = np.zeros(len(seconds), bool)
    is_closure[anchor_marks[1:-1]] = True
    return seconds, is_closure
