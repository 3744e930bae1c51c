"""One build from a corpus with many faults, and what becomes of each."""

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import unitsel
from unitsel.cli import cli
from unitsel.dsp.resampling import resample

TAKES = 40


@pytest.fixture(scope="module")
def built(copy_takes, tmp_path_factory):
    """The voice, the notes by take, and the sounds."""
    corpus = tmp_path_factory.mktemp("faulty")
    sounds = copy_takes(corpus, TAKES)
    texts = [(corpus / f"t{n}.txt").read_text() for n in range(TAKES)]
    words = texts[22].split()
    words.remove(max(words[1:-1], key=len))
    for n, text in {20: texts[21], 21: texts[20], 22: " ".join(words)}.items():
        (corpus / f"t{n}.txt").write_text(text)
    words = texts[27].split()
    (corpus / "t27.txt").write_text(" ".join([*words[:2], "yellow", *words[2:]]))
    data = (corpus / "t28.wav").read_bytes()
    (corpus / "t28.wav").write_bytes(data[: len(data) * 3 // 4])
    (corpus / "t29.lab").write_text("#\n0.5 1 pau\n1.0 1 spn\n1.5 1 aa\n")
    sounds[23] = (sounds[23] * 8).clip(-1, 1)
    sounds[24] = np.concatenate([sounds[24], np.zeros(6000), sounds[0][3000:9000], np.zeros(4000)])
    sounds[25] = np.zeros(32_000)
    for n in (23, 24, 25):
        soundfile.write(corpus / f"t{n}.wav", sounds[n], 16_000)
    soundfile.write(corpus / "t26.wav", resample(sounds[26], 16_000, 44_100), 44_100)
    result = CliRunner().invoke(cli, ["build", str(corpus), "-o", str(corpus / "x"), "--jobs", "1"])
    assert result.exit_code == 0, result.output
    rows = [row.split(maxsplit=2) for row in result.stderr.splitlines()]
    notes = {row[1].rstrip(":"): row[2] for row in rows if row[0] in ("Skipped", "Warning:")}
    return unitsel.load(corpus / "x")._data, notes, sounds


def heard_samples(data, name):
    """Which samples of a take any search could reach, with the pauses beside units."""
    units, number = data.inventory.units, data.sources.ids.index(name)
    reached = np.isin(np.arange(len(units)), data.inventory.members)
    reached[1:] |= units.continued[:-1]
    heard = np.zeros(len(data.sound.samples), bool)
    for first, end in (units.spans + units.pause_samples * [-1, 1])[reached]:
        heard[max(first, 0) : end] = True
    return heard[data.sources.origins[number] : data.sources.origins[number + 1]]


def test_a_right_word_is_not_named_for_its_rare_phones(built):
    data, notes, _ = built
    assert "t33" in data.sources.ids  # "joined" has the corpus's rarest vowel
    assert "t33" not in notes


def test_wrong_texts_are_named_and_left_out(built):
    data, notes, _ = built
    named = {name for name, note in notes.items() if "does not match" in note}
    assert {"t20", "t21", "t22"} <= named
    assert len(named - {"t20", "t21", "t22", "t24", "t27", "t28"}) <= 2
    assert "silent" in notes["t25"]
    assert set(data.sources.ids) == {f"t{n}" for n in range(TAKES)} - {"t20", "t21", "t25"}


def test_a_word_that_was_never_said_is_named_and_only_its_units_are_kept_out(built):
    data, notes, _ = built
    assert "'yellow'" in notes["t27"]
    units, first = data.inventory.units, data.sources.ids.index("t27")
    own = np.flatnonzero(data.sources.take_at(units.spans[:, 0]) == first)
    phones = " ".join(data.phone_set.names[state // 3] for state in units.phone_states[own[::3]])
    start = 3 * phones[: phones.index("y eh l ow")].count(" ")
    spans = units.spans[own[start : start + 12]] - data.sources.origins[first]
    heard = heard_samples(data, "t27")
    assert not heard[spans.min() : spans.max()].any()
    assert heard.mean() > 0.15


def test_the_end_of_a_take_that_was_cut_off_is_kept_out(built):
    data, notes, _ = built
    assert "stops before its text" in notes["t28"]
    assert not heard_samples(data, "t28")[-4000:].any()


def test_a_span_labelled_as_an_unknown_word_is_kept_out(built):
    heard = heard_samples(built[0], "t29")
    assert heard.any()
    assert not heard[8000:16_000].any()


def test_clipped_units_cannot_be_reached(built):
    data, notes, sounds = built
    heard = heard_samples(data, "t23")
    assert "clipped" in notes["t23"]
    assert heard.any()
    assert np.abs(sounds[23][heard]).max() < 1


def test_a_word_in_the_closing_silence_is_never_heard(built):
    assert not heard_samples(built[0], "t24")[-10_000:].any()


def test_a_take_at_another_rate_is_resampled_and_named(built):
    data, notes, sounds = built
    origin = data.sources.origins[data.sources.ids.index("t26")]
    kept = data.sound.samples[origin : origin + len(sounds[26])]
    assert "44100 Hz" in notes["t26"]
    assert abs(np.corrcoef(kept, sounds[26])[0, 1]) > 0.99
