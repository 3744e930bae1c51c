"""Count the pauses that a voice adds to the homograph sentences, and those that are misplaced."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import click
import text_sets

from unitsel.utterance import Ending, Utterance
from unitsel.voice.data import open_voice

# Judged on the text as written, so that the tagger is not its own judge.
AMOUNT = re.compile(
    r"[$£€]?\d[\d,.]*(?:[-–]\d[\d,.]*)?%?"
    r"(?: (?:hundred|thousand|[mb]illion|percent|per cent|dollars|miles|feet|years|met..s|k?m)\b)*"
)


def added_pauses(sentence: Utterance) -> Iterator[tuple[int, int]]:
    """For each pause that has no punctuation, where the words before and after it begin."""
    for phrase, following in pairwise(sentence.phrases):
        last, first = phrase.words[-1], following.words[0]
        if last.ending == Ending.WORD and last.span and first.span:
            yield last.span[0], first.span[0]


@click.command(help=__doc__)
@click.argument("voice", type=click.Path(exists=True, path_type=Path))
@click.argument("folder", type=text_sets.FOLDER)
@text_sets.part_option
@click.option("--show", is_flag=True, help="Print each sentence that gains a pause.")
def main(voice: Path, folder: Path, part: str, show: bool) -> None:
    logging.disable(logging.WARNING)
    data, counts = open_voice(voice), Counter[str]()
    for text in (each.sentence for each in text_sets.homographs(folder) if each.part == part):
        amounts = [found.span() for found in AMOUNT.finditer(text)]
        places = []  # of the added pauses, each with its mark for --show
        for sentence in data.read(text):
            for phrase in sentence.phrases:
                syllables = sum(len(word.syllables) for word in phrase.words)
                counts["stretches over a breath"] += syllables > data.phrasing.breath_syllables
            for before, after in added_pauses(sentence):
                is_name = text[before].isupper() and text[after].isupper()
                is_amount = any(start <= before and after < end for start, end in amounts)
                counts["added pauses"] += 1
                counts["between capitals"] += is_name
                counts["inside an amount"] += is_amount
                places.append((after, "!| " if is_name or is_amount else "| "))
        for place, mark in reversed(places):
            text = text[:place] + mark + text[place:]
        if show and places:
            click.echo(text)
    for name, count in counts.items():
        click.echo(f"{name:24} {count:,}")


if __name__ == "__main__":
    main()
