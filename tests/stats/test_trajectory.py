import numpy as np
import pytest
import scipy.fft
import scipy.stats

from unitsel.stats.goodness_of_fit import chi_squares
from unitsel.stats.trajectory import Windows, mlpg


def dense(windows, length):
    return np.nan_to_num(np.column_stack([windows(unit) for unit in np.eye(length)]))


def test_deltas_are_the_usual_windows():
    values = Windows.with_deltas(np.array([False, True, False]))(np.array([1.0, 4, 9]))
    np.testing.assert_array_equal(values, [1, np.nan, np.nan, 4, 4, -2, 9, np.nan, np.nan])


def test_the_dct_agrees_with_scipy_and_stops_at_the_length():
    track = np.random.default_rng(0).normal(size=14)
    long, short = Windows.dct(np.array([0, 11, 14]), np.arange(7))(track).reshape(2, 7)
    np.testing.assert_allclose(long, scipy.fft.dct(track[:11])[:7] / 11)
    np.testing.assert_allclose(short, [*scipy.fft.dct(track[11:]) / 3, *[np.nan] * 4])


def test_windows_over_means_see_only_the_means():
    track, borders = np.random.default_rng(0).normal(size=12), np.array([0, 5, 6, 12])
    coarse = Windows.with_deltas(np.array([False, True, False]))
    means = np.array([part.mean() for part in np.split(track, borders[1:-1])])
    np.testing.assert_allclose(coarse.over_means(borders)(track), coarse(means))


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_agrees_with_dense_least_squares(seed):
    random = np.random.default_rng(seed)
    length = int(random.integers(1, 60))
    inside = random.random(length) < 0.8
    inside[[0, -1]] = False
    spans = np.sort(random.integers(0, length + 1, (25, 2)))
    wide = Windows(spans, random.normal(size=np.diff(spans).sum()))
    windows = Windows.stack([wide, Windows.with_deltas(inside)])
    means = random.normal(size=len(windows.spans))
    precisions = 10 ** random.uniform(-1, 5, len(means))
    precisions[:25] *= random.random(25) < 0.8
    scale = np.sqrt(precisions)
    expected = np.linalg.lstsq(dense(windows, length) * scale[:, None], means * scale)[0]
    np.testing.assert_allclose(mlpg(length, windows, means, precisions), expected, atol=1e-6)


def test_a_window_past_the_end_is_refused():
    with pytest.raises(ValueError, match="spans"):
        mlpg(2, Windows(np.array([[0, 3]]), np.ones(3)), np.ones(1), np.ones(1))


def test_chi_square_tells_gamma_from_gaussian():
    random = np.random.default_rng(0)
    gaussian, gamma = chi_squares(np.rint(random.gamma(4, 3, 3000)))
    assert gamma < gaussian / 4
    gaussian, gamma = chi_squares(np.rint(random.normal(20, 4, 3000)))
    assert gaussian < gamma / 2
    assert chi_squares(np.repeat([1, 2], 50)) is None


def test_chi_square_agrees_with_scipy():
    values = np.repeat([2, 3, 4, 7], [6, 12, 9, 5])
    mean, variance = values.mean(), values.var()
    fits = (
        scipy.stats.norm(mean, variance**0.5),
        scipy.stats.gamma(mean**2 / variance, scale=variance / mean),
    )
    expected = [32 * np.diff(fit.cdf([-np.inf, 2.5, 3.5, 4.5, np.inf])) for fit in fits]
    statistics = [scipy.stats.chisquare([6, 12, 9, 5], counts).statistic for counts in expected]
    np.testing.assert_allclose(chi_squares(values), statistics)
