"""`unitsel label`: print how a text will be read."""

from pathlib import Path

import click

from unitsel.api import load
from unitsel.catalog import installed_voices
from unitsel.cli import options
from unitsel.synthesis.frontend import FrontEnd, write_labels
from unitsel.text.language import load_language
from unitsel.text.lexicons.user_lexicon import UserLexicon


@click.command(short_help="Print labelled text, to edit and give to `say --labels`.")
@click.argument("text", required=False)
@click.option(
    "-v",
    "--voice",
    metavar="VOICE",
    help="Read the text as this voice does.  [default: the default voice, or plain English]",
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
    else:  # reading text is not worth the minutes that installing a voice takes
        english = load_language("en")
        user_lexicon = UserLexicon.read(lexicon, english.phone_set) if lexicon else None
        front_end = FrontEnd(english, english.read, user_lexicon, read_code=read_code)
        utterances = front_end.ssml(text, source) if ssml else front_end.plain(text, source)
        written = write_labels(utterances, words=words)
    click.echo(written, nl=False)
