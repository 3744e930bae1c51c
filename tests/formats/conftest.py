import pytest

from unitsel.formats.corpus import CorpusOptions, read_corpus


@pytest.fixture
def read(tmp_path):
    """Read a corpus of the given text files and (empty) recordings."""

    def read(texts, *recordings, **choices):
        for name, content in (texts | dict.fromkeys(recordings, b"")).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_corpus(tmp_path, CorpusOptions(**choices))

    return read
