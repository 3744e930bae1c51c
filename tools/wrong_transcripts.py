"""Plant wrong transcripts in a corpus, build a voice from it, and count those that are named.

python tools/wrong_transcripts.py CORPUS -o VOICE [--seed N]
"""

import logging
import re
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from unitsel.formats.corpus import Choices, Corpus
from unitsel.training.build import build_voice, open_corpus
from unitsel.workers import start_workers

SHARE = 0.05


def planted(corpus: Corpus, seed: int) -> tuple[Corpus, dict[str, set[str]]]:
    """Swap a share of the texts, and drop any one word from as many others."""
    random, takes = np.random.default_rng(seed), list(corpus.takes)
    order = [n for n in random.permutation(len(takes)) if len(takes[n].text.split()) > 1]
    count = 2 * round(SHARE * len(takes) / 2)
    swapped, shortened = order[:count], order[count : 2 * count]
    for place, n in enumerate(swapped):
        takes[n] = replace(takes[n], text=corpus.takes[swapped[place ^ 1]].text)
    for n in shortened:
        words = takes[n].text.split()
        del words[random.integers(len(words))]
        takes[n] = replace(takes[n], text=" ".join(words))
    kinds = {
        "swapped": {takes[n].id for n in swapped},
        "shortened": {takes[n].id for n in shortened},
    }
    kinds["good"] = {take.id for take in takes}.difference(*kinds.values())
    return replace(corpus, takes=tuple(takes)), kinds


class Named(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.ids: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.ids.update(re.findall(r"^(?:Skipped|Warning:) (\S+): ", record.getMessage()))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True)
@click.option("--seed", default=0)
@click.option("--jobs", type=int)
def main(folder: Path, output: Path, seed: int, jobs: int | None) -> None:
    corpus, language = open_corpus(folder, "en", Choices(labels=False))
    corpus, kinds = planted(corpus, seed)
    logging.getLogger("unitsel").addHandler(named := Named())
    with start_workers(jobs, progress=True) as workers:
        build_voice(corpus, language, workers, credit="").save(output)
    for kind, ids in kinds.items():
        found = len(ids & named.ids)
        print(f"{kind}: {found} of {len(ids)} named ({found / len(ids):.1%})")


if __name__ == "__main__":
    main()
