import numpy as np
import pytest
import soundfile
from G722 import G722

from unitsel.dsp.resampling import resample
from unitsel.errors import UnitselError
from unitsel.formats import audio
from unitsel.formats.audio import AudioInfo, audio_info, read_audio
from unitsel.formats.output import encode


def tone(rate=16_000):
    return (0.5 * np.sin(2 * np.pi * 440 * np.arange(rate) / rate)).astype(np.float32)


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("a.wav", "PCM_16"), ("a.wav", "PCM_24"), ("a.wav", "FLOAT"), ("a.flac", "PCM_16")],
)
def test_every_depth_gives_the_same_signal(tmp_path, name, subtype):
    soundfile.write(tmp_path / name, tone(22_050), 22_050, subtype)
    samples, rate = read_audio(tmp_path / name)
    assert (samples.dtype, rate) == (np.float32, 22_050)
    np.testing.assert_allclose(samples, tone(22_050), atol=2**-15)
    assert audio_info(tmp_path / name) == AudioInfo(rate=22_050, frames=22_050)


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (0.01, 1), (0, 1, 1, 0)])
def test_any_channels_give_mono_at_the_level_of_the_speech(tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(tone(), gains), 16_000, "FLOAT")
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], tone(), atol=1e-6)


def test_g722_gives_back_the_tone_that_was_encoded(tmp_path):
    path = tmp_path / "a.G722"
    path.write_bytes(G722(16_000, 64_000).encode((tone() * 32768).astype(np.int16)))
    samples, rate = read_audio(path)
    assert (rate, len(samples), audio_info(path).seconds) == (16_000, 16_000, 1.0)
    delay = 22  # of the codec's two filter banks
    np.testing.assert_allclose(samples[1000 + delay :], tone()[1000:-delay], atol=0.01)


@pytest.mark.parametrize("rate", [8_000, 16_000, 44_100])
def test_resampling_keeps_length_level_and_phase(rate):
    np.testing.assert_allclose(
        resample(tone(), 16_000, rate)[500:-500], tone(rate)[500:-500], atol=1e-3
    )


@pytest.mark.parametrize("read", [read_audio, audio_info])
@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), (b"", "empty"), (b"words" * 20, "as sound")]
)
def test_what_is_not_sound_is_named(tmp_path, read, content, cause):
    if content is not None:
        (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(UnitselError, match=rf"a\.wav: .*{cause}"):
        read(tmp_path / "a.wav")


def test_a_header_alone_is_no_samples(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros((0, 2)), 16_000)
    assert read_audio(tmp_path / "a.wav")[0].shape == (0,)


def test_nan_and_excess_are_refused(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", [0, np.nan, 0], 16_000, "FLOAT")
    with pytest.raises(UnitselError, match="not numbers"):
        read_audio(tmp_path / "a.wav")
    monkeypatch.setattr(audio, "MAX_SAMPLES", 2)
    with pytest.raises(UnitselError, match="over 2 samples"):
        read_audio(tmp_path / "a.wav")


@pytest.mark.parametrize("coding", ["GSM610", "G721_32"])
def test_a_wav_that_cannot_seek_is_read_whole_and_in_part(tmp_path, coding):
    soundfile.write(tmp_path / "a.wav", tone(8000), 8000, coding)
    whole, _ = read_audio(tmp_path / "a.wav")
    assert np.corrcoef(whole[:8000], tone(8000))[0, 1] > 0.9
    assert np.array_equal(read_audio(tmp_path / "a.wav", (0.25, 0.5))[0], whole[2000:4000])


def test_a_flac_from_a_pipe_is_refused_for_what_it_is(tmp_path):
    (tmp_path / "a.flac").write_bytes(b"".join(encode([tone(), tone()], 16_000, "flac")))
    with pytest.raises(UnitselError, match="does not state its length"):
        read_audio(tmp_path / "a.flac")
