"""`unitsel cut`: cut long recordings into takes."""

from dataclasses import asdict
from pathlib import Path

import click

from unitsel.cli.corpus_options import jobs_for, text_options
from unitsel.cli.options import PATH, jobs_option, json_option, print_json
from unitsel.errors import UnitselError
from unitsel.formats.corpus import CorpusOptions, NoTakes, Problem, Take
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable
from unitsel.training.build import log_warnings, open_corpus
from unitsel.training.cutting import cut_takes, long_takes
from unitsel.training.cutting.export import check_empty, write_takes

_LONGEST_WHOLE_SECONDS = 20  # a shorter recording is a take already


@click.command()
@click.argument("folder", type=PATH)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="DIR", help="A new folder for the takes."
)
@text_options
@json_option
@jobs_option
def cut(
    folder: Path,
    output: Path,
    language: str,
    lexicon: Path | None,
    speaker: str | None,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Cut long recordings into sentences, by their scripts."""
    check_empty(output)
    check_writable(output / "take.wav")
    choices = CorpusOptions(labels=False, speaker=speaker, lexicon=lexicon)
    corpus, reader = open_corpus(folder, language, choices)
    log_warnings(list(corpus.warnings))
    long = long_takes(corpus, _LONGEST_WHOLE_SECONDS)
    with start_workers(jobs_for(corpus, jobs), progress=True) as workers:
        cuts, failures = cut_takes(long, reader, workers) if long else ([], [])
    long_ids = {take.id for take in long}
    whole = [take for take in corpus.takes if take.id not in long_ids]
    pieces = [take for recording in cuts for take in recording.takes]
    written, unwritten = write_takes([*whole, *pieces], output)
    skipped = [*failures, *unwritten, *corpus.skipped]
    if not written:
        raise NoTakes("no recording could be cut into takes.", folder, skipped)

    if as_json:
        print_json(
            {
                "takes": [_row(name, take) for name, take in written.items()],
                "left_out": [part._asdict() for recording in cuts for part in recording.omissions],
                "skipped": [asdict(problem) for problem in skipped],
            }
        )
    else:
        for recording in cuts:
            for part in recording.omissions:
                click.echo(Problem(part.recording, str(part)))
            click.echo(recording.summary())
        for problem in skipped:
            click.echo(f"Skipped {problem}")
        click.echo(f"Wrote {len(written)} takes to {output}. `unitsel build` takes that folder.")
    if failures:
        raise UnitselError(f"could not cut {failures[0]}", folder)


def _row(name: str, take: Take) -> dict[str, object]:
    row: dict[str, object] = {"id": name, "text": take.text, "file": str(take.audio)}
    if take.stretch:
        row |= {"start": take.stretch.start, "end": take.stretch.end}
    return row
