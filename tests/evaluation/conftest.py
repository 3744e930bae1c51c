import re
import shutil

import pytest
from click.testing import CliRunner

from unitsel.cli import cli
from unitsel.evaluation.references import read_references
from unitsel.formats.corpus import read_corpus
from unitsel.workers import Workers

SENTENCES = {
    "plain": "Seven old boats were waiting in the harbour, and nobody came to sail them.",
    "two": "Nobody is here. Would you like to leave a message?",
    "a&b'": '</script><script>document.title="run"</script> <img src=x> {{ 7 }} <!-- & more',
}


@pytest.fixture(scope="session")
def run():
    def run(*arguments, code=0):
        result = CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture(scope="session")
def held_out_corpus(prompts_corpus, small_corpus, tmp_path_factory):
    """Short prompts that the voice was not built from."""
    known = {take.text for take in read_corpus(small_corpus).takes}
    takes = [
        take
        for take in read_corpus(prompts_corpus).takes
        if take.text not in known and re.fullmatch(r"[A-Z]([a-z]* ){4,7}[a-z]+\.", take.text)
    ]
    folder = tmp_path_factory.mktemp("held-out")
    for n, take in enumerate(takes[:18]):
        shutil.copyfile(take.audio, folder / f"take-{n:02}.g722")
        (folder / f"take-{n:02}.txt").write_text(take.text, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def references(voice, held_out_corpus):
    return read_references(voice._data, held_out_corpus, Workers())


@pytest.fixture(scope="session")
def sentences():
    return SENTENCES


@pytest.fixture(scope="session")
def compared(run, voice_path, tmp_path_factory):
    """The folder that `compare` makes of `sentences`."""
    folder = tmp_path_factory.mktemp("compared")
    (folder / "list.txt").write_text("".join(f"{n}|{text}\n" for n, text in SENTENCES.items()))
    run("compare", "-v", voice_path, folder / "list.txt", "-o", folder)
    return folder
