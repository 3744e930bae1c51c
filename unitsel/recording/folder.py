"""The folder that is recorded into: a side-by-side corpus, and hidden notes to resume from."""

import fcntl
import json
import os
import shutil
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path

from unitsel.arrays import Floats
from unitsel.dsp.level import to_pcm16
from unitsel.errors import UnitselError
from unitsel.formats.corpus import CorpusOptions, Take, read_corpus
from unitsel.formats.corpus.files import FolderIndex
from unitsel.server.fields import get_field, parse_json_object
from unitsel.server.sound import encode_file
from unitsel.storage.files import check_writable, replacing
from unitsel.storage.textfile import read_text

LAYOUT = "side-by-side"


@dataclass
class Notes:
    """What a folder remembers besides its takes."""

    language: str = "en"
    lexicon: str = ""  # a path
    phrases: list[str] = field(default_factory=list)  # typed into the page
    skipped: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # the last build's reasons, by take id


class RecordingFolder:
    """Reads and writes the folder, which is locked until `close`. Every write is atomic."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise UnitselError("is a file. Name a folder to record into.", path)
        self.path = path
        self.display_name = os.fsencode(path.absolute()).decode(errors="replace")
        self.voice_path = path / "my.voice"
        self._notes_path = path / ".record.json"
        self._prompts_path = path / ".prompts.txt"
        self._snapshot_path = path / ".building"
        check_writable(self._notes_path)
        self._lock = os.open(path, os.O_RDONLY)  # the lock ends with the process, even a killed one
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            message = "another `unitsel record` is using it. Use its page, or stop it first."
            raise UnitselError(message, path) from None

    def close(self) -> None:
        os.close(self._lock)

    def read_takes(self) -> tuple[Take, ...]:
        if not FolderIndex(self.path).recordings:
            return ()
        # Once recording has begun, a list of prompts beside the takes is not their transcript.
        layout = LAYOUT if self._notes_path.exists() else None
        corpus = read_corpus(self.path, CorpusOptions(layout))
        if corpus.layout.replace(" ", "-") != LAYOUT:
            raise UnitselError(
                f"holds a corpus in the {corpus.layout} layout, to which takes cannot be added. "
                "Name a new folder.",
                self.path,
            )
        return corpus.takes

    def save_take(self, text: str, samples: Floats, rate: int, earlier: Take | None) -> Take:
        """Write a new take, or replace the sound of an `earlier` take of the same text."""
        audio = earlier.audio if earlier else self._write_new_text(text)
        if audio.suffix.lower() != ".wav":  # the file stays, and a corpus prefers the WAV to it
            audio = audio.with_suffix(".wav")
        _write(audio, encode_file([to_pcm16(samples)], rate))
        return Take(earlier.id if earlier else audio.stem, audio, text)

    def _write_new_text(self, text: str) -> Path:
        """Write the text of a new take under the next free number, and return its sound's path.

        The text comes first, so that there is never a recording without one.
        """
        content = f"{text}\n".encode()
        names = os.listdir(self.path)  # noqa: PTH208 (no Path is made for each of thousands)
        stems = {name.rpartition(".")[0] for name in names if not name.endswith(".txt")}
        last = max((int(stem) for stem in stems if stem.isdecimal()), default=0)
        paths = (self.path / f"{number:05d}.txt" for number in count(last + 1))
        # A server that was killed between the two files has left this same text, which is reused.
        path = next(path for path in paths if not path.exists() or path.read_bytes() == content)
        _write(path, content)
        return path.with_suffix(".wav")

    def read_notes(self) -> Notes:
        if not self._notes_path.exists():
            return Notes()
        text = read_text(self._notes_path)
        try:
            return _parse_notes(text)
        except UnitselError as error:
            message = "is damaged. Delete it, and give --language again; the takes are kept."
            raise UnitselError(message, self._notes_path) from error

    def save_notes(self, notes: Notes) -> None:
        _write(self._notes_path, json.dumps(asdict(notes), indent=1).encode())

    def read_prompts(self) -> str:
        """The text that was last given with `--prompts`."""
        return read_text(self._prompts_path) if self._prompts_path.exists() else ""

    def save_prompts(self, text: str) -> None:
        _write(self._prompts_path, text.encode())

    def snapshot(self) -> Path:
        """Link the files into a hidden folder, so that a build does not see one being replaced."""
        self.delete_snapshot()
        for path in FolderIndex(self.path).find(".*"):
            if path == self.voice_path:
                continue
            copy = self._snapshot_path / path.relative_to(self.path)
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                _link_or_copy(path, copy)
            except OSError as error:
                message = f"cannot be copied for the build ({error.strerror}). Free some space."
                raise UnitselError(message, path) from error
        return self._snapshot_path

    def delete_snapshot(self) -> None:
        shutil.rmtree(self._snapshot_path, ignore_errors=True)


def _parse_notes(text: str) -> Notes:
    """Each field must have the type of its default."""
    fields, defaults = parse_json_object(text.encode()), asdict(Notes())
    notes = Notes(**{name: get_field(fields, name, type(v), v) for name, v in defaults.items()})
    if not all(isinstance(phrase, str) for phrase in [*notes.phrases, *notes.skipped]):
        raise UnitselError("a phrase is not text")
    return notes


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def _link_or_copy(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path.resolve())
    except OSError:  # FAT, as on a memory stick, has no links
        shutil.copyfile(path, copy)
