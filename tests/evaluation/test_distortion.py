import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter

from tests.signals import noise, vowel
from unitsel.dsp.mel_cepstrum import fit_mel_cepstra
from unitsel.evaluation import distortion
from unitsel.evaluation.distortion import ALPHA, ORDER, SegmentedSound, dtw_distortions_db

OMEGA = np.linspace(0, np.pi, 257)
DELAY = np.exp(-1j * OMEGA)
WARPED_DELAY = (DELAY - ALPHA) / (1 - ALPHA * DELAY)


def power_of(cepstrum):
    """|H|² for H(z) = exp(Σ c_m z̃^-m), which is the definition of mel cepstra."""
    return np.abs(np.exp(np.polyval(cepstrum[::-1], WARPED_DELAY))) ** 2


def vowels(*seconds):
    """Three vowels of these lengths, each a segment, without the 50 ms next to a border."""
    formants = [(700, 1200, 2600), (300, 2300, 3000), (400, 800, 2400)]
    parts = [
        vowel(200, seconds=s, formants_hz=f)[0] for s, f in zip(seconds, formants, strict=True)
    ]
    ends = np.cumsum(seconds)
    spans = np.column_stack([ends - seconds + 0.05, ends - 0.05])
    return SegmentedSound(np.concatenate(parts) + noise(ends[-1], level=0.001), 16_000, spans)


def test_known_mel_cepstra_are_found():
    truth = np.random.default_rng(0).normal(0, 1, ORDER + 1) / np.arange(1, ORDER + 2)
    found = fit_mel_cepstra(power_of(truth)[None], order=ORDER, alpha=ALPHA)
    np.testing.assert_allclose(found[0], truth, atol=1e-6)


def test_the_fit_to_a_rough_spectrum_is_the_minimum_that_scipy_finds():
    periodogram = np.abs(np.fft.rfft(vowel(210)[0][800:1200] * np.blackman(400), 512)) ** 2 + 1e-6

    def criterion(cepstrum):
        ratio = periodogram / power_of(cepstrum)
        return np.trapezoid(ratio - np.log(ratio) - 1, OMEGA)

    found = fit_mel_cepstra(periodogram[None], order=6, alpha=ALPHA)[0]
    np.testing.assert_allclose(found, minimize(criterion, np.zeros(7)).x, atol=1e-3)


def test_a_filter_with_known_cepstra_gives_the_distortion_of_the_formula():
    """log(1 - a z̃^-1) has the cepstra -a^m / m."""
    a, m, spans = 0.5, np.arange(1, ORDER + 1), np.array([[0.1, 0.4]])
    samples = noise(0.5)
    filtered = lfilter([1 + a * ALPHA, -ALPHA - a], [1, -ALPHA], samples).astype("f4")
    found = dtw_distortions_db(*(SegmentedSound(x, 16_000, spans) for x in (samples, filtered)))
    wanted = 10 / np.log(10) * np.sqrt(2 * np.sum((a**m / m) ** 2))
    assert found.mean() == pytest.approx(wanted, rel=0.02)


def test_level_does_not_count():
    loud = vowels(0.2, 0.2, 0.2)
    quiet = SegmentedSound(loud.samples / 1000, loud.rate, loud.spans)
    assert dtw_distortions_db(loud, quiet).max() < 0.01


def test_timing_does_not_count_but_order_does():
    first, second = vowels(0.5, 0.15, 0.15), vowels(0.15, 0.15, 0.4)
    backward = SegmentedSound(second.samples, second.rate, second.spans[::-1])
    assert (
        dtw_distortions_db(first, second).mean() < 0.3 * dtw_distortions_db(first, backward).mean()
    )


def test_a_long_sound_is_warped_in_pieces_with_the_same_result(monkeypatch):
    first, second = vowels(0.5, 0.15, 0.15), vowels(0.15, 0.15, 0.4)
    whole = dtw_distortions_db(first, second)
    monkeypatch.setattr(distortion, "_PIECE_SECONDS", 0.1)
    assert dtw_distortions_db(first, second).mean() == pytest.approx(whole.mean(), rel=0.05)
