from dataclasses import replace

import numpy as np
import pytest

from tests.signals import median_f0, noise, snr_db, sound_of, vowel
from unitsel.dsp import lpc
from unitsel.dsp.psola import CONTINUES, Plan, overlap_add


def plan_for(sound, source, lengths, fades=None, log_pitch=0.0):
    count, ends = len(source), np.cumsum(lengths, dtype=float)
    return Plan(
        source=np.array(source, float),
        output=np.column_stack([ends - lengths, ends]),
        fades=np.array(fades or [CONTINUES] * count, float),
        margins=np.zeros((count, 2)),
        log_pitch=np.full((count, 2), log_pitch),
        log_gain=np.zeros((count, 2)),
        lsf_shift=np.zeros((count, 2, sound.lsfs.shape[1])),
    )


@pytest.mark.parametrize("rate", [8000, 22_050, 48_000])
@pytest.mark.parametrize("least_shift_hz", [15, -1], ids=["direct", "through LPC"])
def test_an_unchanged_run_is_the_recording(rate, least_shift_hz):
    parts = [vowel(90, 150, rate=rate, seconds=0.5)[0], noise(0.3, rate=rate)]
    sound = sound_of(np.concatenate(parts * 2), 120, rate)
    source = np.array([[1, 4], [4, 9], [9, 14]]) * (rate // 10)
    lengths = source[:, 1] - source[:, 0]
    plan = plan_for(sound, source, lengths)
    made = overlap_add(sound, plan, length=lengths.sum(), least_shift_hz=least_shift_hz)
    inner = slice(rate // 30, -rate // 16)  # the end fades out
    assert snr_db((sound.samples[source[0, 0] : source[-1, 1]] / 32768)[inner], made[inner]) > 60


@pytest.mark.parametrize(("factor", "stretch"), [(1.3, 1), (0.75, 1), (1, 1.7), (1.1, 0.5)])
def test_pitch_and_length_change_independently(factor, stretch):
    sound, length = sound_of(vowel(137)[0], 137), int(12_000 * stretch)
    plan = plan_for(sound, [[2000, 14_000]], [length], log_pitch=np.log(factor))
    made = overlap_add(sound, plan, length=length + 1000)
    assert median_f0(made, 16_000) == pytest.approx(137 * factor, rel=0.01)
    assert np.flatnonzero(made)[-1] == pytest.approx(length, abs=170)


def test_a_join_keeps_the_phase_even_where_the_marks_are_off():
    sound = sound_of(vowel(160)[0], 160)
    sound = replace(sound, marks=sound.marks + 17 * (sound.marks > 8000))
    plan = plan_for(sound, [[1000, 4000], [10_030, 13_030]], [3000, 3000], [CONTINUES, 200])
    made = overlap_add(sound, plan, length=6000)
    assert snr_db(made[500:5400], made[600:5500]) > 30


def test_shifting_the_lsfs_moves_the_formants():
    first, second = (sound_of(vowel(100, formants_hz=(f, 1500, 2600))[0], 100) for f in (500, 700))
    shift = (second.lsfs[50] - first.lsfs[50]) * lpc.LSF_STEP
    plan = replace(plan_for(first, [[2000, 14_000]], [12_000]), lsf_shift=np.tile(shift, (1, 2, 1)))
    made = overlap_add(first, plan, length=12_000)
    spectrum = np.abs(np.fft.rfft(made[2000:10_000]))
    assert 2 * (200 + spectrum[200:].argmax()) == 700
