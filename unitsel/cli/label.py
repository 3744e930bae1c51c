from pathlib import Path

import click

from unitsel.api import load
from unitsel.catalog import installed_voices
from unitsel.cli.options import at_most_one, input_option, read_input
from unitsel.errors import UnitselError
from unitsel.text.labelled import write_labelled
from unitsel.text.language import load_language


@click.command()
@click.argument("text", required=False)
@click.option(
    "-v",
    "--voice",
    metavar="VOICE",
    help="Read as this voice does; plain English if none is named or installed.",
)
@input_option
@click.option("--words", is_flag=True, help="Print only the words, as they will be read.")
def label(text: str | None, voice: str | None, text_file: Path | None, words: bool) -> None:
    """Print labelled text, which can be edited and given to `say --labels`."""
    at_most_one({"TEXT": text, "--input": text_file})
    reader = load(voice)._data if voice or installed_voices() else load_language("en")
    utterances = list(reader.read(read_input(text_file) if text is None else text))
    if not utterances:
        raise UnitselError("there is nothing to label. Give some text with words in it.")
    if words:
        click.echo("\n".join(" ".join(word.text for word in u.words()) for u in utterances))
    else:
        click.echo(write_labelled(utterances), nl=False)
