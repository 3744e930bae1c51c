"""Copy some minutes of a corpus: its first takes, random ones, or as `unitsel record` would choose.

Voices that are built from the copies show what choosing is worth.
"""

import random
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import CorpusOptions, Take
from unitsel.text.language import Language
from unitsel.training.build import open_corpus
from unitsel.training.checks.coverage import (
    CandidateSentence,
    SentenceChooser,
    SoundCounts,
    count_sounds,
)
from unitsel.training.takes import transcript_of


def chosen(takes: Sequence[Take], language: Language) -> Iterator[Take]:
    by_text = {take.text: take for take in takes}
    chooser = SentenceChooser(
        CandidateSentence(text, count_sounds(transcript_of(text, language).words), is_easy=True)
        for text in by_text
    )
    have: SoundCounts = Counter()
    done = set()
    while sentence := chooser.best(have, done):
        have.update(sentence.sounds)
        done.add(sentence.text)
        yield by_text[sentence.text]


@click.command(help=__doc__)
@click.argument("folder", type=Path)
@click.argument("output", type=Path)
@click.option("--order", type=click.Choice(["chosen", "first", "random"]), default="chosen")
@click.option("--minutes", default=10.0)
@click.option("--seed", default=0, help="Of the random order.")
@click.option("--language", "code", default="en")
def main(folder: Path, output: Path, order: str, minutes: float, seed: int, code: str) -> None:
    corpus, language = open_corpus(folder, code, CorpusOptions(labels=False))
    takes = list(corpus.takes)
    if order == "random":
        random.Random(seed).shuffle(takes)
    output.mkdir(parents=True)
    seconds = 0.0
    for number, take in enumerate(chosen(takes, language) if order == "chosen" else takes, 1):
        shutil.copyfile(take.audio, output / f"{number:05d}{take.audio.suffix}")
        (output / f"{number:05d}.txt").write_text(take.text, encoding="utf-8")
        if (seconds := seconds + audio_info(take.audio).seconds) >= 60 * minutes:
            break
    click.echo(f"{number} takes, {seconds:.0f} seconds")


if __name__ == "__main__":
    main()
