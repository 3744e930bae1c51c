from dataclasses import replace

import pytest

from tools.load_server import serving
from unitsel.voice.data import open_voice


@pytest.fixture(scope="session")
def other_path(voice_path, tmp_path_factory):
    """A second voice, which pauses longer, has markup in its texts, and other recordings."""
    data = open_voice(voice_path)
    sources = replace(
        data.sources,
        ids=tuple(f"<img src=x>{name}" for name in data.sources.ids),
        files=tuple(f"<img src=x>{name}" for name in data.sources.files),
        digests=data.sources.digests[::-1],
    )
    speaker = replace(data.speaker, pause_seconds=1.0)
    path = tmp_path_factory.mktemp("other") / "slow one.voice"
    replace(data, sources=sources, speaker=speaker, credit="<img src=x>").save(path)
    return path


@pytest.fixture(scope="session")
def server(voice_path, other_path):
    with serving("-v", str(voice_path), "-v", str(other_path), "--jobs", "2") as server:
        yield server


@pytest.fixture(scope="session")
def strict_log(tmp_path_factory):
    """The file that takes the standard error of `strict`."""
    return tmp_path_factory.mktemp("strict") / "log.txt"


@pytest.fixture(scope="session")
def strict(voice_path, strict_log):
    """A server with a key and low limits."""
    options = ["--api-key", "sesame", "--queue", "1", "--max-characters", "50"]
    with (
        strict_log.open("w") as log,
        serving("-v", str(voice_path), *options, stderr=log) as server,
    ):
        yield server
