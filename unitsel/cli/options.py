"""Options that several commands share."""

import json
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import click

from unitsel.catalog import find_voice
from unitsel.costs.presets import DEFAULT, PRESETS
from unitsel.costs.weights import COSTS
from unitsel.errors import missing_extra
from unitsel.storage.textfile import decode, read_text
from unitsel.synthesis.delivery import LIMITS, Delivery
from unitsel.synthesis.engine import Engine
from unitsel.voice.data import open_voice

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)
PATH_OR_DASH = click.Path(path_type=Path, readable=False, allow_dash=True)
PORT = click.IntRange(0, 65_535)
DASH = Path("-")
STDIN = "standard input"

_SERVER_LIBRARIES = ("python_multipart", "starlette", "uvicorn", "wyoming")


def range_of(option: str) -> click.FloatRange:
    """The values that an option of `Voice.say` may have."""
    return click.FloatRange(*LIMITS[option])


voice_option = click.option(
    "-v", "--voice", metavar="VOICE", help="A voice file, or the name of an installed voice."
)
voices_option = click.option(
    "-v",
    "--voice",
    "voices",
    multiple=True,
    metavar="VOICE",
    help="A voice file or an installed name; repeat it for more. The first is the default.  "
    "[default: all installed voices]",
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="How many cores to use.  [default: all]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://host:8786."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
input_option = click.option(
    "-i",
    "--input",
    "text_file",
    type=PATH_OR_DASH,
    metavar="FILE",
    help="A file that holds the text.",
)
ssml_option = click.option("--ssml", is_flag=True, help="The text is SSML.")
read_code_option = click.option(
    "--read-code", is_flag=True, help="Also read fenced code and <think> blocks."
)
lexicon_option = click.option(
    "--lexicon", type=PATH, metavar="FILE", help="Your own pronunciations, in CMUdict's form."
)
cost_option = click.option(
    "--cost",
    type=click.Choice(COSTS),
    default=COSTS[0],
    show_default=True,
    help="How the six prosody trees score a unit.",
)
correction_option = click.option(
    "--correction",
    type=range_of("correction"),
    help="How far the spectrum is corrected toward the predicted one: 0 not at all, 1 all the "
    "way.  [default: 1, or 0 with --preset paper]",
)
prosody_option = click.option(
    "--prosody", metavar="NAME", help="What predicts durations and pitch; `info` lists the choices."
)
prosody_strength_option = click.option(
    "--prosody-strength",
    type=range_of("prosody_strength"),
    help="How far units move toward the predicted durations and pitch: 0 not at all, 1 all the "
    "way.  [default: part of the way, and long runs stay as recorded]",
)


def preset_option(default: str = DEFAULT) -> Callable[[Command], Command]:
    return click.option(
        "--preset",
        type=click.Choice(list(PRESETS)),
        default=default,
        show_default=True,
        help="`paper` is Whistler's and IBM's engine: senones and six trees, with no network.",
    )


def open_engine(voice: str | None, delivery: Delivery) -> Engine:
    """Open a voice's engine, and fail at once if it cannot speak with these options."""
    engine = Engine(open_voice(find_voice(voice)))
    engine.check(delivery)
    return engine


def require_server_extra(purpose: str) -> None:
    """Fail with the command that installs the `server` extra, if that is missing."""
    try:
        import_module("unitsel.server.run")
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _SERVER_LIBRARIES:
            raise
        raise missing_extra(purpose, "server") from error


def print_json(result: object) -> None:
    click.echo(json.dumps(result, indent=2))


def read_input(path: Path | None) -> str:
    """A file's text, or that of standard input."""
    if path is not None and path != DASH:
        return read_text(path)
    if path is None and sys.stdin.isatty():
        raise click.UsageError("Give some text, or a file with -i, or pipe it in.")
    return decode(sys.stdin.buffer.read(), STDIN)


def input_name(text: str | None, path: Path | None) -> str | None:
    """The name of the text in error messages. Text on the command line has none."""
    if text is not None:
        return None
    return STDIN if path in (None, DASH) else str(path)


def at_most_one(given: Mapping[str, object]) -> None:
    """Refuse options that exclude each other. `given` has each one's value under its flag."""
    names = [name for name, value in given.items() if value is not None and value is not False]
    if len(names) > 1:
        raise click.UsageError(f"Give either {names[0]} or {names[1]}, not both.")
