import io
import json
import os
import re
import select
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from unitsel.cli import cli
from unitsel.formats.labels.textgrid import read_tiers

TEXT = "Good morning. Is anyone\nthere? Please hold.\n"


@pytest.fixture
def say(voice_path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def say(*arguments, code=0, **how):
        call = ["say", "-v", str(voice_path), *arguments]
        result = CliRunner().invoke(cli, call, catch_exceptions=False, **how)
        assert result.exit_code == code, result.output
        return result

    return say


def started(voice_path, *arguments):
    command = [sys.executable, "-m", "unitsel", "say", "-v", voice_path, *arguments]
    return subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, bufsize=0)


def test_a_pipe_has_the_samples_of_a_file(say, voice_path):
    say(TEXT + "привет", "-o", "a.wav")
    piped, notes = started(voice_path).communicate((TEXT + "привет").encode())
    np.testing.assert_array_equal(soundfile.read(io.BytesIO(piped))[0], soundfile.read("a.wav")[0])
    assert "привет" in notes.decode()


def test_lines_are_spoken_as_they_come(voice, voice_path, tmp_path):
    with started(voice_path, "--format", "pcm", "--timings", tmp_path / "t.json") as process:
        process.stdin.write(b"Hello\n")
        assert select.select([process.stdout], [], [], 120)[0], "no sound while the input is open"
        sound, _ = process.communicate(b"?!\nGoodbye")
    assert len(sound) == 2 * len(voice.say(["Hello", "Goodbye"]).samples)
    words = json.loads((tmp_path / "t.json").read_text())["words"]
    assert [(word["source"], word["span"]) for word in words] == [
        ("Hello", [0, 5]),
        ("Goodbye", [9, 16]),
    ]


def test_output_that_is_sent_to_a_file_has_its_length(say, voice_path, tmp_path):
    say(TEXT, "-o", "a.wav")
    with (tmp_path / "b.wav").open("wb") as file:
        command = [sys.executable, "-m", "unitsel", "say", "-v", voice_path, TEXT, "-o", "-"]
        subprocess.run(command, stdout=file, check=True)
    assert (tmp_path / "b.wav").read_bytes() == (tmp_path / "a.wav").read_bytes()


@pytest.mark.parametrize("text", ["-5 degrees", "-$3", "- milk", "-- and so", "-and then what"])
def test_text_may_open_with_a_dash(say, text):
    wanted = say("--pitch", "-5", "--", text).stdout_bytes
    assert say(text, "--pitch", "-5").stdout_bytes == wanted
    assert say("--pitch", "-5", text, "-o", "-").stdout_bytes == wanted


def test_a_wrong_option_is_still_no_text(say):
    assert "No such option" in say("--pich", code=2).stderr
    assert "requires an argument" in say("-5 degrees", "-o", code=2).stderr


def test_a_whole_document_needs_no_flag(say):
    markup = '<speak>one <break time="1s"/>\ntwo</speak>'
    result = say(markup)
    assert (result.stdout_bytes, result.stderr) == (say(markup, "--ssml").stdout_bytes, "")
    assert say(input=markup).stdout_bytes == result.stdout_bytes


def test_ssml_by_file_and_by_stdin(say, tmp_path):
    markup = 'one <prosody rate="slow">two</prosody>\nthree'
    (tmp_path / "a.ssml").write_text(markup)
    assert say("--ssml", "-i", "a.ssml").stdout_bytes == say("--ssml", input=markup).stdout_bytes
    (tmp_path / "a.ssml").write_text("\n<s>")
    assert "a.ssml, line 2" in say("--ssml", "-i", "a.ssml", code=1).stderr


def test_timings_in_json(say, tmp_path):
    say("Pay $4 now", "-o", "a.wav", "--timings", "a.json")
    timings = json.loads((tmp_path / "a.json").read_text())
    assert [w["text"] for w in timings["words"] if w["span"] == [4, 6]] == ["four", "dollars"]
    phones = timings["phones"]
    assert [p["start"] for p in phones] == pytest.approx([0, *(p["end"] for p in phones[:-1])])
    assert all(p["start"] < p["end"] for p in phones)
    assert phones[-1]["end"] == pytest.approx(soundfile.info("a.wav").duration, abs=1e-4)


def test_timings_in_a_textgrid_and_in_subtitles(say, tmp_path):
    markup = '"Pay <emphasis>$4</emphasis> &amp; go." <mark name="m"/>Is 1 &lt; 2?'
    for suffix in ("TextGrid", "srt", "vtt"):
        say(markup, "--ssml", "-o", "a.wav", "--timings", f"a.{suffix}")
    grid, srt, vtt = ((tmp_path / f"a.{s}").read_text("utf-8") for s in ("TextGrid", "srt", "vtt"))
    assert [tier.name for tier in read_tiers(grid, "")] == ["words", "phones", "offsets", "marks"]
    times = r"00:00:0\d,\d{3} --> 00:00:0\d,\d{3}"
    assert re.fullmatch(rf'1\n{times}\n"Pay \$4 & go."\n\n2\n{times}\nIs 1 ‹ 2\?\n', srt)
    assert vtt.startswith("WEBVTT\n\n1\n00:00:00.100 --> ")
    assert "Is 1 &lt; 2?" in re.sub("<[0-9:.]+>", "", vtt)
    say("--labels", "a.TextGrid", "-o", "b.wav")
    assert soundfile.info("b.wav").frames == pytest.approx(soundfile.info("a.wav").frames, abs=3)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("<think>Not this.</think>Go. <think>Nor\nthis.</think> Now.", "Go. Now."),
        ('Run it:\n\n```sh\nls > a\n```\n\n"Done."\n\n```\nls\n```', 'Run it: "Done."'),
        ("# Tea\n\n- Boil it.\n- See [this](http://a.b/c).", "Tea Boil it. See [this]."),
        ("One (two),\n(three) - four.", "One (two), (three) - four."),
    ],
)
def test_subtitles_of_a_document_show_only_what_is_spoken(say, tmp_path, text, shown):
    say(text, "-o", "a.wav", "--timings", "a.srt")
    assert " ".join(re.findall("-->.*\n(.*)", (tmp_path / "a.srt").read_text("utf-8"))) == shown


def test_a_gap_is_whole_samples_at_any_rate(voice):
    speech = voice.say('Go on.<break time="0.05s"/>Now.', ssml=True, sample_rate=22_050)
    assert (speech.words[2].start - speech.words[1].end) * 22_050 == pytest.approx(1102.5, abs=1)
    assert speech.phones[-1].end * 22_050 == pytest.approx(len(speech.samples))


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("a.wav", ["--sample-rate", "48000"], 48_000),
        ("a.wav", ["--format", "alaw"], 8000),
        ("a.flac", ["--sample-rate", "8000"], 8000),
        ("a.ogg", [], 16_000),
        ("a.mp3", [], 16_000),
    ],
)
def test_every_output_keeps_the_duration(say, voice, name, options, rate):
    say(TEXT, "-o", name, *options)
    samples, found = soundfile.read(name)
    assert found == rate
    assert len(samples) / rate == pytest.approx(voice.say(TEXT).seconds, abs=0.002)


def test_a_batch_takes_a_format_and_markup(say, voice, tmp_path):
    (tmp_path / "list.txt").write_text('a|One<break time="2s"/>two\n')
    say("--batch", "list.txt", "-d", ".", "--ssml", "--format", "ulaw")
    assert 2.4 < (tmp_path / "a.ulaw").stat().st_size / 8000 < 4


def test_playback_gives_a_player_the_sound(say, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "Install one of" in say(TEXT, "--play", code=1).stderr
    (tmp_path / "aplay").write_text(f"#!/bin/sh\nPATH={os.defpath} cat > played.wav\n")
    (tmp_path / "aplay").chmod(0o755)
    say(TEXT, "--play")
    assert (tmp_path / "played.wav").read_bytes() == say(TEXT).stdout_bytes


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["", "-o", "a.wav"], 1),
        (["Hi", "-o", "a.wma"], 1),
        (["Hi", "-o", "a.wav", "--timings", "a.txt"], 1),
        (["Hi", "-o", "a.ulaw", "--sample-rate", "16000"], 1),
        (["Hi", "-o", "a.wav", "--lexicon", "absent"], 1),
        (["Hi", "-o", "a.wav", "--format", "mp3"], 2),
        (["--labels", "a.lab", "--ssml", "-o", "a.wav"], 2),
    ],
)
def test_mistakes_are_explained_and_leave_no_file(say, tmp_path, arguments, code):
    assert "Error" in say(*arguments, code=code).stderr
    assert not list(tmp_path.iterdir())


def test_a_short_word_speaks_with_and_without_a_stop(voice):
    np.testing.assert_array_equal(voice.say("Zu").samples, voice.say("Zu.").samples)
    assert voice.say("Zu").samples.std() > 0.01


def test_dots_and_brackets_are_pauses_in_one_sentence(voice):
    (speech,) = voice.stream("Mr. Q. Fox waited... (briefly) and left.")
    pairs = zip(speech.words, speech.words[1:], strict=False)
    assert [word.text for word, after in pairs if after.start > word.end + 0.1] == [
        "waited",
        "briefly",
    ]


def test_endless_text_is_not_kept(say):
    def peak_bytes(words):
        tracemalloc.start()
        say("the calls go on " * (words // 4), "-o", "a.wav")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(1200) < 1.2 * peak_bytes(200)


def test_50_000_words_with_no_stop_come_in_pieces(voice):
    chunks = voice.stream("the calls go on " * 12_500)
    assert all(30 <= len(next(chunks).words) <= 60 for _ in range(3))
