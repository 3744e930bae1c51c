import os
import shutil

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tools.review_takes import CHANGES
from unitsel.cli import cli
from unitsel.errors import UnitselError
from unitsel.formats.corpus import read_corpus
from unitsel.recording.prompts import english_prompts
from unitsel.text.language import load_language
from unitsel.training.checks.coverage import Coverage, propose_sentences, sentences_in


def next_prompt(session):
    return session.state()["prompt"]["text"]


@pytest.fixture
def read(readings, capture_of):
    def read(session, count=1):
        texts = []
        for _ in range(count):
            texts.append(text := next_prompt(session))
            assert session.record(text, capture_of(readings[text])) == ""
        return texts

    return read


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_the_shipped_prompts_are_easy_and_hold_every_phone():
    language, rows = load_language("en"), english_prompts().splitlines()
    sentences = list(sentences_in(english_prompts(), language))
    assert [sentence.text for sentence in sentences if sentence.is_easy] == rows
    assert len(set(rows)) == len(rows) >= 1000
    assert 0.09 < sum(row.endswith("?") for row in rows) / len(rows) < 0.11
    for phone in language.phone_set.names[1:]:
        assert sum(sentence.sounds[phone,] for sentence in sentences) >= 25


def test_prompts_come_in_the_order_that_check_proposes_across_restarts(open_session, prompts, read):
    with open_session(prompts) as session:
        texts = read(session, 3)
    with open_session() as session:
        texts += read(session, 3)
    language = session.language
    assert texts == propose_sentences(
        prompts.read_text(), Coverage.of([], language.phone_set), language, 6
    )
    corpus = read_corpus(session.folder.path)
    assert [take.text for take in corpus.takes] == texts
    assert not corpus.skipped


def test_the_users_phrases_come_first_however_short_or_strange(open_session, tmp_path):
    own = ["yes", "no thanks", "Siobhán Zorblatt", "I live on Quindlewop Road."]
    (tmp_path / "own.txt").write_text("\r\n".join(own), encoding="utf-16")
    with open_session(tmp_path / "own.txt") as session:
        session.add_phrase("Hi, Bo")
    with open_session() as session:
        offered = []
        for _ in range(6):
            offered.append(next_prompt(session))
            session.skip(offered[-1])
    assert offered[0] == "Hi, Bo"
    assert set(offered[1:5]) == set(own)
    assert offered[5] in english_prompts().splitlines()
    with open_session() as session:
        assert next_prompt(session) not in offered
        assert session.text_of(session.state()["back"]) == offered[-1]


@pytest.mark.parametrize(
    "phrase", ["Cafe\u0301 Rene\u0301", "0 100 go", "a | b", '"Hi," I said', "#1", "\ufeffHi you"]
)
def test_a_phrase_is_still_recorded_after_a_restart(open_session, readings, capture_of, phrase):
    with open_session() as session:
        text = session.add_phrase(phrase)
        if session.record(text, capture_of(next(iter(readings.values())))):
            session.keep(text)
    with open_session() as session:
        assert session.state(text)["prompt"]["take"] == "00001"


def test_a_faulty_take_replaces_nothing_until_it_is_kept(
    open_session, prompts, read, readings, capture_of
):
    with open_session(prompts) as session:
        (text,) = read(session)
        before, state = files_in(session.folder.path), session.state()
        loud = capture_of(readings[text], CHANGES["peaks 6 dB over full scale"])
        assert session.record(text, loud).startswith("Too loud")
        assert files_in(session.folder.path) == before
        session.keep(text)
        after = files_in(session.folder.path)
        assert after.keys() == before.keys()
        assert after["00001.wav"] == session.take_as_wav(text) != before["00001.wav"]
        assert session.state()["diphones"] == state["diphones"]


def test_a_failed_write_loses_neither_take(
    open_session, prompts, read, readings, capture_of, monkeypatch
):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    with open_session(prompts) as session:
        (text,) = read(session)
        before = files_in(session.folder.path)
        with monkeypatch.context() as patch, pytest.raises(UnitselError, match="No space"):
            patch.setattr(os, "fsync", disk_is_full)
            session.record(text, capture_of(0.8 * readings[text]))
        assert files_in(session.folder.path) == before
        session.keep(text)
        assert files_in(session.folder.path) != before


def test_a_kill_between_the_text_and_the_sound_leaves_no_orphan(open_session, prompts, read):
    with open_session(prompts) as session:
        texts = read(session, 2)
    (session.folder.path / "00002.wav").unlink()
    (session.folder.path / "00003.txt").write_text("Somebody's notes")
    with open_session() as session:
        assert read(session, 2)[0] == texts[1]
    takes = read_corpus(session.folder.path).takes
    assert [take.id for take in takes] == ["00001", "00002", "00004"]
    assert (session.folder.path / "00003.txt").read_text() == "Somebody's notes"


def test_doubted_takes_come_back_unless_read_again_meanwhile(
    open_session, prompts, read, readings, capture_of
):
    with open_session(prompts) as session:
        texts = read(session, 3)
        snapshot = session.snapshot()
        before = files_in(snapshot)
        session.record(texts[0], capture_of(0.8 * readings[texts[0]]))
        assert files_in(snapshot) == before != files_in(session.folder.path)
        session.set_doubts({"00001": "wrong", "00003": "wrong too"})
    with open_session() as session:
        assert session.state()["prompt"]["doubt"] == "wrong too"
        assert read(session) == [texts[2]]
        assert next_prompt(session) not in texts


def test_a_corpus_is_added_to_and_a_damaged_take_comes_back(open_session, small_corpus, tmp_path):
    shutil.copytree(small_corpus, tmp_path / "me")
    (tmp_path / "me/x.wav").write_bytes(b"RIFF")
    (tmp_path / "me/x.txt").write_text("This one is damaged.")
    with open_session() as session:
        assert 240 < session.state()["seconds"] < 270
        assert next_prompt(session) == "This one is damaged."


def test_a_take_with_damaged_samples_comes_back(open_session, tmp_path):
    (tmp_path / "me").mkdir()
    soundfile.write(tmp_path / "me/x.wav", np.full(16_000, np.nan), 16_000, "FLOAT")
    (tmp_path / "me/x.txt").write_text("This one is damaged.")
    with open_session() as session:
        assert next_prompt(session) == "This one is damaged."


@pytest.mark.parametrize(
    ("audio_name", "text_name"),
    [("A.WAV", "A.txt"), ("A.wav", "a.txt"), ("a.flac", "a.txt"), ("wav/a.wav", "text/a.txt")],
)
def test_a_take_from_elsewhere_is_redone_and_built_from(
    open_session, readings, capture_of, tmp_path, audio_name, text_name
):
    text, samples = next(iter(readings.items()))
    audio_path, text_path = tmp_path / "me" / audio_name, tmp_path / "me" / text_name
    for path in (audio_path, text_path):
        path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(audio_path, samples[:4000], 16_000)
    text_path.write_text(text)
    with open_session() as session:
        assert session.record(text, capture_of(samples)) == ""
        (take,) = read_corpus(session.snapshot()).takes
        assert (take.text, take.audio.read_bytes()) == (text, session.take_as_wav(text))


@pytest.mark.parametrize(
    ("language", "text", "sentences"),
    [
        ("zh", "今天天气很好。“我们去公园吧！”", {"今天天气很好。", "“我们去公园吧！”"}),
        ("es", "Hoy hace sol. ¿Vienes al parque?", {"Hoy hace sol.", "¿Vienes al parque?"}),
    ],
)
def test_another_language_is_remembered(open_session, tmp_path, language, text, sentences):
    if language == "es" and not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    (tmp_path / "own.txt").write_text(text, encoding="utf-8")
    with open_session(tmp_path / "own.txt", language) as session:
        session.skip(first := next_prompt(session))
    with open_session() as session:
        session.skip(second := next_prompt(session))
        assert {first, second} == sentences
        assert session.state()["prompt"] is None


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_british_english_gets_the_shipped_prompts(open_session):
    with open_session(None, "en-GB") as session:
        assert next_prompt(session) in english_prompts().splitlines()


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        ({"me": ""}, [], "is a file"),
        ({}, ["--language", "zh"], "--prompts FILE"),
        ({}, ["--language", "und"], "reads no text"),
        ({}, ["--prompts", "absent.txt"], "cannot be read"),
        ({"own.txt": "...\n"}, ["--prompts", "own.txt"], "nothing to read"),
        ({"me/.record.json": '{"skipped": [1]}'}, [], "is damaged"),
        ({"me/metadata.csv": "a|One two.\n", "me/wavs/a.wav": ""}, [], "Name a new folder"),
    ],
)
def test_mistakes_get_their_remedy(tmp_path, monkeypatch, files, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(content)
    result = CliRunner().invoke(cli, ["record", "me", "--port", "0", *arguments])
    assert result.exit_code == 1
    assert message in result.stderr


def test_one_folder_has_one_recorder(open_session, prompts):
    with open_session(prompts), pytest.raises(UnitselError, match="another"), open_session():
        pass
