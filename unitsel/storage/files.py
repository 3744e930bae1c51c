"""Atomic writes: a file appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from unitsel.errors import UnitselError


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole.

    `durable` also waits for the disk, so that a power cut cannot empty the file.
    """
    with _draft_for(path) as (draft, target):
        if path.exists() and not path.is_file():  # a device or a pipe must stay what it is
            with path.open("wb") as file:
                yield file
            return
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)


def check_writable(path: Path) -> None:
    """Fail now, and not after minutes of work."""
    if path.is_dir():
        raise UnitselError("is a folder. Name a file to write.", path)
    with _draft_for(path) as (draft, _):
        draft.touch()


@contextmanager
def _draft_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """A spare name beside the file that `path` leads to, and that file."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{os.urandom(6).hex()}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft, target
    except OSError as error:
        raise UnitselError(
            f"cannot be written ({error.strerror}). Free some space or choose another place.", path
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
