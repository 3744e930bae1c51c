"""Each route, against a system root, an apt repository and a web server made by the test."""

import hashlib
import shutil
import subprocess
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from unitsel.catalog import fetch
from unitsel.catalog.fetch import fetch_corpus
from unitsel.catalog.recipe import Debian, Recipe, Upstream
from unitsel.errors import UnitselError
from unitsel.formats.corpus import read_corpus

FILES = {"sounds": ["**/*.g722"], "doc": ["list.txt"]}
needs_apt = pytest.mark.skipif(not shutil.which("apt-get"), reason="needs apt")


def lay_out(root, text):
    for name in ("sounds/digits/1.g722", "sounds/digits/1.wav", "doc/list.txt"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"digits/1: {text}")
    return root


def origin(corpus):
    (take,) = read_corpus(corpus).takes
    assert take.audio.suffix == ".g722"
    return take.text


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Handler(SimpleHTTPRequestHandler):
    def copyfile(self, source, outputfile):
        outputfile.write(source.read(20 if "short" in self.path else -1))

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path):
    """The address at which `tmp_path/site` is served on loopback."""
    (tmp_path / "site").mkdir()
    handler = partial(Handler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def recipe(tmp_path, site, monkeypatch):
    """A recipe of which only the upstream archive exists so far. Apt knows only `site`."""
    (tmp_path / "etc/apt.conf.d").mkdir(parents=True)
    (tmp_path / "etc/sources.list").write_text(f"deb [trusted=yes] {site}/ ./\n")
    (tmp_path / "apt.conf").write_text(f'Dir::Etc "{tmp_path}/etc";\n')
    monkeypatch.setenv("APT_CONFIG", str(tmp_path / "apt.conf"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    monkeypatch.delenv("UNITSEL_SOURCES", raising=False)
    monkeypatch.setattr(fetch, "SYSTEM_ROOT", tmp_path / "system")
    with tarfile.open(tmp_path / "site/a.tar.bz2", "w:bz2") as tar:
        tar.add(lay_out(tmp_path / "upstream", "upstream"), ".")
    shutil.copy(tmp_path / "site/a.tar.bz2", tmp_path / "site/short.tar.bz2")
    upstream = Upstream(f"{site}/a.tar.bz2", sha256(tmp_path / "site/a.tar.bz2"), FILES)
    return Recipe("tiny", "One digit", "en", "Nobody", Debian(["tiny"], FILES), upstream)


@pytest.fixture
def package(tmp_path, site):
    """Publish the Debian package in the repository at `site`."""
    control = "Package: tiny\nVersion: 1\nArchitecture: all\nMaintainer: N\nDescription: A digit\n"
    tree, deb = lay_out(tmp_path / "package", "apt"), tmp_path / "site/tiny.deb"
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN/control").write_text(control)
    subprocess.run(["dpkg-deb", "--nocheck", "--build", tree, deb], check=True)
    (tmp_path / "site/Packages").write_text(
        f"{control}Filename: tiny.deb\nSize: {deb.stat().st_size}\nSHA256: {sha256(deb)}\n"
    )
    return deb


def test_the_system_copy_comes_first_and_the_cache_before_it(recipe, tmp_path):
    system = lay_out(tmp_path / "system", "system")
    assert origin(fetch_corpus(recipe)) == "system"
    shutil.rmtree(system)
    assert origin(fetch_corpus(recipe)) == "system"


@needs_apt
def test_apt_serves_a_system_that_leaves_out_documentation(recipe, package, tmp_path):
    shutil.rmtree(lay_out(tmp_path / "system", "system") / "doc")
    corpus = fetch_corpus(recipe)
    assert origin(corpus) == "apt"
    assert list(corpus.parent.iterdir()) == [corpus]


@needs_apt
def test_a_package_that_was_altered_is_passed_over(recipe, package):
    package.write_bytes(package.read_bytes().replace(b" 0 ", b" 1 ", 1))
    assert origin(fetch_corpus(recipe)) == "upstream"


def test_the_archive_serves_a_system_without_apt(recipe, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert origin(fetch_corpus(recipe)) == "upstream"


def test_fetches_at_the_same_time_agree(recipe):
    with ThreadPoolExecutor(4) as pool:
        (corpus,) = set(pool.map(fetch_corpus, [replace(recipe, debian=None)] * 4))
    assert origin(corpus) == "upstream"


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("a.tar.bz2", {"sha256": "0" * 64}, "has the SHA-256 .* and was discarded"),
        ("a.tar.bz2", {"files": {"wav": ["*.wav"]}}, r"there is no wav/\*\.wav"),
        ("short.tar.bz2", {}, "broke off at byte 20"),
        ("gone.tar.bz2", {}, "404"),
    ],
)
def test_a_failure_names_each_route_and_leaves_nothing(recipe, site, tmp_path, name, change, cause):
    upstream = replace(recipe.upstream, url=f"{site}/{name}", **change)
    with pytest.raises(UnitselError, match=f"(?s)system: .*apt: .*upstream: .*{cause}"):
        fetch_corpus(replace(recipe, upstream=upstream))
    assert not list((tmp_path / "my cache/unitsel/corpora").iterdir())


@pytest.mark.parametrize(("value", "cause"), [("system", "only system"), ("ftp", "may list only")])
def test_the_environment_can_forbid_downloads(recipe, monkeypatch, value, cause):
    monkeypatch.setenv("UNITSEL_SOURCES", value)
    with pytest.raises(UnitselError, match=cause):
        fetch_corpus(recipe)


def test_a_cache_that_cannot_be_written_is_named(recipe, tmp_path):
    (tmp_path / "my cache").write_text("a file")
    with pytest.raises(UnitselError, match=r"cannot be written.*XDG_CACHE_HOME"):
        fetch_corpus(recipe)
