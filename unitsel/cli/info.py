"""`unitsel info`: verify a voice and describe it."""

import click

from unitsel.api import Voice
from unitsel.catalog import find_voice
from unitsel.cli.options import json_option, print_json
from unitsel.voice.data import open_voice


@click.command()
@click.argument("voice")
@json_option
def info(voice: str, as_json: bool) -> None:
    """Verify a voice and describe it."""
    path = find_voice(voice)
    facts = {**Voice(open_voice(path, thorough=True)).info(), "file_bytes": path.stat().st_size}
    if as_json:
        print_json(facts)
        return
    for name, value in facts.items():
        click.echo(f"{name.replace('_', ' '):<18}{_format_value(value)}")


def _format_value(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_format_value(item)}" for key, item in value.items())
    if isinstance(value, list):
        return " ".join(map(_format_value, value))
    # A stranger's voice must not be able to send escape codes to the terminal.
    return "".join(c if c.isprintable() else " " for c in str(value))
