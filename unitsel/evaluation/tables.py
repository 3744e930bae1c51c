"""Results as tables of text, for the terminal and for the report alike."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from unitsel.evaluation.measures import LABELS


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[list[str]]  # the headings first
    note: str = ""

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in self.rows
        ]
        return "\n".join([self.title, *lines, *textwrap.wrap(self.note, 96)])


def measures_table(title: str, columns: Mapping[str, Mapping[str, Any]], note: str = "") -> Table:
    """A column for each summary, and a row for each figure that any of them has."""
    rows = [
        [label, *(with_interval(column, name, decimals) for column in columns.values())]
        for name, (label, decimals) in LABELS.items()
        if any(name in column for column in columns.values())
    ]
    return Table(title, [["", *columns], *rows], note)


def with_interval(summary: Mapping[str, Any], name: str, decimals: int) -> str:
    if summary.get(name) is None:
        return "-"
    value, interval = f"{summary[name]:z.{decimals}f}", summary["intervals"][name]
    if interval is None:
        return value
    return f"{value} [{interval[0]:z.{decimals}f}, {interval[1]:z.{decimals}f}]"
