"""Where unitsel keeps things, and how it writes without ever leaving half a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from unitsel.errors import UnitselError


def cache_folder() -> Path:
    """Holds what can be computed or downloaded again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "unitsel"


def data_folder() -> Path:
    """Holds the installed voices."""
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "unitsel"


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole.

    `durable` also waits for the disk, so that a power cut cannot empty the file.
    """
    draft = path.with_name(f".{os.urandom(6).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UnitselError(
            f"cannot be written ({error.strerror}). Free some space or choose another place.", path
        ) from error
