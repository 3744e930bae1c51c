"""A folder of recordings and transcripts, in any layout that its content shows.

A layout's reader only lists what the transcripts say. Pairing that with recordings, and
accounting for whatever is left over, is the same for all layouts.
"""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.audio import AUDIO_SUFFIXES
from unitsel.formats.textfile import read_rows, read_text

MAX_FILES = 500_000


@dataclass(frozen=True)
class Take:
    """One recording and what is said in it. The id may hold folders, as in `digits/7`."""

    id: str
    audio: Path
    text: str


@dataclass(frozen=True)
class Problem:
    """Why a take is left out."""

    id: str
    reason: str


@dataclass(frozen=True)
class Corpus:
    """The takes of a folder, and those that cannot be used, both sorted by id."""

    layout: str
    takes: tuple[Take, ...]
    skipped: tuple[Problem, ...]


@dataclass(frozen=True)
class _Entry:
    """What a transcript says of one take, and where."""

    id: str
    text: str
    source: Path
    line: int | None = None


@dataclass(frozen=True)
class _Listing:
    """What a layout's reader found. Ids are paths from `audio_folder`, less the suffix."""

    audio_folder: Path
    entries: list[_Entry | Problem]


def read_corpus(folder: str | os.PathLike[str]) -> Corpus:
    """Find the takes in a folder. No recording is opened, and at least one take is returned."""
    folder = Path(folder)
    if not folder.is_dir():
        raise UnitselError("is not a folder. Name the folder that holds the recordings.", folder)
    files = _list_files(folder)
    for layout, read in _LAYOUTS.items():
        if listing := read(folder, files):
            takes, skipped = _pair(listing, files)
            if takes:
                return Corpus(layout, takes, skipped)
            shown = "".join(f"\n  {problem.id}: {problem.reason}" for problem in skipped[:10])
            more = f"\n  and {len(skipped) - 10} more" if len(skipped) > 10 else ""
            raise UnitselError(
                f"no take has both a recording and a text (layout: {layout}). "
                f"Give each pair the same name.{shown}{more}",
                folder,
            )
    raise UnitselError(
        "holds no corpus. Put each recording beside its text (a.wav, a.txt), or use the Festvox "
        "layout (etc/txt.done.data, wav/) or Asterisk's (a file of `name: text` rows).",
        folder,
    )


_FESTVOX_ROW = re.compile(r'\(\s*([^\s"]+)\s*"((?:(?!"\s*\)\s*\().)*)"\s*\)')  # one to a row


def _read_festvox(folder: Path, files: list[Path]) -> _Listing | None:
    """`etc/txt.done.data` holds rows `( id "text" )`; the recordings are in `wav/`."""
    transcripts = _find(folder, files, r"etc/txt\.done\.data(\.gz)?")
    if not transcripts:
        return None
    source = transcripts[0]
    entries: list[_Entry | Problem] = []
    for line, row in read_rows(source):
        if match := _FESTVOX_ROW.fullmatch(row):
            entries.append(_Entry(match[1], re.sub(r'\\(["\\])', r"\1", match[2]), source, line))
        elif not row.startswith(";"):
            raise UnitselError('expected a row like ( id "text" ). Mend it.', source, line)
    recordings = _find(folder, files, r"wav/[^/]+")
    return _Listing(recordings[0].parent if recordings else folder / "wav", entries)


_ASTERISK_ROW = re.compile(r"([^\s:]+)\s*:(.*)")
_NOT_SPOKEN = re.compile(r"\[[^]]*]|\([^)]*\)|<[^>]*>")


def _read_asterisk(folder: Path, files: list[Path]) -> _Listing | None:
    """Text files at the top hold rows `name: text`, where brackets describe what is not speech."""
    recordings = _index(folder, files, AUDIO_SUFFIXES)
    entries: list[_Entry | Problem] = []
    for source in _find(folder, files, r"[^/]+\.txt(\.gz)?"):
        if _key(source.stem) in recordings:
            continue
        try:
            rows = [(line, row) for line, row in read_rows(source) if not row.startswith(";")]
        except UnitselError:
            if "sounds" in source.name:  # as Asterisk names its transcripts
                raise
            continue
        matches = [(line, _ASTERISK_ROW.fullmatch(row)) for line, row in rows]
        names = [match[1] for _, match in matches if match]
        if 2 * len(names) < len(rows) or not any(_key(name) in recordings for name in names):
            continue  # a licence or a change log
        for line, match in matches:
            if not match:
                raise UnitselError("expected a row like `name: text`. Mend it.", source, line)
            spoken = _NOT_SPOKEN.sub(" ", match[2])
            if match[2].strip() and not spoken.strip():
                entries.append(Problem(match[1], f"not speech: {match[2].strip()}"))
            else:
                entries.append(_Entry(match[1], spoken, source, line))
    return _Listing(folder, entries) if entries else None


_LABEL_ROW = re.compile(r"^\s*(#|#!MLF!#|\d[\d.e+-]*\s+\d[\d.e+-]*\s+\S+.*)\s*$", re.MULTILINE)


def _read_side_by_side(folder: Path, files: list[Path]) -> _Listing | None:
    """Each recording has a `.txt` or `.lab` file of the same name, at any depth."""
    if not _index(folder, files, AUDIO_SUFFIXES):
        return None
    entries: list[_Entry | Problem] = []
    for source in _index(folder, files, (".txt", ".lab")).values():
        name = _name(folder, source)
        try:
            text = read_text(source)
        except UnitselError as error:
            entries.append(Problem(name, str(error)))
            continue
        if source.suffix.lower() == ".lab" and len(_LABEL_ROW.findall(text)) > 1:
            entries.append(Problem(name, f"{source.name} holds timed labels; add a .txt of words"))
        else:
            entries.append(_Entry(name, text, source))
    return _Listing(folder, entries)


# The most particular layout comes first.
_LAYOUTS: dict[str, Callable[[Path, list[Path]], _Listing | None]] = {
    "Festvox": _read_festvox,
    "Asterisk": _read_asterisk,
    "side by side": _read_side_by_side,
}


def _pair(listing: _Listing, files: list[Path]) -> tuple[tuple[Take, ...], tuple[Problem, ...]]:
    recordings = _index(listing.audio_folder, files, AUDIO_SUFFIXES)
    takes, skipped = [], []
    seen: dict[str, _Entry] = {}
    for entry in listing.entries:
        audio = recordings.pop(_key(entry.id), None)
        if isinstance(entry, Problem):
            skipped.append(entry)
        elif (first := seen.setdefault(_key(entry.id), entry)) is not entry:
            raise UnitselError(
                f"the id {entry.id!r} is also in {first.source.name}, line {first.line}. "
                "Remove one.",
                entry.source,
                entry.line,
            )
        elif audio is None:
            skipped.append(Problem(entry.id, f"{entry.source.name} has its text, but no recording"))
        elif text := unicodedata.normalize("NFC", " ".join(entry.text.split())):
            takes.append(Take(entry.id, audio, text))
        else:
            skipped.append(Problem(entry.id, f"its text in {entry.source.name} is empty"))
    for audio in recordings.values():
        skipped.append(Problem(_name(listing.audio_folder, audio), f"{audio.name} has no text"))
    return (
        tuple(sorted(takes, key=lambda take: take.id)),
        tuple(sorted(skipped, key=lambda problem: problem.id)),
    )


def _list_files(folder: Path) -> list[Path]:
    files = []
    for path in _walk(folder, set()):
        files.append(path)
        if len(files) > MAX_FILES:
            raise UnitselError(f"holds over {MAX_FILES:,} files. Name the corpus itself.", folder)
    return files


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """The files that are not hidden, in order. Links are followed, to each folder once."""
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        folders = [path for path in paths if path.is_dir()]
    except OSError as error:
        raise UnitselError(f"cannot be read ({error.strerror}). Allow it.", folder) from error
    yield from (path for path in paths if path.is_file())
    for inner in sorted(folders, key=Path.is_symlink):
        yield from _walk(inner, visited)


def _find(folder: Path, files: list[Path], pattern: str) -> list[Path]:
    """The files whose path from `folder` matches, in any letter case."""
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    return [path for path in files if matches(path.relative_to(folder).as_posix())]


def _index(folder: Path, files: list[Path], suffixes: tuple[str, ...]) -> dict[str, Path]:
    """The files under `folder` by the key of their name. The earlier suffix wins."""
    found = [p for p in files if p.suffix.lower() in suffixes and p.is_relative_to(folder)]
    index: dict[str, Path] = {}
    for path in sorted(found, key=lambda path: suffixes.index(path.suffix.lower())):
        first = index.setdefault(_key(_name(folder, path)), path)
        if first != path and first.suffix.lower() == path.suffix.lower():
            raise UnitselError(f"differs from {first} only in letter case. Rename one.", path)
    return index


def _name(folder: Path, path: Path) -> str:
    # A name from an old archive may be in no valid encoding, and an id must be printable.
    name = path.relative_to(folder).with_suffix("").as_posix()
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def _key(name: str) -> str:
    """Names match whatever their letter case, and however their accents are composed."""
    return unicodedata.normalize("NFC", name).casefold()
