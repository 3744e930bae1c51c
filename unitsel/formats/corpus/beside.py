"""A transcript for each recording, found by its name: beside it, or in a folder of texts.

The transcript may be plain text, subtitles, or a TextGrid that cuts the recording into sentences.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.cues import SUBTITLE_SUFFIXES, read_cues
from unitsel.formats.corpus.listing import (
    Entry,
    Files,
    Problem,
    Script,
    Stretch,
    key,
    name_within,
    without_suffix,
)
from unitsel.formats.labels import label_format, textgrid
from unitsel.formats.labels.segments import SILENCES
from unitsel.storage.textfile import read_text

_SUFFIXES = (".txt", ".lab", *SUBTITLE_SUFFIXES, ".textgrid", ".json")  # the best first
_TAGGED = re.compile(r"(.+)[-_. ]([^\W\d_][^\W_]*)")  # as in `p225_001_mic2`
_LEAST_SCRIPT_BYTES = 1000  # more than a minute of reading

Pairs = dict[Path, list[Path]]  # by recording: its transcripts, the best first


def pair_by_name(files: Files) -> tuple[Pairs, dict[Path, str]]:
    """The pairs, and why each recording that lost its transcript to another is not used."""
    pairs: Pairs = defaultdict(list)
    with_sound = {audio.parent for audio in files.recordings.values()}
    apart: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for stem, path in _transcripts(files):
        folder, _, last = stem.rpartition("/")
        # `x.wav.txt`, `x.normalized.txt` and `x.en.srt` belong to x too.
        names = [f"{folder}/{name}".lstrip("/") for name in (last, last.rpartition(".")[0])]
        if audio := next(filter(None, map(files.recordings.get, names)), None):
            pairs[audio].append(path)
        else:
            apart[without_suffix(last)][folder].append(path)

    claims: dict[Path, list[tuple[str, Path, list[Path]]]] = defaultdict(list)
    for stem, audio in files.recordings.items():
        folder, _, last = stem.rpartition("/")
        tagged = _TAGGED.fullmatch(last) if last not in apart else None
        # A text among other recordings is that of a missing one, whose name was used again here.
        found = {
            place: paths
            for place, paths in apart.get(tagged[1] if tagged else last, {}).items()
            if place == folder or paths[0].parent not in with_sound
        }
        if audio not in pairs and (paths := _nearest(folder, found)):
            claims[paths[0]].append((tagged[2] if tagged else "", audio, paths))

    # A tag that many recordings share names a microphone or the like. One that is alone may not.
    tags = Counter(tag for claimants in claims.values() for tag, _, _ in claimants)
    losers: dict[Path, str] = {}
    for claimants in claims.values():
        usual = [c for c in claimants if not c[0] or tags[c[0]] > 1 or c[0].startswith("mic")]
        usual.sort(key=lambda claim: (bool(claim[0]), -tags[claim[0]], claim[0]))
        for _, audio, paths in usual[:1]:
            pairs[audio] = paths
            used = audio.relative_to(files.folder)
            losers |= {other: f"{used} is used for the same text" for _, other, _ in usual[1:]}
    return dict(pairs), losers


def read_pairs(files: Files, pairs: Pairs) -> dict[Path, list[Entry | Problem]]:
    """By recording. One whose files hold only phone labels is left out."""
    found: dict[Path, list[Entry | Problem]] = {}
    for audio, sources in pairs.items():
        name = name_within(files.folder, audio)
        try:
            if entries := _entries(name, audio, sources):
                found[audio] = [*entries]
        except UnitselError as error:
            found[audio] = [Problem(name, str(error))]
    return found


def read_strays(files: Files, used: Set[Path], bare: list[Path]) -> list[Entry]:
    """The texts that are not `used`. A lone long one is the script of the `bare` recordings."""
    strays = [p for _, p in _transcripts(files) if p not in used and p.suffix.lower() != ".json"]
    scripts = [
        path
        for path in strays
        if path.stat().st_size >= _LEAST_SCRIPT_BYTES
        and path.suffix.lower() in (".txt", *SUBTITLE_SUFFIXES)
        and not re.match("readme|licen[cs]e|copying", key(path.name))
    ]
    if bare and len(bare) == len(files.recordings) and len(scripts) == 1:
        text = read_text(scripts[0])
        script = read_cues(text, scripts[0]) or Script(text, is_doubtful=True)
        return [
            Entry(name_within(files.folder, audio), audio, script.text, scripts[0], script=script)
            for audio in bare
        ]
    by_name = {name_within(files.folder, path): path for path in reversed(strays)}
    return [Entry(name, None, "", path) for name, path in by_name.items()]


def _transcripts(files: Files) -> Iterator[tuple[str, Path]]:
    """Each with the key of its path less its suffix, the better kinds first."""
    for suffix in _SUFFIXES:
        index = files.index((suffix,)).items()
        yield from sorted(index, key=lambda item: not re.search(r"\.normali[sz]ed$", item[0]))


def _nearest(folder: str, by_folder: dict[str, list[Path]]) -> list[Path]:
    """The transcripts whose folders share most names with this one. None if plain texts tie."""
    names = set(folder.split("/"))
    shared = {place: len(names.intersection(place.split("/"))) for place in by_folder}
    nearest = [by_folder[place] for place, count in shared.items() if count == max(shared.values())]
    kinds = [paths[0].suffix.lower() for paths in nearest]
    return [path for paths in nearest for path in paths] if len(set(kinds)) == len(kinds) else []


def _entries(name: str, audio: Path, sources: list[Path]) -> list[Entry]:
    """A TextGrid's sentences come first, then a text, then what else the TextGrid says."""
    grids = [source for source in sources if source.suffix.lower() == ".textgrid"]
    sentences = _sentences(name, audio, grids[0]) if grids else []
    for source in sources if len(sentences) < 2 else []:
        if source not in grids and (script := _script(source)):
            return [Entry(name, audio, script.text, source, script=script)]
    return sentences


def _script(source: Path) -> Script | None:
    text = read_text(source)
    if source.suffix.lower() == ".json":
        try:
            words = json.loads(text)["text"]
        except (ValueError, LookupError, TypeError, RecursionError):
            return None  # it describes the recording in some other way
        return Script(words) if isinstance(words, str) else None
    if source.suffix.lower() != ".lab" and (cues := read_cues(text, source)):
        return cues
    return None if label_format(text, source) else Script(text)


def _sentences(name: str, audio: Path, source: Path) -> list[Entry]:
    """From a tier of sentences, or a lone tier under a speaker's name, or else the words."""
    tiers = textgrid.read_tiers(read_text(source), source)
    phones, words, sentences = (
        textgrid.find_tier(tiers, pattern, source)
        for pattern in (textgrid.PHONE_TIER, textgrid.WORD_TIER, textgrid.SENTENCE_TIER)
    )
    others = [tier for tier in tiers if not tier.has_points]
    tier = sentences or words or (others[0] if len(others) == 1 and not phones else None)
    spoken = [i for i in (tier.intervals if tier else ()) if i.text.lower() not in SILENCES]
    if tier is words or len(spoken) == 1:
        text = " ".join(i.text.partition("\n")[0] if tier is words else i.text for i in spoken)
        if tier is words or phones:
            return [Entry(name, audio, text, source)] if text else []
    return [
        Entry(f"{name}-{n:04d}" if len(spoken) > 1 else name, audio, text, source, line, stretch)
        for n, (start, end, text, line) in enumerate(spoken, 1)
        if (stretch := Stretch(name, max(start, 0), end))
    ]
