"""Reads standard input while it is still arriving."""

import os
import select
import stat
import sys
import time
from collections.abc import Iterator

from unitsel.cli.options import STDIN
from unitsel.storage.textfile import MAX_BYTES, decode

# What comes within this time is read together, so that a wrapped sentence is not cut at each line.
_GATHER_SECONDS = 0.1
_READ_BYTES = 1 << 16  # the capacity of a pipe on Linux
_HEAD_BYTES = 64  # UTF-16 and gzip have a zero among these


def stdin_is_live() -> bool:
    """Whether more input may come later, as on a pipe or a terminal."""
    try:
        return os.name == "posix" and not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    except OSError:
        return False


def read_live_stdin() -> Iterator[str]:
    """Standard input, in runs of whole lines, each as soon as it has come."""
    descriptor, buffer = sys.stdin.fileno(), bytearray()
    deadline = None  # when the whole lines in the buffer are to be given
    while len(buffer) <= MAX_BYTES:  # past that, `decode` refuses it
        if deadline is not None and not _has_input_before(descriptor, deadline):
            end = buffer.rindex(b"\n") + 1
            yield decode(bytes(buffer[:end]), STDIN)
            del buffer[:end]
            deadline = None
            continue
        if not (data := os.read(descriptor, _READ_BYTES)):
            break
        buffer += data
        can_cut_at_lines = b"\0" not in buffer[:_HEAD_BYTES]
        if deadline is None and b"\n" in data and can_cut_at_lines:
            deadline = time.monotonic() + _GATHER_SECONDS
    yield decode(bytes(buffer), STDIN)


def _has_input_before(descriptor: int, deadline: float) -> bool:
    timeout = deadline - time.monotonic()
    if timeout <= 0:
        return False
    readable, _, _ = select.select([descriptor], [], [], timeout)
    return bool(readable)
