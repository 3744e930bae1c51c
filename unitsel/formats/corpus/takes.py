"""The takes of a corpus, and the listing of them that a layout's reader returns."""

from dataclasses import dataclass, field
from pathlib import Path

from unitsel.formats.labels import Labels
from unitsel.utterance import Seconds

WHOLE_CORPUS = "*"  # the id of a problem that concerns no single take


@dataclass(frozen=True)
class Stretch:
    """A part of a long recording."""

    recording: str
    start: Seconds
    end: Seconds
    channel: int | None = None  # from 0


@dataclass(frozen=True)
class Cue:
    """The rough times at which a part of a script is said."""

    start: Seconds
    end: Seconds
    span: tuple[int, int]  # in the script's text


@dataclass(frozen=True)
class RecordingScript:
    """A transcript with its lines and paragraphs, which tell where a long one may be cut."""

    text: str
    cues: tuple[Cue, ...] = ()
    is_doubtful: bool = False  # it has another name than the recording, and may not be its own


@dataclass(frozen=True)
class Take:
    """One recording and what is said in it. The id may hold folders, as in `digits/7`."""

    id: str
    audio: Path
    text: str  # empty only if there are labels
    stretch: Stretch | None = None
    labels: Labels | None = field(default=None, repr=False)
    script: RecordingScript | None = field(default=None, repr=False, compare=False)


def needs_cutting(take: Take) -> bool:
    """Whether the take's text has to be searched for in its recording, however short that is."""
    return bool(take.script and (take.script.is_doubtful or len(take.script.cues) > 1))


@dataclass(frozen=True)
class Problem:
    """Why a take is left out, or what is wrong with one that is kept."""

    id: str
    reason: str

    def __str__(self) -> str:
        return self.reason if self.id == WHOLE_CORPUS else f"{self.id}: {self.reason}"


@dataclass(frozen=True)
class ListedTake:
    """A take as a transcript gives it. Its recording may be missing, and its text empty."""

    id: str
    audio: Path | None
    text: str
    source: Path  # the transcript, or the recording if it has none
    line: int | None = None
    stretch: Stretch | None = None
    speaker: str = ""
    script: RecordingScript | None = None


@dataclass(frozen=True)
class Listing:
    """All that the transcripts of a corpus say."""

    layout: str
    # A recording in this folder that no entry names is a take without a text, which may yet have
    # labels. None where only the listed recordings belong to the corpus.
    audio_folder: Path | None
    entries: list[ListedTake | Problem]
    warnings: tuple[Problem, ...] = ()
