"""`unitsel say`: speak text, SSML or labels.

What only some options need is imported late, to keep the start-up short.
"""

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
from unitsel.cli import live_input, options
from unitsel.cli.options import DASH, PATH, PATH_OR_DASH, range_of
from unitsel.costs.presets import TARGET_MODELS
from unitsel.formats.output import AUDIO_FORMATS, format_of, output_rate, save_audio, write_stream
from unitsel.speech import Speech
from unitsel.storage.files import check_writable, replacing
from unitsel.storage.textfile import read_text
from unitsel.synthesis.delivery import SAMPLE_RATES
from unitsel.text.ssml.detection import is_ssml_document
from unitsel.voice.data import open_voice

_CHARACTERS_WORTH_A_BAR = 5000  # a shorter text is spoken in under a second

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
    help="The sound file; its suffix gives the format. With - or a pipe, standard output.",
)
@click.option(
    "--format",
    "sound_format",
    type=click.Choice(list(AUDIO_FORMATS), case_sensitive=False),
    help="The format of the sound.  [default: by the suffix, or wav]",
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
@click.option(
    "--batch",
    type=PATH,
    metavar="LIST",
    help="Speak each `id|text` row or sentence of a list into a file of its own.",
)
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
@click.option("--rate", type=range_of("rate"), default=1.0, help="Speed; 1 is the speaker's own.")
@click.option("--pitch", type=range_of("pitch"), default=0.0, help="Semitones up or down.")
@click.option("--volume", type=range_of("volume"), default=1.0, help="A factor on the amplitude.")
@click.option(
    "--sentence-pause", type=range_of("sentence_pause"), help="Seconds between two sentences."
)
@click.option(
    "--paragraph-pause", type=range_of("paragraph_pause"), help="Seconds between two paragraphs."
)
@click.option(
    "--sample-rate",
    type=click.IntRange(*SAMPLE_RATES),
    metavar="HZ",
    help="The output's sample rate.  [default: the voice's own]",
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
    sound_format: str | None,
    play: bool,
    labels: Path | None,
    batch: Path | None,
    directory: Path | None,
    jobs: int | None,
    scheduler: str | None,
    bans: Path | None,
    timings: Path | None,
    trace: Path | None,
    **request: Unpack[Request],
) -> None:
    """Speak TEXT, a file, or standard input."""
    for exclusive in (
        {"TEXT": text, "--input": text_file, "--labels": labels, "--batch": batch},
        {"--batch": batch, "--output": output, "--play": play},
        {"--batch": batch, "--trace or --timings": trace or timings},
        {"--labels": labels, "--ssml or --lexicon": request["ssml"] or request["lexicon"]},
        {"--play": play, "--format": sound_format},
    ):
        options.at_most_one(exclusive)
    if (batch is None) != (directory is None):
        raise click.UsageError("--batch and -d go together.")
    if bans:
        request["banned"] = _read_bans(bans, voice)
    if batch and directory:
        from unitsel.cli.batch import speak_batch

        options.at_most_one({"--jobs": jobs, "--scheduler": scheduler})
        speak_batch(voice, batch, directory, jobs, scheduler, sound_format or "wav", request)
        return
    if jobs is not None or scheduler is not None:
        raise click.UsageError("--jobs and --scheduler are for --batch.")
    if output is None and not play and sys.stdout.isatty():
        raise click.UsageError("Name a sound file with -o, or add --play, or pipe the output.")

    # Whatever can be refused is refused before a voice is loaded, or even installed.
    file = None if output == DASH else output
    sound_format = _choose_format(sound_format, file)
    side_files = _SideFiles(timings, trace)
    if file and not file.exists():  # one that exists may be a device or a pipe
        check_writable(file)
    if play:
        from unitsel.cli.playback import find_player

        find_player()
    if text is not None and not request["ssml"]:
        _warn_of_likely_mistake(text)

    # Plain text on a pipe is spoken as it comes. Any other input is read whole.
    source = options.input_name(text, labels or text_file)
    given: str | Iterable[str]
    if source == options.STDIN and not (labels or request["ssml"]) and live_input.stdin_is_live():
        given = map(side_files.add_text, live_input.read_live_stdin())
    else:
        given = side_files.add_text(
            options.read_input(labels or text_file) if text is None else text
        )

    speaker = load(voice)
    rate = output_rate(sound_format, speaker.sample_rate, request["sample_rate"])
    request["sample_rate"] = rate
    chunks = speaker.stream(given, labelled=bool(labels), source=source, **request)
    if sys.stderr.isatty() and not labels:
        chunks = _with_progress_bar(chunks, side_files)
    _write_sound(map(side_files.add_speech, chunks), rate, sound_format, file, play=play)
    side_files.save(request)


def _warn_of_likely_mistake(text: str) -> None:
    if text.lstrip().startswith(("<speak", "<?xml")) and not is_ssml_document(text):
        log.warning("The tags are read as text. To have them obeyed, add --ssml.")
    elif "." in text and os.path.isfile(text):  # noqa: PTH113 - Path raises for a long name
        log.warning("The file's name is spoken. To speak what it holds, put -i before it.")


def _read_bans(path: Path, voice: str | None) -> frozenset[int]:
    from unitsel.voice.bans import parse_bans

    return parse_bans(read_text(path), path, open_voice(find_voice(voice)))


def _choose_format(given: str | None, file: Path | None) -> str:
    """The format of --format, which must fit the file's suffix, or else that of the suffix."""
    if file is None:
        return given or "wav"
    if given is None:
        return format_of(file)
    suffix = file.suffix.lower()
    of_suffix = next(
        (name for name, each in AUDIO_FORMATS.items() if suffix in each.suffixes), None
    )
    # Samples with no header may also go into a .wav or a .pcm, and Opus goes into Ogg.
    is_raw_samples = AUDIO_FORMATS[given].container == "RAW" and of_suffix in ("wav", "pcm")
    if of_suffix in (None, given) or is_raw_samples or (given, of_suffix) == ("opus", "ogg"):
        return given
    raise click.UsageError(f"{file.name} is no name for --format {given}.")


def _write_sound(
    samples: Iterable[Floats], rate: int, sound_format: str, file: Path | None, *, play: bool
) -> None:
    if play:
        from unitsel.cli.playback import open_player

        with open_player() as pipe:
            write_stream(pipe, samples, rate, sound_format)
    elif file:
        save_audio(file, samples, rate, sound_format)
    else:
        write_stream(sys.stdout.buffer, samples, rate, sound_format)


class _SideFiles:
    """Collects what --timings and --trace need, while the text and the speech pass through it.

    Without those options it keeps nothing, so a book takes no more memory than a page.
    """

    def __init__(self, timings_path: Path | None, trace_path: Path | None) -> None:
        self.character_count = 0  # of the text so far
        self._timings_path, self._trace_path = timings_path, trace_path
        self._seconds = 0.0
        self._texts: list[str] = []
        self._units: list[dict[str, Any]] = []
        self._timings = None
        if timings_path:
            from unitsel.cli.timings import Timings, check_suffix

            check_suffix(timings_path)
            check_writable(timings_path)
            self._timings = Timings()
        if trace_path:
            check_writable(trace_path)

    def add_text(self, text: str) -> str:
        self.character_count += len(text)
        if self._timings:
            self._texts.append(text)
        return text

    def add_speech(self, chunk: Speech) -> Floats:
        offset = self._seconds
        if self._timings:
            self._timings.add(chunk)
        if self._trace_path:
            self._units += [
                asdict(unit) | {"start": offset + unit.start, "end": offset + unit.end}
                for unit in chunk.units
            ]
        self._seconds += chunk.seconds
        return chunk.samples

    def save(self, request: Request) -> None:
        """Write the files that were asked for."""
        if self._timings and self._timings_path:
            text = "".join(self._texts)
            self._timings.save(self._timings_path, text, is_markup=request["ssml"])
        if self._trace_path:
            trace = {"preset": request["preset"], "cost": request["cost"], "units": self._units}
            with replacing(self._trace_path, durable=False) as file:
                file.write(json.dumps(trace, indent=1).encode())


def _with_progress_bar(chunks: Iterator[Speech], side_files: _SideFiles) -> Iterator[Speech]:
    """The same chunks, with a bar that counts the characters spoken if the text is long."""
    yield next(chunks)  # by now a piped book has arrived
    if side_files.character_count < _CHARACTERS_WORTH_A_BAR:
        yield from chunks
        return
    from tqdm import tqdm

    total = side_files.character_count
    with tqdm(
        desc="Speaking", total=total, unit=" characters", unit_scale=True, leave=False
    ) as bar:
        for chunk in chunks:
            bar.total = side_files.character_count
            if span := chunk.words[-1].span:
                bar.update(span[1] - bar.n)
            yield chunk
