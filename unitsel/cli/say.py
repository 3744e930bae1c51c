import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, Unpack

import click

from unitsel.api import Request, load
from unitsel.arrays import Floats
from unitsel.catalog import find_voice
from unitsel.cli import options, streams
from unitsel.cli.options import DASH, PATH, PATH_OR_DASH, limited
from unitsel.costs.presets import TARGET_MODELS
from unitsel.formats.output import FORMATS, format_of, rate_for, save_audio, write_stream
from unitsel.speech import Speech
from unitsel.storage.files import check_writable, replacing
from unitsel.storage.textfile import read_text
from unitsel.synthesis.delivery import SAMPLE_RATES
from unitsel.text.ssml.documents import is_document
from unitsel.voice.data import open_voice

_CHARACTERS_WORTH_A_BAR = 5000

log = logging.getLogger(__name__)


@click.command()
@click.argument("text", required=False)
@options.voice_option
@options.input_option
@click.option(
    "-o",
    "--output",
    type=PATH_OR_DASH,
    metavar="OUT.wav",
    help="The sound file, of the kind that its suffix names; - is standard output, as is a pipe.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    help="The kind of sound.  [default: by the suffix, or wav]",
)
@click.option("--play", is_flag=True, help="Play the sound.")
@options.ssml_option
@options.read_code_option
@options.lexicon_option
@click.option(
    "--labels",
    type=PATH_OR_DASH,
    metavar="FILE",
    help="Speak labelled text, or HTS, xlabel, HTK, TextGrid or MBROLA labels.",
)
@click.option("--batch", type=PATH, metavar="LIST", help="Speak each `id|text` row or sentence.")
@click.option("-d", "--directory", type=PATH, metavar="DIR", help="Where --batch writes id.wav.")
@options.jobs_option
@options.scheduler_option
@options.preset_option()
@options.cost_option
@click.option(
    "--target",
    type=click.Choice(TARGET_MODELS),
    help="Choose units by a predicted spectrum, or by their senone alone, as the papers do.  "
    "[default: the preset's]",
)
@options.prosody_option
@options.prosody_strength_option
@options.correction_option
@click.option(
    "--bans", type=PATH, metavar="FILE", help="Units to avoid, as the page of `serve` saves them."
)
@click.option("--rate", type=limited("rate"), default=1.0, help="1 is the speaker's own speed.")
@click.option("--pitch", type=limited("pitch"), default=0.0, help="Semitones up or down.")
@click.option("--volume", type=limited("volume"), default=1.0, help="A factor on the amplitude.")
@click.option(
    "--sentence-pause", type=limited("sentence_pause"), help="Seconds between two sentences."
)
@click.option(
    "--paragraph-pause", type=limited("paragraph_pause"), help="Seconds between two paragraphs."
)
@click.option(
    "--sample-rate",
    type=click.IntRange(*SAMPLE_RATES),
    metavar="HZ",
    help="[default: the voice's own]",
)
@click.option(
    "--timings",
    type=PATH,
    metavar="FILE.json",
    help="Write the times of words, phones and marks: .json, .TextGrid, .srt or .vtt.",
)
@click.option(
    "--trace",
    type=PATH,
    metavar="FILE.json",
    help="Write each unit's source, costs and correction.",
)
def say(
    text: str | None,
    voice: str | None,
    text_file: Path | None,
    output: Path | None,
    form: str | None,
    play: bool,
    labels: Path | None,
    batch: Path | None,
    directory: Path | None,
    jobs: int | None,
    scheduler: str | None,
    bans: Path | None,
    timings: Path | None,
    trace: Path | None,
    **how: Unpack[Request],
) -> None:
    """Speak TEXT, a file, or standard input."""
    for exclusive in (
        {"TEXT": text, "--input": text_file, "--labels": labels, "--batch": batch},
        {"--batch": batch, "--output": output, "--play": play},
        {"--batch": batch, "--trace or --timings": trace or timings},
        {"--labels": labels, "--ssml or --lexicon": how["ssml"] or how["lexicon"]},
        {"--play": play, "--format": form},
    ):
        options.at_most_one(exclusive)
    if (batch is None) != (directory is None):
        raise click.UsageError("--batch and -d go together.")
    if bans:
        how["banned"] = _read_bans(bans, voice)
    if batch and directory:
        from unitsel.cli.batch import speak_batch

        options.at_most_one({"--jobs": jobs, "--scheduler": scheduler})
        speak_batch(voice, batch, directory, jobs, scheduler, form or "wav", how)
        return
    if jobs is not None or scheduler is not None:
        raise click.UsageError("--jobs and --scheduler are for --batch.")
    if output is None and not play and sys.stdout.isatty():
        raise click.UsageError("Name a sound file with -o, or add --play, or pipe the output.")
    file = None if output == DASH else output
    form = _format(form, file)
    record = _Record(timings, traced=bool(trace))
    for path in filter(None, (timings, trace)):
        check_writable(path)
    if file and not file.exists():  # one that exists may be a device or a pipe
        check_writable(file)
    if play:
        streams.find_player()
    if text is not None and not how["ssml"]:
        _note_a_likely_slip(text)

    source = options.input_name(text, labels or text_file)
    given: str | Iterable[str]
    if source == options.STDIN and not (labels or how["ssml"]) and streams.stdin_is_live():
        given = record.kept(streams.arriving_text())
    else:
        given = options.read_input(labels or text_file) if text is None else text
        record.texts.append(given)
    speaker = load(voice)
    how["sample_rate"] = rate = rate_for(form, speaker.sample_rate, how["sample_rate"])
    chunks = speaker.stream(given, labelled=bool(labels), source=source, **how)
    if sys.stderr.isatty() and not labels:
        chunks = _with_progress(chunks, record)
    samples = map(record.add, chunks)
    if play:
        with streams.player() as pipe:
            write_stream(pipe, samples, rate, form)
    elif file:
        save_audio(file, samples, rate, form)
    else:
        write_stream(sys.stdout.buffer, samples, rate, form)
    if timings and record.timings:
        record.timings.save(timings, "".join(record.texts), is_markup=how["ssml"])
    if trace:
        with replacing(trace, durable=False) as traced:
            traced.write(
                json.dumps(
                    {"preset": how["preset"], "cost": how["cost"], "units": record.units}, indent=1
                ).encode()
            )


def _note_a_likely_slip(text: str) -> None:
    if text.lstrip().startswith(("<speak", "<?xml")) and not is_document(text):
        log.warning("The tags are read as text. To have them obeyed, add --ssml.")
    elif "." in text and os.path.isfile(text):  # noqa: PTH113 - Path raises for a long name
        log.warning("The file's name is spoken. To speak what it holds, put -i before it.")


def _read_bans(path: Path, voice: str | None) -> frozenset[int]:
    from unitsel.voice.bans import parse_bans

    return parse_bans(read_text(path), path, open_voice(find_voice(voice)))


def _format(form: str | None, file: Path | None) -> str:
    if file is None or form is None:
        return form or (format_of(file) if file else "wav")
    named = [name for name, kind in FORMATS.items() if file.suffix.lower() in kind.suffixes]
    is_coding = FORMATS[form].container == "RAW" and named in (["wav"], ["pcm"])
    if named and named != [form] and not is_coding and (form, named) != ("opus", ["ogg"]):
        raise click.UsageError(f"{file.name} is no name for --format {form}.")
    return form


class _Record:
    """Keeps only what was asked for, so that a book takes no more memory than a page."""

    def __init__(self, timings: Path | None, *, traced: bool) -> None:
        self._traced, self._seconds = traced, 0.0
        self.texts: list[str] = []
        self.characters = 0  # of text that has arrived
        self.units: list[dict[str, Any]] = []
        self.timings = None
        if timings:
            from unitsel.cli.timings import Timings, check_suffix

            check_suffix(timings)
            self.timings = Timings()

    def kept(self, texts: Iterable[str]) -> Iterator[str]:
        for text in texts:
            self.characters += len(text)
            if self.timings:
                self.texts.append(text)
            yield text

    def add(self, chunk: Speech) -> Floats:
        before = self._seconds
        if self.timings:
            self.timings.add(chunk)
        if self._traced:
            self.units += [
                {**asdict(u), "start": before + u.start, "end": before + u.end} for u in chunk.units
            ]
        self._seconds += chunk.seconds
        return chunk.samples


def _with_progress(chunks: Iterator[Speech], record: _Record) -> Iterator[Speech]:
    first = next(chunks)  # by now a piped book has arrived
    yield first
    total = record.characters or len(record.texts[0])
    if total < _CHARACTERS_WORTH_A_BAR:
        yield from chunks
        return
    from tqdm import tqdm

    with tqdm(
        desc="Speaking", total=total, unit=" characters", unit_scale=True, leave=False
    ) as bar:
        for chunk in chunks:
            bar.total = max(total, record.characters)
            bar.update((chunk.words[-1].span or (0, bar.n))[1] - bar.n)
            yield chunk
