"""Speak the samples of docs/samples again. They are by the default voice, `prompts`."""

import textwrap
from pathlib import Path

import click

import unitsel
from unitsel.catalog import FIRST_VOICE, install, installed_voices

# The speaker recorded none of these.
SAMPLES = {
    "announcement": "The train to Bristol leaves from platform 4 at 9:15. Please mind the gap.",
    "question": "It may rain this afternoon. Would you like me to close the windows?",
    "story": "She opened the old wooden box, and found a letter that nobody had ever read.",
}


@click.command(help=__doc__)
@click.option("-o", "--output", type=Path, default=Path(__file__).parents[1] / "docs" / "samples")
def main(output: Path) -> None:
    path = installed_voices().get(FIRST_VOICE) or install(FIRST_VOICE, progress=True)
    voice = unitsel.load(path)
    rows = []
    for name, text in SAMPLES.items():
        voice.say(text).save(output / f"{name}.mp3")
        rows.append(f"| [{name}.mp3]({name}.mp3) | {text} |")
    page = [
        "# Samples",
        "",
        f"These are by the default voice, `{FIRST_VOICE}`, with default settings. It is built from",
        "20 minutes of telephone prompts, and none of these sentences is among them.",
        "",
        "| file | text |",
        "| --- | --- |",
        *rows,
        "",
        textwrap.fill(f"Credit: {voice.info()['credit']} So do these samples.", 100),
        "",
        "To make them again:",
        "",
        "    python tools/samples.py",
    ]
    (output / "README.md").write_text("\n".join(page) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
