from dataclasses import replace

import numpy as np
import pytest

from tests.prosody.speaker import PHONE_SET, corpus, read, sentence, true_frames
from unitsel import UnitselError
from unitsel.evaluation.measures import score_generator, spoken_f0_hz
from unitsel.parallel.workers import Workers
from unitsel.storage.container import stored_bytes
from unitsel.synthesis.delivery import Delivery
from unitsel.training import generators
from unitsel.training.generators import set_aside, start_generators

NAMES = ("template", "state", "joint", "register")
TEXT = "The old bridge was closed to traffic, and nobody knew why."


def train(examples):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generators, "TRAINERS", {"template": generators.TRAINERS["template"]})
        return start_generators(examples, PHONE_SET, Workers())()


@pytest.mark.parametrize("marks", ["..'", "1234"])
def test_each_generator_learns_a_known_speaker(marks):
    trained = train(corpus(100, marks=marks))
    for name in NAMES:
        figures = score_generator(trained[name], corpus(15, marks=marks, seed=1))
        assert figures["f0_corr"] > 0.8, name
        assert figures["phone_duration_rmse_ms"] < 16, name  # the speaker's own noise is 14


@pytest.mark.parametrize("voicing", ["usual", "one frame", "pauses only"])
@pytest.mark.parametrize("takes", [1, 3, 50])
def test_next_to_nothing_is_enough_to_train_on(voicing, takes):
    example = read(sentence("'", onsets="s"), np.random.default_rng(0))
    if voicing != "usual":
        frame = example.phone_borders[2] if voicing == "one frame" else 0
        example = replace(example, voiced=np.arange(len(example.voiced)) == frame)
    for generator in train([replace(example) for _ in range(takes)]).values():
        for context in (sentence("."), sentence("'.2" * 100, ".", "4'", onsets="sm")):
            frames = true_frames(context)
            hertz = np.exp(generator.pitch(context, frames))
            assert hertz.shape == (frames.sum(),) and (hertz > 150).all() and (hertz < 320).all()
            assert (np.abs(generator.durations(context) - 5) <= 4).all()


def test_takes_set_aside_are_not_learnt_from_and_both_are_capped():
    assert set_aside(corpus(3))[1] == []
    many = [replace(example) for example in corpus(20) * 1000]
    learnt, aside = set_aside(many)
    assert not set(map(id, learnt)) & set(map(id, aside))
    assert 5000 < len(learnt) < 8000 and 100 < len(aside) < 300


def test_the_state_trees_are_stored_once(voice):
    state, register = (voice._data.generators[name] for name in ("state", "register"))
    assert stored_bytes((state, register)) < 1.2 * stored_bytes(state)


def test_each_prosody_guides_the_search_its_own_way(voice):
    names = ("network", "template", "state", "joint", "trees")  # `register` may blend in nothing
    paths = {tuple(voice.say(TEXT, prosody=name)._pieces[0].path.units) for name in names}
    assert len(paths) == len(names)


@pytest.mark.parametrize("name", NAMES)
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
