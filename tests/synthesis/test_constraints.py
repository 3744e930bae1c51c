"""The sound itself follows the durations and the pitch that a label file gives."""

import librosa
import numpy as np
import pytest

from unitsel.formats.labels import read_labels
from unitsel.synthesis.constraints import constraints_of
from unitsel.synthesis.delivery import Delivery

PHO = """_ 200
m 90 0 160
A 300 50 160
n 80
i 300 0 240 100 240
_ 250
n 100 0 260
@U 400 10 260 100 150
s 200
_ 100
"""


@pytest.mark.parametrize("prosody", [None, "trees"])
def test_mbrola_durations_and_pitch(voice, prosody):
    speech = voice.say(PHO, labelled=True, prosody=prosody)
    lengths = [int(row.split()[1]) / 1000 for row in PHO.splitlines()]
    assert [p.end - p.start for p in speech.phones] == pytest.approx(lengths, abs=0.001)
    samples, rate = speech.samples, speech.sample_rate
    for start, end in [(0, 0.19), (0.98, 1.21), (1.93, 2.02)]:
        assert not samples[round(start * rate) : round(end * rate)].any()
    f0 = librosa.yin(samples, fmin=110, fmax=330, sr=rate, frame_length=512, hop_length=160)
    for (start, end), (first, last) in {
        (30, 44): (160, 160),
        (70, 92): (240, 240),
        (136, 164): (260, 174),
    }.items():
        semitones = 12 * np.log2(f0[start:end] / np.linspace(first, last, end - start))
        assert np.median(np.abs(semitones)) < 0.5


@pytest.mark.parametrize(
    "name",
    [
        "hts/arctic_a0009_phone.lab",
        "hts/arctic_a0009_state.lab",
        "htk/p225_001.lab",
        "textgrid/mfa_michael.TextGrid",
        "../corpora/slt/reference/lab/arctic_a0001.lab",
    ],
)
def test_genuine_label_files(voice, shared, name):
    path = shared / "formats" / name
    (labels,) = read_labels(path)
    speech = voice.say(path.read_text("utf-8"), labelled=True)
    assert speech.seconds == pytest.approx(labels.seconds, abs=0.002)
    ends = np.array([phone.end for phone in speech.phones])
    assert all(np.abs(ends - s.end).min() < 0.002 for s in labels.segments if not s.is_silence)


def gap_before(speech, text):
    place = [word.text for word in speech.words].index(text)
    return speech.words[place].start - speech.words[place - 1].end


@pytest.mark.parametrize(
    ("text", "is_markup"),
    [
        ("Wait here. Sit down.\n\nThank you.", False),
        ("<speak><p><s>Wait here</s><s>Sit down</s></p><p>Thank you</p></speak>", True),
    ],
)
@pytest.mark.parametrize(
    ("options", "seconds"),
    [({}, [0.4, 0.9]), ({"sentence_pause": 0.2, "paragraph_pause": 2, "rate": 2}, [0.2, 2])],
)
def test_pauses_between_sentences_and_paragraphs(voice, text, is_markup, options, seconds):
    speech = voice.say(text, ssml=is_markup, **options)
    gaps = [gap_before(speech, "sit"), gap_before(speech, "thank")]
    assert gaps == pytest.approx(seconds, abs=0.01)


@pytest.mark.parametrize("strength", [None, 0.5])
def test_a_question_rises_by_its_whole_sentence(voice, strength):
    def rises(text):
        (utterance,) = voice._data.read(text)
        return len(
            constraints_of(utterance, Delivery(prosody_strength=strength), voice._data).final_rises
        )

    assert (rises("Is it here, my friend?"), rises("Where is it, my friend?")) == (1, 0)


def test_code_is_read_only_if_asked_for(voice):
    lines = ["Type this.\n", "```\n", "make\n", "```\n"]
    assert [word.text for word in voice.say(lines).words] == ["type", "this"]
    assert [word.text for word in voice.say(lines, read_code=True).words][2:] == ["make"]
