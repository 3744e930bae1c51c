"""Voice files of every released format still open and speak. See docs/reference/voice-format.md."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import unitsel
from tests.released import description, speaker
from tests.signals import median_f0, snr_db
from unitsel.voice.data import FORMAT_VERSION, open_voice

FORMS = ("whole", "whistler", "opus")
BREAKS = "This breaks voice files. Raise FORMAT_VERSION: see docs/reference/voice-format.md."

every_version = pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
every_form = pytest.mark.parametrize("form", FORMS)


def path_of(version, name):
    return Path(__file__).parent / f"format-{version}" / name


def pinned(version, part):
    return json.loads(path_of(version, "format.json").read_text())[part]


def assert_near(arrays, lines, *, atol):
    for name, line in lines.items():
        expected = np.array(line.split(), float)
        actual = np.ravel(arrays[name])
        # Whole numbers that were rounded from floats may be a step off on another CPU.
        slack = 1 if actual.dtype == np.int8 else atol
        np.testing.assert_allclose(actual, expected, 1e-3, slack, err_msg=f"{name}. {BREAKS}")


@every_version
def test_stored_classes_only_gain_members_of_unions_and_fields_with_defaults(version):
    classes = description.stored_classes()
    for name, then in pinned(version, "classes").items():
        now = classes.get(name, {})
        for field, kind in then.items():
            choices = (
                set(k.replace(" =", " | =").split(" | ")) for k in (kind, now.get(field, ""))
            )
            assert set.issubset(*choices), f"{name}.{field} was {kind}. {BREAKS}"
        for field in now.keys() - then.keys():
            assert now[field].endswith("="), f"{name}.{field} has no default. {BREAKS}"


@every_version
def test_definitions_in_the_code_stand(version):
    definitions = description.definitions()
    for name, then in pinned(version, "definitions").items():
        if isinstance(then, dict):
            assert then.items() <= definitions[name].items(), BREAKS
        else:
            assert then == definitions[name], BREAKS
    assert_near(description.features_of_a_signal(), pinned(version, "features"), atol=0.02)


@every_version
@every_form
def test_each_part_of_a_voice_is_read_as_it_was(version, form):
    voice = open_voice(path_of(version, f"{form}.voice"), thorough=True)
    assert_near(description.readings(voice), pinned(version, "readings")[form], atol=0.05)


@every_version
@every_form
def test_it_speaks_new_words_with_every_prosody(version, form):
    voice = unitsel.load(path_of(version, f"{form}.voice"))
    assert voice.info()["format_version"] == version
    text = "Susimi masumisa."  # neither was recorded, and the lexicon lacks the second
    phones = [letter for letter in text.lower() if letter in speaker.PHONES]
    for prosody in voice.info()["prosody"]:
        speech = voice.say(text, prosody=prosody)
        spoken = [phone for phone in speech.phones if phone.text != "pau"]
        spans = np.rint([(p.start * speaker.RATE, p.end * speaker.RATE) for p in spoken])
        sounds = [speech.samples[a:b] for a, b in spans.astype(int)]
        assert [speaker.likeliest_phone(sound[80:-80]) for sound in sounds] == phones
        lengths = [p.end - p.start for p in spoken]
        np.testing.assert_allclose(lengths, list(map(speaker.seconds_of, phones)), atol=0.03)
        assert median_f0(speech.samples, speaker.RATE) == pytest.approx(speaker.PITCH_HZ, rel=0.06)
        assert 0.04 < speech.samples.std() < 0.12


@every_version
def test_the_stored_sound_is_the_recording(version, tmp_path):
    speaker.write_corpus(tmp_path)
    recorded, _ = soundfile.read(tmp_path / "take3.wav")
    voice = open_voice(path_of(version, "whole.voice"))
    start = voice.sources.origins[voice.sources.ids.index("take3")]
    stored = voice.sound.between(start, start + len(recorded)).astype(float)
    truth = recorded - recorded.mean()
    assert snr_db(truth * (stored @ truth) / (truth @ truth), stored) > 50
