import numpy as np
from scipy.optimize import minimize

from unitsel.dsp.smoothing import smooth_joins


def steps(seed, start=0.0):
    """Values that are flat in each of six segments, their jumps, and the segments' spans."""
    random = np.random.default_rng(seed)
    jumps = random.normal(size=6) * [0, 1, 0, 1, 1, 0]
    borders = start + np.r_[0, np.cumsum(random.uniform(2, 9, 6))]
    values = np.cumsum(jumps)[:, None].repeat(2, axis=1)
    return values, jumps, np.column_stack([borders[:-1], borders[1:]])


def test_smoothing_matches_a_numerical_optimiser():
    values, jumps, spans = steps(1)
    lengths = np.diff(spans)[:, 0]

    def ends(y):
        return np.column_stack([y[:-1] - jumps, y[1:]])

    def effort(y):
        return np.sum(
            lengths * (ends(y) ** 2).mean(axis=1) + 16 * np.diff(ends(y))[:, 0] ** 2 / lengths
        )

    best = ends(minimize(effort, np.zeros(7)).x)
    found = smooth_joins(values, jumps != 0, spans, reach=4, largest=9)
    np.testing.assert_allclose(found, best, atol=1e-4)


def test_phrases_with_a_pause_between_them_are_smoothed_as_if_alone():
    def smoothed(values, jumps, spans):
        return smooth_joins(values, jumps != 0, spans, reach=20, largest=9)

    phrases = steps(1), steps(2, start=100)
    together = smoothed(*map(np.concatenate, zip(*phrases, strict=True)))
    np.testing.assert_allclose(together, np.concatenate([smoothed(*each) for each in phrases]))
