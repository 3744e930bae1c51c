"""A folder of recordings and transcripts, in any layout that its content shows.

A layout's reader only lists what the transcripts say. `general` reads most layouts, and `festvox`,
`kaldi`, `asterisk` and `pinyin` those that have a syntax of their own. Pairing that listing with
labels, and accounting for whatever is left over, is the same for all of them.
"""

import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from unitsel.errors import UnitselError, first_few
from unitsel.formats.corpus import notices
from unitsel.formats.corpus.asterisk import read_asterisk
from unitsel.formats.corpus.festvox import SYNTHETIC_PROMPTS, read_festvox
from unitsel.formats.corpus.files import FolderIndex, name_key, name_within
from unitsel.formats.corpus.general import SIDE_BY_SIDE, read_general
from unitsel.formats.corpus.kaldi import read_kaldi
from unitsel.formats.corpus.label_files import LabelsByName, read_given_labels, read_own_labels
from unitsel.formats.corpus.pinyin import read_baker, separate_pinyin
from unitsel.formats.corpus.speakers import select_speaker
from unitsel.formats.corpus.takes import (
    WHOLE_CORPUS,
    Cue,
    ListedTake,
    Listing,
    Problem,
    RecordingScript,
    Stretch,
    Take,
    needs_cutting,
)

__all__ = [
    "LAYOUTS",
    "WHOLE_CORPUS",
    "Corpus",
    "CorpusOptions",
    "Cue",
    "NoTakes",
    "Problem",
    "RecordingScript",
    "Stretch",
    "Take",
    "needs_cutting",
    "read_corpus",
]

_READERS: dict[str, Callable[[FolderIndex], Listing | None]] = {
    "festvox": read_festvox,
    "ljspeech": partial(read_general, layout="LJSpeech"),
    "piper": partial(read_general, layout="Piper"),
    "spreadsheet": partial(read_general, layout="Spreadsheet"),
    "side-by-side": partial(read_general, layout=SIDE_BY_SIDE),
    "kaldi": read_kaldi,
    "asterisk": read_asterisk,
    "baker": read_baker,
}
LAYOUTS = tuple(_READERS)

_SHOWN_REASONS = 10


@dataclass(frozen=True)
class CorpusOptions:
    """What a user may say of a corpus in place of what would be detected."""

    layout: str | None = None  # one of LAYOUTS
    labels: Path | bool = True  # a folder or an MLF; else whether to use the corpus's own
    label_format: str | None = None
    speaker: str | None = None
    lexicon: Path | None = None  # how the texts are pronounced


@dataclass(frozen=True)
class Corpus:
    """The takes of a folder, and those that cannot be used, both sorted by id."""

    folder: Path
    layout: str
    takes: tuple[Take, ...]
    skipped: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    labels_are_required: bool  # the user named the labels, and they were not just found

    def summary(self) -> str:
        formats = Counter(take.labels.format for take in self.takes if take.labels)
        labels = "".join(f", {count} with {form} labels" for form, count in formats.items())
        return f"Found {len(self.takes)} takes in the {self.layout} layout{labels}."


class NoTakes(UnitselError):
    """Nothing in a corpus can be used. The message shows the first few reasons."""

    def __init__(self, message: str, folder: Path, skipped: Sequence[Problem]) -> None:
        lines = [message, *map(str, skipped[:_SHOWN_REASONS])]
        if len(skipped) > _SHOWN_REASONS:
            lines.append(f"and {len(skipped) - _SHOWN_REASONS} more")
        super().__init__("\n  ".join(lines), folder)
        self.skipped = skipped


def read_corpus(folder: str | os.PathLike[str], choices: CorpusOptions | None = None) -> Corpus:
    """Find the takes in a folder. No recording is opened, and at least one take is returned."""
    folder, choices = Path(folder), choices or CorpusOptions()
    if not folder.is_dir():
        raise UnitselError("is not a folder. Name the folder that holds the recordings.", folder)

    # 1. List what the transcripts say, add the recordings that they miss, and keep one speaker.
    files = FolderIndex(folder)
    listing = _read_layout(files, choices.layout) if choices.layout else _detect_layout(files)
    _require_distinct_ids(listing)
    everyone = [*listing.entries, *_unlisted_recordings(listing, files)]
    entries = select_speaker(everyone, choices.speaker, folder)

    # 2. Give each entry its labels, and tell the takes from what cannot be used.
    labels = _under_full_names(_read_labels(files, listing, choices), entries)
    results = sorted((_take_or_problem(entry, labels) for entry in entries), key=lambda r: r.id)
    takes = tuple(result for result in results if isinstance(result, Take))
    skipped = tuple(result for result in results if isinstance(result, Problem))
    if not takes:
        message = (
            f"no take has both a recording and a text (layout: {listing.layout}). "
            "Give each pair the same name."
        )
        hints = [*notices.unread_texts(files), *notices.unread_sound(files)]
        raise NoTakes("\n  ".join([message, *hints]), folder, skipped)
    claimed = {_labels_name(entry, labels) for entry in entries}
    unused = [name for name in labels if name not in claimed]
    if isinstance(choices.labels, Path) and len(unused) == len(labels):
        raise UnitselError(
            f"no label file is named after a take, such as {takes[0].id}. Rename them.",
            choices.labels,
        )

    # 3. Account for all else in the folder.
    notes = []
    if unused and not choices.speaker:
        notes.append(f"{len(unused)} label files belong to no take: {first_few(unused, 5)}")
    notes += [*notices.spare_sound(files), *notices.unlikely_texts(takes)]
    if skipped:
        notes += [*notices.unread_texts(files), *notices.unread_sound(files)]
    if len(entries) < len(everyone):
        notes.append(f"{len(everyone) - len(entries)} takes of other speakers are left out.")
    warnings = (*listing.warnings, *(Problem(WHOLE_CORPUS, note) for note in notes))
    labels_are_required = isinstance(choices.labels, Path)
    return Corpus(folder, listing.layout, takes, skipped, warnings, labels_are_required)


def _read_layout(files: FolderIndex, layout: str) -> Listing:
    if layout not in _READERS:
        raise UnitselError(f"there is no layout {layout!r}. Use one of: {', '.join(LAYOUTS)}.")
    if listing := _READERS[layout](files):
        return listing
    raise UnitselError(f"is not in the {layout} layout. Leave --layout out.", files.folder)


def _detect_layout(files: FolderIndex) -> Listing:
    """Try the layouts that show themselves plainly, then the general one, then the faint ones."""
    festvox = read_festvox(files)
    if festvox and festvox.entries:
        return festvox
    if listing := (
        read_kaldi(files, at_any_depth=False)
        or read_baker(files)
        or read_asterisk(files, is_asked_for=False)
    ):
        return listing
    general = read_general(files)
    if general and any(isinstance(entry, ListedTake) and entry.audio for entry in general.entries):
        return general
    if listing := festvox or read_kaldi(files) or general:
        return listing
    message = (
        "holds no corpus. Put each recording beside its text (a.wav, a.txt), or use one of "
        f"these layouts: {', '.join(LAYOUTS)}."
    )
    hints = [*notices.unread_texts(files), *notices.unread_sound(files)]
    raise UnitselError("\n  ".join([message, *hints]), files.folder)


def _require_distinct_ids(listing: Listing) -> None:
    seen: dict[str, ListedTake] = {}
    for take in listing.entries:
        if (
            isinstance(take, ListedTake)
            and (first := seen.setdefault(name_key(take.id), take)) != take
        ):
            raise UnitselError(
                f"the id {take.id!r} is also in {first.source.name}, line {first.line}. "
                "Remove one.",
                take.source,
                take.line,
            )


def _unlisted_recordings(listing: Listing, files: FolderIndex) -> Iterator[ListedTake | Problem]:
    """An entry for each recording that the listing does not have. Labels may yet make it a take."""
    listed = {entry.audio for entry in listing.entries if isinstance(entry, ListedTake)}
    left_out = {name_key(entry.id) for entry in listing.entries if isinstance(entry, Problem)}
    for stem, audio in files.recordings.items():
        if audio in listed or stem.startswith(SYNTHETIC_PROMPTS):
            continue
        entry: ListedTake | Problem
        if listing.audio_folder and audio.is_relative_to(listing.audio_folder):
            entry = ListedTake(name_within(listing.audio_folder, audio), audio, "", source=audio)
        else:
            entry = Problem(name_within(files.folder, audio), "no list names it")
        if name_key(entry.id) not in left_out:
            yield entry


def _read_labels(files: FolderIndex, listing: Listing, choices: CorpusOptions) -> LabelsByName:
    if isinstance(choices.labels, Path):
        return read_given_labels(choices.labels, choices.label_format)
    if choices.labels:
        return read_own_labels(files, listing.audio_folder, choices.label_format)
    return {}


def _under_full_names(labels: LabelsByName, entries: list[ListedTake | Problem]) -> LabelsByName:
    """Give labels called `7` to the take `digits/7`, unless another take is called 7 too."""
    names = [name_key(entry.id) for entry in entries]
    counts = Counter(name.rpartition("/")[2] for name in names)
    full = {last: name for name in names if counts[last := name.rpartition("/")[2]] == 1}
    return {full.get(name, name): found for name, found in labels.items()}


def _labels_name(entry: ListedTake | Problem, labels: LabelsByName) -> str:
    """The key of an entry's own labels or, if it has none, of those of its long recording."""
    if isinstance(entry, ListedTake) and entry.stretch and name_key(entry.id) not in labels:
        return name_key(entry.stretch.recording)
    return name_key(entry.id)


def _take_or_problem(entry: ListedTake | Problem, all_labels: LabelsByName) -> Take | Problem:
    if isinstance(entry, Problem):
        return entry
    if entry.audio is None:
        return Problem(entry.id, f"{entry.source.name} has its text, but no recording")
    labels_name = _labels_name(entry, all_labels)
    labels = all_labels.get(labels_name)
    if isinstance(labels, UnitselError):
        return Problem(entry.id, str(labels))
    if labels and entry.stretch and labels_name == name_key(entry.stretch.recording):
        labels = labels.between(entry.stretch.start, entry.stretch.end)

    text = separate_pinyin(entry.text)
    if labels and not text.strip():
        text = " ".join(segment.word.text for segment in labels.segments if segment.word)
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    if text or labels:
        return Take(entry.id, entry.audio, text, entry.stretch, labels, entry.script)
    if entry.source == entry.audio:
        return Problem(entry.id, f"{entry.audio.name} has no text")
    return Problem(entry.id, f"its text in {entry.source.name} is empty")
