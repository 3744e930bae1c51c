import shlex
import time
from pathlib import Path

import click

from unitsel import api
from unitsel.cli.options import PATH, jobs_option


@click.command()
@click.argument("corpus", type=PATH)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="VOICE", help="The file to write."
)
@click.option(
    "--language", default="en", show_default=True, help="The language of the transcripts."
)
@click.option("--credit", default="", help="Whose voice it is and on what terms; stored with it.")
@jobs_option
def build(corpus: Path, output: Path, language: str, credit: str, jobs: int | None) -> None:
    """Build a voice from a folder of recordings and transcripts."""
    started = time.monotonic()
    voice = api.build(corpus, output, language=language, jobs=jobs, credit=credit, progress=True)
    info = voice.info()
    megabytes, seconds = output.stat().st_size / 1e6, time.monotonic() - started
    click.echo(
        f"Built {output} ({megabytes:.1f} MB) in {seconds:.0f} s: {info['utterances']} takes, "
        f"{info['seconds'] / 60:.1f} minutes at {voice.sample_rate} Hz, "
        f"{info['units']:,} units, {info['senones']:,} senones."
    )
    sentence = voice._data.language.trial_sentence
    trial = output.with_name(f"{output.name}.trial.wav")
    voice.say(sentence).save(trial)
    command = shlex.join(["unitsel", "say", "-v", str(output), sentence, "-o", "out.wav"])
    click.echo(f"A trial sentence is in {trial}. Speak your own like this:\n  {command}")
