"""The one exception that a user's mistake raises, and common parts of its messages."""

import shlex
import sys
from collections.abc import Sequence
from os import PathLike


class UnitselError(Exception):
    """A bad input. The message says where it is, what is wrong and what to do."""

    def __init__(
        self, message: str, source: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        place = ", ".join(filter(None, [str(source or ""), f"line {line}" if line else ""]))
        super().__init__(f"{place}: {message}" if place else message)


def first_few(names: Sequence[str], count: int) -> str:
    """The first `count` names, and an ellipsis if there are more."""
    return ", ".join(names[:count]) + ", ..." * (len(names) > count)


def missing_extra(purpose: str, extra: str) -> UnitselError:
    """Says how to install an extra. It names the libraries, so unitsel need not be on an index."""
    from importlib.metadata import requires

    rows = (row.partition(";") for row in requires("unitsel") or ())
    libraries = [library.strip() for library, _, marker in rows if f'"{extra}"' in marker]
    command = shlex.join([sys.executable, "-m", "pip", "install", *libraries])
    return UnitselError(f"{purpose} needs the `{extra}` extra. Install it with:\n  {command}")
