"""Runs the installed espeak-ng to transcribe text. It is GPL, so it stays a separate program."""

import re
import shutil
import subprocess
from collections.abc import Sequence

from unitsel.errors import UnitselError
from unitsel.text.syllables import Marked

Transcription = list[list[Marked]]  # the phones of each word, as espeak-ng parts them

_SEPARATOR = "|"
# Generous bounds, which only a program that hangs should reach.
_TIMEOUT_SECONDS = 30
_TIMEOUT_SECONDS_PER_LINE = 0.02


def transcribe(voice: str, lines: Sequence[str]) -> list[Transcription]:
    """Transcribe lines that have no punctuation. `voice` must have passed `is_voice_name`."""
    rows = _run(voice, lines)
    if len(lines) == 1:
        return [_parse_row(" ".join(rows))]
    if len(rows) == len(lines):
        return [_parse_row(row) for row in rows]
    half = len(lines) // 2  # espeak-ng has cut some line in two, so find it by halving
    return transcribe(voice, lines[:half]) + transcribe(voice, lines[half:])


def _run(voice: str, lines: Sequence[str]) -> list[str]:
    """The rows of IPA that espeak-ng prints for these lines."""
    if not (program := shutil.which("espeak-ng")):
        raise UnitselError(
            f"the language {voice!r} needs the program espeak-ng. "
            "Install it with `sudo apt-get install espeak-ng` or `brew install espeak-ng`."
        )
    try:
        done = subprocess.run(
            [program, "-q", "-b", "1", "--ipa", f"--sep={_SEPARATOR}", "-v", voice],
            input="".join(f"{line}\n" for line in lines).encode(errors="replace"),
            capture_output=True,
            timeout=_TIMEOUT_SECONDS + _TIMEOUT_SECONDS_PER_LINE * len(lines),
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UnitselError(f"espeak-ng did not run ({error}). Install it again.") from error
    if done.returncode and b"voice" in done.stderr:
        raise unknown_language(voice)
    if done.returncode:
        raise UnitselError(f"espeak-ng failed on the text at {lines[0]!r:.40}. Reword it.")
    return done.stdout.decode(errors="replace").splitlines()


def unknown_language(code: str) -> UnitselError:
    return UnitselError(
        f"there is no language {code!r:.40}. Use `en`, `zh`, a language that "
        "`espeak-ng --voices` lists, or any name together with --lexicon."
    )


def _parse_row(row: str) -> Transcription:
    words = []
    for word in re.sub(r"\([a-zA-Z0-9-]+\)", "", row).split():  # a change of language
        phones = []
        for written in word.split(_SEPARATOR):
            stress = 1 if "ˈ" in written else 2 if "ˌ" in written else 0
            written = re.sub("(?<=[^ˈˌ])ɜ(?!ː)", "3", written)  # espeak-ng prints tone 3 as ɜ
            tone = re.search("[1-9]", written)
            if name := re.sub("[ˈˌ0-9_-]", "", written):
                phones.append(Marked(name, stress, int(tone[0]) if tone else 0))
        if phones:
            words.append(phones)
    return words
