import io
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from unitsel.cli import cli
from unitsel.prosody.trees import MODELS

TEXT = "Good morning. Is anyone there? Please hold."


@pytest.fixture
def run(voice_path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments, code=0, **how):
        voice = [] if command == "info" else ["-v"]
        result = CliRunner().invoke(
            cli, [command, *voice, str(voice_path), *arguments], catch_exceptions=False, **how
        )
        assert result.exit_code == code, result.output
        return result

    return run


def test_every_route_gives_the_same_sound(run, voice, tmp_path):
    run("say", TEXT, "-o", "a.wav")
    (tmp_path / "labels.txt").write_text(run("label", TEXT).stdout)
    (tmp_path / "list.txt").write_text(f"c|{TEXT}\n")
    run("say", "--labels", "labels.txt", "-o", "b.wav")
    run("say", "--batch", "list.txt", "-d", ".")
    assert len({(tmp_path / f"{name}.wav").read_bytes() for name in "abc"}) == 1
    samples, rate = soundfile.read("a.wav")
    assert rate == voice.sample_rate
    np.testing.assert_allclose(samples, voice.say(TEXT).samples, atol=2e-5)
    piped = run("say", "-o", "-", input=TEXT).stdout_bytes
    np.testing.assert_array_equal(soundfile.read(io.BytesIO(piped))[0], samples)


def test_the_trace_leads_to_the_recordings(run, small_corpus, tmp_path):
    run("say", TEXT, "-o", "a.wav", "--trace", "a.json")
    units = json.loads((tmp_path / "a.json").read_text())["units"]
    assert np.all(np.diff([unit["start"] for unit in units]) > 0)
    assert units[-1]["end"] == pytest.approx(soundfile.info("a.wav").duration, abs=0.4)
    for unit in units:
        assert set(MODELS) < set(unit["costs"])
        assert (
            0
            <= unit["source_start"]
            < unit["source_end"]
            <= (small_corpus / unit["file"]).stat().st_size / 8000
        )


def test_a_bad_row_does_not_stop_a_batch(run, tmp_path):
    (tmp_path / "list.txt").write_text("a|One.\nb|?!\nc|Three.\n")
    assert "b: there is nothing" in run("say", "--batch", "list.txt", "-d", "out", code=1).stderr
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == ["a", "c"]


def test_info(run):
    facts = json.loads(run("info", "--json").stdout)
    assert set(facts["leaves"]) == set(MODELS)
    assert facts["units"] > facts["senones"] > facts["utterances"] > 20
    assert 2 * 16_000 * facts["seconds"] < facts["inventory_bytes"] < facts["file_bytes"]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["?!", "-o", "a.wav"], 1),
        (["-i", "absent.txt", "-o", "a.wav"], 1),
        (["Hi", "-i", "a.txt", "-o", "a.wav"], 2),
        (["Hi", "--rate", "0", "-o", "a.wav"], 2),
        (["--batch", "list.txt"], 2),
    ],
)
def test_mistakes_leave_no_file(run, tmp_path, arguments, code):
    assert "Error" in run("say", *arguments, code=code).stderr
    assert not list(tmp_path.iterdir())
