"""Pairs each recording with the transcripts that are named after it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from unitsel.formats.corpus.cues import SUBTITLE_SUFFIXES
from unitsel.formats.corpus.files import FolderIndex, without_suffix

TEXT_SUFFIXES = (".txt", ".lab", ".trn", *SUBTITLE_SUFFIXES, ".sbv", ".lrc", ".textgrid")
# One of these that is named after a recording may be its transcript, a list, or something else.
DATA_SUFFIXES = (".json", ".tsv", ".csv")

_TAGGED = re.compile(r"(?P<name>.+)[-_. ](?P<tag>[^\W\d_][^\W_]*)")  # as in `p225_001_mic2`
_DOTTED_TAG = re.compile(r"\.[^\W\d_][^.]*$")  # as in `x.wav`, `x.normalized` and `x.en`
# Words in a name that only say what kind of file it is.
_KIND_OF_FILE = re.compile(
    r"[-_. ]?(?<![a-z])(audio|sound|wav|clip|rec|recording|te?xt|(tran)?script(ion)?)s?"
    r"(?![a-z])[-_. ]?"
)

Pairs = dict[Path, list[Path]]  # by recording: its transcripts, the best first


class _Claim(NamedTuple):
    """A recording's claim to transcripts that lie elsewhere, or lack the tag that ends its name."""

    audio: Path
    tag: str
    transcripts: list[Path]


def pair_by_name(files: FolderIndex) -> tuple[Pairs, dict[Path, str]]:
    """The pairs, and why each recording that lost its transcript to another is not used."""
    # 1. A transcript in the recording's own folder.
    pairs: Pairs = {}
    unpaired: list[tuple[str, Path]] = []
    for stem, path in transcript_files(files):
        folder, slash, name = stem.rpartition("/")
        untagged = folder + slash + _DOTTED_TAG.sub("", name)
        if audio := files.recordings.get(stem) or files.recordings.get(untagged):
            pairs.setdefault(audio, []).append(path)
        else:
            unpaired.append((stem, path))

    # 2. A transcript in a folder of texts, or one for several microphones.
    claims = [claim for claim in _claims(files, unpaired) if claim.audio not in pairs]
    winners, losers = _settle(claims, files.folder)
    pairs |= winners

    # 3. Names like `audio_7.wav` and `text_7.txt`.
    if not pairs:
        pairs = _pair_by_kind_of_file(files, unpaired)
    return pairs, losers


def transcript_files(files: FolderIndex) -> Iterator[tuple[str, Path]]:
    """Each possible transcript with the key of its path less its suffix, the better kinds first."""

    def rank(item: tuple[str, Path]) -> tuple[bool, bool]:
        stem, _ = item
        return not re.search(r"\.normali[sz]ed$", stem), stem not in files.recordings

    for suffix in (*TEXT_SUFFIXES, *DATA_SUFFIXES):
        yield from sorted(files.by_stem((suffix,)).items(), key=rank)


def _claims(files: FolderIndex, unpaired: list[tuple[str, Path]]) -> Iterator[_Claim]:
    by_name: dict[str, dict[str, list[Path]]] = defaultdict(dict)  # and then by folder
    for stem, path in unpaired:
        folder, _, name = stem.rpartition("/")
        by_name[without_suffix(name)].setdefault(folder, []).append(path)
    audio_folders = {stem.rpartition("/")[0] for stem in files.recordings}
    audio_folder_names = {name for folder in audio_folders for name in folder.split("/")} - {""}

    def may_serve(text_folder: str, audio_folder: str) -> bool:
        """A text among other recordings, or under their speaker's name, is a missing one's."""
        foreign_names = set(text_folder.split("/")) - set(audio_folder.split("/"))
        is_foreign = text_folder in audio_folders or foreign_names & audio_folder_names
        return text_folder == audio_folder or not is_foreign

    for stem, audio in files.recordings.items():
        folder, _, name = stem.rpartition("/")
        tag = ""
        if name not in by_name and (tagged := _TAGGED.fullmatch(name)):
            name, tag = tagged["name"], tagged["tag"]
        places = {p: paths for p, paths in by_name.get(name, {}).items() if may_serve(p, folder)}
        if transcripts := _nearest(folder, places):
            yield _Claim(audio, tag, transcripts)


def _nearest(folder: str, by_folder: dict[str, list[Path]]) -> list[Path]:
    """The transcripts whose folders share most names with this one. Empty if two of a kind tie."""
    names = set(folder.split("/"))
    shared = {place: len(names.intersection(place.split("/"))) for place in by_folder}
    most = max(shared.values(), default=0)
    nearest = [by_folder[place] for place, count in shared.items() if count == most]
    kinds = [paths[0].suffix.lower() for paths in nearest]
    return [path for paths in nearest for path in paths] if len(set(kinds)) == len(kinds) else []


def _settle(claims: list[_Claim], folder: Path) -> tuple[Pairs, dict[Path, str]]:
    """Give each transcript to one recording: that with no tag, or else with the commonest tag."""
    tags = Counter(claim.tag for claim in claims)
    rivals = defaultdict(list)
    for claim in claims:
        # A tag that many recordings share names a microphone or the like. A lone one may not.
        if not claim.tag or tags[claim.tag] > 1 or claim.tag.startswith("mic"):
            rivals[claim.transcripts[0]].append(claim)
    pairs, losers = {}, {}
    for group in rivals.values():
        winner, *others = sorted(group, key=lambda c: (bool(c.tag), -tags[c.tag], c.tag))
        pairs[winner.audio] = winner.transcripts
        for other in others:
            losers[other.audio] = f"{winner.audio.relative_to(folder)} is used for the same text"
    return pairs, losers


def _pair_by_kind_of_file(files: FolderIndex, unpaired: list[tuple[str, Path]]) -> Pairs:
    """Pair the paths that are alike but for words like `audio` and `text`, if most of them are."""

    def identity(stem: str) -> str:
        return _KIND_OF_FILE.sub(" ", stem).strip(" /")

    texts = defaultdict(list)
    for stem, path in unpaired:
        if path.suffix.lower() in TEXT_SUFFIXES:
            texts[identity(stem)].append(path)
    names = {audio: identity(stem) for stem, audio in files.recordings.items()}
    counts = Counter(names.values())
    pairs = {
        audio: texts[name]
        for audio, name in names.items()
        if name and counts[name] == len(texts[name]) == 1
    }
    return pairs if 2 * len(pairs) > len(names) else {}
