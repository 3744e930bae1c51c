"""The solvers, against objectives written out from the papers and a numerical optimiser."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.fft
import scipy.optimize
import scipy.stats

from tests.prosody.speaker import PHONE_SET, corpus, sentence, true_frames
from unitsel.phonetics.context import Column
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.joint import JointProsody
from unitsel.prosody.joint.durations import DurationProblem, DurationWeights
from unitsel.prosody.joint.pitch import PitchWeights
from unitsel.prosody.register import RegisterProsody
from unitsel.prosody.state import Baseline, StateProsody

TRAINING, DEVELOPMENT = corpus(80), corpus(6, seed=1)
CONTEXT = sentence(".'.'", "'.", onsets="smm")
FRAMES = true_frames(CONTEXT) - 1


@pytest.fixture(scope="module")
def state():
    return StateProsody.train(TRAINING, PHONE_SET)


@pytest.fixture(scope="module")
def joint(state):
    return JointProsody.train(Baseline(state, TRAINING, DEVELOPMENT, PHONE_SET))


def test_mdl_finds_the_real_split_and_no_other():
    rows = np.concatenate([e.context.syllable_rows for e in TRAINING])
    values = np.random.default_rng(0).normal(size=(len(rows), 2)) + 4 * rows[:, [Column.STRESS]]
    values[::2, 1] = np.nan
    model = ContextGaussians.train(rows, values, PHONE_SET)
    assert model.tree.leaf_count == 2
    means = model.gaussians.means[model.tree.leaves(rows)]
    assert np.abs(means - 4 * rows[:, [Column.STRESS]]).max() < 0.3
    np.testing.assert_allclose(model.gaussians.variances, 1, atol=0.3)


def test_the_msd_learns_which_states_are_voiced(state):
    expected = (CONTEXT.rows[:, Column.PHONE] >= 2).repeat(FRAMES.sum(axis=1))
    np.testing.assert_array_equal(state.pitch_problem(CONTEXT, FRAMES).voiced, expected)


@pytest.mark.parametrize("gamma", [False, True])
@pytest.mark.parametrize(("alpha", "beta"), [(0, 0), (0.5, 0), (0, 2), (0.5, 2.1), (8, 8)])
def test_durations_maximise_equation_7(gamma, alpha, beta):
    random, sizes = np.random.default_rng(3), np.array([1, 3, 2])
    states = random.uniform(2, 5, (6, 3)), random.uniform(0.5, 4, (6, 3))
    phones = random.uniform(6, 16, 6), random.uniform(2, 12, 6)
    syllables = sizes * random.uniform(6, 16, 3), random.uniform(5, 30, 3)

    def log_density(x, means, variances):
        if gamma:
            return scipy.stats.gamma.logpdf(x, means**2 / variances, scale=variances / means).sum()
        return scipy.stats.norm.logpdf(x, means, np.sqrt(variances)).sum()

    def cost(flat):
        d = flat.reshape(6, 3)
        whole = np.array([part.sum() for part in np.split(d, [1, 4])])
        longer = alpha * log_density(d.sum(axis=1), *phones) + beta * log_density(whole, *syllables)
        return ((d - states[0]) ** 2 / states[1]).sum() / 2 - longer

    best = scipy.optimize.minimize(cost, states[0].ravel()).x
    problem = DurationProblem(states, phones, syllables, sizes)
    solved = problem.solve(DurationWeights(alpha, beta, gamma))
    np.testing.assert_allclose(solved.ravel(), best, atol=1e-3)


def with_deltas(values):
    """Rows of static, delta and delta-delta, with NaN where a neighbour is missing."""
    padded = np.pad(values, 1, constant_values=np.nan)
    before, after = padded[:-2], padded[2:]
    return np.column_stack([values, (after - before) / 2, 2 * values - before - after])


def dct(values, count):
    padded = np.append(scipy.fft.dct(values) / len(values), [np.nan] * count)
    return padded[:count]


def optimum(state, more=lambda track: [], static=lambda means: means):
    """The voiced frames, and the log F0 there that a general optimiser finds best."""
    rows, phone_states = CONTEXT.by_state()
    leaves = state.log_f0.tree.leaves(rows, phone_states % 3).repeat(FRAMES.ravel())
    means, variances = state.log_f0.at_leaves(leaves)
    means[:, 0] = static(means[:, 0])
    voiced = state.pitch_problem(CONTEXT, FRAMES).voiced

    def residuals(values):
        track = np.full(len(voiced), np.nan)
        track[voiced] = values
        parts = [(with_deltas(track) - means) / np.sqrt(variances), *more(track)]
        return np.nan_to_num(np.concatenate(parts, axis=None))

    found = scipy.optimize.least_squares(residuals, np.zeros(voiced.sum()), method="lm")
    return voiced, found.x + state.mean_log_f0


@pytest.mark.parametrize(("alpha", "beta"), [(0, 0), (4, 0), (0, 6), (80, 2)])
def test_pitch_maximises_equation_26(joint, alpha, beta):
    borders = np.append(0, np.cumsum(FRAMES.sum(axis=1)))[CONTEXT.syllables]
    rows, longer = CONTEXT.syllable_rows, joint.longer_pitch
    means, variances = np.concatenate([model(rows) for model in longer.syllables], axis=2)
    phrase_means, phrase_variances = longer.phrases(rows[[0, 4]])

    def more(track):
        parts = [track[start:end] for start, _, end in borders]
        coefficients = np.array([dct(part[~np.isnan(part)], 7) for part in parts])
        levels = coefficients[:, 0] / 2
        syllables = np.hstack([with_deltas(levels), coefficients[:, 1:]])
        phrases = np.array([dct(levels[:4], 3), dct(levels[4:], 3)])
        yield (syllables - means) * np.sqrt(alpha / variances)
        yield (phrases - phrase_means) * np.sqrt(beta / phrase_variances)

    voiced, best = optimum(joint.state, more)
    generated = replace(joint, pitch_weights=PitchWeights(alpha, beta)).pitch(CONTEXT, FRAMES)
    np.testing.assert_allclose(generated[voiced], best, atol=1e-5)


@pytest.mark.parametrize("gamma", [False, True])
def test_no_weight_gives_the_baseline(joint, state, gamma):
    unweighted = replace(
        joint, duration_weights=DurationWeights(0, 0, gamma), pitch_weights=PitchWeights(0, 0)
    )
    np.testing.assert_allclose(unweighted.durations(CONTEXT), state.durations(CONTEXT), rtol=1e-6)
    np.testing.assert_array_equal(unweighted.pitch(CONTEXT, FRAMES), state.pitch(CONTEXT, FRAMES))


def test_the_search_leans_on_longer_units_when_the_states_know_nothing(state):
    def blind(model):
        means = np.ones_like(model.gaussians.means) * model.gaussians.means.mean(axis=0)
        return replace(model, gaussians=replace(model.gaussians, means=means))

    poor = replace(state, duration_model=blind(state.duration_model), log_f0=blind(state.log_f0))
    baseline = Baseline(poor, TRAINING, DEVELOPMENT, PHONE_SET)
    joint = JointProsody.train(baseline)
    assert joint.duration_weights.phone >= 2 and joint.pitch_weights.syllable >= 8
    assert RegisterProsody.train(baseline).weight >= 0.8


@pytest.mark.parametrize("weight", [0, 0.4, 1])
def test_the_register_moves_only_the_static_means(state, weight):
    model = replace(RegisterProsody.train(Baseline(state, TRAINING, [], PHONE_SET)), weight=weight)
    registers = model.registers(CONTEXT.rows)[0][:, 0].repeat(FRAMES.sum(axis=1))
    voiced, best = optimum(state, static=lambda means: weight * registers + (1 - weight) * means)
    np.testing.assert_allclose(model.pitch(CONTEXT, FRAMES)[voiced], best, atol=1e-5)
