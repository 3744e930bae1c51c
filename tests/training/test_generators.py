from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.prosody.speaker import PHONE_SET, corpus, read, sentence, true_frames
from unitsel import UnitselError
from unitsel.api import Voice
from unitsel.evaluation.measures import score_generator, spoken_f0_hz
from unitsel.parallel.workers import Workers
from unitsel.storage.container import stored_bytes
from unitsel.synthesis.delivery import Delivery
from unitsel.training import generators
from unitsel.training.generators import split_held_out, start_generators

TREE_GENERATORS = ("template", "state", "joint", "register")
STRESSES, TONES = "..'", "1234"  # the syllables of two made-up speakers
TEXT = "The old bridge was closed to traffic, and nobody knew why."


def train_trees(examples):
    """Train every generator that has no network, which is quick."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generators, "TRAINERS", {"template": generators.TRAINERS["template"]})
        return start_generators(examples, PHONE_SET, Workers())()


@cache
def held_out_figures(marks):
    """Each generator's errors on new sentences of a made-up speaker, the default first."""
    trained = start_generators(corpus(100, marks=marks), PHONE_SET, Workers())()
    held_out = corpus(15, marks=marks, seed=1)
    return {name: score_generator(generator, held_out) for name, generator in trained.items()}


@pytest.mark.parametrize(("marks", "default"), [(STRESSES, "network"), (TONES, "latent")])
def test_each_generator_learns_a_known_speaker(marks, default):
    by_name = held_out_figures(marks)
    assert next(iter(by_name)) == default
    assert set(by_name) == {"network", "latent", *TREE_GENERATORS}
    for name, figures in by_name.items():
        assert figures["f0_corr"] > 0.8, name
        assert figures["f0_rmse_hz"] < (4 if name == "network" else 12), name
        # The speaker's own noise is 14 ms. Stress lengthens its vowels alone, which `latent` cannot
        # follow, as it scales whole syllables.
        limit_ms = 26 if (name, marks) == ("latent", STRESSES) else 16
        assert figures["phone_duration_rmse_ms"] < limit_ms, name


def test_the_register_improves_on_the_state_models_pitch():
    by_name = held_out_figures(STRESSES)
    assert by_name["register"]["f0_rmse_hz"] < 0.97 * by_name["state"]["f0_rmse_hz"]


def test_the_register_changes_the_speech_unless_its_weight_is_zero(voice):
    """The weight is set here, because a real corpus may well choose zero."""

    def samples(weight):
        register = replace(voice._data.generators["register"], weight=weight)
        return Voice(replace(voice._data, generators={"register": register})).say(TEXT).samples

    baseline = voice.say(TEXT, prosody="state").samples
    assert np.array_equal(samples(0.0), baseline)
    assert not np.array_equal(samples(0.5), baseline)


@pytest.mark.parametrize("voicing", ["usual", "one frame", "pauses only"])
@pytest.mark.parametrize("takes", [1, 3, 50])
def test_next_to_nothing_is_enough_to_train_on(voicing, takes):
    example = read(sentence("'", onsets="s"), np.random.default_rng(0))
    if voicing != "usual":
        frame = example.phone_borders[2] if voicing == "one frame" else 0
        example = replace(example, voiced=np.arange(len(example.voiced)) == frame)
    for generator in train_trees([replace(example) for _ in range(takes)]).values():
        for context in (sentence("."), sentence("'.2" * 100, ".", "4'", onsets="sm")):
            frames = true_frames(context)
            hertz = np.exp(generator.pitch(context, frames))
            assert hertz.shape == (frames.sum(),) and (hertz > 150).all() and (hertz < 320).all()
            assert (np.abs(generator.durations(context) - 5) <= 4).all()


def test_takes_set_aside_are_not_learnt_from_and_both_are_capped():
    assert split_held_out(corpus(3))[1] == []
    many = [replace(example) for example in corpus(20) * 1000]
    learnt, aside = split_held_out(many)
    assert not set(map(id, learnt)) & set(map(id, aside))
    assert 5000 < len(learnt) < 8000 and 100 < len(aside) < 300


def test_the_state_trees_are_stored_once(voice):
    state, register = (voice._data.generators[name] for name in ("state", "register"))
    assert stored_bytes((state, register)) < 1.2 * stored_bytes(state)


def test_each_prosody_guides_the_search_its_own_way(voice):
    names = ("network", "template", "state", "joint", "trees")  # `register` has its own test
    paths = {tuple(voice.say(TEXT, prosody=name)._pieces[0].path.units) for name in names}
    assert len(paths) == len(names)


@pytest.mark.parametrize("name", TREE_GENERATORS)
def test_strength_sets_how_far_the_sound_follows_the_prediction(voice, name):
    (utterance,) = voice._data.read(TEXT)
    misses = []
    for strength in (0, 0.5, 1):
        spoken = voice._engine.speak(utterance, Delivery(prosody=name, prosody_strength=strength))
        contour = spoken.targets.contour
        heard = spoken_f0_hz(voice._data, spoken.samples)[
            (100 * spoken.seconds.mean(1)).astype(int)
        ]
        pitch = np.log2(heard[heard > 0] / np.exp(contour.log_f0.mean(axis=1))[heard > 0]) * 12
        frames = 100 * np.diff(spoken.seconds)[:, 0] - contour.frames
        misses.append((np.median(np.abs(pitch)), np.abs(frames.reshape(-1, 3).sum(axis=1)).mean()))
    semitones, frames = np.array(misses).T
    assert semitones[2] < min(semitones[1], 0.5) and semitones[1] < semitones[0]
    np.testing.assert_allclose(frames, [frames[0], frames[0] / 2, 0], atol=0.01)


@pytest.mark.parametrize(
    "options", [{"prosody_strength": 1.5}, {"prosody": "trees", "prosody_strength": 1}]
)
def test_a_strength_that_cannot_be_met_is_refused(voice, options):
    with pytest.raises(UnitselError, match="strength"):
        voice.say(TEXT, **options)
