"""Reads the transcripts that each belong to one recording, or one script for all recordings.

A transcript may be plain text, timed text, or a TextGrid that cuts its recording into sentences.
"""

import json
import re
from collections.abc import Set
from contextlib import suppress
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.cues import SUBTITLE_SUFFIXES, read_cues
from unitsel.formats.corpus.files import FolderIndex, is_boilerplate, name_within
from unitsel.formats.corpus.pairing import TEXT_SUFFIXES, Pairs, transcript_files
from unitsel.formats.corpus.takes import ListedTake, Problem, RecordingScript, Stretch
from unitsel.formats.labels import label_format, textgrid
from unitsel.formats.labels.segments import SILENCES
from unitsel.storage.textfile import read_text

_LEAST_SCRIPT_BYTES = 1000  # more than a minute of reading
_LEAST_NUMBERED_TAKES = 5  # with fewer, as many lines as recordings may well be chance

TakesByRecording = dict[Path, list[ListedTake | Problem]]


def read_pairs(files: FolderIndex, pairs: Pairs) -> TakesByRecording:
    """The takes of each paired recording. One whose files hold no words is left out."""
    found: TakesByRecording = {}
    for audio, sources in pairs.items():
        name = name_within(files.folder, audio)
        try:
            if takes := _read_transcripts(name, audio, sources):
                found[audio] = [*takes]
        except UnitselError as error:
            found[audio] = [Problem(name, str(error))]
    return found


def unpaired_texts(files: FolderIndex, used: Set[Path]) -> list[Path]:
    """The transcripts that are not `used`, the better kinds first."""
    return [
        path
        for _, path in transcript_files(files)
        if path not in used and path.suffix.lower() in TEXT_SUFFIXES and not is_boilerplate(path)
    ]


def read_shared_script(files: FolderIndex, texts: list[Path]) -> tuple[list[ListedTake], list[str]]:
    """The takes of a folder that has one text for all its recordings, and any warning.

    If the text has a line for each numbered recording, they are paired in order. Otherwise each
    recording gets the whole text, to be searched for in it.
    """
    texts = [path for path in texts if path.suffix.lower() in (".txt", *SUBTITLE_SUFFIXES)]
    long_texts = [path for path in texts if path.stat().st_size >= _LEAST_SCRIPT_BYTES]
    if len(long_texts or texts) != 1:
        return [], []
    (source,) = long_texts or texts
    script = _read_script(source)
    if script is None:
        return [], []
    names = {audio: name_within(files.folder, audio) for audio in files.recordings.values()}

    lines = [(n, line) for n, line in enumerate(script.text.split("\n"), 1) if line.strip()]
    numbered = _in_numbered_order(names)
    if len(lines) == len(numbered) >= _LEAST_NUMBERED_TAKES:
        takes = [
            ListedTake(names[audio], audio, line, source, number)
            for audio, (number, line) in zip(numbered, lines, strict=True)
        ]
        warning = (
            f"{source.name} names no recording, so its {len(lines)} lines are given to the "
            "recordings in the order of their numbers. Check that this is right."
        )
        return takes, [warning]

    if not script.cues or len(names) > 1:  # times can be those of one recording only
        if not long_texts:
            return [], []
        script = RecordingScript(script.text, is_doubtful=True)
    return [ListedTake(n, a, script.text, source, script=script) for a, n in names.items()], []


def _in_numbered_order(names: dict[Path, str]) -> list[Path]:
    """The recordings by the numbers in their names. Empty if those do not tell them apart."""
    numbers = {audio: tuple(map(int, re.findall(r"\d+", name))) for audio, name in names.items()}
    return (
        sorted(names, key=numbers.__getitem__) if len(set(numbers.values())) == len(names) else []
    )


def _read_transcripts(name: str, audio: Path, sources: list[Path]) -> list[ListedTake]:
    """The best of a recording's transcripts: a TextGrid's sentences, a text, a TextGrid's words."""
    grids = [source for source in sources if source.suffix.lower() == ".textgrid"]
    from_grid = _read_textgrid(name, audio, grids[0]) if grids else []
    if len(from_grid) > 1:
        return from_grid
    for source in sources:
        if source not in grids and (script := _read_script(source)):
            return [ListedTake(name, audio, script.text, source, script=script)]
    return from_grid


def _read_script(source: Path) -> RecordingScript | None:
    """None for a file of phone labels, or one that describes its recording in some other way."""
    text, suffix = read_text(source), source.suffix.lower()
    if suffix in (".csv", ".tsv"):
        return read_cues(text, source)
    if suffix == ".json":
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            if isinstance(words := json.loads(text)["text"], str):
                return RecordingScript(words)
        with suppress(UnitselError):  # it is then read as a table, which names the fault
            return read_cues(text, source)
        return None
    if text.startswith("{\\rtf"):
        raise UnitselError("is rich text (RTF). Save it as plain text.", source)
    if suffix != ".lab" and (timed := read_cues(text, source)):
        return timed
    return None if label_format(text, source) else RecordingScript(text)


def _read_textgrid(name: str, audio: Path, source: Path) -> list[ListedTake]:
    """The takes of a tier of sentences, of a lone tier under any name, or else of the words."""
    tiers = textgrid.read_tiers(read_text(source), source)
    phones = textgrid.find_tier(tiers, textgrid.PHONE_TIER, source)
    words = textgrid.find_tier(tiers, textgrid.WORD_TIER, source)
    sentences = textgrid.find_tier(tiers, textgrid.SENTENCE_TIER, source)
    interval_tiers = [tier for tier in tiers if not tier.has_points]
    if not (sentences or words or phones) and len(interval_tiers) == 1:
        (sentences,) = interval_tiers
    tier = sentences or words
    spoken = [i for i in tier.intervals if i.text.lower() not in SILENCES] if tier else []
    if not spoken:
        return []
    if tier is words:
        text = " ".join(word.text.partition("\n")[0] for word in spoken)
        return [ListedTake(name, audio, text, source)]
    if phones and len(spoken) == 1:
        return [ListedTake(name, audio, spoken[0].text, source)]
    takes = []
    for number, (start, end, text, line) in enumerate(spoken, 1):
        take_id = f"{name}-{number:04d}" if len(spoken) > 1 else name
        takes.append(
            ListedTake(take_id, audio, text, source, line, Stretch(name, max(start, 0), end))
        )
    return takes
