import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from scipy.signal import istft, stft

from tests.signals import noise
from unitsel.cli import cli
from unitsel.dsp.resampling import resample
from unitsel.formats.corpus import read_corpus
from unitsel.parallel.workers import Workers
from unitsel.training.checks.scan import scan


def check(folder, *arguments, code=0):
    result = CliRunner().invoke(cli, ["check", str(folder), *arguments], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.output


def by_id(problems):
    return {problem["id"]: problem["reason"] for problem in problems}


def whispered(samples):
    """Noise under the same formants."""
    envelope = np.abs(stft(samples, nperseg=48, nfft=256)[2])
    hiss = stft(noise(len(samples) / 16_000 + 1), nperseg=48, nfft=256)[2]
    return 300 * istft(envelope * hiss[:, : envelope.shape[1]], nperseg=48, nfft=256)[1]


def test_each_fault_is_named_with_its_reason(copy_takes, tmp_path):
    sounds = copy_takes(tmp_path, 12)
    padded = np.pad(sounds[6], 8000)
    for n, (samples, rate) in enumerate(
        [
            (np.zeros(0), 16_000),
            (np.zeros(32_000), 16_000),
            (sounds[2][8000:8960], 16_000),
            (whispered(sounds[3]), 16_000),
            ((sounds[4] * 8).clip(-1, 1), 16_000),
            (resample(sounds[5], 16_000, 44_100), 44_100),
            (padded + noise(len(padded) / 16_000 + 1, level=0.02)[: len(padded)], 16_000),
            (np.zeros(121 * 8000), 8000),
        ]
    ):
        soundfile.write(tmp_path / f"t{n}.wav", samples, rate, "FLOAT")
    (tmp_path / "t8.wav").write_bytes(b"")
    (tmp_path / "t9.txt").write_text("The zorblatt is here.")
    (tmp_path / "t10.txt").write_text("Far too many words. " * 20)
    report = check(tmp_path, "--json")
    skipped, warnings = by_id(report["skipped"]), by_id(report["warnings"])
    expected = {0: "no sound", 1: "silent", 2: "60 ms", 3: "whispered", 7: "over 120 s", 8: "empty"}
    for n, words in (expected | {10: "too short for its text"}).items():
        assert words in skipped[f"t{n}"]
    for n, words in {4: "clipped", 5: "44100 Hz", 6: "noisy", 9: "zorblatt"}.items():
        assert words in warnings[f"t{n}"]
    assert (report["used"], report["sample_rate"], "t11" in warnings) == (5, 16_000, False)
    assert "thin coverage" in warnings["*"]


def test_a_take_is_the_same_in_any_depth_format_and_channel(copy_takes, tmp_path, english):
    copy_takes(tmp_path, 6)
    samples = soundfile.read(tmp_path / "t0.wav")[0]
    soundfile.write(tmp_path / "t1.wav", samples, 16_000, "PCM_24")
    soundfile.write(tmp_path / "t2.wav", samples, 16_000, "FLOAT")
    soundfile.write(tmp_path / "t3.wav", samples, 16_000, format="FLAC")
    soundfile.write(tmp_path / "t4.wav", np.column_stack([0 * samples, samples]), 16_000)
    soundfile.write(tmp_path / "t5.wav", np.column_stack([samples, -samples]), 16_000)
    takes = scan(read_corpus(tmp_path), english, Workers()).takes
    assert len(takes) == 6
    for take in takes:
        np.testing.assert_array_equal(take.recording.audio.read()[0], samples)


def test_clipping_is_found_after_resampling_or_coding_at_a_lower_level(copy_takes, tmp_path):
    for n, samples in enumerate(copy_takes(tmp_path, 8)[:4]):
        clipped = (3 * samples / np.abs(samples).max()).clip(-1, 1) / 2
        rate, form = [(22_050, "WAV"), (16_000, "MP3")][n % 2]
        soundfile.write(tmp_path / f"t{n}.wav", resample(clipped, 16_000, rate), rate, format=form)
    warnings = check(tmp_path, "--json")["warnings"]
    assert [w["id"] for w in warnings if "clipped" in w["reason"]] == ["t0", "t1", "t2", "t3"]


def test_the_takes_are_listed_with_their_texts_and_a_torn_file_is_named(copy_takes, tmp_path):
    copy_takes(tmp_path, 3)
    data = (tmp_path / "t1.wav").read_bytes()
    (tmp_path / "t1.wav").write_bytes(data[: len(data) * 3 // 4])
    takes = [{"id": f"t{n}", "text": (tmp_path / f"t{n}.txt").read_text()} for n in range(3)]
    report = check(tmp_path, "--json")
    assert report["takes"] == takes
    assert "cut off" in by_id(report["warnings"])["t1"]
    assert f"t1 should say: {takes[1]['text']}" in check(tmp_path)


def test_texts_that_are_all_other_takes_are_doubted(small_corpus, english):
    corpus = read_corpus(small_corpus)
    texts = np.random.default_rng(0).permutation([take.text for take in corpus.takes]).tolist()
    mixed = tuple(replace(take, text=text) for take, text in zip(corpus.takes, texts, strict=True))
    for takes, is_doubted in ((corpus.takes, False), (mixed, True)):
        warnings = scan(replace(corpus, takes=takes), english, Workers()).warnings
        assert any("longer texts" in warning.reason for warning in warnings) == is_doubted


def test_a_segment_is_read_from_its_channel(copy_takes, tmp_path, english):
    first, second = (samples[:16_000] for samples in copy_takes(tmp_path, 2))
    soundfile.write(tmp_path / "day.wav", np.column_stack([first, second / 4]), 16_000, "FLOAT")
    (tmp_path / "wav.scp").write_text("day day.wav")
    (tmp_path / "text").write_text("a One.")
    (tmp_path / "segments").write_text("a day 0 1 1")
    (take,) = scan(read_corpus(tmp_path), english, Workers()).takes
    np.testing.assert_array_equal(take.recording.audio.read()[0], second / 4)


def test_segments_are_cut_from_a_long_recording(copy_takes, tmp_path, english):
    first, second = copy_takes(tmp_path, 2)
    soundfile.write(tmp_path / "day.flac", np.concatenate([first, second]), 16_000)
    cut = len(first) / 16_000
    (tmp_path / "wav.scp").write_text("day day.flac")
    (tmp_path / "text").write_text("a One.\nb Two.\nc Three.")
    (tmp_path / "segments").write_text(f"a day 0 {cut}\nb day {cut} -1\nc day 1 99")
    found = scan(read_corpus(tmp_path), english, Workers())
    np.testing.assert_allclose(found.takes[1].recording.audio.read()[0], second, atol=1e-4)
    assert found.takes[0].recording.seconds == pytest.approx(cut)
    assert "from 1.00 to 99.00 s" in found.skipped[0].reason


def test_orphans_alone_are_listed_and_fail(tmp_path):
    (tmp_path / "take_01.wav").touch()
    (tmp_path / "take01.txt").write_text("One.")
    assert list(by_id(check(tmp_path, "--json", code=1)["skipped"])) == ["take01", "take_01"]
    assert "take_01.wav has no text" in check(tmp_path, code=1)


def test_proposed_sentences_bring_what_is_missing(copy_takes, tmp_path):
    copy_takes(tmp_path / "corpus", 8)
    known = (tmp_path / "corpus/t7.txt").read_text()
    best = '"Boys enjoy beige\ntreasure," they think.'
    (tmp_path / "book.txt").write_text(f"{known} {best} Oh. Zorblatt joins the vision.\n\n{best}")
    report = check(tmp_path / "corpus", "--propose", str(tmp_path / "book.txt"), "--json")
    assert {"oy", "zh"} <= set(report["missing_phones"])
    assert report["proposed"] == [best.replace("\n", " "), known]
