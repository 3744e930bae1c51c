"""Any layout that has no syntax of its own: every transcript and every table under a folder.

Each recording takes its text from the most trusted source that has one. A source that gives other
words than the more trusted ones, such as a table of notes, is not used at all.
"""

import os
import re
from collections.abc import Set
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

from unitsel.formats.corpus import side_by_side
from unitsel.formats.corpus.columns import NoWords, is_phonetic
from unitsel.formats.corpus.files import FolderIndex, name_key, name_within
from unitsel.formats.corpus.pairing import DATA_SUFFIXES, pair_by_name
from unitsel.formats.corpus.side_by_side import TakesByRecording
from unitsel.formats.corpus.tables import FaultyTable, TranscriptTable, read_tables
from unitsel.formats.corpus.takes import WHOLE_CORPUS, ListedTake, Listing, Problem

SIDE_BY_SIDE = "side by side"

_REJECTS = re.compile(r"(?<![a-z])(invalid|reject|exclude|discard)")  # in a table's name
# Round bounds on the time that comparing two sources takes.
_COMPARED_TEXTS = 50
_COMPARED_LETTERS = 200
_LEAST_LIKENESS = 0.6  # of a text and its normalised form; unrelated sentences have about 0.3


class _Trust(NamedTuple):
    """How far a source of texts is trusted. An earlier field outweighs all later ones."""

    is_metadata: bool = False  # a table of that name
    is_usual_transcript: bool = False  # most recordings have a transcript of their own
    is_ordinary_spelling: bool = True  # and not phonetic symbols
    is_headed: bool = False
    has_sentences: bool = False
    recordings: int = 0
    has_letter_case: bool = True


class _TextSource(NamedTuple):
    """One table, or all the recordings' own transcripts."""

    name: str
    layout: str
    takes: TakesByRecording
    unrecorded: list[ListedTake]  # its rows that name no recording
    trust: _Trust


def read_general(files: FolderIndex, layout: str | None = None) -> Listing | None:
    """List a folder's takes. `layout` keeps to SIDE_BY_SIDE, or to one kind of table."""
    if not files.recordings:
        return None
    # 1. Read the recordings' own transcripts, and then every other file as a table.
    pairs, left_out = pair_by_name(files)
    wants_tables_only = layout not in (None, SIDE_BY_SIDE)
    own = {} if wants_tables_only else side_by_side.read_pairs(files, pairs)
    pairs = {a: p for a, p in pairs.items() if a in own or p[0].suffix.lower() not in DATA_SUFFIXES}
    transcripts = {path for paths in pairs.values() for path in paths}
    tables, faulty = ([], []) if layout == SIDE_BY_SIDE else read_tables(files, transcripts, layout)

    # 2. Give each recording its text, from the most trusted source that has one.
    approved, unapproved = _split_by_approval(tables)
    sources = [_table_source(table, files) for table in approved]
    if own:
        trust = _Trust(
            is_usual_transcript=2 * len(own) > len(files.recordings), recordings=len(own)
        )
        sources.append(_TextSource("the recordings' own texts", SIDE_BY_SIDE, own, [], trust))
    takes, used, warnings = _merge(sources)

    # 3. Say why the other recordings that tables name are left out.
    for table in tables:
        left_out |= table.namesakes
    for table in unapproved:
        for audio in filter(None, (take.audio for take in table.takes)):
            if _lists_rejects(table) or audio not in takes:
                takes.pop(audio, None)
                left_out[audio] = f"it is listed in {table.source.name}, and not as a good take"
    left_out = {audio: reason for audio, reason in left_out.items() if audio not in takes}
    warnings += _check_faulty_tables(faulty, takes.keys(), left_out.keys())
    if wants_tables_only and not used:
        return None

    # 4. Name the takes by their paths from the folder that holds them all.
    layout = used[0].layout if used else SIDE_BY_SIDE
    is_beside = layout == SIDE_BY_SIDE and all(a.parent == p[0].parent for a, p in pairs.items())
    folders = [audio.parent for audio in (*takes, *left_out)]
    root = files.folder if is_beside or not folders else Path(os.path.commonpath(folders))
    entries = [_rename(take, name_within(root, audio)) for audio in takes for take in takes[audio]]
    entries += [Problem(name_within(root, audio), reason) for audio, reason in left_out.items()]

    # 5. Account for the texts that are left over. A lone one may be the script of all recordings.
    unrecorded = [take for source in used for take in source.unrecorded]
    if layout == SIDE_BY_SIDE:
        texts = side_by_side.unpaired_texts(files, transcripts | {t.source for t in tables})
        scripted, notes = ([], []) if pairs else side_by_side.read_shared_script(files, texts)
        unrecorded += scripted or [
            ListedTake(name_within(files.folder, p), None, "", p) for p in texts
        ]
        warnings += notes
    entries += _with_new_ids(unrecorded, entries)
    return Listing(layout, root, entries, tuple(Problem(WHOLE_CORPUS, w) for w in warnings))


def _lists_rejects(table: TranscriptTable) -> bool:
    return bool(_REJECTS.search(name_key(table.source.name)))


def _split_by_approval(
    tables: list[TranscriptTable],
) -> tuple[list[TranscriptTable], list[TranscriptTable]]:
    """The tables to use, and those that list rejects or lie beside a table named `validated`."""
    paths = {table.source for table in tables}
    approved, unapproved = [], []
    for table in tables:
        validated = table.source.with_stem("validated")
        if _lists_rejects(table) or (validated in paths and validated != table.source):
            unapproved.append(table)
        else:
            approved.append(table)
    return approved, unapproved


def _table_source(table: TranscriptTable, files: FolderIndex) -> _TextSource:
    takes: TakesByRecording = {}
    for take in table.takes:
        if take.audio:
            takes.setdefault(take.audio, []).append(take)
    texts = [take.text for take in table.takes]
    trust = _Trust(
        is_metadata=name_key(table.source.name).startswith("metadata."),
        is_ordinary_spelling=not is_phonetic(texts),
        is_headed=table.is_headed,
        has_sentences=any(" " in text or not text.isascii() for text in texts),
        recordings=len(takes),
        has_letter_case=not table.is_in_capitals,
    )
    unrecorded = [take for take in table.takes if not take.audio]
    name = str(table.source.relative_to(files.folder))
    return _TextSource(name, table.layout, takes, unrecorded, trust)


def _merge(sources: list[_TextSource]) -> tuple[TakesByRecording, list[_TextSource], list[str]]:
    """The takes of each recording, the sources that were used, and warnings of disagreements."""
    takes: TakesByRecording = {}
    used: list[_TextSource] = []
    warnings = []
    for source in sorted(sources, key=lambda source: source.trust, reverse=True):
        is_plain_text = source.name.lower().endswith((".txt", ".md"))
        if used and is_plain_text and len(source.unrecorded) > len(source.takes):
            continue  # prose, in which a word happens to be the name of a recording
        shared = [audio for audio in source.takes if audio in takes]
        compared = shared[:: len(shared) // _COMPARED_TEXTS + 1]
        differing = [audio for audio in compared if _differ(takes[audio], source.takes[audio])]
        if differing:
            kept = next(take for take in takes[differing[0]] if isinstance(take, ListedTake))
            warnings.append(
                f"the text of {differing[0].name} is another in {source.name}; that of "
                f"{kept.source.name} is used."
            )
        if 2 * len(differing) <= len(compared):
            takes = source.takes | takes
            used.append(source)
    return takes, used, warnings


def _differ(first: list[ListedTake | Problem], second: list[ListedTake | Problem]) -> bool:
    """Whether two sources give a recording other words, and not just another spelling of them."""

    def letters(takes: list[ListedTake | Problem]) -> str:
        text = "".join(take.text for take in takes if isinstance(take, ListedTake))
        return re.sub(r"\W", "", name_key(text))[:_COMPARED_LETTERS]

    a, b = letters(first), letters(second)
    if not a or not b or a == b:
        return False
    return SequenceMatcher(None, a, b, autojunk=False).ratio() < _LEAST_LIKENESS


def _check_faulty_tables(
    faulty: list[FaultyTable], with_text: Set[Path], left_out: Set[Path]
) -> list[str]:
    """Raise a table's error if most takes depend on it. Otherwise return it as a warning.

    A table of lengths or the like is mentioned only if it names recordings that have no text.
    """
    warnings = []
    for table in sorted(faulty, key=lambda table: isinstance(table.error, NoWords)):
        lacking = len(table.recordings - with_text - left_out)
        has_words = not isinstance(table.error, NoWords)
        if not with_text or (has_words and lacking >= len(with_text)):
            raise table.error
        if lacking or has_words:
            warnings.append(f"not used: {table.error}")
    return warnings


def _rename(take: ListedTake | Problem, recording: str) -> ListedTake | Problem:
    """Name a take after its recording, with the number that it has if it is one part of several."""
    if isinstance(take, ListedTake) and take.stretch:
        number = take.id.removeprefix(take.stretch.recording)
        stretch = replace(take.stretch, recording=recording)
        return replace(take, id=recording + number, stretch=stretch)
    return replace(take, id=recording)


def _with_new_ids(takes: list[ListedTake], known: list[ListedTake | Problem]) -> list[ListedTake]:
    """The first take of each id that is not yet known."""
    known_ids = {name_key(take.id) for take in known}
    first: dict[str, ListedTake] = {}
    for take in takes:
        first.setdefault(name_key(take.id), take)
    return [take for name, take in first.items() if name not in known_ids]
