import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, Unpack

import click

from unitsel.api import load
from unitsel.arrays import Floats
from unitsel.cli import options
from unitsel.cli.options import DASH, PATH, PATH_OR_DASH, limited
from unitsel.files import replacing
from unitsel.formats.output import save_audio, stream_wav
from unitsel.speech import Speech
from unitsel.synthesis.delivery import SAMPLE_RATES, Delivery, Options
from unitsel.text.labelled import read_labelled


@click.command()
@click.argument("text", required=False)
@options.voice_option
@options.input_option
@click.option(
    "-o",
    "--output",
    type=PATH_OR_DASH,
    metavar="OUT.wav",
    help="The sound file; - is standard output, as is a pipe.",
)
@click.option("--labels", type=PATH_OR_DASH, metavar="FILE", help="Speak labelled text.")
@click.option("--batch", type=PATH, metavar="LIST", help="Speak each `id|text` row or sentence.")
@click.option("-d", "--directory", type=PATH, metavar="DIR", help="Where --batch writes id.wav.")
@options.jobs_option
@options.cost_option
@options.prosody_option
@options.prosody_strength_option
@click.option("--rate", type=limited("rate"), default=1.0, help="1 is the speaker's own speed.")
@click.option("--pitch", type=limited("pitch"), default=0.0, help="Semitones up or down.")
@click.option("--volume", type=limited("volume"), default=1.0, help="A factor on the amplitude.")
@click.option(
    "--sample-rate",
    type=click.IntRange(*SAMPLE_RATES),
    metavar="HZ",
    help="[default: the voice's own]",
)
@click.option("--trace", type=PATH, metavar="FILE.json", help="Write each unit's source and costs.")
def say(
    text: str | None,
    voice: str | None,
    text_file: Path | None,
    output: Path | None,
    labels: Path | None,
    batch: Path | None,
    directory: Path | None,
    jobs: int | None,
    trace: Path | None,
    **how: Unpack[Options],
) -> None:
    """Speak TEXT, a file, or standard input."""
    options.at_most_one({"TEXT": text, "--input": text_file, "--labels": labels, "--batch": batch})
    options.at_most_one({"--batch": batch, "--output": output})
    options.at_most_one({"--batch": batch, "--trace": trace})
    if (batch is None) != (directory is None):
        raise click.UsageError("--batch and -d go together.")
    if batch and directory:
        from unitsel.cli.batch import speak_batch

        speak_batch(voice, batch, directory, jobs, how)
        return
    if jobs is not None:
        raise click.UsageError("--jobs is for --batch.")
    if output is None and sys.stdout.isatty():
        raise click.UsageError("Name a sound file with -o, or pipe the output.")

    if labels:
        utterances = read_labelled(options.read_input(labels), str(labels))
        speaker = load(voice)
        chunks = speaker._stream(utterances, Delivery(**how))
    else:
        text = options.read_input(text_file) if text is None else text
        speaker = load(voice)
        chunks = speaker.stream(text, **how)
    units: list[dict[str, Any]] = []
    samples = _traced(chunks, units) if trace else (chunk.samples for chunk in chunks)
    rate = how["sample_rate"] or speaker.sample_rate
    if output is None or output == DASH:
        stream_wav(sys.stdout.buffer, samples, rate)
    else:
        save_audio(output, samples, rate)
    if trace:
        with replacing(trace, durable=False) as file:
            file.write(json.dumps({"cost": how["cost"], "units": units}, indent=1).encode())


def _traced(chunks: Iterable[Speech], units: list[dict[str, Any]]) -> Iterator[Floats]:
    before = 0.0
    for chunk in chunks:
        units += [
            {**asdict(u), "start": before + u.start, "end": before + u.end} for u in chunk.units
        ]
        before += chunk.seconds
        yield chunk.samples
