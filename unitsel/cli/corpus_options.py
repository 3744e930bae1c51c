"""The options of the commands that read a corpus."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from unitsel.cli.options import PATH, at_most_one, lexicon_option
from unitsel.formats.corpus import LAYOUTS, Corpus, CorpusOptions
from unitsel.formats.labels import LABEL_FORMATS

# On a corpus smaller than both of these, starting processes costs more time than they save.
_TAKES_WORTH_A_PROCESS = 300
_CHARACTERS_WORTH_A_PROCESS = 20_000  # about 20 minutes of speech


def text_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the arguments `language`, `lexicon` and `speaker`."""
    language = click.option(
        "--language",
        default="en",
        show_default=True,
        help="The language of the transcripts: en, zh, one of espeak-ng's, any name with "
        "--lexicon, or und for labels alone.",
    )
    speaker = click.option(
        "--speaker",
        metavar="NAME",
        help="The speaker to use: a name, the start of one, or a folder.",
    )
    return language(lexicon_option(speaker(command)))


def corpus_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the arguments `corpus`, `language` and `choices`."""

    @click.argument("corpus", type=PATH)
    @text_options
    @click.option("--labels", type=PATH, metavar="DIR", help="Phone labels: a folder, or an MLF.")
    @click.option("--no-labels", is_flag=True, help="Ignore the labels that the corpus has.")
    @click.option(
        "--layout",
        type=click.Choice(LAYOUTS, case_sensitive=False),
        help="How the corpus's files are arranged.  [default: detected]",
    )
    @click.option(
        "--label-format",
        type=click.Choice(LABEL_FORMATS, case_sensitive=False),
        help="The format of the label files.  [default: detected]",
    )
    @wraps(command)
    def with_choices(
        labels: Path | None,
        no_labels: bool,
        layout: str | None,
        label_format: str | None,
        speaker: str | None,
        lexicon: Path | None,
        **others: Any,
    ) -> None:
        at_most_one({"--labels": labels, "--no-labels": no_labels})
        choices = CorpusOptions(
            layout=layout,
            labels=labels or not no_labels,
            label_format=label_format,
            speaker=speaker,
            lexicon=lexicon,
        )
        command(choices=choices, **others)

    return with_choices


def jobs_for(corpus: Corpus, jobs: int | None) -> int | None:
    """The number of processes for a quick pass over a corpus: as given, or 1 if it is small."""
    characters = sum(len(take.text) for take in corpus.takes)
    is_small = (
        len(corpus.takes) < _TAKES_WORTH_A_PROCESS and characters < _CHARACTERS_WORTH_A_PROCESS
    )
    return 1 if jobs is None and is_small else jobs
