"""Finds and reads the label files of a corpus."""

from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.files import FolderIndex, name_key
from unitsel.formats.labels import Labels, label_format, parse_labels, read_labels, textgrid
from unitsel.storage.textfile import read_text

_SUFFIXES = (".textgrid", ".lab", ".rec", ".phn", ".segs", ".pho")  # the best first

# By the key of a recording's name: its labels, or why they cannot be read.
LabelsByName = dict[str, Labels | UnitselError]


def read_given_labels(place: Path, form: str | None) -> LabelsByName:
    """The labels that the user names: a folder of them, or one file such as an MLF."""
    if not place.is_dir():
        return {name_key(labels.name): labels for labels in read_labels(place, form)}
    if found := _read_folder(FolderIndex(place), (*_SUFFIXES, ".txt"), form, only_labels=True):
        return found
    raise UnitselError("holds no label file. Name the folder of .lab or .TextGrid files.", place)


def read_own_labels(
    files: FolderIndex, audio_folder: Path | None, form: str | None
) -> LabelsByName:
    """The labels in a corpus's `lab/`, or else beside its recordings.

    Festvox's `prompt-lab/` is never read, since it holds the times of synthetic speech.
    """
    if inside := files.find(r"lab/.+"):
        folder = files.folder / inside[0].relative_to(files.folder).parts[0]
        return _read_folder(FolderIndex(folder), _SUFFIXES, form, only_labels=False)
    if not audio_folder or not audio_folder.is_dir():
        return {}
    beside = files if audio_folder == files.folder else FolderIndex(audio_folder)
    found = _read_folder(beside, _SUFFIXES, form, only_labels=False)
    return {name: labels for name, labels in found.items() if name in beside.recordings}


def _read_folder(
    files: FolderIndex, suffixes: tuple[str, ...], form: str | None, *, only_labels: bool
) -> LabelsByName:
    """Unless the folder holds `only_labels`, pass over a transcript or a TextGrid of words."""
    found: LabelsByName = {}
    for path in files.by_stem((".mlf",)).values():
        found |= read_given_labels(path, None)
    for suffix in reversed(suffixes):
        for name, path in files.by_stem((suffix,)).items():
            try:
                text = read_text(path)
                if (only_labels and suffix != ".txt") or _has_phones(text, path, form):
                    found[name] = parse_labels(text, path, form)[0]
            except UnitselError as error:
                found[name] = error
    return found


def _has_phones(text: str, path: Path, form: str | None) -> bool:
    if textgrid.is_textgrid(text):
        return bool(textgrid.find_tier(textgrid.read_tiers(text, path), textgrid.PHONE_TIER, path))
    return bool(label_format(text, path) or (form and path.suffix.lower() != ".txt"))
