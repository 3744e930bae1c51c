"""Real sentences joined into one recording, with the slips that readers make."""

import json
import re
import shutil

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from unitsel.cli import cli
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus

RATE = 16_000
INTRODUCTION, SKIPPED, REPEATED, COUGHED, MISREAD = 3, 10, 20, 30, 40


def run(*arguments, code=0):
    words = [*map(str, arguments), "--jobs", "1"]
    result = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.output


@pytest.fixture(scope="module")
def chapter(small_corpus, tmp_path_factory):
    """The folder, and the start, the end and the text (if any) of each thing said in it."""
    takes = [take for take in read_corpus(small_corpus).takes if len(take.text) < 120][:60]
    cough = np.random.default_rng(0).normal(0, 0.2, 5000) * np.hanning(5000)
    parts, lines = [], []
    for n, take in enumerate(takes):
        samples = np.pad(read_audio(take.audio)[0], 2400)
        if n == COUGHED:
            parts.append((np.pad(cough, 2400), None))
        parts += [(samples, take.text)] * {SKIPPED: 0, REPEATED: 2}.get(n, 1)
        longest = max(re.findall(r"\w+", take.text), key=len)
        lines.append(take.text.replace(longest, "umbrella") if n == MISREAD else take.text)
    folder = tmp_path_factory.mktemp("chapter")
    soundfile.write(folder / "one.flac", np.concatenate([samples for samples, _ in parts]), RATE)
    (folder / "one.txt").write_text("\n".join(lines[INTRODUCTION:]))
    times = np.cumsum([0, *(len(samples) / RATE for samples, _ in parts)])
    return folder, [(times[n], times[n + 1], text) for n, (_, text) in enumerate(parts)]


@pytest.fixture(scope="module")
def report(chapter, tmp_path_factory):
    output = tmp_path_factory.mktemp("takes")
    return run("cut", chapter[0], "-o", output, "--json") | {"output": output}


def test_each_take_holds_what_its_text_says_and_nothing_else(chapter, report):
    folder, truth = chapter
    whole = read_audio(folder / "one.flac")[0]
    for take in report["takes"]:
        (said,) = (t for a, b, t in truth if min(b, take["end"]) - max(a, take["start"]) > 0.25)
        assert take["text"] in said
        assert take["start"] > truth[INTRODUCTION][0] - 0.15
        samples = read_audio(report["output"] / f"{take['id']}.wav")[0]
        np.testing.assert_array_equal(samples, whole[round(take["start"] * RATE) :][: len(samples)])
        assert np.abs(samples[[*range(80), *range(-80, 0)]]).max() < 0.05
        assert (report["output"] / f"{take['id']}.txt").read_text() == take["text"] + "\n"
    kept = sum(len(take["text"].split()) for take in report["takes"])
    assert kept > 0.85 * len((folder / "one.txt").read_text().split())


def test_what_is_left_out_is_listed_with_its_times(chapter, report):
    truth = chapter[1]

    def reasons(n):
        middle = sum(truth[n][:2]) / 2
        return [
            each["reason"] for each in report["left_out"] if each["start"] < middle < each["end"]
        ]

    assert reasons(1) == reasons(COUGHED) == ["not in the script"]
    assert (reasons(REPEATED - 1), reasons(REPEATED)) == (["another reading is used"], [])
    assert any("umbrella" in each["text"] for each in report["left_out"])
    skipped = (chapter[0] / "one.txt").read_text().split("\n")[SKIPPED - INTRODUCTION]
    assert any(
        each["text"] == skipped and "not heard" in each["reason"] for each in report["left_out"]
    )


def test_check_and_so_a_build_cut_by_themselves_and_subtitles_may_be_late(chapter, tmp_path):
    folder, truth = chapter
    shutil.copy(folder / "one.flac", tmp_path)
    spoken = [each for each in truth[REPEATED:] if each[2]]
    clocks = [
        [f"00:{t // 60:02.0f}:{t % 60:06.3f}" for t in (a + 0.4, b + 0.4)] for a, b, _ in spoken
    ]
    cues = [f"{a} --> {b}\n{text}\n" for (a, b), (*_, text) in zip(clocks, spoken, strict=True)]
    (tmp_path / "one.srt").write_text("\n".join(cues))
    found = [take["text"] for take in run("check", tmp_path, "--json")["takes"]]
    assert sum(text in found for *_, text in spoken) >= 0.85 * len(spoken)


def test_another_script_is_refused_and_nothing_is_written(chapter, tmp_path):
    folder, truth = chapter
    soundfile.write(tmp_path / "one.wav", read_audio(folder / "one.flac", (0, 45))[0], RATE)
    (tmp_path / "one.txt").write_text("\n".join(text for *_, text in truth[-14:]))
    assert "script is not what is said" in run("cut", tmp_path, "-o", tmp_path / "out", code=1)
    assert not list(tmp_path.glob("out/*"))


def test_short_takes_are_copied_and_a_folder_in_use_is_left_alone(copy_takes, tmp_path):
    (samples,) = copy_takes(tmp_path / "in", 1)
    run("cut", tmp_path / "in", "-o", tmp_path / "out")
    np.testing.assert_array_equal(read_audio(tmp_path / "out/t0.wav")[0], samples)
    assert "already in use" in run("cut", tmp_path / "in", "-o", tmp_path / "out", code=1)
