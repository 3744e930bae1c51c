from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.toned import LENGTHS, PHONES, SHAPES, TONE_FRAMES, examples, word
from unitsel.errors import UnitselError
from unitsel.phonetics.context import context_of
from unitsel.prosody.latent import COARTICULATION_STATES, EDGE, LatentProsody, syllables
from unitsel.prosody.latent.durations import fit_factors
from unitsel.prosody.latent.training import Labelling, SyllableObservations, train_latent
from unitsel.storage import container
from unitsel.utterance import Ending, Phrase, Utterance


@pytest.fixture(scope="module")
def model():
    return train_latent(examples(150), PHONES)


def test_the_basis_is_orthonormal_and_rises_in_degree():
    basis = syllables.basis()
    np.testing.assert_allclose(basis.T @ basis / len(basis), np.eye(4), atol=1e-12)
    for degree in range(4):
        np.testing.assert_allclose(np.diff(basis[:, degree], degree + 1), 0, atol=1e-12)


def test_roles_come_from_words_and_punctuation():
    first = Phrase((word([1]), word([1, 2, 3]), word([4, 4], Ending.GROUP), word([1, 1])))
    context = context_of(Utterance((first, Phrase((word([2], Ending.STATEMENT),)))), PHONES)
    alone, begins, ends = 11, 1, 6
    single, short, pause, punctuation = 0, 1, 3, 4
    assert syllables.syntactic_roles(context).tolist() == [
        *(alone + 5 * punctuation + short, begins + single, 0, ends + short),
        *(begins + short, ends + pause, begins + pause, ends + pause),
        alone + 5 * pause + punctuation,
    ]
    assert syllables.phrase_positions(context).tolist() == [0, 1, 1, 1, 1, 1, 1, 2, 2]
    assert syllables.boundaries(context).tolist() == [1, 0, 0, 1, 0, 1, 0, 1, 2]


@pytest.mark.parametrize("count", [1, 60])
def test_no_step_lowers_the_likelihood(count):
    labelling = Labelling(SyllableObservations.of(examples(count), tonal=True))
    history = [labelling.log_likelihood()]
    for step in labelling.steps() * 6:
        step()
        history.append(labelling.log_likelihood())
    assert np.diff(history).min() > -1e-9
    assert count == 1 or history[-1] > history[0] + 0.1


def test_the_coarticulation_states_are_the_best_of_all_sequences():
    labelling = Labelling(SyllableObservations.of(examples(80, words=2, sizes=(2,)), tonal=True))
    whitener, junctures = labelling._whitener(), labelling._juncture_scores()
    labelling._relabel_coarticulation()

    def score(rows, states):
        labelling.coarticulation[rows] = states
        misfit = np.sum((labelling.residuals()[rows] @ whitener) ** 2)
        return junctures[rows, states].sum() - misfit / 2

    for rows in np.arange(16).reshape(4, 4):
        found = score(rows, labelling.coarticulation[rows].copy())
        every = product(*[range(COARTICULATION_STATES)] * 3, [EDGE])
        assert found == pytest.approx(max(score(rows, list(states)) for states in every))


def test_it_recovers_the_tones_and_predicts_new_sentences(model):
    slopes = model.by_tone[1:5, 1]
    truth = [np.polyval(SHAPES[tone], np.linspace(0, 1, 16)) for tone in (1, 2, 3, 4)]
    np.testing.assert_allclose(slopes, (truth @ syllables.basis() / 16)[:, 1], atol=0.015)
    new = examples(20, seed=1)
    errors = [(model.pitch(e.context, e.state_frames) - e.log_f0)[e.voiced] for e in new]
    spread = np.concatenate([e.log_f0[e.voiced] for e in new]).std()
    assert np.concatenate(errors).std() < 0.4 * spread


def test_it_recovers_the_duration_factors(model):
    lengths = model.duration_model
    by_tone = lengths.by_tone[1:5] / lengths.by_tone[1]
    np.testing.assert_allclose(by_tone, [TONE_FRAMES[t] for t in (1, 2, 3, 4)], atol=0.04)
    assert lengths.by_phrase_position[2] / lengths.by_phrase_position[1] == pytest.approx(
        1.4, abs=0.06
    )
    context = context_of(Utterance((Phrase((word([1, 1, 1], Ending.STATEMENT),)),)), PHONES)
    assert model.durations(context)[3:5].sum() == pytest.approx(LENGTHS["a"] + 6, rel=0.1)


def test_the_factors_are_those_of_a_numerical_optimiser():
    random = np.random.default_rng(0)
    levels = random.integers(3, size=(2, 400))
    values = random.normal(20, 3, 400) * np.array([1, 0.7, 1.3])[levels].prod(axis=0)

    def cost(a, b, mean, deviation):
        scale = a[levels[0]] * b[levels[1]]
        return np.sum(((values / scale - mean) / deviation) ** 2 / 2 + np.log(scale * deviation))

    best = minimize(lambda x: cost(*np.split(np.exp(x), [3, 6, 7])), [0] * 6 + [3, 1])
    factors, mean, deviation = fit_factors(values, levels, [3, 3], prior=0)
    assert cost(*factors, mean, deviation) == pytest.approx(best.fun, abs=1e-3)


def test_stress_takes_the_place_of_tone(voice):
    model = voice._data.generators["latent"]
    assert not model.duration_model.tonal
    assert model.by_tone[1, 0] > model.by_tone[0, 0]
    assert len(voice.say("Good morning to you.", prosody="latent").samples) > voice.sample_rate / 2


def test_a_damaged_model_is_refused(model, tmp_path):
    damaged = replace(model)
    object.__setattr__(damaged, "forward", model.forward[1:])
    container.write(tmp_path / "model", damaged, version=1)
    with pytest.raises(UnitselError, match="damaged"):
        container.read(tmp_path / "model", LatentProsody, version=1)
