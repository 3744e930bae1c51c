"""The command `unitsel tune`."""

from pathlib import Path

import click

from unitsel.cli.options import (
    PATH,
    jobs_option,
    json_option,
    open_engine,
    preset_option,
    print_json,
    prosody_option,
    voice_option,
)
from unitsel.costs.weights import COSTS
from unitsel.evaluation.references import read_references
from unitsel.evaluation.tables import tuning_table
from unitsel.evaluation.tune import STEPS, drop_training_takes, tune_weights
from unitsel.parallel.pool import start_workers
from unitsel.storage.files import check_writable
from unitsel.synthesis.delivery import Delivery


@click.command()
@click.argument("corpus", type=PATH)
@voice_option
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="VOICE", help="The file to write."
)
@preset_option()
@prosody_option
@click.option(
    "--steps",
    type=click.IntRange(1, 10_000),
    default=STEPS,
    show_default=True,
    help="The budget for each cost. A step speaks 12 takes twice.",
)
@jobs_option
@json_option
def tune(
    corpus: Path,
    voice: str | None,
    output: Path,
    preset: str,
    prosody: str | None,
    steps: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Fit a voice's weights to recordings that it was not built from.

    It lowers a blend of the figures of `eval`: distortion, errors in pitch and duration, and jumps
    at joins. That is not known to make the voice clearer or more natural.
    """
    deliveries = {cost: Delivery(cost, prosody, preset=preset) for cost in COSTS}
    data = open_engine(voice, deliveries[COSTS[0]]).voice
    check_writable(output)
    with start_workers(jobs, progress=True) as workers:
        references = drop_training_takes(read_references(data, corpus, workers), corpus)
        tunings = {
            cost: tune_weights(data, references, deliveries[cost], workers, steps=steps)
            for cost in COSTS
        }
    data.with_weights(preset, {cost: tunings[cost].weights for cost in COSTS}).save(output)
    if as_json:
        print_json({cost: tunings[cost].as_json() for cost in COSTS})
    else:
        click.echo("\n\n".join(str(tuning_table(cost, tunings[cost])) for cost in COSTS))
