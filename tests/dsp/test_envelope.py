"""Envelopes and their filter, against resonators whose response is known."""

import numpy as np
import pytest
from scipy.signal import freqz, welch

from tests.signals import FORMANTS_HZ, median_f0, noise, resonator, vowel
from unitsel.dsp.envelope import (
    ORDER,
    bands_for,
    change_envelopes,
    frame_centres,
    measure_envelopes,
)
from unitsel.dsp.features import DB_PER_NEPER

RATES = [8_000, 11_025, 16_000, 22_050, 44_100, 48_000]


def envelope_of(samples, hertz, rate=16_000):
    log_f0 = np.full(len(frame_centres(len(samples), rate)), np.log(hertz))
    return measure_envelopes(samples, rate, log_f0)[5:-5].mean(axis=0)


def curve_db(cepstrum, hertz, rate=16_000):
    bands = bands_for(rate)
    curve = DB_PER_NEPER * bands.synthesis @ cepstrum
    return np.interp(hertz * bands.bins_per_hz, np.arange(len(curve)), curve)


def response_db(formants_hz, hertz):
    return 20 * np.log10(np.abs(freqz([1], resonator(formants_hz, 16_000), hertz, fs=16_000)[1]))


def test_the_envelope_follows_the_formants_and_not_the_pitch():
    other_hz, hertz = (350, 2200, 3000), np.arange(300, 4000, 50)
    low, high = envelope_of(vowel(110)[0], 110), envelope_of(vowel(190)[0], 190)
    other = envelope_of(vowel(110, formants_hz=other_hz)[0], 110)
    truth = response_db(other_hz, hertz) - response_db(FORMANTS_HZ, hertz)
    assert truth.std() > 10
    assert np.corrcoef(curve_db(other - low, hertz), truth)[0, 1] > 0.95
    assert curve_db(high - low, hertz).std() < 1.5


@pytest.mark.parametrize("rate", RATES)
def test_a_change_is_made_at_any_rate(rate):
    before = noise(2, rate=rate)
    after, change = before.copy(), np.zeros(ORDER, np.float32)
    change[[0, 1, 4, 9]] = -2, 3, -2, 1.5
    changes = np.tile(change, (len(frame_centres(len(after), rate)), 1))
    change_envelopes(after, rate, changes, least_db=-20, most_db=20)
    hertz, gained = welch(after, rate, nperseg=rate // 25)
    gain_db = 10 * np.log10(gained / welch(before, rate, nperseg=rate // 25)[1])
    np.testing.assert_allclose(gain_db[3:-1], curve_db(change, hertz, rate)[3:-1], atol=0.6)
    measured = envelope_of(after, 100, rate) - envelope_of(before, 100, rate)
    np.testing.assert_allclose(measured, change, atol=0.3)


def test_the_gain_is_bounded_and_keeps_the_pitch_and_all_far_from_it():
    before = vowel(130)[0]
    after, changes = before.copy(), np.zeros((100, ORDER), np.float32)
    changes[50:, 0] = 40
    change_envelopes(after, 16_000, changes, least_db=-6, most_db=6)
    np.testing.assert_array_equal(after[:7500], before[:7500])
    assert after[9000:15000].std() / before[9000:15000].std() == pytest.approx(2, rel=0.01)
    assert median_f0(after, 16_000) == pytest.approx(130, rel=0.01)


@pytest.mark.parametrize("rate", [8_000, 22_050])
def test_the_filter_equals_one_by_numpys_fft(rate):
    """Each frame has its own change, so that two frames of one FFT cannot be mixed up unseen."""
    bands, before = bands_for(rate), noise(0.375, rate=rate)
    hop, size = bands.hop, bands.size
    changes = np.random.default_rng(0).normal(0, 1, (len(before) // hop, ORDER)).astype("f")
    padded, lead = np.pad(before.astype(float), size), (size - 2 * hop) // 2
    expected = padded.copy()
    for frame, change in enumerate(changes):
        start = size + frame * hop - hop // 2 - lead
        window = np.pad(bands.window, (lead, size - 2 * hop - lead))
        spectrum = np.fft.rfft(padded[start : start + size] * window)
        expected[start : start + size] += np.fft.irfft(
            spectrum * np.expm1(bands.synthesis @ change)
        )
    after = before.copy()
    change_envelopes(after, rate, changes, least_db=-40, most_db=40)
    np.testing.assert_allclose(after, expected[size:-size], atol=1e-4 * before.std())
