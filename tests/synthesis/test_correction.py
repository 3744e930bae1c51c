import json
import logging
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from scipy.ndimage import gaussian_filter1d

import unitsel
from tests.released import speaker
from tests.signals import median_f0
from unitsel.cli import cli
from unitsel.dsp.resampling import resample
from unitsel.evaluation import tally
from unitsel.evaluation.measures import spoken_tallies
from unitsel.formats.corpus import read_corpus
from unitsel.synthesis import _correction
from unitsel.synthesis.delivery import Delivery
from unitsel.voice.envelopes import knot_times

TEXT = "The birch canoe slid on the smooth planks."
FORMAT_1 = Path(__file__).parent.parent / "released" / "format-1" / "whole.voice"


def corrections_db(speech):
    return np.array([unit.correction_db for unit in speech.units])


def test_the_kernel_is_interpolation_a_gate_and_a_gaussian():
    random = np.random.default_rng(0)
    borders = np.cumsum(random.uniform(100, 700, 14))
    units = np.delete(np.column_stack([borders[:-1], borders[1:]]), 6, axis=0)  # a pause
    centres, knots = 160 * (np.arange(40) + 0.5), knot_times(units)
    measured, predicted = (random.normal(0, 3, (len(x), 5)).astype("f") for x in (centres, knots))
    mean, scales, shares = random.random((3, 5), "f")
    freedom, wanted = random.random(len(units)), mean + scales * predicted
    found = _correction.smoothed_errors(
        *(measured, centres, predicted, mean, scales, shares, knots, units, freedom),
        quietest_db=-3,
        deviation_frames=1.5,
    )

    def smoothed(values, deviation):
        return gaussian_filter1d(values, deviation, axis=0, mode="constant", truncate=3)

    inside = (units[:, :1] <= centres) & (centres < units[:, 1:])
    gate = smoothed(freedom @ inside * (measured[:, 0] > -3), 1)
    between = np.column_stack([np.interp(centres, knots, column) for column in wanted.T])
    np.testing.assert_allclose(
        found, smoothed(gate[:, None] * shares * (between - measured), 1.5), atol=1e-4
    )
    sizes = _correction.rms_by_unit(found, centres, units)
    for size, frames in zip(sizes, inside, strict=True):
        if frames.any():
            assert size == pytest.approx(np.sqrt((found[frames] ** 2).sum(axis=1).mean()), 1e-4)


def test_it_brings_poor_units_closer_to_unseen_recordings(voice, references):
    def distortion_db(correction):
        delivery = Delivery(target="senone", correction=correction)
        takes = [
            spoken_tallies(voice._data, voice._engine.speak(each.utterance, delivery), each)
            for each in references
        ]
        return tally.pool_figures(takes)["mcd_db"]

    assert distortion_db(0.6) < distortion_db(0) - 0.2


@pytest.mark.parametrize("how", [{}, {"rate": 2}, {"rate": 0.5}, {"pitch": 5}, {"pitch": -5}])
def test_the_strength_scales_it_and_nothing_else(voice, how):
    none, half, whole = (voice.say(TEXT, correction=part, **how) for part in (0, 0.5, None))
    assert not corrections_db(none).any()
    assert 2 < corrections_db(whole).mean() < 12
    np.testing.assert_allclose(corrections_db(half), corrections_db(whole) / 2, atol=1e-4)
    assert 0 < np.std(half.samples - none.samples) < np.std(whole.samples - none.samples)
    assert [(u.unit, u.end) for u in none.units] == [(u.unit, u.end) for u in whole.units]
    assert abs(20 * np.log10(whole.samples.std() / none.samples.std())) < 4


def test_a_recorded_sentence_is_not_corrected(voice, small_corpus):
    speeches = {take.text: voice.say(take.text) for take in read_corpus(small_corpus).takes[:20]}
    whole = {t: s for t, s in speeches.items() if sum(unit.join for unit in s.units) == 1}
    assert len(whole) > 5
    for text, speech in whole.items():
        np.testing.assert_array_equal(speech.samples, voice.say(text, correction=0).samples)
        assert not corrections_db(speech).any()


def test_a_given_pitch_is_kept(voice):
    speech = voice.say("_ 100\nm 90 0 150\naa 400\nn 90 100 150\n_ 100\n", labelled=True)
    assert corrections_db(speech).mean() > 1
    assert median_f0(speech.samples, 16_000) == pytest.approx(150, rel=0.02)


def test_a_sound_shorter_than_a_frame_is_spoken(voice):
    assert 0 < voice.say("_ 1\naa 4 0 150\n_ 1\n", labelled=True).seconds < 0.01


@pytest.mark.parametrize("rate", [22_050, 48_000])
def test_it_works_at_other_rates(rate, tmp_path):
    lexicon = speaker.write_corpus(tmp_path)
    for path in tmp_path.glob("*.wav"):
        soundfile.write(path, resample(*soundfile.read(path, dtype="float32"), rate), rate)
    voice = unitsel.build(
        tmp_path, tmp_path / "a.voice", language="qaa", lexicon=lexicon, sample_rate=rate, jobs=1
    )
    speech = voice.say("Susimi masumisa.")
    assert speech.sample_rate == rate
    assert corrections_db(speech).mean() > 0.5
    narrow = resample(speech.samples, rate, speaker.RATE)
    for phone in (phone for phone in speech.phones if phone.text != "pau"):
        inside = narrow[round(phone.start * speaker.RATE) : round(phone.end * speaker.RATE)]
        assert speaker.likeliest_phone(inside[80:-80]) == phone.text


def test_a_format_1_voice_speaks_without_it_and_says_so(caplog):
    voice = unitsel.load(FORMAT_1)
    with caplog.at_level(logging.WARNING):
        plain = voice.say("Susimi.")
        assert not caplog.text
        np.testing.assert_array_equal(voice.say("Susimi.", correction=1).samples, plain.samples)
    assert "Build it again" in caplog.text
    assert not corrections_db(plain).any()


def test_the_trace_shows_it(voice, voice_path, tmp_path):
    files = ["-v", voice_path, "-o", tmp_path / "a.wav", "--trace", tmp_path / "a.json"]
    result = CliRunner().invoke(cli, ["say", TEXT, "--correction", "0.5", *map(str, files)])
    assert result.exit_code == 0
    traced = [u["correction_db"] for u in json.loads((tmp_path / "a.json").read_text())["units"]]
    assert traced == pytest.approx(corrections_db(voice.say(TEXT, correction=0.5)))
