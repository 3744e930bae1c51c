import json
import shutil
from dataclasses import asdict, replace

import numpy as np
import pytest

from unitsel.costs.weights import COSTS, SUB_COSTS, Weights
from unitsel.evaluation import tune
from unitsel.evaluation.tally import Estimate
from unitsel.parallel.workers import Workers
from unitsel.synthesis.delivery import Delivery
from unitsel.voice.data import open_voice


@pytest.fixture(scope="module")
def spoilt(voice):
    """The voice with next to no charge for a join."""
    factors = np.array([0.03 if name.startswith("join") else 1 for name in SUB_COSTS])
    return replace(
        voice._data, weights=dict.fromkeys(COSTS, tune.scale_weights(Weights(), factors))
    )


def test_descent_finds_a_known_minimum_through_noise():
    random = np.random.default_rng(1)
    best = random.uniform(-1.5, 1.5, 14)

    def loss(point, step):
        return np.sum((point - best) ** 2) + 50 * np.sin(step) + random.normal(0, 0.5)

    found = tune.minimise_spsa(loss, 14, range(tune.STEPS))
    assert np.linalg.norm(found - best) < 0.3 * np.linalg.norm(best)


def test_tune_mends_spoilt_weights_and_stores_them_in_place(run, spoilt, held_out_corpus, tmp_path):
    path = tmp_path / "me.voice"
    spoilt.save(path)
    call = ("tune", "-v", path, held_out_corpus, "-o", path, "--prosody", "trees")
    found = json.loads(run(*call, "--steps", 10, "--jobs", 1, "--json").stdout)
    tuned = open_voice(path, thorough=True)
    for cost in COSTS:
        old, new = spoilt.weights[cost], tuned.weights[cost]
        assert found[cost]["checked"]["value"] < 0
        assert asdict(new) == found[cost]["found"] != asdict(old)
        assert (new.pitch, new.duration) == (old.pitch, old.duration)  # unused by this prosody
    assert tuned.weights[COSTS[0]] != tuned.weights[COSTS[1]]


def test_the_takes_that_check_are_never_searched_on(voice, references, monkeypatch):
    calls, measure = [], tune.measure_weights

    def spy(voice, delivery, weights, takes):
        calls.append({reference.take.id for reference in takes})
        return measure(voice, delivery, weights, takes)

    monkeypatch.setattr(tune, "measure_weights", spy)
    tune.tune_weights(voice._data, references[:6], Delivery(), Workers(), steps=2)
    *searched, old, new = calls
    assert len(searched) == 2 * 2 + 2
    assert len(old) == 2
    assert old == new
    assert not old & set.union(*searched)


@pytest.mark.parametrize(("searched", "checked"), [(-1, 0.1), (-1, 0), (0.1, -1)])
def test_weights_that_do_not_win_twice_are_dropped(searched, checked):
    changes = Estimate(searched, None), Estimate(checked, None)
    assert tune.Tuning(Weights(), Weights(pitch_target=9), *changes).weights == Weights()


def test_the_voices_own_takes_are_refused(run, voice, voice_path, small_corpus, tmp_path):
    for name in voice._data.sources.ids[:6]:
        for suffix in (".g722", ".txt"):
            shutil.copy(small_corpus / f"{name}{suffix}", tmp_path)
    call = ("tune", "-v", voice_path, tmp_path, "-o", tmp_path / "new.voice", "--jobs", 1)
    assert "only 0 of its 6 takes are new" in run(*call, code=1).stderr
    assert not (tmp_path / "new.voice").exists()
