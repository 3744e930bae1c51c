"""A Kaldi data folder: `wav.scp`, `text`, and perhaps `segments` and `utt2spk`."""

import math
import os
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Entry, Files, Listing, Problem, Stretch
from unitsel.formats.labels.segments import number
from unitsel.storage.textfile import read_rows

Table = dict[str, tuple[int, str]]  # by a row's first word: its line, and the rest


def read_kaldi(files: Files) -> Listing | None:
    if not (found := files.find(r"wav\.scp")):
        return None
    scp, sources = found[0], files.find("text")
    recordings = {name: _audio(files, scp, *row) for name, row in _table(scp).items()}
    if not sources:
        raise UnitselError("has no file `text` beside it. Add one, with rows `id words`.", scp)
    texts = _table(sources[0])
    speakers = {n: who for path in files.find("utt2spk") for n, (_, who) in _table(path).items()}
    if len(set(speakers.values())) == len(speakers):
        speakers = {}  # Kaldi's way to say that they are not known
    segments = files.find("segments")
    stretches = {n: _stretch(path, *row) for path in segments for n, row in _table(path).items()}

    entries: list[Entry | Problem] = []
    for name, (line, text) in texts.items():
        stretch = stretches.get(name)
        audio = recordings.get(stretch.recording if stretch else "" if segments else name)
        # A front end would spell out some words in capitals.
        text = text.lower() if text.isupper() else text
        entries.append(Entry(name, audio, text, sources[0], line, stretch, speakers.get(name, "")))
    listed = stretches if segments else recordings
    entries += [Problem(name, "it has no row in `text`") for name in listed if name not in texts]
    return Listing("Kaldi", scp, entries)  # which is no folder: only what it lists is in the corpus


def _table(source: Path) -> Table:
    table: Table = {}
    for line, row in read_rows(source):
        name, *rest = row.split(maxsplit=1)
        if name in table:
            raise UnitselError(
                f"the id {name!r} is also on line {table[name][0]}. Remove one.", source, line
            )
        table[name] = line, "".join(rest)
    return table


def _audio(files: Files, scp: Path, line: int, written: str) -> Path:
    """Paths are from a recipe's folder, which is usually two above this one."""
    if written.endswith("|"):
        raise UnitselError(
            "this row is a shell command, and unitsel runs none. "
            "Write its sound to a file, and put that file's path here.",
            scp,
            line,
        )
    if not written:
        raise UnitselError("expected a row like `id path/to.wav`. Mend it.", scp, line)
    written = written.strip('"')
    bases = [files.folder, *files.folder.absolute().parents[:3], Path()]
    paths = [base / written for base in bases if os.path.isfile(base / written)]  # noqa: PTH113
    return paths[0] if paths else files.recording_called(written) or Path(written)


def _stretch(source: Path, line: int, written: str) -> Stretch:
    fields = written.split()
    channel = "".join(fields[3:]).upper().replace("A", "0").replace("B", "1")  # NIST's names
    if len(fields) == 3 or (len(fields) == 4 and channel.isdecimal()):
        start, end = (number(field, source, line) for field in fields[1:3])
        if 0 <= start < (end := math.inf if end == -1 else end):
            return Stretch(fields[0], start, end, int(channel) if channel else None)
    raise UnitselError(
        "expected `id recording start end` in seconds, the end after the start, and perhaps a "
        "channel. Mend it.",
        source,
        line,
    )
