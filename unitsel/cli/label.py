from pathlib import Path

import click

from unitsel.api import load
from unitsel.catalog import installed_voices
from unitsel.cli import options
from unitsel.synthesis.frontend import FrontEnd, write_labels
from unitsel.text.language import load_language
from unitsel.text.user_lexicon import UserLexicon


@click.command(short_help="Print labelled text, to edit and give to `say --labels`.")
@click.argument("text", required=False)
@click.option(
    "-v",
    "--voice",
    metavar="VOICE",
    help="Read as this voice does; plain English if none is named or installed.",
)
@options.input_option
@options.ssml_option
@options.read_code_option
@options.lexicon_option
@click.option("--words", is_flag=True, help="Print only the words, as they will be read.")
def label(
    text: str | None,
    voice: str | None,
    text_file: Path | None,
    ssml: bool,
    read_code: bool,
    lexicon: Path | None,
    words: bool,
) -> None:
    """Print labelled text, which can be edited and given to `say --labels`."""
    options.at_most_one({"TEXT": text, "--input": text_file})
    source = options.input_name(text, text_file)
    text = options.read_input(text_file) if text is None else text
    if voice or installed_voices():
        written = load(voice).label(
            text, words=words, ssml=ssml, lexicon=lexicon, source=source, read_code=read_code
        )
    else:
        english = load_language("en")
        own = UserLexicon.read(lexicon, english.phone_set) if lexicon else None
        front_end = FrontEnd(english, english.read, own, read_code=read_code)
        written = write_labels(
            (front_end.ssml if ssml else front_end.plain)(text, source), words=words
        )
    click.echo(written, nl=False)
