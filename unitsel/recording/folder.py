"""The folder that is recorded into: a side-by-side corpus, and hidden notes to go on from."""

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
from unitsel.formats.corpus import Choices, Take, read_corpus
from unitsel.formats.corpus.listing import Files
from unitsel.server.messages import field as typed_field
from unitsel.server.messages import json_object, sound_file
from unitsel.storage.files import check_writable, replacing
from unitsel.storage.textfile import read_text

LAYOUT = "side-by-side"


@dataclass
class Notes:
    """What the takes themselves do not tell."""

    language: str = "en"
    lexicon: str = ""  # a path
    phrases: list[str] = field(default_factory=list)  # typed into the page
    skipped: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # the last build's reasons, by take id


class Folder:
    """Only one process at a time records into it. Every file appears whole or not at all."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise UnitselError("is a file. Name a folder to record into.", path)
        self.path = path
        self.name = os.fsencode(path.absolute()).decode(errors="replace")  # to show
        self.voice = path / "my.voice"
        self._notes, self._prompts = path / ".record.json", path / ".prompts.txt"
        check_writable(self._notes)
        self._lock = os.open(path, os.O_RDONLY)  # the system lets go of it if we are killed
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            message = "another `unitsel record` is using it. Use its page, or stop it first."
            raise UnitselError(message, path) from None

    def close(self) -> None:
        os.close(self._lock)

    def takes(self) -> tuple[Take, ...]:
        if not Files(self.path).recordings:
            return ()
        # Once recording has begun, a list of prompts beside the takes is not their transcript.
        corpus = read_corpus(self.path, Choices(LAYOUT if self._notes.exists() else None))
        if corpus.layout.replace(" ", "-") != LAYOUT:
            raise UnitselError(
                f"holds a corpus in the {corpus.layout} layout, to which takes cannot be added. "
                "Name a new folder.",
                self.path,
            )
        return corpus.takes

    def save_take(self, text: str, samples: Floats, rate: int, earlier: Take | None) -> Take:
        """An `earlier` take of the text is replaced."""
        audio = earlier.audio.with_suffix(".wav") if earlier else self._new_take(text)
        _write(audio, sound_file([to_pcm16(samples)], rate))
        return Take(earlier.id if earlier else audio.stem, audio, text)

    def _new_take(self, text: str) -> Path:
        """Writes the text, and gives the place for the sound, whose coming makes them a take."""
        content = f"{text}\n".encode()
        names = set(os.listdir(self.path))  # noqa: PTH208 (no Path is made for each of thousands)
        stems = {name.rpartition(".")[0] for name in names if not name.endswith(".txt")}
        last = max((int(stem) for stem in stems if stem.isdecimal()), default=0)
        paths = (self.path / f"{number:05d}.txt" for number in count(last + 1))
        # A text with no sound is left by a kill, and is then this very one.
        path = next(path for path in paths if not path.exists() or path.read_bytes() == content)
        _write(path, content)
        return path.with_suffix(".wav")

    def notes(self) -> Notes:
        if not self._notes.exists():
            return Notes()
        text = read_text(self._notes)
        try:
            fields = json_object(text.encode())
            usual = asdict(Notes()).items()
            notes = Notes(**{name: typed_field(fields, name, type(v), v) for name, v in usual})
            if any(type(s) is not str for s in [*notes.phrases, *notes.skipped]):
                raise UnitselError("a phrase is not text")
        except UnitselError as error:
            message = "is damaged. Delete it, and give --language again; the takes are kept."
            raise UnitselError(message, self._notes) from error
        return notes

    def save_notes(self, notes: Notes) -> None:
        _write(self._notes, json.dumps(asdict(notes), indent=1).encode())

    def prompts(self) -> str:
        """The text that was last given with `--prompts`."""
        return read_text(self._prompts) if self._prompts.exists() else ""

    def save_prompts(self, text: str) -> None:
        _write(self._prompts, text.encode())

    def snapshot(self, takes: list[Take]) -> Path:
        """The takes as they are now, for a build that must not see one being replaced."""
        self.drop_snapshot()
        files = Files(self.path).find(".*")
        stems = {take.audio.with_suffix("") for take in takes}
        for path in (path for path in files if path.with_suffix("") in stems):
            copy = self._snapshot / path.relative_to(self.path)
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                _link_or_copy(path, copy)
            except OSError as error:
                message = f"cannot be copied for the build ({error.strerror}). Free some space."
                raise UnitselError(message, path) from error
        return self._snapshot

    def drop_snapshot(self) -> None:
        shutil.rmtree(self._snapshot, ignore_errors=True)

    @property
    def _snapshot(self) -> Path:
        return self.path / ".building"


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def _link_or_copy(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path.resolve())
    except OSError:  # FAT, as on a memory stick, has no links
        shutil.copyfile(path, copy)
