"""Analyses on disk, under names that say all that they depend on.

An entry appears whole or not at all and carries a checksum, so builds may be killed and may share
the folder. One that cannot be read or written only costs the time to compute it.
"""

import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import xxhash

from unitsel.errors import UnitselError
from unitsel.storage import container
from unitsel.storage.folders import cache_folder
from unitsel.training.analyse import Analysis
from unitsel.utterance import Hertz

KEPT_DAYS = 30  # since an entry was last used

_VERSION = 1  # raise it if an analysis changes through code that `_code_digest` does not cover
_SOURCES = ("training/analyse.py", "formats/audio.py", "dsp/*.py", "dsp/*.pyx", "dsp/*.pxd")
_UNUSED_SOURCES = "psola|clipping|envelope"  # the files among those that no analysis runs


def entry_for(digest: str, rate: int, typical_hz: Hertz) -> Path:
    """Return where this machine keeps the analysis of the sound with this digest."""
    return _folder() / f"{digest}-{rate}-{typical_hz:.2f}-{_code_digest()}"


def load(entry: Path) -> Analysis | None:
    """Read an entry and mark it as used. Returns None if it is missing or damaged."""
    try:
        analysis = container.read(entry, Analysis, version=_VERSION, mapped=False)
    except UnitselError:
        return None
    with suppress(OSError):
        os.utime(entry)
    return analysis


def store(entry: Path, analysis: Analysis) -> str:
    """Write an entry. Returns why that failed, or an empty string."""
    try:
        container.write(entry, analysis, version=_VERSION, durable=False)
    except UnitselError as error:
        return str(error)
    return ""


def drop_stale() -> None:
    """Remove what has not been used for a long time, and the drafts of killed builds."""
    with suppress(OSError):
        for path in _folder().iterdir():
            days = 1 if path.suffix == ".part" else KEPT_DAYS
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - days * 86_400:
                    path.unlink()


def _folder() -> Path:
    return cache_folder() / "analyses"


@cache
def _code_digest() -> str:
    """Hash the source of the analysis, so that a change to it makes old entries unused."""
    package = Path(__file__).parent.parent
    paths = sorted(path for pattern in _SOURCES for path in package.glob(pattern))
    sources = b"".join(p.read_bytes() for p in paths if not re.search(_UNUSED_SOURCES, p.name))
    return xxhash.xxh3_64_hexdigest(sources + f"{_VERSION} {np.__version__}".encode())
