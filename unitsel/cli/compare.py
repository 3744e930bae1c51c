"""The command `unitsel compare`."""

from pathlib import Path
from textwrap import fill

import click
from click.core import ParameterSource

from unitsel.cli.options import (
    PATH,
    jobs_option,
    json_option,
    open_engine,
    preset_option,
    print_json,
    voice_option,
)
from unitsel.costs.presets import PAPER, TREES
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable
from unitsel.synthesis.delivery import Delivery


@click.command()
@click.argument("sources", type=PATH, nargs=-1, required=True, metavar="LIST|CORPUS")
@voice_option
@click.option("-o", "--output", type=PATH, metavar="DIR", help="The folder for the results.")
@preset_option(PAPER)
@click.option(
    "--prosody",
    metavar="NAME",
    default=TREES,
    show_default=True,
    help="A generator to use beside the six trees; `info` lists the choices.",
)
@click.option(
    "--samples",
    type=click.IntRange(1, 500),
    default=20,
    show_default=True,
    help="How many of the sentences can be heard in the two pages.",
)
@click.option("--answers", is_flag=True, help="Score the files that the listening page saved.")
@jobs_option
@json_option
def compare(
    sources: tuple[Path, ...],
    voice: str | None,
    output: Path | None,
    preset: str,
    prosody: str,
    samples: int,
    answers: bool,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Compare likelihood costs with posterior costs.

    \b
    unitsel compare -v VOICE LIST -o DIR     speak each sentence under both
    unitsel compare -v VOICE CORPUS -o DIR   and measure both, and no trees, against it
    unitsel compare --answers FILE...        score a listening test
    """
    if answers:
        _score_answers(sources, as_json)
        return
    if len(sources) > 1 or output is None:
        raise click.UsageError("Give one list or corpus, and a folder for the results with -o.")

    # Late, because `unitsel --help` imports this module, and the report needs matplotlib.
    from unitsel.evaluation.compare import read_input_sentences
    from unitsel.evaluation.finding import describe_finding
    from unitsel.evaluation.report import LISTENING_PAGE, REPORT, write_comparison
    from unitsel.evaluation.tables import TEXT_WIDTH, comparison_tables

    delivery = Delivery(prosody=prosody, preset=preset)
    source, engine = sources[0], open_engine(voice, delivery)
    check_writable(output / REPORT)
    with start_workers(jobs if source.is_dir() else 1, progress=True) as workers:
        sentences = read_input_sentences(engine.voice, source, workers)
        result = write_comparison(
            engine, sentences, output, workers, delivery=delivery, samples=samples
        )
    if as_json:
        print_json(result)
    else:
        finding = fill(describe_finding(result), TEXT_WIDTH)
        click.echo("\n\n".join([finding, *map(str, comparison_tables(result))]))
    click.echo(f"\nRead {output / REPORT}. Give listeners {output / LISTENING_PAGE}.", err=True)


def _score_answers(paths: tuple[Path, ...], as_json: bool) -> None:
    from unitsel.evaluation.listening import read_answers, score_answers
    from unitsel.evaluation.tables import listening_table

    source_of = click.get_current_context().get_parameter_source
    for name in ("voice", "output", "preset", "prosody", "samples", "jobs"):
        if source_of(name) is ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--answers needs only the saved files. Leave out --{name}.")
    result = score_answers(read_answers(paths))
    if as_json:
        print_json(result)
    else:
        click.echo(listening_table(result))
