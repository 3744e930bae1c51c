"""Finds the label files of a corpus."""

from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Files, key
from unitsel.formats.labels import Labels, label_format, parse_labels, read_labels, textgrid
from unitsel.storage.textfile import read_text

_SUFFIXES = (".textgrid", ".lab", ".rec", ".phn", ".segs", ".pho")

Found = dict[str, Labels | UnitselError]  # by the key of a recording's name


def given_labels(place: Path, form: str | None) -> Found:
    """Those of a folder, or of one file such as an MLF."""
    if not place.is_dir():
        return {key(labels.name): labels for labels in read_labels(place, form)}
    if found := _read(Files(place), (*_SUFFIXES, ".txt"), form, only_labels=True):
        return found
    raise UnitselError("holds no label file. Name the folder of .lab or .TextGrid files.", place)


def own_labels(files: Files, audio_folder: Path, form: str | None) -> Found:
    """Those in `lab/`, or else beside the recordings. `prompt-lab/` holds synthetic times."""
    if inside := files.find(r"lab/.+"):
        folder = files.folder / inside[0].relative_to(files.folder).parts[0]
        return _read(Files(folder), _SUFFIXES, form, only_labels=False)
    if not audio_folder.is_dir():
        return {}
    beside = files if audio_folder == files.folder else Files(audio_folder)
    found = _read(beside, _SUFFIXES, form, only_labels=False)
    return {name: labels for name, labels in found.items() if name in beside.recordings}


def _read(files: Files, suffixes: tuple[str, ...], form: str | None, *, only_labels: bool) -> Found:
    """Among the recordings, a .lab may be a transcript and a TextGrid may have no phones."""
    found: Found = {}
    for path in files.index((".mlf",)).values():
        found |= given_labels(path, None)
    for suffix in reversed(suffixes):
        for name, path in files.index((suffix,)).items():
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
