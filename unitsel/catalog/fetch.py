"""Getting a recipe's recordings: the system's copy, else by apt, else the upstream archive."""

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
from unitsel.catalog.recipe import Debian, Recipe, Selection, Upstream
from unitsel.errors import UnitselError
from unitsel.storage.folders import cache_folder

log = logging.getLogger(__name__)

ROUTES = ("system", "apt", "upstream")
SYSTEM_ROOT = Path("/")
TIMEOUT_SECONDS = 30  # of silence from a server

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
    edition = hashlib.sha256(repr((recipe.debian, recipe.upstream)).encode()).hexdigest()[:8]
    corpus = cache_folder().absolute() / "corpora" / f"{recipe.name}-{edition}"
    if corpus.is_dir():
        return corpus
    failures = ""
    for route in _allowed_routes():
        try:
            corpus.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".", dir=corpus.parent) as scratch:
                if source := _obtain(route, recipe, Path(scratch), progress):
                    _gather(*source, Path(scratch, "corpus"))
                    Path(scratch, "corpus").rename(corpus)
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


def _obtain(
    route: str, recipe: Recipe, scratch: Path, progress: bool
) -> tuple[Path, Selection] | None:
    """A tree of files, and which are the corpus. None if the recipe has no such source."""
    tree = scratch / "unpacked"
    if route == "system" and recipe.debian:
        return SYSTEM_ROOT, recipe.debian.files
    if route == "apt" and recipe.debian:
        for package in _download_packages(recipe.debian, scratch):
            archive.unpack(_files_of_package(package), tree)
        return tree, recipe.debian.files
    if route == "upstream" and recipe.upstream:
        archive.unpack(_download_archive(recipe.upstream, scratch, progress), tree)
        return tree, recipe.upstream.files
    return None


def _gather(tree: Path, selection: Selection, corpus: Path) -> None:
    for folder, patterns in selection.items():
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
        raise UnitselError(_complaint(update.stderr + download.stderr))
    return sorted(scratch.glob("*.deb"))


def _files_of_package(package: Path) -> Path:
    """The tar archive inside a .deb, which may be compressed in ways that Python cannot undo."""
    tar = package.with_suffix(".tar")
    with tar.open("wb") as file:
        run = subprocess.run(
            ["dpkg-deb", "--fsys-tarfile", package], stdout=file, stderr=subprocess.PIPE
        )
    if run.returncode:
        raise UnitselError(_complaint(run.stderr), package.name)
    return tar


def _complaint(stderr: bytes) -> str:
    return "\n    ".join(stderr.decode(errors="replace").splitlines()[-5:])


def _download_archive(source: Upstream, scratch: Path, progress: bool) -> Path:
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
                while block := reply.read(2**16):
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
