"""Glottal epochs: one mark a cycle, at the phase where the vocal tract is excited.

Picking peaks of the LPC residual jitters on a breathy voice, and PSOLA turns jitter into roughness.
So the marks follow the phase of the fundamental, which is smooth, and the residual only says at
which phase the closures fall. Where the fundamental is weak, the residual's envelope leads.
"""

import numpy as np
from numpy.typing import NDArray

from unitsel.arrays import Bools, Doubles, Floats, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.lpc import residual
from unitsel.dsp.pitch import PITCH_RATE, continuous_log_f0

UNVOICED_SPACING_SECONDS = 0.005

_STEPS = 4  # the phase is measured this often a cycle
_SMOOTHING = np.hanning(4 * _STEPS + 1)[1:-1]  # whole cycles, which cancels the other harmonics


@array_dataclass
class Epochs:
    seconds: Doubles  # glottal closures, with evenly spaced marks where there is no voice
    voiced: Bools
    closure: complex  # the fundamental's phase at closure; inverting the recording negates it


def mark_epochs(samples: Floats, f0_hz: Floats) -> Epochs:
    """Mark 8 kHz samples, given the F0 of each frame. Some frame must be voiced."""
    times = np.arange(len(samples)) / PITCH_RATE
    frame_times = (np.arange(len(f0_hz)) + 0.5) / FRAME_RATE
    cycles = np.cumsum(np.exp(np.interp(times, frame_times, continuous_log_f0(f0_hz)))) / PITCH_RATE
    borders = np.interp(np.arange(0, cycles[-1], 1 / _STEPS), cycles, np.arange(len(samples)))
    step_cycles = (np.arange(len(borders) - 1) + 0.5) / _STEPS
    step_times = (borders[:-1] + borders[1:]) / 2 / PITCH_RATE
    angles = (2 * np.pi * (cycles % 1)).astype(np.float32)
    carrier = np.cos(angles) - 1j * np.sin(angles)

    def local_sum(values: NDArray[np.inexact]) -> NDArray[np.complex128]:
        running = np.cumsum(values, dtype=complex)
        sums = np.diff(np.interp(borders, np.arange(len(values)), running))
        margin = len(_SMOOTHING) // 2
        return np.asarray(np.convolve(sums, _SMOOTHING)[margin : margin + len(sums)], complex)

    excitation = residual(samples, PITCH_RATE) ** 2
    size = local_sum(np.abs(samples)).real + 1e-9
    wave = local_sum(samples * carrier) / size
    pulses = local_sum(excitation * carrier) / (local_sum(excitation).real + 1e-12)
    weight = size * (np.interp(step_times, frame_times, f0_hz > 0) > 0.99) + 1e-12
    closure = complex(np.average(wave * pulses.conj(), weights=weight))
    lead = np.unwrap(np.angle(wave * np.exp(-1j * np.angle(closure)) + 0.3 * pulses)) / (2 * np.pi)
    # However the phase slips, a cycle stays within a third of the tracked period.
    phase = _limit_slip(lead, 1 / 3 / _STEPS) + step_cycles
    closures = np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, step_times)
    voiced = np.interp(closures, frame_times, f0_hz > 0) > 0.25
    return Epochs(*_fill_unvoiced(closures, voiced, len(samples) / PITCH_RATE), closure)


def _limit_slip(lead: Doubles, most: float) -> Doubles:
    """The mean of the two curves of bounded slope that enclose `lead`."""
    ramp = most * np.arange(len(lead))

    def below(curve: Doubles) -> Doubles:
        forward = np.minimum.accumulate(curve - ramp) + ramp
        return np.asarray(np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp)

    return np.asarray((below(lead) - below(-lead)) / 2)


def _fill_unvoiced(closures: Doubles, voiced: Bools, duration: float) -> tuple[Doubles, Bools]:
    kept = np.flatnonzero(voiced)
    anchors = np.concatenate([[0], closures[kept], [duration]])
    is_gap = np.diff(np.concatenate([[-2], kept, [len(closures) + 1]])) > 1
    lengths = np.diff(anchors)
    counts = np.where(is_gap, np.maximum(np.rint(lengths / UNVOICED_SPACING_SECONDS), 1), 1)
    places = np.concatenate([[0], np.cumsum(counts)]).astype(int)
    seconds = np.interp(np.arange(places[-1]), places, anchors)
    is_closure = np.zeros(len(seconds), bool)
    is_closure[places[1:-1]] = True
    return seconds, is_closure
