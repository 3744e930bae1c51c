"""Fixtures for all tests: folders of their own, real speech, and one voice built from it."""

import hashlib
import os
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import unitsel
from unitsel.catalog import FIRST_VOICE
from unitsel.catalog.fetch import fetch_corpus
from unitsel.catalog.recipe import load_recipe
from unitsel.evaluation.references import read_references
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import read_corpus
from unitsel.parallel.workers import Workers
from unitsel.storage.files import replacing
from unitsel.storage.folders import cache_folder

ROOT = Path(__file__).parent.parent
SMALL_CORPUS_SECONDS = 240
CHROMIUM_FLAGS = [
    "--autoplay-policy=no-user-gesture-required",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--no-first-run",
]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """No test, nor any process that it starts, sees the user's cache or voices."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
        if shutil.which("apt-get") and "UNITSEL_SOURCES" not in os.environ:
            patch.setenv("UNITSEL_SOURCES", "system,apt")  # spare the upstream hosts
        yield


@pytest.fixture(scope="session", autouse=True)
def _kept_languages(_own_folders, pytestconfig):
    """Carry compiled languages from run to run, for as long as the code that makes them stands."""
    if not hasattr(pytestconfig, "cache"):
        yield
        return
    patterns = (
        "*.py",
        "text/**/*.py",
        "text/**/*.t[sx][vt]",
        "stats/*.py",
        "stats/*.pyx",
        "storage/*.py",
    )
    sources = sorted(path for pattern in patterns for path in ROOT.glob(f"unitsel/{pattern}"))
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
    kept = pytestconfig.cache.mkdir("languages") / digest
    for stale in set(kept.parent.iterdir()) - {kept}:
        shutil.rmtree(stale, ignore_errors=True)
    _copy_languages(kept, cache_folder())
    yield
    _copy_languages(cache_folder(), kept)


def _copy_languages(source, target):
    for path in source.glob("*.language"):
        with replacing(target / path.name, durable=False) as file:
            file.write(path.read_bytes())


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which most machines lack."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return folder


@pytest.fixture(scope="session")
def prompts_corpus():
    """The folder of all the telephone prompts, in Asterisk's layout. Do not write to it."""
    return fetch_corpus(load_recipe(FIRST_VOICE))


@pytest.fixture(scope="session")
def small_corpus(prompts_corpus, tmp_path_factory):
    """Four minutes of the prompts, side by side: whole sentences, as varied as can be."""
    takes = [
        take
        for take in read_corpus(prompts_corpus).takes
        if re.fullmatch(r"[A-Z]([A-Za-z',.?!-]* ){3,}[A-Za-z']+[.?!]", take.text)
        and not re.search(r"\.\.|[A-Z]{2}", take.text)
    ]
    seconds = {take: audio_info(take.audio).seconds for take in takes}
    letter_triples = {take: set(re.findall(r"(?=(...))", take.text.lower())) for take in takes}
    folder = tmp_path_factory.mktemp("small-corpus")
    covered, total_seconds = set(), 0
    while total_seconds < SMALL_CORPUS_SECONDS:
        take = max(takes, key=lambda take: len(letter_triples[take] - covered) / seconds[take])
        takes.remove(take)
        covered |= letter_triples[take]
        total_seconds += seconds[take]
        name = take.id.replace("/", "-")
        shutil.copyfile(take.audio, folder / f"{name}.g722")
        (folder / f"{name}.txt").write_text(take.text, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def voice_path(small_corpus, tmp_path_factory):
    """The file of the voice built from `small_corpus`."""
    path = tmp_path_factory.mktemp("voice") / "small.voice"
    unitsel.build(small_corpus, path, credit=load_recipe(FIRST_VOICE).credit)
    return path


@pytest.fixture(scope="session")
def voice(voice_path):
    return unitsel.load(voice_path)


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


@pytest.fixture(scope="module")
def browser_flags():
    """A module that needs more of them overrides this."""
    return []


@pytest.fixture(scope="module")
def browser(browser_flags):
    """Headless Chromium, kept to this machine. By module, as it holds the thread's event loop."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(
            executable_path=program, args=CHROMIUM_FLAGS + browser_flags
        ) as browser,
    ):
        yield browser


@pytest.fixture
def page(browser):
    """A new tab with empty storage. An uncaught error in a script fails the test."""
    errors = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert not errors
