"""Text that is still arriving, and sound that is played as it is made."""

import os
import select
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from unitsel.cli.options import STDIN
from unitsel.errors import UnitselError
from unitsel.storage.textfile import MAX_BYTES, decode

# What comes within this time is read together, so that a wrapped sentence is not cut at each line.
_GATHERING_SECONDS = 0.1
_PLAYERS = (  # each takes a WAV on its standard input
    ("paplay",),
    ("aplay", "-q"),
    ("play", "-q", "-V1", "-t", "wav", "-"),
    ("ffplay", "-nodisp", "-autoexit", "-loglevel", "error", "-"),
    ("mpv", "--really-quiet", "-"),
)


def stdin_is_live() -> bool:
    """Whether more may come later, as on a pipe or a terminal."""
    try:
        return os.name == "posix" and not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    except OSError:
        return False


def arriving_text() -> Iterator[str]:
    """Standard input, in runs of whole lines, each as soon as it has come."""
    descriptor, waiting = sys.stdin.fileno(), bytearray()
    due = None
    while len(waiting) <= MAX_BYTES:
        patience = None if due is None else due - time.monotonic()
        if patience is None or (patience > 0 and select.select([descriptor], [], [], patience)[0]):
            if not (data := os.read(descriptor, 1 << 16)):
                break
            waiting += data
            # UTF-16 and gzip, which have zeros in them, cannot be cut at a line's end.
            if due is None and b"\n" in data and b"\0" not in waiting[:64]:
                due = time.monotonic() + _GATHERING_SECONDS
        else:
            end, due = waiting.rindex(b"\n") + 1, None
            yield decode(bytes(waiting[:end]), STDIN)
            del waiting[:end]
    yield decode(bytes(waiting), STDIN)


def find_player() -> tuple[str, ...]:
    import shutil

    command = next((command for command in _PLAYERS if shutil.which(command[0])), None)
    if command is None:
        names = ", ".join(command[0] for command in _PLAYERS)
        raise UnitselError(f"there is nothing to play sound with. Install one of {names}.")
    return command


@contextmanager
def player() -> Iterator[IO[bytes]]:
    """Where to write a WAV to have it played. Leaving waits for its end."""
    import subprocess

    command = find_player()
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    assert process.stdin is not None
    try:
        with suppress(BrokenPipeError), process.stdin:
            yield process.stdin
        if process.wait():
            raise UnitselError(f"{command[0]} could not play the sound. Write a file with -o.")
    finally:
        process.kill()
        process.wait()
