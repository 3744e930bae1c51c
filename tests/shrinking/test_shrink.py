import json
import re
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import unitsel
from tests.conftest import ROOT
from tests.signals import semitones_between, snr_db
from tools.sizes import codec_figures
from unitsel.cli import cli
from unitsel.cli.shrink import parse_size
from unitsel.dsp.features import cepstra_db
from unitsel.shrinking.models import with_smaller_models
from unitsel.storage.container import stored_bytes
from unitsel.voice.coded import Excitation

TEXT = "Please enter your password, and then press the pound key."
# Unlike any recording, and long enough that even a weak sub-cost changes many units.
NEW_TEXT = "The orchard is full of yellow butterflies, and seven children wander toward the river."
SIZES = {"300kB": "LPC with sub-band excitation", "1.6MB": "Opus", "9MB": "FLAC"}


def shrink(voice, size, output, *more, code=0):
    arguments = ["shrink", str(voice), "--size", size, "-o", str(output), "--jobs", "1", *more]
    result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture(scope="module", params=SIZES)
def shrunk(request, voice_path, tmp_path_factory):
    path = tmp_path_factory.mktemp("shrunk") / "small.voice"
    facts = json.loads(shrink(voice_path, request.param, path, "--json").stdout)
    return request.param, path, facts


@pytest.fixture(scope="module")
def small(shrunk):
    return unitsel.load(shrunk[1])


def test_the_budget_is_met_and_reported(shrunk, small, voice):
    size, path, facts = shrunk
    info = small.info()
    assert facts["inventory_bytes"] == info["inventory_bytes"] <= parse_size(size)
    assert (facts["coding"], facts["file_bytes"]) == (SIZES[size], path.stat().st_size)
    assert info["phones"] == voice.info()["phones"]
    if size == "300kB":
        assert info["inventory_bytes"] > 0.95 * parse_size(size)
        assert info["units"] < voice.info()["units"] / 4
        assert info["senones"] < voice.info()["senones"]
        assert info["prosody"] == ["template", "trees"]
        assert small._data.generators["template"].clauses is None
    if size == "9MB":
        assert info["prosody"] == voice.info()["prosody"]


def test_with_no_room_for_the_default_prosody_the_next_best_takes_its_place(voice):
    sizes = {name: stored_bytes(each) for name, each in voice._data.generators.items()}
    allowance = (sizes["joint"] + sizes["network"]) / 2
    generators = with_smaller_models(voice._data, int(1e6 + allowance / 0.35)).generators
    assert "network" not in generators
    assert next(iter(generators)) == "joint"


def test_the_decoded_sound_is_like_the_recorded(shrunk, small, voice):
    figures = codec_figures(voice._data, small._data)
    assert figures["filter_db"] < 2.5
    assert figures["cepstral_db"] <= {"300kB": 4, "1.6MB": 3, "9MB": 0}[shrunk[0]]


def test_units_are_traced_to_where_they_were_recorded(small, voice):
    """The loudest vowel, cut from the whole voice by its trace, is what the small one decodes."""
    whole, pieces = voice._data, []
    for unit in small.say(TEXT).units:
        origin = whole.sources.origins[whole.sources.ids.index(unit.take)]
        start, end = (int(origin + t * 16_000) for t in (unit.source_start, unit.source_end))
        pieces.append([v.sound.between(start, end) / 1.0 for v in (whole, small._data)])
    assert snr_db(*np.concatenate(pieces, axis=1)) > 5


def test_a_sentence_sounds_like_the_whole_voices(small, voice):
    from librosa.sequence import dtw

    def distance(first, second):
        costs, path = dtw(*(cepstra_db(s.samples).T for s in (first, second)))
        return costs[-1, -1] / len(path)

    own, other = small.say(TEXT), voice.say("Why would anybody shout at a goat in June?")
    assert distance(own, voice.say(TEXT)) < 0.7 * distance(own, other)


def test_the_options_of_say_work(small):
    plain = small.say(TEXT).samples
    assert np.array_equal(small.say(TEXT).samples, plain)
    assert len(small.say(TEXT, rate=0.5).samples) == pytest.approx(2 * len(plain), rel=0.02)
    higher = small.say(TEXT, pitch=4).samples
    assert semitones_between(plain, higher, 16_000) == pytest.approx(4, abs=0.2)
    assert small.say(TEXT, volume=0.5).samples.std() == pytest.approx(plain.std() / 2, rel=0.05)
    moved = small.say(TEXT, prosody_strength=1.0).samples
    assert not np.array_equal(moved, plain)
    assert moved.std() == pytest.approx(plain.std(), rel=0.4)


def test_each_cost_target_and_prosody_chooses_its_own_units(small):
    choices = [{}, {"cost": "likelihood"}, {"target": "senone"}]
    _, *other_prosodies = small.info()["prosody"]
    # A corpus may give `register` a weight of zero, and then it is `state`.
    choices += [{"prosody": name} for name in other_prosodies if name != "register"]
    speeches = [small.say(NEW_TEXT, **options) for options in choices]
    paths = [tuple(speech._pieces[0].path.units) for speech in speeches]
    for options, path, speech in zip(choices, paths, speeches, strict=True):
        assert paths.count(path) == 1, options
        assert speech.samples.std() == pytest.approx(speeches[0].samples.std(), rel=0.4), options


def test_only_the_chosen_units_are_decoded(small):
    path = small.say("Hello.")._pieces[0].path
    sound, spans = small._data.sound_of(path.units, path.joins)
    assert len(sound.samples) < np.diff(spans).sum() + (0.08 * path.joins.sum() + 0.4) * sound.rate


def test_a_damaged_one_speaks_or_is_refused(shrunk, tmp_path):
    command = [sys.executable, "-m", "tests.voice.mutate", shrunk[1], tmp_path / "x", "0", "40"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, len(run.stdout.splitlines())) == (0, 40), run.stderr
    assert "FAILED" not in run.stdout


def test_a_shrunk_voice_is_not_shrunk_again(shrunk, tmp_path):
    assert "already shrunk" in shrink(shrunk[1], "100kB", tmp_path / "x", code=1).stderr


def test_the_least_size_is_named_and_has_a_unit_for_each_senone(voice_path, tmp_path):
    refusal = shrink(voice_path, "1kB", tmp_path / "x", code=1).stderr
    assert not (tmp_path / "x").exists()
    report = shrink(voice_path, re.search(r"\d+kB", refusal)[0], tmp_path / "x").stdout
    assert re.search("lexicon bytes.*file bytes.*phrase table alone", report, re.DOTALL)
    least = unitsel.load(tmp_path / "x")
    assert np.median(np.diff(least._data.inventory.senone_starts)) == 1
    assert isinstance(least._data.sound.source, Excitation)
    assert least.say(TEXT).samples.std() > 0.02


def test_a_voice_that_fits_is_copied_and_never_overwritten(voice_path, tmp_path):
    shrink(voice_path, "1GB", tmp_path / "x")
    assert (tmp_path / "x").read_bytes() == voice_path.read_bytes()
    assert "another file" in shrink(tmp_path / "x", "1MB", tmp_path / "x", code=1).stderr


def test_sizes(voice_path, tmp_path):
    sizes = {"1MB": 10**6, "1.5 mb": 1_500_000, "300k": 300_000, "2MiB": 2**21, "4096": 4096}
    assert {size: parse_size(size) for size in sizes} == sizes
    for size in ("0", "-1MB", "big", "1,5MB", "nan"):
        assert "is no size" in shrink(voice_path, size, tmp_path / "x", code=2).stderr
