"""The command `unitsel eval`."""

from pathlib import Path

import click

from unitsel.cli.options import (
    PATH,
    correction_option,
    cost_option,
    jobs_option,
    json_option,
    open_engine,
    preset_option,
    print_json,
    prosody_option,
    prosody_strength_option,
    voice_option,
)
from unitsel.synthesis.delivery import Delivery


@click.command()
@click.argument("corpus", type=PATH)
@voice_option
@preset_option()
@cost_option
@prosody_option
@prosody_strength_option
@correction_option
@jobs_option
@json_option
def eval(
    corpus: Path,
    voice: str | None,
    preset: str,
    cost: str,
    prosody: str | None,
    prosody_strength: float | None,
    correction: float | None,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Measure a voice against recordings that it was not built from."""
    from unitsel.evaluation.measures import evaluate
    from unitsel.evaluation.references import read_references, warn_of_training_takes
    from unitsel.evaluation.tables import measures_table
    from unitsel.parallel.pool import start_workers

    delivery = Delivery(cost, prosody, prosody_strength, preset=preset, correction=correction)
    engine = open_engine(voice, delivery)
    with start_workers(jobs, progress=True) as workers:
        references = read_references(engine.voice, corpus, workers)
    warn_of_training_takes(references)
    result = evaluate(engine, references, delivery)
    if as_json:
        print_json(result)
        return
    columns = {name: part for name, part in result.items() if isinstance(part, dict)}
    title = f"{result['takes']} takes, {cost} costs, with 95% intervals"
    note = "`recorded` is how much the recordings change at the borders where the speech has joins."
    click.echo(measures_table(title, columns, note))
