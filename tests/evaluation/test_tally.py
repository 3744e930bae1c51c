import numpy as np
import pytest
from scipy.stats import bootstrap

from unitsel.evaluation import tally

random = np.random.default_rng(0)
X = [random.normal(n % 5, 1, 3 + n % 7) for n in range(60)]
Y = [x + random.normal(0, 1, len(x)) for x in X]


def takes_of(xs, ys):
    return [
        {"mean": tally.mean(x), "rms": tally.root_mean_square(x), "r": tally.correlation(x, y)}
        for x, y in zip(xs, ys, strict=True)
    ]


def test_figures_are_those_of_all_frames_together():
    x, y = np.concatenate(X), np.concatenate(Y)
    assert tally.pool_figures(takes_of(X, Y)) == pytest.approx(
        {"mean": x.mean(), "rms": np.sqrt(np.mean(x**2)), "r": np.corrcoef(x, y)[0, 1]}
    )


def test_interval_is_scipys_when_it_resamples_whole_takes():
    def mean(takes):
        return np.concatenate([X[n] for n in takes]).mean()

    wanted = bootstrap([np.arange(60)], mean, n_resamples=3000, method="percentile", random_state=1)
    found = tally.summarise(takes_of(X, Y))["intervals"]["mean"]
    assert found == pytest.approx(tuple(wanted.confidence_interval), abs=0.04)


def test_differences_are_paired():
    difference = tally.summarise(takes_of([x + 0.01 for x in X], Y), minus=takes_of(X, Y))
    assert difference["intervals"]["mean"] == pytest.approx((0.01, 0.01))


def test_groups_are_drawn_whole():
    listeners = np.arange(60) % 5  # which is what sets the level of X
    apart, whole = (tally.bootstrap(takes_of(X, Y), g)["mean"].std() for g in ([], [listeners]))
    assert whole > 2.5 * apart


def test_what_cannot_be_measured_is_none():
    flat = np.full(50, 201.3)
    takes = [{"empty": tally.mean(flat[:0]), "r": tally.correlation(flat, np.arange(50))}]
    assert tally.summarise(takes) == {
        "empty": None,
        "r": None,
        "intervals": {"empty": None, "r": None},
    }
    assert tally.summarise(takes_of(X[:1], Y[:1]))["intervals"]["mean"] is None
