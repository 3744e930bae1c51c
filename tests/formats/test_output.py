import io

import av
import numpy as np
import pytest
import soundfile

from tests.signals import snr_db, vowel
from unitsel import UnitselError
from unitsel.formats import wav
from unitsel.formats.output import AUDIO_FORMATS, encode, output_rate, save_audio, write_stream

RATE = 8000
SOUND = vowel(120, 180, seconds=6, rate=RATE)[0]
CHUNKS = np.split(SOUND, [16_001, 32_000])


def decoded(data, form):
    kind = AUDIO_FORMATS[form]
    if kind.coding in ("AAC", "G722"):
        with av.open(io.BytesIO(data), format="g722" if form == "g722" else None) as file:
            assert file.streams.audio[0].rate == output_rate(form, RATE)
            samples = np.concatenate([frame.to_ndarray()[0] for frame in file.decode(audio=0)])
        return np.pad(samples / 32768, (0, 50)) if form == "g722" else samples
    raw = {"samplerate": RATE, "channels": 1, "format": "RAW", "subtype": kind.coding}
    samples, rate = soundfile.read(io.BytesIO(data), **(raw if kind.container == "RAW" else {}))
    assert rate == RATE
    return samples


def snr_of_copy_db(samples):
    """How near decoded samples are to SOUND, after any delay that the coder has put first."""
    delay = 0
    if len(samples) > len(SOUND):
        delay = np.correlate(samples[:6399], SOUND[:4000]).argmax()
    assert len(SOUND) <= len(samples) < len(SOUND) + 3000
    return snr_db(SOUND, samples[delay:][: len(SOUND)])


@pytest.mark.parametrize("form", AUDIO_FORMATS)
def test_a_file_holds_the_sound(form, tmp_path):
    path = tmp_path / f"a{AUDIO_FORMATS[form].suffixes[0].upper()}"
    save_audio(path, CHUNKS, output_rate(form, RATE))
    least = {"wav": 60, "flac": 60, "pcm": 60, "ulaw": 30, "alaw": 30}.get(form, 12)
    assert snr_of_copy_db(decoded(path.read_bytes(), form)) > least


@pytest.mark.parametrize("form", AUDIO_FORMATS)
def test_a_stream_flows_before_its_end(form, tmp_path):
    waiting = list(CHUNKS)
    pieces = encode((waiting.pop(0) for _ in CHUNKS), output_rate(form, RATE), form)
    data = next(pieces)
    assert len(waiting) == 2
    data += b"".join(pieces)
    if form == "flac":
        # libsndfile cannot read it without the length, so the frames after the header are compared.
        save_audio(tmp_path / "a.flac", CHUNKS, RATE)
        assert data[42:] == (tmp_path / "a.flac").read_bytes()[42:]
    else:
        assert snr_of_copy_db(decoded(data, form)) > 12


def test_mu_law_in_a_wav(tmp_path):
    save_audio(tmp_path / "a.wav", CHUNKS, RATE, "ulaw")
    info = soundfile.info(tmp_path / "a.wav")
    assert (info.subtype, info.frames) == ("ULAW", len(SOUND))


@pytest.mark.parametrize("is_named", [True, False])
def test_a_wav_too_long_for_riff_is_rf64(tmp_path, monkeypatch, is_named):
    save_audio(tmp_path / "riff.wav", CHUNKS, RATE)
    monkeypatch.setattr(wav, "MAX_RIFF_BYTES", 40_000)
    monkeypatch.setattr(wav, "_BLOCK_BYTES", 7001)
    path = tmp_path / "long.wav"
    with path.open("wb") as file, open(file.fileno(), "wb", closefd=False) as unnamed:
        write_stream(file if is_named else unnamed, CHUNKS, RATE, "wav")
    assert (soundfile.info(path).format, soundfile.info(path).samplerate) == ("RF64", RATE)
    np.testing.assert_array_equal(soundfile.read(path)[0], soundfile.read(tmp_path / "riff.wav")[0])
    with pytest.raises(UnitselError, match="4 GiB"):
        save_audio(path, CHUNKS, RATE, "ulaw")


@pytest.mark.parametrize("form", ["wav", "flac", "m4a"])
def test_a_stream_into_a_file_is_that_file_unless_it_appends(tmp_path, form):
    save_audio(tmp_path / "saved", CHUNKS, RATE, form)
    for mode in ("wb", "ab"):
        with (tmp_path / mode).open(mode) as file:
            write_stream(file, CHUNKS, RATE, form)
    assert (tmp_path / "wb").read_bytes() == (tmp_path / "saved").read_bytes()
    assert (tmp_path / "ab").read_bytes() == b"".join(encode(CHUNKS, RATE, form))


def test_rates():
    assert [output_rate(form, 22_050) for form in ("sln", "sln16", "sln44")] == [
        8000,
        16_000,
        44_100,
    ]
    assert [output_rate(form, 22_050) for form in ("wav", "opus", "alaw")] == [22_050, 24_000, 8000]
    with pytest.raises(UnitselError, match="Use 8000"):
        output_rate("ulaw", 16_000, 16_000)


@pytest.mark.parametrize("name", ["a.mp3", "a.wav", "a.m4a"])
def test_a_failure_leaves_no_file(tmp_path, name):
    def failing():
        yield SOUND
        raise UnitselError("stop")

    with pytest.raises(UnitselError, match="stop"):
        save_audio(tmp_path / name, failing(), RATE)
    assert not list(tmp_path.iterdir())


def test_flac_has_high_rates_only_in_tens(tmp_path):
    save_audio(tmp_path / "a.flac", CHUNKS, output_rate("flac", RATE, 70_010))
    assert soundfile.info(tmp_path / "a.flac").samplerate == 70_010
    with pytest.raises(UnitselError, match="multiple of 10"):
        output_rate("flac", RATE, 70_001)
