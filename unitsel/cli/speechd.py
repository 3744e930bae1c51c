"""`unitsel speechd`: run or install the Speech Dispatcher module."""

import logging
import shutil
import sys

import click

from unitsel.catalog import FIRST_VOICE, find_voice, installed_voices
from unitsel.cli.options import voices_option
from unitsel.speechd.channel import Channel
from unitsel.speechd.module import run
from unitsel.voice.data import open_voice

log = logging.getLogger(__name__)


@click.command(short_help="Work as a system voice, for Orca and browsers.")
@voices_option
@click.option("--install", is_flag=True, help="Set the module up for this user.")
def speechd(voices: tuple[str, ...], install: bool) -> None:
    """Run as an output module of Speech Dispatcher. Set it up once with --install."""
    if install:
        _install(voices)
    elif sys.stdin.isatty():
        raise click.UsageError(
            "Speech Dispatcher runs this command. To set that up, add --install."
        )
    else:
        run(Channel(sys.stdin.fileno(), sys.stdout.fileno()), voices)


def _install(voices: tuple[str, ...]) -> None:
    from unitsel.speechd.install import install

    paths = [find_voice(voice) for voice in voices]
    for path in paths:
        open_voice(path)  # a wrong file fails now, where the user sees it
    undo_steps = install(paths)
    click.echo("Installed. Restart Speech Dispatcher, or log in again, and try it:")
    click.echo('  spd-say -o unitsel "Good morning."')
    click.echo("\n  ".join(["To undo this:", *undo_steps]))
    if not (voices or installed_voices()):
        log.warning("It has no voice yet. Run `unitsel voices install %s`.", FIRST_VOICE)
    if not shutil.which("speech-dispatcher"):
        log.warning("Speech Dispatcher is missing. On Debian: sudo apt install speech-dispatcher.")
