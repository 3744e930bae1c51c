"""A Kaldi data folder: `wav.scp`, `text`, and perhaps `segments` and `utt2spk`."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.corpus.files import FolderIndex
from unitsel.formats.corpus.takes import ListedTake, Listing, Problem, Stretch
from unitsel.formats.labels.segments import parse_number
from unitsel.storage.textfile import read_rows

_RECIPE_DEPTH = 3  # paths are from a recipe's folder, as a rule two above `data/train`


class _Value(NamedTuple):
    """What follows the id in a row of one of Kaldi's files."""

    text: str
    source: Path
    line: int


def read_kaldi(files: FolderIndex, *, at_any_depth: bool = True) -> Listing | None:
    """The takes of the folder itself, or else of all the data folders under it."""
    scps = files.find(r"wav\.scp") or (files.find(r".*/wav\.scp") if at_any_depth else [])
    entries: dict[str, ListedTake | Problem] = {}
    for scp in scps:
        for entry in _read_data_folder(files, scp):
            entries.setdefault(entry.id, entry)  # a recipe's subsets repeat its takes
    return Listing("Kaldi", None, list(entries.values())) if scps else None


def _read_data_folder(files: FolderIndex, scp: Path) -> Iterator[ListedTake | Problem]:
    def beside(name: str) -> Path | None:
        path = scp.with_name(name).relative_to(files.folder).as_posix()
        return next(iter(files.find(re.escape(path))), None)

    recordings = {name: _find_audio(files, value) for name, value in _read_values(scp).items()}
    if not beside("text"):
        raise UnitselError("has no file `text` beside it. Add one, with rows `id words`.", scp)
    texts = _read_values(beside("text"))
    speakers = {name: value.text for name, value in _read_values(beside("utt2spk")).items()}
    if len(set(speakers.values())) == len(speakers):
        speakers = {}  # Kaldi's way to say that they are not known
    segments = beside("segments")
    stretches = {name: _stretch(value) for name, value in _read_values(segments).items()}
    audio: dict[str, Path | None] = {**recordings}
    if segments:
        audio = {name: recordings.get(stretch.recording) for name, stretch in stretches.items()}

    for name, (text, source, line) in texts.items():
        # A front end would spell out some words that are in capitals.
        text = text.lower() if text.isupper() else text
        speaker = speakers.get(name, "")
        yield ListedTake(name, audio.get(name), text, source, line, stretches.get(name), speaker)
    yield from (Problem(name, "it has no row in `text`") for name in audio if name not in texts)


def _read_values(source: Path | None) -> dict[str, _Value]:
    """The rows of a file by their ids. Empty if there is no file."""
    values: dict[str, _Value] = {}
    if source is None:
        return values
    for line, row in read_rows(source):
        name, *rest = row.split(maxsplit=1)
        if name in values:
            raise UnitselError(
                f"the id {name!r} is also on line {values[name].line}. Remove one.", source, line
            )
        values[name] = _Value("".join(rest), source, line)
    return values


def _find_audio(files: FolderIndex, value: _Value) -> Path:
    """The file that a row of `wav.scp` names, or its path as written if none is found."""
    written, scp, line = value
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
    above = [*scp.parents[: len(scp.relative_to(files.folder).parts)]]
    for base in (*above, *files.folder.absolute().parents[:_RECIPE_DEPTH], Path()):
        if os.path.isfile(base / written):  # noqa: PTH113 (Path raises if the name is too long)
            return base / written
    return files.recording_called(written) or Path(written)


def _stretch(value: _Value) -> Stretch:
    """Read `recording start end [channel]`, where an end of -1 is that of the recording."""
    fields = value.text.split()
    channel = "".join(fields[3:]).upper().replace("A", "0").replace("B", "1")  # NIST's names
    if len(fields) == 3 or (len(fields) == 4 and channel.isdecimal()):
        start, end = (parse_number(field, value.source, value.line) for field in fields[1:3])
        end = math.inf if end == -1 else end
        if 0 <= start < end:
            return Stretch(fields[0], start, end, int(channel) if channel else None)
    raise UnitselError(
        "expected `id recording start end` in seconds, the end after the start, and perhaps a "
        "channel. Mend it.",
        value.source,
        value.line,
    )
