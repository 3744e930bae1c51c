from itertools import pairwise

import numpy as np
import pytest
from scipy.fft import dct
from scipy.linalg import solve_toeplitz
from scipy.signal import butter, lfilter, sosfilt

from tests.signals import noise, resonator, vowel
from unitsel.dsp import _lpc, _pitch, features, lpc
from unitsel.dsp.epochs import mark_epochs
from unitsel.dsp.level import limit
from unitsel.dsp.pitch import track_pitch


@pytest.mark.parametrize(("start_hz", "end_hz"), [(75, 130), (240, 160), (300, 420)])
@pytest.mark.parametrize("known", [True, False])
def test_pitch_follows_a_glide(start_hz, end_hz, known):
    samples, _ = vowel(start_hz, end_hz, rate=8000)
    f0, _ = track_pitch(samples, typical_hz=np.sqrt(start_hz * end_hz) if known else None)
    np.testing.assert_allclose(f0[4:-4], np.geomspace(start_hz, end_hz, 100)[4:-4], rtol=0.02)


def test_noise_and_silence_are_unvoiced():
    samples = np.concatenate([vowel(120, rate=8000)[0], noise(1, rate=8000), np.zeros(8000, "f4")])
    f0, _ = track_pitch(samples, typical_hz=120)
    assert f0[3:97].all()
    assert not f0[103:].any()


def test_correlations_match_their_definition():
    x = noise(0.2, rate=8000)
    found = _pitch.correlations(x, 80, 120, 20, 90)
    for frame, lag in [(5, 20), (10, 55), (14, 90)]:
        early = 80 * frame + (80 - 120 - lag) // 2
        a, b = x[early:][:120], x[early + lag :][:120]
        assert found[frame, lag - 20] == pytest.approx(a @ b / np.sqrt((a @ a) * (b @ b)), abs=1e-5)


def test_best_track_is_the_cheapest_of_all():
    costs, log_f0 = np.random.default_rng(0).random((2, 6, 3))

    def total(path):
        steps = [
            abs(log_f0[t + 1, b] - log_f0[t, a]) if a and b else 0.2 * bool(a or b)
            for t, (a, b) in enumerate(pairwise(path))
        ]
        return costs[np.arange(6), path].sum() + sum(steps)

    assert tuple(_pitch.best_track(costs, log_f0, 1, 0.2)) == min(np.ndindex(*[3] * 6), key=total)


@pytest.mark.parametrize(
    ("hertz", "sign", "telephone"), [(95, 1, False), (210, -1, False), (105, 1, True)]
)
def test_epochs_fall_on_the_closures(hertz, sign, telephone):
    samples, closures = vowel(hertz, 1.3 * hertz, rate=8000)
    if telephone:
        samples = sosfilt(butter(4, 300, "high", fs=8000, output="sos"), samples).astype("f4")
    epochs = mark_epochs(sign * samples, track_pitch(samples, typical_hz=hertz)[0])
    marks, inner = epochs.seconds[epochs.voiced], closures[5:-5]
    assert np.abs(marks[:, None] - inner).min(axis=0).max() < 0.0007
    assert np.sum((marks > inner[0] - 0.001) & (marks < inner[-1] + 0.001)) == len(inner)


def test_levinson_matches_scipy():
    x, window = noise(0.025), np.hanning(400).astype("f4")
    r = np.correlate(x * window, x * window, "full")[399:410].astype(float)
    found = _lpc.fit(x, np.zeros(1, np.int64), window, np.ones(11))[0]
    np.testing.assert_allclose(found[1:], -solve_toeplitz(r[:-1], r[1:]), atol=1e-4)


def test_lpc_finds_known_resonances():
    x = lfilter([1], np.convolve(resonator((700, 1900), 8000), [1, -0.95]), noise(4, rate=8000))
    fits = lpc.fit_lpc(x.astype("f4"), np.arange(400, 30_000, 200), rate=8000, order=4)
    hertz = np.sort(np.angle(np.roots(fits.mean(axis=0))))[2:] * 8000 / (2 * np.pi)
    np.testing.assert_allclose(hertz, (700, 1900), rtol=0.03)


@pytest.mark.parametrize("rate", [8000, 16_000, 48_000])
def test_lsfs_are_the_roots_of_p_and_q(rate):
    x = vowel(130, seconds=0.2, rate=rate)[0]
    a = lpc.fit_lpc(x, np.array([rate // 10]), rate=rate, order=lpc.order_for_rate(rate))
    padded = np.append(a[0], 0)
    angles = np.angle(np.concatenate([np.roots(padded + s * padded[::-1]) for s in (1, -1)]))
    truth = np.sort(angles[(angles > 1e-6) & (angles < np.pi - 1e-6)])
    np.testing.assert_allclose(lpc.lsf_from_lpc(a)[0], truth, atol=1e-3)
    np.testing.assert_allclose(lpc.lpc_from_lsf(truth[None]), a, atol=1e-6)


def test_cepstra_match_librosa():
    import librosa

    x = vowel(140)[0] + noise(1, level=0.003)
    bands = librosa.feature.melspectrogram(
        y=x[24 + 160 * 2 - 40 :], sr=16_000, n_fft=512, win_length=400, hop_length=160,
        center=False, n_mels=48, htk=True, norm=None,
    )  # fmt: skip
    theirs = dct(10 * np.log10(bands.T), norm="ortho")[:90, :24] / np.sqrt(48)
    assert np.abs(features.cepstra_db(x)[3:93] - theirs).mean() < 0.05


def test_frames_are_centred():
    click = np.zeros(1600, "f4")
    click[5 * 160 + 80] = 1
    level = features.level_db(click)
    assert level.argmax() == 5
    assert level[4] == pytest.approx(level[6], abs=0.5)


def test_span_means_weigh_parts_of_frames():
    means = features.span_means(np.array([1.0, 3, 5]), np.array([0, 0.5]), np.array([3, 2]))
    np.testing.assert_allclose(means, [3, 3.5 / 1.5], rtol=1e-6)


def test_limit_touches_only_what_is_too_loud():
    x = vowel(120)[0]
    x[8000:] *= 9
    limited = limit(x, rate=16_000)
    assert 0.9 < np.abs(limited).max() < 0.971
    np.testing.assert_array_equal(limited[:7800], x[:7800])
