import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import unitsel
from unitsel import catalog
from unitsel.catalog import fetch
from unitsel.catalog.recipe import load_recipe, recipe_names
from unitsel.errors import UnitselError
from unitsel.training import build


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    return tmp_path / "unitsel/voices"


def store(folder, *names):
    folder.mkdir(parents=True)
    for seconds, name in enumerate(names):
        (folder / name).touch()
        os.utime(folder / name, (seconds, seconds))


def test_every_recipe_has_a_credit_and_a_source_that_can_be_verified():
    assert {catalog.FIRST_VOICE, "slt", "bdl", "russian"} <= set(recipe_names())
    for recipe in map(load_recipe, recipe_names()):
        assert recipe.credit and (recipe.debian or recipe.upstream)
        assert not recipe.upstream or re.fullmatch("[0-9a-f]{64}", recipe.upstream.sha256)


def test_a_voice_is_found_by_path_by_name_or_as_the_newest(folder):
    store(folder, "a.voice", "c.voice", "b.voice", ".half.part", "notes.txt")
    assert catalog.find_voice(None) == folder / "b.voice"
    assert catalog.find_voice("c") == folder / "c.voice"
    assert catalog.find_voice(str(folder / "a.voice")) == folder / "a.voice"


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("slt", "unitsel voices install slt"),
        ("typo", "installed: mine"),
        ("x" * 300, "installed: mine"),
        (".", "is a folder"),
    ],
)
def test_a_voice_that_is_not_there_gets_a_remedy(folder, name, remedy):
    store(folder, "mine.voice")
    with pytest.raises(UnitselError, match=remedy):
        catalog.find_voice(name)


def test_the_first_voice_is_installed_once_with_a_note_and_its_credit(
    folder, small_corpus, voice, tmp_path, monkeypatch, caplog
):
    def align_only(corpus, language, workers, *, credit):
        """The warnings come from aligning. The slow training is tested in tests/training."""
        assert len(build.align_corpus(corpus, language, workers).takes) == 4
        return replace(voice._data, credit=credit)

    monkeypatch.setattr(build, "build_voice", align_only)
    (tmp_path / "few").mkdir()
    for path in sorted(small_corpus.iterdir())[:8]:
        shutil.copy(path, tmp_path / "few")
    (tmp_path / "few/beep.g722").write_bytes(b"")
    (tmp_path / "few/beep.txt").write_text("A beep.")
    monkeypatch.setattr(fetch, "fetch_corpus", lambda *_, **__: tmp_path / "few")
    assert catalog.find_voice(None) == catalog.find_voice(None) == folder / "prompts.voice"
    assert caplog.text.count("No voice is installed") == 1
    assert "beep" not in caplog.text
    installed = unitsel.load()
    assert "Allison Smith" in installed.info()["credit"]
    np.testing.assert_array_equal(installed.say("Hello.").samples, voice.say("Hello.").samples)


def test_the_small_voice_speaks(voice):
    speech = voice.say("Please enter your password.")
    assert 1 < len(speech.samples) / speech.sample_rate < 4


def test_an_unknown_recipe_lists_the_known():
    with pytest.raises(UnitselError, match="Choose from: bdl, prompts"):
        catalog.install("../pyproject")


def test_finding_a_voice_imports_nothing_for_installing(folder):
    store(folder, "mine.voice")
    code = (
        "import sys; from unitsel.catalog import find_voice; find_voice(None); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"tarfile", "tomllib", "tqdm", "urllib.request"} & set(modules)
