"""The one exception that a user's mistake raises."""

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
    """For a message."""
    return ", ".join(names[:count]) + ", ..." * (len(names) > count)
