"""What a layout's reader is given, and what it gives back."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.audio import AUDIO_SUFFIXES
from unitsel.formats.labels import Labels
from unitsel.utterance import Seconds

MAX_FILES = 500_000
WHOLE_CORPUS = "*"  # the id of a problem that is no one take's


@dataclass(frozen=True)
class Stretch:
    """A part of a long recording."""

    recording: str
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Take:
    """One recording and what is said in it. The id may hold folders, as in `digits/7`."""

    id: str
    audio: Path
    text: str  # empty only if there are labels
    stretch: Stretch | None = None
    labels: Labels | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Problem:
    """Why a take is left out, or what is wrong with one that is kept."""

    id: str
    reason: str

    def __str__(self) -> str:
        return self.reason if self.id == WHOLE_CORPUS else f"{self.id}: {self.reason}"


@dataclass(frozen=True)
class Entry:
    """What a transcript says of one take, and where."""

    id: str
    audio: Path | None
    text: str
    source: Path
    line: int | None = None
    stretch: Stretch | None = None
    speaker: str = ""


@dataclass(frozen=True)
class Listing:
    layout: str
    audio_folder: Path  # a recording in it that no entry names is an orphan
    entries: list[Entry | Problem]


class Files:
    """The files under a folder. Names match whatever their letter case and Unicode form."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._paths: dict[str, Path] = {}
        for name, path in _walk(folder, "", set()):
            self._paths[name] = path
            if len(self._paths) > MAX_FILES:
                raise UnitselError(
                    f"holds over {MAX_FILES:,} files. Name the corpus itself.", folder
                )

    def find(self, pattern: str) -> list[Path]:
        """The files whose path from the folder matches."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return [path for name, path in self._paths.items() if matches(name)]

    def index(self, suffixes: tuple[str, ...]) -> dict[str, Path]:
        """The files by the key of their path less its suffix. The earlier suffix wins."""
        found = [(n, p) for n, p in self._paths.items() if p.suffix.lower() in suffixes]
        index: dict[str, Path] = {}
        for name, path in sorted(found, key=lambda item: suffixes.index(item[1].suffix.lower())):
            first = index.setdefault(key(_printable(name.rpartition(".")[0])), path)
            if first != path and first.suffix.lower() == path.suffix.lower():
                raise UnitselError(f"differs from {first} only in letter case. Rename one.", path)
        return index

    @cached_property
    def recordings(self) -> dict[str, Path]:
        found = self.index(AUDIO_SUFFIXES)
        if not found and (others := self.find(r".*\.(m4a|aac|mp4|wma|webm|amr|3gp|gsm)")):
            raise UnitselError(
                "this kind of sound cannot be read. Convert the recordings to WAV or FLAC, "
                f"as with `ffmpeg -i take{others[0].suffix} take.wav`.",
                others[0],
            )
        return found

    def recording_called(self, written: str) -> Path | None:
        """The one recording that `x`, `x.wav`, `wavs/x.wav` or another machine's path means."""
        parts = key(without_suffix(written)).split("/")
        for start in range(len(parts)):
            tail = "/".join(parts[start:])
            if tail in self.recordings:
                return self.recordings[tail]
            names = [n for n in self._by_last_part.get(parts[-1], ()) if n.endswith(f"/{tail}")]
            usual = [name for name in names if name in (f"wav/{tail}", f"wavs/{tail}")]
            if names:
                return self.recordings[(usual or names)[0]] if len(usual or names) == 1 else None
        return None

    @cached_property
    def _by_last_part(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name in self.recordings:
            names[name.rpartition("/")[2]].append(name)
        return names


def name_within(folder: Path, path: Path) -> str:
    return _printable(path.relative_to(folder).with_suffix("").as_posix())


def without_suffix(written: str) -> str:
    name = written.strip().replace("\\", "/")
    stem, dot, suffix = name.rpartition(".")
    return stem if dot + suffix.lower() in AUDIO_SUFFIXES else name


def key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _printable(name: str) -> str:
    # A name from an old archive may be in no valid encoding.
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def _walk(folder: Path, prefix: str, visited: set[Path]) -> Iterator[tuple[str, Path]]:
    """The files that are not hidden, in order. Links are followed, to each folder once."""
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        folders = [path for path in paths if path.is_dir()]
    except OSError as error:
        raise UnitselError(f"cannot be read ({error.strerror}). Allow it.", folder) from error
    yield from ((prefix + path.name, path) for path in paths if path.is_file())
    for inner in sorted(folders, key=Path.is_symlink):
        yield from _walk(inner, f"{prefix}{inner.name}/", visited)
