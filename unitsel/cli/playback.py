"""`say --play`: plays sound through whichever player is installed."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from unitsel.errors import UnitselError

_PLAYERS = (  # each takes a WAV on its standard input
    ("paplay",),
    ("aplay", "-q"),
    ("play", "-q", "-V1", "-t", "wav", "-"),
    ("ffplay", "-nodisp", "-autoexit", "-loglevel", "error", "-"),
    ("mpv", "--really-quiet", "-"),
)


def find_player() -> tuple[str, ...]:
    """The command line of the first player that is installed."""
    for command in _PLAYERS:
        if shutil.which(command[0]):
            return command
    names = ", ".join(command[0] for command in _PLAYERS)
    raise UnitselError(f"there is nothing to play sound with. Install one of {names}.")


@contextmanager
def open_player() -> Iterator[IO[bytes]]:
    """A pipe that plays the WAV written to it. Leaving the context waits for the sound's end."""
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
