from pathlib import Path

import click

from unitsel.cli.corpus_options import is_small, text_options
from unitsel.cli.options import PATH, jobs_option, json_option, print_json
from unitsel.errors import UnitselError
from unitsel.formats.corpus import Choices, NoTakes, Problem, Take
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable
from unitsel.training.build import open_corpus, warn_of
from unitsel.training.cutting import cut_takes, long_takes
from unitsel.training.cutting.export import check_empty, write_takes

_LONGEST_WHOLE_SECONDS = 20  # a shorter recording is a take already


@click.command()
@click.argument("folder", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="A new folder.")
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
    corpus, reader = open_corpus(folder, language, Choices(None, False, None, speaker, lexicon))
    warn_of(list(corpus.warnings))
    long = long_takes(corpus, _LONGEST_WHOLE_SECONDS)
    with start_workers(jobs or (1 if is_small(corpus) else None), progress=True) as workers:
        cuts, failures = cut_takes(long, reader, workers) if long else ([], [])
    ids = {take.id for take in long}
    takes = [take for take in corpus.takes if take.id not in ids]
    written, unwritten = write_takes([*takes, *(t for each in cuts for t in each.takes)], output)
    skipped = [*failures, *unwritten, *corpus.skipped]
    if not written:
        raise NoTakes("no recording could be cut into takes.", folder, skipped)

    if as_json:
        print_json(
            {
                "takes": [_row(name, take) for name, take in written.items()],
                "left_out": [each._asdict() for one in cuts for each in one.omissions],
                "skipped": [vars(problem) for problem in skipped],
            }
        )
    else:
        for one in cuts:
            for each in one.omissions:
                click.echo(Problem(each.recording, str(each)))
            click.echo(one.summary())
        for problem in skipped:
            click.echo(f"Skipped {problem}")
        click.echo(f"Wrote {len(written)} takes to {output}. `unitsel build` takes that folder.")
    if failures:
        raise UnitselError(f"could not cut {failures[0]}", folder)


def _row(name: str, take: Take) -> dict[str, object]:
    row = {"id": name, "text": take.text, "file": str(take.audio)}
    return (
        {**row, "start": take.stretch.start, "end": take.stretch.end} if take.stretch else {**row}
    )
