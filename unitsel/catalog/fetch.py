"""Fetches a recipe's recordings: from the system, else with apt, else from the publisher."""

import hashlib
import http.client
import logging
import os
import shutil
import subprocess
import tempfile
import urllib.request
from pathlib import Path

from tqdm import tqdm

from unitsel.catalog import archive
from unitsel.catalog.recipe import Debian, FilePatterns, Recipe, Upstream
from unitsel.errors import UnitselError
from unitsel.storage.folders import cache_folder

log = logging.getLogger(__name__)

ROUTES = ("system", "apt", "upstream")
SYSTEM_ROOT = Path("/")
TIMEOUT_SECONDS = 30  # of silence from a server
_BLOCK_BYTES = 2**16
_ERROR_LINES = 5  # apt and dpkg give the cause last

# The hooks that run around `apt-get update` look after the system's own lists, and need root.
_APT_SETTINGS = f"""\
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
Acquire::Languages "none";
Acquire::http::Timeout "{TIMEOUT_SECONDS}";
Acquire::https::Timeout "{TIMEOUT_SECONDS}";
"""


def fetch_corpus(recipe: Recipe, *, progress: bool = False) -> Path:
    """The recipe's corpus, as a folder in the cache. The folder appears only once it is whole."""
    corpus = cache_folder().absolute() / "corpora" / f"{recipe.name}-{_digest_of_sources(recipe)}"
    if corpus.is_dir():
        return corpus
    failures = ""
    for route in _allowed_routes():
        try:
            corpus.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".", dir=corpus.parent) as scratch:
                _fetch_by(route, recipe, corpus, Path(scratch), progress)
        except UnitselError as error:
            failures += f"\n  {route}: {error}"
        except OSError as error:
            if not corpus.is_dir():  # else another process got there first
                raise UnitselError(
                    f"cannot be written ({error}). Free some space or set XDG_CACHE_HOME.", corpus
                ) from error
        if corpus.is_dir():
            return corpus
    remedy = "Check the network and try again"
    if recipe.debian:
        remedy += f", or install the Debian packages {' '.join(recipe.debian.packages)}"
    if (allowed := _allowed_routes()) != ROUTES:
        remedy += f". UNITSEL_SOURCES allows only {', '.join(allowed)}"
    raise UnitselError(f"The recordings for {recipe.name} cannot be fetched.{failures}\n{remedy}.")


def _allowed_routes() -> tuple[str, ...]:
    routes = tuple(os.environ.get("UNITSEL_SOURCES", "").replace(",", " ").split())
    if not set(routes) <= set(ROUTES):
        raise UnitselError(f"may list only {', '.join(ROUTES)}.", "UNITSEL_SOURCES")
    return routes or ROUTES


def _digest_of_sources(recipe: Recipe) -> str:
    """Part of the cached folder's name, so that a recipe whose sources change is fetched again."""
    return hashlib.sha256(repr((recipe.debian, recipe.upstream)).encode()).hexdigest()[:8]


def _fetch_by(route: str, recipe: Recipe, corpus: Path, scratch: Path, progress: bool) -> None:
    """Make the corpus by one route. Does nothing if the recipe has no source for that route."""
    tree = scratch / "unpacked"
    if route == "system" and recipe.debian:
        tree, files = SYSTEM_ROOT, recipe.debian.files
    elif route == "apt" and recipe.debian:
        for package in _download_packages(recipe.debian, scratch):
            archive.unpack(_extract_tar(package), tree)
        files = recipe.debian.files
    elif route == "upstream" and recipe.upstream:
        archive.unpack(_download_archive(recipe.upstream, scratch, progress), tree)
        files = recipe.upstream.files
    else:
        return
    _copy_corpus(tree, files, scratch / "corpus")
    (scratch / "corpus").rename(corpus)


def _copy_corpus(tree: Path, files: FilePatterns, corpus: Path) -> None:
    for folder, patterns in files.items():
        for pattern in patterns:
            paths = [path for path in (tree / folder).glob(pattern) if path.is_file()]
            if not paths:
                raise UnitselError(f"there is no {folder}/{pattern}.")
            for path in paths:
                copy = corpus / path.relative_to(tree / folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)


def _download_packages(source: Debian, scratch: Path) -> list[Path]:
    """Run apt on lists and a cache of its own, which needs no root. It checks the signatures."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise UnitselError("this system has no apt.")
    log.info("Downloading %s with apt.", " and ".join(source.packages))
    for folder in ("lists/partial", "cache/archives/partial"):
        (scratch / folder).mkdir(parents=True)
    (scratch / "apt.conf").write_text(_APT_SETTINGS)
    apt = ["apt-get", "-q", "-c", str(scratch / "apt.conf")]
    apt += ["-o", f"Dir::State::lists={scratch}/lists", "-o", f"Dir::Cache={scratch}/cache"]
    # One broken repository fails the update, though the one that matters may have answered.
    update = subprocess.run([*apt, "update"], stdin=subprocess.DEVNULL, capture_output=True)
    download = subprocess.run(
        [*apt, "download", *source.packages],
        cwd=scratch,
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if download.returncode:
        raise UnitselError(_last_lines(update.stderr + download.stderr))
    return sorted(scratch.glob("*.deb"))


def _extract_tar(package: Path) -> Path:
    """Extract a .deb's tar archive with dpkg-deb, which knows more compressions than Python."""
    tar = package.with_suffix(".tar")
    with tar.open("wb") as file:
        run = subprocess.run(
            ["dpkg-deb", "--fsys-tarfile", package], stdout=file, stderr=subprocess.PIPE
        )
    if run.returncode:
        raise UnitselError(_last_lines(run.stderr), package.name)
    return tar


def _last_lines(stderr: bytes) -> str:
    return "\n    ".join(stderr.decode(errors="replace").splitlines()[-_ERROR_LINES:])


def _download_archive(source: Upstream, scratch: Path, progress: bool) -> Path:
    """Download the archive into `scratch`, and verify its length and its checksum."""
    log.info("Downloading %s", source.url)
    path = scratch / source.url.rpartition("/")[2]
    digest = hashlib.sha256()
    try:
        with urllib.request.urlopen(source.url, timeout=TIMEOUT_SECONDS) as reply:
            size = reply.length
            with (
                path.open("wb") as file,
                tqdm(
                    total=size, unit="B", unit_scale=True, disable=None if progress else True
                ) as bar,
            ):
                while block := reply.read(_BLOCK_BYTES):
                    if max(size or 0, file.tell()) > archive.MAX_BYTES:
                        raise UnitselError(f"is over {archive.MAX_BYTES >> 30} GB.", source.url)
                    digest.update(block)
                    bar.update(file.write(block))
    except (OSError, http.client.HTTPException) as error:
        raise UnitselError(f"cannot be downloaded ({error}).", source.url) from error
    if size and path.stat().st_size < size:
        raise UnitselError(f"broke off at byte {path.stat().st_size:,} of {size:,}.", source.url)
    if digest.hexdigest() != source.sha256:
        raise UnitselError(
            f"has the SHA-256 {digest.hexdigest()}, not {source.sha256}, and was discarded.",
            source.url,
        )
    return path
