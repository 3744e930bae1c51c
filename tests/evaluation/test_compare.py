import base64
import io
import json
import re
import shutil

import numpy as np
import pytest
import soundfile

from unitsel.costs.presets import with_tree_weight
from unitsel.evaluation import tally
from unitsel.evaluation.compare import (
    COMPARED_COSTS,
    PAPER_SHARES,
    Comparison,
    InputSentence,
    cost_shares,
    speak_pairs,
)
from unitsel.evaluation.finding import ERROR_NAMES, describe_finding
from unitsel.evaluation.measures import spoken_tallies
from unitsel.evaluation.plots import plot_gains, plot_shares
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus
from unitsel.prosody.trees import MODELS
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine


@pytest.fixture(scope="module")
def figures(compared):
    return json.loads((compared / "compare.json").read_text())


@pytest.fixture(scope="module")
def speeches(voice, sentences):
    return {
        cost: {name: voice.say(t, cost=cost, preset="paper") for name, t in sentences.items()}
        for cost in COMPARED_COSTS
    }


@pytest.mark.parametrize("cost", COMPARED_COSTS)
def test_the_files_hold_what_say_says(compared, speeches, cost):
    for name, speech in speeches[cost].items():
        samples, _ = read_audio(compared / cost / f"{name}.wav")
        np.testing.assert_allclose(samples, speech.samples, atol=1e-4)


@pytest.mark.parametrize("cost", COMPARED_COSTS)
def test_shares_and_negative_costs_are_those_of_the_trace(figures, speeches, cost):
    terms = [
        np.array([[unit.costs[model] for model in MODELS] for unit in speech.units])
        for speech in speeches[cost].values()
    ]
    parts = np.array([t.sum(axis=0) / t.sum() for t in terms])
    found = figures[cost]["shares"]
    assert [found[m]["mean"] for m in MODELS] == pytest.approx(parts.mean(axis=0))
    assert [found[m]["sd"] for m in MODELS] == pytest.approx(parts.std(axis=0, ddof=1))
    every = np.concatenate(terms)
    assert figures[cost]["negative_costs"] == pytest.approx(np.mean(every[every != 0] < 0))


def test_only_likelihood_costs_are_negative(figures):
    assert figures["posterior"]["negative_costs"] == 0 < figures["likelihood"]["negative_costs"]


def test_differing_units_are_counted(figures, speeches):
    first, second = (
        [u.unit for s in speeches[cost].values() for u in s.units] for cost in COMPARED_COSTS
    )
    assert 0 < figures["units_differing"] == pytest.approx(np.not_equal(first, second).mean())


def test_a_negative_total_has_a_negative_share_and_no_total_has_none():
    found = cost_shares(np.array([[-2.0, 6, 0, 0, 0, 0]]))
    assert [found[model]["mean"] for model in MODELS[:2]] == [-0.5, 1.5]
    assert cost_shares(np.zeros((2, 6)))[MODELS[0]] == {"mean": 0, "sd": 0}


def test_the_papers_shares_add_up():
    assert [sum(means) for means, _ in PAPER_SHARES.values()] == pytest.approx([1, 1], abs=0.002)


@pytest.fixture(scope="module")
def measured(run, voice_path, held_out_corpus, tmp_path_factory):
    """The figures and the report of `compare` on recordings."""
    folder = tmp_path_factory.mktemp("measured")
    call = ("compare", "-v", voice_path, held_out_corpus, "-o", folder, "--jobs", 1)
    found = json.loads(run(*call, "--json", "--samples", 1).stdout)
    return found, (folder / "report.html").read_text()


def measure(engine, references, delivery):
    return tally.summarise(
        [spoken_tallies(engine.voice, engine.speak(r.utterance, delivery), r) for r in references]
    )


def test_a_corpus_adds_the_measures_of_eval(voice, references, measured):
    found, report = measured
    first, second = (
        measure(voice._engine, references, Delivery(cost, preset="paper"))
        for cost in COMPARED_COSTS
    )
    for name in first["intervals"]:
        # The features are single precision, and the command sums them on one thread.
        assert found["difference"][name] == pytest.approx(second[name] - first[name], abs=1e-5)
    low, high = found["difference"]["intervals"]["mcd_db"]
    assert high - low < np.ptp(first["intervals"]["mcd_db"])
    assert report.count("<audio") == 3


def test_the_control_is_the_preset_with_no_trees(voice, references, measured):
    found, data = measured[0], voice._data
    weights = with_tree_weight(data.weights_for("paper", "posterior"), 0)
    engine = Engine(data.with_weights("paper", {"posterior": weights}))
    control = measure(engine, references, Delivery(preset="paper"))
    assert found["preset"] == "paper"
    for name in control["intervals"]:
        assert found["no_trees"]["spoken"][name] == pytest.approx(control[name], abs=1e-4)


def test_the_trees_steer_the_pitch_of_a_format_1_voice(run, shared, tmp_path):
    for take in read_corpus(shared / "corpora/slt/train").takes[-40:]:
        shutil.copy(take.audio, tmp_path)
        (tmp_path / f"{take.id}.txt").write_text(take.text)
    voice = shared / "released/format-1/slt-40.voice"
    call = ("compare", "-v", voice, tmp_path, "-o", tmp_path / "out", "--jobs", 1, "--samples", 1)
    found = json.loads(run(*call, "--json").stdout)
    for cost in COMPARED_COSTS:
        assert found[cost]["spoken"]["f0_corr"] > found["no_trees"]["spoken"]["f0_corr"] + 0.08


def test_the_report_opens_with_the_finding_and_a_plot(measured):
    found, report = measured
    said = describe_finding(found)
    assert len(re.findall(r"\.(?: |$)", said)) == 3
    assert f"{found['no_trees']['spoken']['f0_corr']:.2f} with no trees" in said
    assert report.index(said) < report.index("<img") < report.index("<table")


def test_the_bars_are_as_high_as_the_figures(measured):
    found = measured[0]
    gains = plot_gains(found).axes[0].containers[1].datavalues
    control, posterior = found["no_trees"]["spoken"], found["posterior"]["spoken"]
    assert gains == pytest.approx([100 * (1 - posterior[n] / control[n]) for n in ERROR_NAMES])
    own, papers, *_ = (bars.datavalues for bars in plot_shares(found).axes[0].containers)
    assert own == pytest.approx([found["likelihood"]["shares"][m]["mean"] for m in MODELS])
    assert papers == pytest.approx(PAPER_SHARES["likelihood"][0])


def test_the_finding_names_only_what_is_beyond_chance(measured):
    def verdict(sentences=6, **intervals):
        difference = {"intervals": dict.fromkeys(ERROR_NAMES, (-1, 1)) | intervals}
        return describe_finding(
            measured[0] | {"difference": difference, "sentences": sentences}
        ).split(". ")[-1]

    assert verdict() == "No difference between the two is beyond chance."
    assert "too few sentences" in verdict(sentences=5, mcd_db=(-2, -1))
    assert verdict(mcd_db=(-2, -1), joins_per_second=(-2, -1), f0_rmse_hz=(1, 2)) == (
        "Beyond chance, posterior costs give the lower spectral distortion and rate of joins; "
        "likelihood costs give the lower F0 error."
    )


def test_a_row_with_no_words_is_skipped(run, voice_path, tmp_path):
    listing = tmp_path / "list.txt"
    listing.write_text("a|...\nb|Oh.\n")
    result = run("compare", "-v", voice_path, listing, "-o", tmp_path)
    assert "Skipped a" in result.stderr
    assert "0.378 ± 0.033" in result.stdout
    assert "nan" not in result.stdout
    listing.write_text("a|...\n")
    result = run("compare", "-v", voice_path, listing, "-o", tmp_path, code=1)
    assert "nothing to say" in result.stderr


@pytest.mark.parametrize(
    "arguments", [["list"], ["a", "b", "-o", "out"], ["--answers", "a", "--samples", "3"]]
)
def test_bad_calls(run, arguments):
    assert "Usage" in run("compare", *arguments, code=2).stderr


def test_shares_per_vector_allow_for_fewer_syllables_than_phones(voice):
    text, delivery = "Seven seven.", Delivery(preset="paper")  # 4 syllables, 10 phones
    sentence = InputSentence("a", text, tuple(voice._data.read(text)))
    comparison = Comparison(voice._data, delivery)
    comparison.add(*speak_pairs(voice._engine, [sentence], delivery))
    found = comparison.summary()["posterior"]
    means = np.array([found["shares"][m]["mean"] for m in MODELS]) / [4, 3, 10, 9, 10, 9]
    per_vector = [found["per_vector_shares"][m]["mean"] for m in MODELS]
    assert per_vector == pytest.approx(means / means.sum())


def test_the_report_plays_only_a_takes_stretch_of_a_long_recording(
    run, voice_path, held_out_corpus, tmp_path
):
    take = read_corpus(held_out_corpus).takes[0]
    samples, rate = read_audio(take.audio)
    soundfile.write(tmp_path / "long.wav", np.pad(samples, 3 * rate), rate)
    (tmp_path / "wav.scp").write_text("long long.wav\n")
    (tmp_path / "segments").write_text(f"take long 3 {3 + len(samples) / rate}\n")
    (tmp_path / "text").write_text(f"take {take.text}\n")
    run("compare", "-v", voice_path, tmp_path, "-o", tmp_path / "out", "--jobs", 1)
    report = (tmp_path / "out/report.html").read_text()
    coded = re.search(r'aria-label="recorded" src="data:audio/flac;base64,([^"]+)', report)[1]
    played, _ = soundfile.read(io.BytesIO(base64.b64decode(coded)))
    np.testing.assert_allclose(played, samples, atol=1e-4)
