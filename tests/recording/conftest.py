"""Real takes for the tests to record, each with a room's noise around it."""

import subprocess
import sys
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest

from tools.review_takes import in_quiet_room, make_capture
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import read_corpus
from unitsel.recording.folder import RecordingFolder
from unitsel.recording.prompts import english_prompts
from unitsel.recording.session import RecordingSession


@pytest.fixture(scope="session")
def readings(small_corpus):
    """The samples, at 16 kHz, of takes that are one short sentence, by its text."""
    takes = (take for take in read_corpus(small_corpus).takes if ". " not in take.text)
    sounds = ((take.text, read_audio(take.audio)[0]) for take in takes)
    return {text: 0.7 * samples for text, samples in sounds if 1.5 < len(samples) / 16_000 < 5}


@pytest.fixture(scope="session")
def capture_of():
    def capture_of(samples, change=in_quiet_room):
        return make_capture(samples, 16_000, change)

    return capture_of


@pytest.fixture
def prompts(readings, tmp_path):
    path = tmp_path / "prompts.txt"
    path.write_text("\n".join(readings))
    return path


@pytest.fixture
def open_session(tmp_path, monkeypatch):
    few = "\n".join(english_prompts().splitlines()[:20])
    monkeypatch.setattr("unitsel.recording.prompts.english_prompts", lambda: few)

    @contextmanager
    def open_session(*arguments):
        with closing(RecordingFolder(tmp_path / "me")) as folder:
            yield RecordingSession(folder, *arguments)

    return open_session


@pytest.fixture(scope="session")
def record_server():
    @contextmanager
    def record_server(*arguments, port=0):
        """`unitsel record`, which is killed at the end. Gives its port."""
        command = [sys.executable, "-m", "unitsel", "record", *arguments, f"--port={port}"]
        with subprocess.Popen([*command, "--jobs=1"], stdout=subprocess.PIPE, text=True) as server:
            try:
                yield urlsplit(server.stdout.readline().strip()).port
            finally:
                server.kill()

    return record_server
