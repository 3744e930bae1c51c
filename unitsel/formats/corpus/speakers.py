"""Keeps the takes of one speaker, in a corpus that has several."""

import os
from collections import Counter
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.takes import ListedTake, Problem
from unitsel.text.symbols import format_counts

EVERY_SPEAKER = "all"


def select_speaker(
    entries: list[ListedTake | Problem], wanted: str | None, folder: Path
) -> list[ListedTake | Problem]:
    """The entries of the `wanted` speaker, and those of no known speaker.

    `wanted` may be the start of a name. Where the corpus names no speakers, it is a folder.
    """
    named = [e for e in entries if isinstance(e, ListedTake) and e.speaker and e.audio]
    speakers = Counter(take.speaker for take in named)
    if wanted == EVERY_SPEAKER and wanted not in speakers:
        return entries
    if not wanted and len(speakers) < 2:
        return entries
    if wanted and not speakers:
        return _in_folder(entries, wanted, folder)
    chosen = [wanted] if wanted in speakers else [s for s in speakers if s.startswith(wanted or "")]
    if len(chosen) != 1:
        raise UnitselError(
            f"its speakers are {format_counts(speakers)}, and a voice is one person's. "
            "Choose one with --speaker and the start of a name that no other shares, or give "
            f"--speaker {EVERY_SPEAKER} if they are the same person.",
            named[0].source,
        )
    return [e for e in entries if isinstance(e, Problem) or e.speaker in (chosen[0], "")]


def _in_folder(
    entries: list[ListedTake | Problem], name: str, corpus: Path
) -> list[ListedTake | Problem]:
    inside: list[ListedTake | Problem] = [
        entry
        for entry in entries
        if isinstance(entry, ListedTake)
        and name in Path(os.path.relpath(entry.audio or entry.source, corpus)).parent.parts
    ]
    if not inside:
        raise UnitselError("this corpus names no speakers. Leave --speaker out.")
    return inside
