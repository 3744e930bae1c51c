"""The files under a corpus's folder, and which recording a written name stands for."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.audio import AUDIO_SUFFIXES

MAX_FILES = 500_000  # a round bound, so that a home folder given by mistake is refused soon

_USUAL_AUDIO_FOLDERS = ("", "wav/", "wavs/")  # from a list's own folder, the likeliest first


class FolderIndex:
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
        """The files whose path from the folder matches a regular expression."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return [path for name, path in self._paths.items() if matches(name)]

    def with_suffix(self, suffixes: tuple[str, ...]) -> list[Path]:
        return [path for name, path in self._paths.items() if name.lower().endswith(suffixes)]

    def by_stem(self, suffixes: tuple[str, ...]) -> dict[str, Path]:
        """The files by the key of their path less its suffix. The earlier suffix wins."""
        found = [item for item in self._paths.items() if item[0].lower().endswith(suffixes)]
        found.sort(key=lambda item: suffixes.index(item[1].suffix.lower()))
        index: dict[str, Path] = {}
        for name, path in found:
            first = index.setdefault(name_key(_printable(name.rpartition(".")[0])), path)
            if first != path and first.suffix.lower() == path.suffix.lower():
                raise UnitselError(f"differs from {first} only in letter case. Rename one.", path)
        return index

    @cached_property
    def recordings(self) -> dict[str, Path]:
        """The sound files by stem. Of several formats of one recording, only the best is here."""
        return self.by_stem(AUDIO_SUFFIXES)

    def recording_called(self, written: str) -> Path | None:
        """The recording that a name stands for, or None if there is none or several."""
        found = self.recordings_called(written)
        return found[0] if len(found) == 1 else None

    def recordings_called(self, written: str, near: Path | None = None) -> list[Path]:
        """The recordings that `x`, `x.wav`, `wavs/x.wav` or another machine's path may mean.

        `near` is the folder of the list that has the name. A spreadsheet drops leading zeros, so
        `7` also stands for `007.wav`.
        """
        *folders, name = name_key(without_suffix(written)).split("/")
        stems = self._stems_by_name.get(name) or self._stems_by_number.get(_number_key(name))
        if not stems:
            return []
        # Of the written folders, only the last ones that this corpus has too can tell anything.
        known = next(end for end in _path_ends(folders) if end in self._folder_ends)
        stems = [stem for stem in stems if f"/{_folder_of(stem)}".endswith(f"/{known}")]
        is_explicit = ".." in folders or any(_folder_of(stem) == known != "" for stem in stems)

        for prefix in self._enclosing_folders(near):
            if inside := [stem for stem in stems if stem.startswith(prefix)]:
                for usual in _USUAL_AUDIO_FOLDERS:
                    if best := [s for s in inside if _folder_of(s) == prefix + usual + known]:
                        return [self.recordings[stem] for stem in best]
                return [self.recordings[stem] for stem in inside]
            # A list among recordings speaks of those, and not of their namesakes elsewhere.
            if prefix in self._folders_with_sound and not is_explicit:
                break
        return []

    def _enclosing_folders(self, folder: Path | None) -> Iterator[str]:
        """The keys of a folder and of those above it, up to the corpus's own, which is ""."""
        parts = folder.relative_to(self.folder).parts if folder else ()
        for depth in reversed(range(len(parts) + 1)):
            yield name_key(_printable("".join(f"{part}/" for part in parts[:depth])))

    @cached_property
    def _stems_by_name(self) -> dict[str, list[str]]:
        stems = defaultdict(list)
        for stem in self.recordings:
            stems[stem.rpartition("/")[2]].append(stem)
        return dict(stems)

    @cached_property
    def _stems_by_number(self) -> dict[str | None, list[str]]:
        by_number: dict[str | None, list[str]] = {}
        for name, stems in self._stems_by_name.items():
            if name.isdecimal():
                by_number.setdefault(_number_key(name), []).extend(stems)
        return by_number

    @cached_property
    def _audio_folders(self) -> list[list[str]]:
        """The parts of the path of each folder that directly holds a recording."""
        return [folder.split("/")[:-1] for folder in set(map(_folder_of, self.recordings))]

    @cached_property
    def _folder_ends(self) -> set[str]:
        return {end for parts in self._audio_folders for end in _path_ends(parts)}

    @cached_property
    def _folders_with_sound(self) -> set[str]:
        """The folders that hold a recording at any depth."""
        return {
            "/".join(parts[:depth]) + "/"
            for parts in self._audio_folders
            for depth in range(1, len(parts) + 1)
        }


def name_within(folder: Path, path: Path) -> str:
    """A file's path from a folder, less its suffix: the id of a take."""
    return _printable(path.relative_to(folder).with_suffix("").as_posix())


def without_suffix(written: str) -> str:
    """A recording's written name with forward slashes, and without a sound file's suffix."""
    name = written.strip().replace("\\", "/")
    stem, dot, suffix = name.rpartition(".")
    return stem if dot + suffix.lower() in AUDIO_SUFFIXES else name


def name_key(name: str) -> str:
    """The form in which names are compared, whatever their letter case and Unicode form."""
    return unicodedata.normalize("NFC", name).casefold()


def is_boilerplate(path: Path) -> bool:
    """Whether a file is named as a README or a licence is."""
    return bool(re.match("readme|licen[cs]e|copying", name_key(path.name)))


def _number_key(name: str) -> str | None:
    return name.lstrip("0") if name.isdecimal() else None


def _folder_of(stem: str) -> str:
    """`a/b/` for `a/b/x`, and "" for `x`."""
    return stem[: stem.rfind("/") + 1]


def _path_ends(folders: list[str]) -> Iterator[str]:
    """`a/b/`, `b/` and "" for the folders a and b."""
    for start in range(len(folders) + 1):
        yield "".join(f"{folder}/" for folder in folders[start:])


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
