"""`unitsel align`: write the alignment of each take as a TextGrid."""

import logging
from pathlib import Path

import click

from unitsel.cli.corpus_options import corpus_options
from unitsel.cli.options import PATH, jobs_option
from unitsel.formats.corpus import CorpusOptions
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable, replacing
from unitsel.training.build import align_corpus, log_warnings, open_corpus
from unitsel.training.textgrids import grid_path, make_textgrids

log = logging.getLogger(__name__)


@click.command()
@corpus_options
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="DIR", help="The folder to write."
)
@click.option("--overwrite", is_flag=True, help="Replace existing TextGrids that differ.")
@jobs_option
def align(
    corpus: Path,
    language: str,
    choices: CorpusOptions,
    output: Path,
    overwrite: bool,
    jobs: int | None,
) -> None:
    """Write a TextGrid of words and phones for each recording."""
    found, reader = open_corpus(corpus, language, choices)
    paths = [grid_path(output, take) for take in found.takes]
    one_in_each_folder = {path.parent: path for path in paths}.values()
    for path in one_in_each_folder:
        check_writable(path)
    with start_workers(jobs, progress=True) as workers:
        aligned = align_corpus(found, reader, workers)
    log_warnings(aligned.wrong_tones)
    written, kept = 0, []
    for path, text in make_textgrids([*aligned.takes, *aligned.mismatched], output):
        if not overwrite and path.is_file() and path.read_bytes() != text.encode():
            kept.append(path)
            continue
        with replacing(path, durable=False) as file:
            file.write(text.encode())
        written += 1
    if kept:
        log.warning(
            "Kept %d TextGrids that may hold your corrections, such as %s. "
            "--overwrite replaces them.",
            len(kept),
            kept[0],
        )
    click.echo(f"Wrote {written} TextGrids to {output}. `build --labels` reads them.")
