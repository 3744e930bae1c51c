import json
import shutil
from dataclasses import dataclass, replace

import numpy as np
import pytest
import soundfile
from scipy.signal import freqz, lfilter

from unitsel.dsp import features
from unitsel.evaluation import tally
from unitsel.evaluation.measures import (
    FIGURE_FORMATS,
    dtw_tallies,
    score_generator,
    spoken_tallies,
)
from unitsel.evaluation.references import read_references
from unitsel.formats.audio import read_audio
from unitsel.parallel.workers import Workers
from unitsel.prosody.example import Example
from unitsel.synthesis.delivery import Delivery


@dataclass
class Copier:
    """Predicts one example, wrong by known amounts."""

    example: Example
    hertz: float

    def durations(self, context):
        return self.example.state_frames + np.where(context.is_speech, 1, 99)[:, None]

    def pitch(self, context, state_frames):
        assert (state_frames == self.example.state_frames).all()
        return np.log(np.exp(self.example.log_f0) + np.where(self.example.voiced, self.hertz, 99))


def test_a_generators_known_errors_are_found_without_pauses_or_unvoiced_frames(references):
    example = references[0].example
    found = score_generator(Copier(example, 7), [example])
    sizes = example.context.syllable_sizes
    assert found["f0_rmse_hz"] == pytest.approx(7, abs=0.01)
    assert found["f0_corr"] == pytest.approx(1)
    assert found["phone_duration_rmse_ms"] == pytest.approx(30)
    assert found["syllable_duration_rmse_ms"] == pytest.approx(30 * np.sqrt(np.mean(sizes**2)))


@pytest.fixture
def playback(voice, references):
    """A recording passed off as speech, a tenth of a second late."""
    reference = references[0]
    speech = voice._engine.speak(reference.utterance, Delivery())
    samples, rate = read_audio(reference.take.audio)
    seconds = reference.example.spoken_spans / 100 + 0.1
    return replace(speech, samples=np.pad(samples, (rate // 10, 0)), seconds=seconds)


def test_a_recording_is_no_distance_from_itself(voice, references, playback):
    found = tally.pool_figures([spoken_tallies(voice._data, playback, references[0])])
    assert found["mcd_db"] < 0.5
    assert found["f0_rmse_hz"] < 0.5
    assert found["syllable_duration_rmse_ms"] < 1e-6
    assert (
        tally.pool_figures([dtw_tallies(voice._data, playback, references[0])])["mcd_dtw_db"] < 0.5
    )


def test_distortion_is_the_spread_in_decibels_of_a_known_filter(voice, references, playback):
    tilted = replace(playback, samples=lfilter([1, -0.6], 1, playback.samples).astype(np.float32))
    hertz = 700 * (10 ** (features.band_centres_mel() / 2595) - 1)
    response_db = 20 * np.log10(np.abs(freqz([1, -0.6], worN=hertz, fs=16000)[1]))
    found = tally.pool_figures([spoken_tallies(voice._data, tilted, references[0])])
    assert found["mcd_db"] == pytest.approx(response_db.std(), rel=0.1)


def test_a_step_of_level_at_a_join_is_measured(voice, references, playback):
    rate = voice.sample_rate
    time = np.arange(len(playback.samples)) / rate
    unit = int(np.flatnonzero(~playback.targets.opens)[10])
    late = time >= playback.seconds[unit, 0]
    buzz = sum(np.sin(2 * np.pi * 200 * n * time + n * n) / n for n in range(1, 39))
    joins = playback.targets.opens | (np.arange(len(playback.seconds)) == unit)
    stepped = replace(
        playback,
        samples=(buzz * np.where(late, 0.2, 0.1)).astype(np.float32),
        path=replace(playback.path, joins=joins),
    )
    found = tally.pool_figures([spoken_tallies(voice._data, stepped, references[0])])
    assert found["joins_per_second"] == pytest.approx(1 / np.diff(playback.seconds).sum())
    assert found["join_level_db"] == pytest.approx(6.02, abs=0.3)
    assert found["join_spectrum_db"] < 0.5
    assert found["join_pitch_semitones"] < 0.2


def test_pitch_is_measured_on_the_sound(voice, references):
    def error(semitones):
        speak, delivery = voice._engine.speak, Delivery(pitch=semitones)
        takes = [spoken_tallies(voice._data, speak(r.utterance, delivery), r) for r in references]
        return tally.pool_figures(takes)["f0_rmse_hz"]

    assert error(7) > 1.5 * error(0)


def test_eval_reports_every_figure_inside_its_interval(run, voice_path, held_out_corpus):
    result = run("eval", "-v", voice_path, held_out_corpus, "--json", "--jobs", 1)
    found = json.loads(result.stdout)
    assert "training set" not in result.stderr
    assert set(found["spoken"]["intervals"]) == set(FIGURE_FORMATS)
    assert found["predicted"]["f0_corr"] > 0.3
    for part in ("spoken", "predicted", "recorded"):
        for name, (low, high) in found[part]["intervals"].items():
            assert low < found[part][name] < high


def test_eval_follows_its_options(run, voice_path, held_out_corpus, tmp_path):
    for path in held_out_corpus.glob("take-0[01].*"):
        shutil.copy(path, tmp_path)
    call = ("eval", "-v", voice_path, tmp_path, "--jobs", 1, "--prosody")
    tables = [run(*call, "trees", "--cost", cost).stdout for cost in ("likelihood", "posterior")]
    assert "predicted" not in tables[0]
    assert tables[0].splitlines()[2:] != tables[1].splitlines()[2:]
    assert "no prosody 'tobi'" in run(*call, "tobi", code=1).stderr


def test_training_takes_are_known_under_another_name_or_format(
    run, voice, voice_path, small_corpus, held_out_corpus, tmp_path
):
    first, second = voice._data.sources.ids[:2]
    for suffix in (".g722", ".txt"):
        shutil.copy(small_corpus / f"{first}{suffix}", tmp_path / f"renamed{suffix}")
        shutil.copy(held_out_corpus / f"take-00{suffix}", tmp_path / f"{first}{suffix}")
    shutil.copy(small_corpus / f"{second}.txt", tmp_path)
    soundfile.write(tmp_path / f"{second}.flac", *read_audio(small_corpus / f"{second}.g722"))
    (tmp_path / "broken.wav").write_bytes(b"RIFF")
    (tmp_path / "broken.txt").write_text("Hello.")

    known = {r.take.id: r.in_voice for r in read_references(voice._data, tmp_path, Workers())}
    assert known == {"renamed": True, second: True, first: False}
    notes = run("eval", "-v", voice_path, tmp_path, "--jobs", 1).stderr
    assert "2 of these 3 takes" in notes
    assert "Skipped broken" in notes
