"""The peak memory of `unitsel say` for 5,000 and for 50,000 words, with and without punctuation."""

import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from unitsel.formats.sentences import read_sentences


def peak_megabytes(voice: str, text: str) -> float:
    """The most memory that `unitsel say` holds while it speaks the text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.txt")
        path.write_text(text, "utf-8")
        command = [sys.executable, "-m", "unitsel", "say", "-v", voice, "-i", path]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise click.ClickException("`unitsel say` failed.")
    return usage.ru_maxrss / 1024


@click.command(help=__doc__)
@click.argument("voice")
@click.argument("sentences")
def main(voice: str, sentences: str) -> None:
    # Shuffled words, so that the longer text asks for units that the shorter did not.
    written = " ".join(text for _, text in read_sentences(sentences)).split()
    words = random.Random(0).choices(written, k=50_000)
    for name, unwanted in (("punctuated", "^$"), ("unpunctuated", "[.,;:?!]")):
        texts = (re.sub(unwanted, "", " ".join(words[:count])) for count in (5000, 50_000))
        short, long = (peak_megabytes(voice, text) for text in texts)
        click.echo(f"{name:13} {short:.0f} MB, {long:.0f} MB: {long / short - 1:+.1%}")


if __name__ == "__main__":
    main()
