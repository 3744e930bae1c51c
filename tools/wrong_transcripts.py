"""Plant wrong transcripts in a corpus, and count those that are named.

python tools/wrong_transcripts.py CORPUS [-o VOICE] [--seed N]
"""

import logging
import re
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import Corpus, CorpusOptions, Stretch
from unitsel.parallel.pool import start_workers
from unitsel.training.build import align_corpus, build_voice, open_corpus

SHARE = 0.04  # of the takes, for each fault
FAULTS = ("swapped", "word dropped", "word added", "word substituted", "cut off")


def plant_faults(corpus: Corpus, seed: int) -> tuple[Corpus, dict[str, set[str]]]:
    """Return the corpus with each fault in some takes, and the ids of the takes by fault.

    A word that is put in is drawn from the running text, so it is often "the" or "a".
    """
    random, takes = np.random.default_rng(seed), list(corpus.takes)
    running = re.findall(r"[a-z][a-z']*", " ".join(take.text for take in takes).lower())
    order = [n for n in random.permutation(len(takes)) if len(takes[n].text.split()) > 2]
    count = 2 * round(SHARE * len(takes) / 2)  # even, as texts are swapped in pairs
    chosen = {fault: order[k * count : (k + 1) * count] for k, fault in enumerate(FAULTS)}
    for place, n in enumerate(chosen["swapped"]):
        takes[n] = replace(takes[n], text=corpus.takes[chosen["swapped"][place ^ 1]].text)
    for fault, removed, added in (
        ("word dropped", 1, 0),
        ("word added", 0, 1),
        ("word substituted", 1, 1),
    ):
        for n in chosen[fault]:
            words = takes[n].text.split()
            place = int(random.integers(len(words) + 1 - removed))
            old = re.findall(r"[a-z']+", " ".join(words[place : place + removed]).lower())
            others = [word for word in running if word not in old]
            words[place : place + removed] = random.choice(others, added).tolist()
            takes[n] = replace(takes[n], text=" ".join(words))
    for n in chosen["cut off"]:
        end = random.uniform(0.6, 0.85) * audio_info(takes[n].audio).seconds
        takes[n] = replace(takes[n], stretch=Stretch(takes[n].id, 0, end))
    ids_by_fault = {fault: {takes[n].id for n in numbers} for fault, numbers in chosen.items()}
    ids_by_fault["good"] = {take.id for take in takes}.difference(*ids_by_fault.values())
    return replace(corpus, takes=tuple(takes)), ids_by_fault


class NamedTakes(logging.Handler):
    """Collects the ids of the takes that a build skips or warns of."""

    def __init__(self) -> None:
        super().__init__()
        self.ids: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.ids.update(re.findall(r"^(?:Skipped|Warning:) (\S+): ", record.getMessage()))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Also build the voice.")
@click.option("--seed", default=0)
@click.option("--jobs", type=int)
def main(folder: Path, output: Path | None, seed: int, jobs: int | None) -> None:
    corpus, language = open_corpus(folder, "en", CorpusOptions(labels=False))
    corpus, ids_by_fault = plant_faults(corpus, seed)
    logging.getLogger("unitsel").addHandler(named := NamedTakes())
    with start_workers(jobs, progress=True) as workers:
        if output:
            build_voice(corpus, language, workers, credit="").save(output)
        else:
            align_corpus(corpus, language, workers)
    for fault, ids in ids_by_fault.items():
        found = len(ids & named.ids)
        print(f"{fault}: {found} of {len(ids)} named ({found / len(ids):.1%})")


if __name__ == "__main__":
    main()
