"""The two public sets of labelled sentences, each in three parts.

Homographs are WikipediaHomographData, by Gorman, Mazovetskiy and Nikolaev and their annotators.
Polyphones are CPP, by Park and Lee. Both are under the Apache License 2.0.
"""

import csv
import zlib
from pathlib import Path
from typing import NamedTuple

import click

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
PARTS = ("held-out", "tune", "train")

part_option = click.option("--part", type=click.Choice(PARTS), default=PARTS[0], show_default=True)


class Marked(NamedTuple):
    """A sentence in which one word is labelled with its reading."""

    sentence: str
    start: int  # of the marked word, in characters
    word: str
    label: str

    @property
    def part(self) -> str:
        """Which of `PARTS` it is in, by a checksum: a fifth held out, and a fifth for tuning."""
        return PARTS[min(zlib.crc32(self.sentence.encode()) % 5, 2)]


def homographs(folder: Path) -> list[Marked]:
    """The sentences of WikipediaHomographData, whose own offsets count bytes."""
    marked = []
    for row in _rows(folder / "train.tsv"):
        start = len(row["sentence"].encode()[: int(row["start"])].decode(errors="ignore"))
        marked.append(Marked(row["sentence"], start, row["homograph"], row["wordid"]))
    return marked


def homograph_labels(folder: Path) -> list[dict[str, str]]:
    """A row for each label, with its `homograph`, its `wordid` and a `pronunciation` in IPA."""
    return _rows(folder / "wordids.tsv")


def polyphones(folder: Path) -> list[Marked]:
    """The sentences of CPP, which puts "▁" on each side of the labelled character."""
    sentences, labels = ((folder / f"dev.{kind}").read_text("utf-8") for kind in ("sent", "lb"))
    return [
        Marked(line.replace("▁", ""), line.index("▁"), line.split("▁")[1], label)
        for line, label in zip(sentences.splitlines(), labels.split(), strict=True)
    ]


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
