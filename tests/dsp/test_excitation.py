import numpy as np
import pytest
from scipy.signal import freqz, lfilter, welch

from tests.signals import resonator, snr_db, sound_of, vowel
from unitsel.dsp import excitation
from unitsel.dsp.excitation import NOISE_BANDS, NOISE_KNOTS, EpochFrames
from unitsel.dsp.lpc import LSF_STEP, lsf_from_lpc

RATE = 16_000


def steady_frames(marks):
    lsfs = lsf_from_lpc(resonator((600, 1400, 2600), RATE, 200)[None]) / LSF_STEP
    periods = np.diff(marks, append=2 * marks[-1] - marks[-2])
    return EpochFrames(marks, periods, np.rint(lsfs).astype(np.int16).repeat(len(marks), axis=0))


def plain_voice(length, frames, harmonics, gains):
    numbers, out = np.arange(1, harmonics.shape[1] // 2 + 1), np.zeros(length)
    spectra = [
        gain * (row[::2] + 1j * row[1::2]) * freqz(1, a, 2 * np.pi * numbers / period)[1]
        for row, gain, period, a in zip(
            harmonics, gains, frames.periods, frames.inverse_filters(), strict=True
        )
    ]
    for k, (start, end) in enumerate(zip(frames.marks, frames.marks[1:], strict=False)):
        for n in range(int(np.ceil(start)), int(np.ceil(end))):
            along = (n - start) / (end - start)
            waves = np.exp(2j * np.pi * numbers * along) * (2 * numbers < end - start)
            out[n] = (((1 - along) * spectra[k] + along * spectra[k + 1]) @ waves).real
    return out


def test_the_kernel_sums_the_harmonics_below_nyquist():
    random = np.random.default_rng(0)
    frames = steady_frames(np.cumsum(random.uniform(30, 130, 20)))
    harmonics = random.integers(-127, 128, (20, 50), np.int8)
    gains = random.random(20) * (random.random(20) < 0.7)
    out = np.zeros(2400, np.float32)
    excitation.add_voice(out, frames, harmonics, gains)
    assert snr_db(plain_voice(len(out), frames, harmonics, gains), out) > 80


@pytest.mark.parametrize("hertz", [(90, 120), (260, 190)])
def test_a_gliding_vowel_comes_back_from_its_harmonics(hertz):
    sound = sound_of(vowel(*hertz)[0], hertz[0])
    samples, marks = sound.samples.astype(np.float32), sound.marks
    frames = EpochFrames(marks[:-1], np.diff(marks), sound.lsfs[:-1])
    harmonics = excitation.measure_harmonics(samples, frames, 60)
    gains = np.abs(harmonics).max(axis=1).astype(float) / 127
    out = np.zeros_like(samples)
    excitation.add_voice(out, frames, np.rint(harmonics / gains[:, None]).astype(np.int8), gains)
    assert snr_db(samples[1000:-1000], out[1000:-1000]) > 25


def test_noise_has_the_filter_and_the_colour_that_it_is_given():
    frames, colour = steady_frames(np.arange(0.0, 80_000, 80)), np.linspace(1, 3, NOISE_BANDS)
    out = np.zeros(79_900, np.float32)
    excitation.add_noise(out, frames, np.tile(colour, (1000, 1)).astype(np.float32))
    nyquists, density = welch(lfilter(frames.inverse_filters()[0], 1, out), 2, nperseg=64)
    wanted = np.interp(nyquists, NOISE_KNOTS, colour)
    assert np.sqrt(density[2:-1]) == pytest.approx(wanted[2:-1], rel=0.07)
    measured = np.sqrt(np.mean(excitation.measure_noise(out, frames)[5:-5] ** 2, axis=0))
    assert measured == pytest.approx(colour, rel=0.15)  # an end band averages one side only
