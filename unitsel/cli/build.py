"""`unitsel build`: build a voice from a corpus."""

import shlex
import time
from dataclasses import asdict
from pathlib import Path

import click

from unitsel import api
from unitsel.cli.corpus_options import corpus_options
from unitsel.cli.options import PATH, at_most_one, jobs_option, scheduler_option
from unitsel.dsp.psola import HIGHEST_RATE, LOWEST_RATE
from unitsel.formats.corpus import CorpusOptions
from unitsel.voice.data import open_voice


@click.command()
@corpus_options
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="VOICE", help="The file to write."
)
@click.option(
    "--sample-rate",
    type=click.IntRange(LOWEST_RATE, HIGHEST_RATE),
    metavar="HZ",
    help="The voice's sample rate.  [default: the corpus's own]",
)
@click.option("--credit", default="", help="Whose voice it is and on what terms; stored with it.")
@jobs_option
@scheduler_option
def build(
    corpus: Path,
    output: Path,
    language: str,
    choices: CorpusOptions,
    sample_rate: int | None,
    credit: str,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Build a voice from a folder of recordings and transcripts."""
    at_most_one({"--jobs": jobs, "--scheduler": scheduler})
    started = time.monotonic()
    voice = api.build(
        corpus,
        output,
        language=language,
        **asdict(choices),
        sample_rate=sample_rate,
        jobs=jobs,
        scheduler=scheduler,
        credit=credit,
        progress=True,
    )
    info = voice.info()
    megabytes, seconds = output.stat().st_size / 1e6, time.monotonic() - started
    click.echo(
        f"Built {output} ({megabytes:.1f} MB) in {seconds:.0f} s: {info['utterances']} takes, "
        f"{info['seconds'] / 60:.1f} minutes at {voice.sample_rate} Hz, "
        f"{info['units']:,} units, {info['senones']:,} senones."
    )
    _write_trial_sentence(voice, output)


def _write_trial_sentence(voice: api.Voice, output: Path) -> None:
    """Speak a sentence into a file beside the voice, and say how to speak others."""
    sentence = open_voice(output).language.trial_sentence
    if not sentence:
        phones = " ".join(voice.info()["phones"])
        click.echo(f"It speaks labelled text (`unitsel say --labels`) in these phones: {phones}")
        return
    trial = output.with_name(f"{output.name}.trial.wav")
    voice.say(sentence).save(trial)
    command = shlex.join(["unitsel", "say", "-v", str(output), sentence, "-o", "out.wav"])
    click.echo(f"A trial sentence is in {trial}. Speak your own like this:\n  {command}")
