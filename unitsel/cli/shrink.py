"""`unitsel shrink`: make a smaller voice."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from unitsel.catalog import find_voice
from unitsel.cli.options import PATH, jobs_option, json_option, print_json
from unitsel.errors import UnitselError
from unitsel.parallel.pool import start_workers
from unitsel.prosody.template import TemplateProsody
from unitsel.shrinking.budget import shrink_voice
from unitsel.storage import container
from unitsel.storage.files import check_writable
from unitsel.voice.data import VoiceData, open_voice

_SIZE = re.compile(
    r"(?P<number>\d{1,15}(?:\.\d{0,9})?|\.\d{1,9}) ?(?:(?P<prefix>[kmg])(?P<binary>i?))?b?"
)
_POWERS = {None: 0, "k": 1, "m": 2, "g": 3}
_MIN_BARE_NUMBER = 1000  # a smaller number with no unit is not meant as bytes


def parse_size(size: str) -> int:
    """The number of bytes in a size such as `1MB`, `500kB` or `2.5MiB`."""
    match = _SIZE.fullmatch(size.strip().lower())
    if not match or not (number := Decimal(match["number"])):
        raise click.BadParameter(f"{size!r} is no size. Give one such as 1MB, 500kB or 2.5MiB.")
    if not match["prefix"] and number < _MIN_BARE_NUMBER:
        raise click.BadParameter(f"{size!r} counts bytes. Add a unit, as in {match['number']}MB.")
    base = 1024 if match["binary"] else 1000
    return int(number * base ** _POWERS[match["prefix"]])


@click.command(short_help="Make a smaller voice.")
@click.argument("voice")
@click.option(
    "--size",
    type=parse_size,
    required=True,
    metavar="SIZE",
    help="The largest size of the sound and the unit tables. 1MB is 1,000,000 bytes.",
)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="VOICE", help="The file to write."
)
@jobs_option
@json_option
def shrink(voice: str, size: int, output: Path, jobs: int | None, as_json: bool) -> None:
    """Make a smaller voice, by keeping fewer units and coding their sound."""
    path = find_voice(voice)
    whole = open_voice(path, thorough=True)
    if output.exists() and output.samefile(path):
        raise UnitselError("shrinking cannot be undone. Write to another file.", output)
    check_writable(output)
    before = _describe(whole, path)
    with start_workers(jobs, progress=True) as workers:
        small, codec = shrink_voice(whole, size, workers)
    small.save(output)
    after = _describe(small, output) | {"coding": str(codec or "unchanged")}
    if as_json:
        print_json(after | {"before": before})
    else:
        _print_table(before, after, small)


def _print_table(before: dict[str, Any], after: dict[str, Any], small: VoiceData) -> None:
    click.echo(f"{'':<16}{'before':>14}{'after':>14}")
    for name, value in before.items():
        if not isinstance(value, list):
            click.echo(f"{name.replace('_', ' '):<16}{value:>14,}{after[name]:>14,}")
    click.echo(f"{'coding':<16}{after['coding']}")
    names = [
        (name if name.isprintable() else "?")
        + " (its phrase table alone)" * (isinstance(each, TemplateProsody) and not each.clauses)
        for name, each in small.generators.items()
    ]
    click.echo(f"{'prosody':<16}{', '.join(names)}")


def _describe(voice: VoiceData, path: Path) -> dict[str, Any]:
    """The sizes of a voice, under the keys of --json."""
    starts, ends = voice.inventory.units.spans.T
    return {
        "units": len(starts),
        "runs": int((~voice.inventory.units.continued).sum()),
        "senones": voice.hmms.tree.leaf_count,
        "speech_seconds": round(int((ends - starts).sum()) / voice.sound.rate),
        "inventory_bytes": voice.inventory_bytes,
        "lexicon_bytes": container.stored_bytes(voice.language),
        "prosody_bytes": container.stored_bytes((voice.generators, voice.cost_models)),
        "file_bytes": path.stat().st_size,
        "prosody": [*voice.generators],
    }
