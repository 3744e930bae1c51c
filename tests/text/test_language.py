import re
import shutil
import subprocess
import sys

import pytest

from unitsel.errors import UnitselError
from unitsel.phonetics.context import context_of
from unitsel.storage import container
from unitsel.storage.folders import cache_folder
from unitsel.text.english import dictionary
from unitsel.text.language import Language, load_language


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """An empty cache, and a list that grows with each (instant) compilation."""
    english, calls = load_language("en"), []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(dictionary, "compile_english", lambda: calls.append(1) or english)
    return calls


def test_it_is_compiled_once(compilations):
    text = "Zorblatts compile."
    assert list(load_language("en").read(text)) == list(load_language("en_US").read(text))
    assert len(compilations) == 1


@pytest.mark.parametrize("keep", [0, 100_000])
def test_a_damaged_cache_is_mended(compilations, keep):
    load_language("en")
    (path,) = cache_folder().iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole[:keep])
    load_language("en")
    assert len(compilations) == 2
    assert path.read_bytes() == whole


def test_it_works_where_nothing_can_be_cached(compilations, caplog):
    shutil.copyfile(__file__, cache_folder())
    assert load_language("en").code == "en"
    assert "cannot be written" in caplog.text


def test_an_unknown_code_names_the_known_ones():
    with pytest.raises(UnitselError, match=r"'xx'.*`en`"):
        load_language("xx")


def test_english_fits_a_small_voice():
    assert container.stored_bytes(load_language("en")) <= 2_300_000


def test_an_english_voice_imports_no_other_language(voice_path):
    code = "import sys, unitsel; unitsel.load(sys.argv[1]).say('Hi.'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, voice_path], capture_output=True, check=True)
    assert b"english.reader" in done.stdout
    assert not re.search(rb"mandarin|espeak|listed|phones_only|latent.training", done.stdout)


def test_the_language_of_the_manual_works(pytestconfig):
    page = (pytestconfig.rootpath / "docs/contributing.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    language = names["TokiPona"]()
    assert all(hasattr(language, name) for name in vars(Language) if name[0] != "_")
    first, second = language.read(language.trial_sentence + " 123.")
    assert [syllable.stress for syllable in next(first.words()).syllables] == [1, 0]
    assert len(context_of(second, language.phone_set).syllables) == 4
