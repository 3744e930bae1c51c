"""SSML that comes with no flag, beeps, and the subtitles of markup."""

import re

import numpy as np
import pytest

from unitsel import UnitselError
from unitsel.cli.timings import Timings
from unitsel.text.ssml.detection import is_ssml_document

DOCUMENT = '<?xml version="1.0"?>\n<!-- a > b -->\n<speak>One<mark name="m"/>\ntwo.</speak>\n'
RUDE = 'What the <say-as interpret-as="expletive">darn heck</say-as> is it?'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (DOCUMENT, True),
        ("\ufeff <SPEAK version='1.1'>a</SPEAK > <!-- end -->", True),
        ("<speak>a", False),
        ("<speaker>a</speaker>", False),
        ("Write <speak>a</speak>", False),
        ("<speak>a</speak> is SSML.", False),
    ],
)
def test_what_is_a_document(text, expected):
    assert is_ssml_document(text) == expected


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_document_needs_no_flag_however_it_is_cut(voice, size):
    pieces = (DOCUMENT[n : n + size] for n in range(0, len(DOCUMENT), size))
    speech, flagged = voice.say(pieces), voice.say(DOCUMENT, ssml=True)
    np.testing.assert_array_equal(speech.samples, flagged.samples)
    assert (speech.words, speech.marks) == (flagged.words, flagged.marks)


def test_documents_in_a_row_are_spoken_as_they_come(voice):
    waiting = [DOCUMENT, DOCUMENT, "Three."]
    chunks = voice.stream(waiting.pop(0) for _ in range(3))
    assert (len(next(chunks).words), len(waiting)) == (2, 2)
    assert (2 * DOCUMENT)[slice(*next(chunks).marks[0].span)] == '<mark name="m"/>'
    assert [word.text for word in next(chunks).words] == ["three"]


def test_a_document_is_labelled_and_checked_as_ssml(voice):
    assert voice.label(DOCUMENT, words=True) == "one two\n"
    with pytest.raises(UnitselError, match=r"^a\.txt, line 2: <p>"):
        voice.stream("<speak>\n<p>Hi</speak>", source="a.txt")


@pytest.mark.parametrize("markup", [RUDE, '<say-as interpret-as="bleep">darn</say-as>\'s'])
def test_an_expletive_is_a_tone(voice, markup):
    speech = voice.say(markup, ssml=True, sample_rate=8000)
    (beep,) = (word for word in speech.words if word.text == "[beep]")
    assert beep.end - beep.start == pytest.approx(0.4, abs=0.02)
    sound = speech.samples[round(beep.start * 8000) : round(beep.end * 8000)]
    power = np.abs(np.fft.rfft(sound, 8000)) ** 2
    assert power[980:1020].sum() > 0.95 * power.sum() > 0
    labelled = voice.say(voice.label(markup, ssml=True), labelled=True, sample_rate=8000)
    assert np.abs(labelled.samples - speech.samples).max() < 1e-3


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("<speak>One <!-- a > b --> two <desc>not</desc>three</speak>", "One two three"),
        ("<speak><metadata><a>not</a></metadata>One<?not this?> two</speak>", "One two"),
        ('<speak>One <mark name="a>b"/><![CDATA[& two]]> &#x54;en</speak>', "One & two Ten"),
        (f"<speak>{RUDE}</speak>", "What the [beep] is it?"),
    ],
)
def test_subtitles_show_only_what_is_spoken(voice, tmp_path, markup, shown):
    timings = Timings()
    timings.add(voice.say(markup))
    timings.save(tmp_path / "a.srt", markup)
    assert " ".join(re.findall("-->.*\n(.*)", (tmp_path / "a.srt").read_text())) == shown
