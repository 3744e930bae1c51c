"""The layouts with one list of transcripts in a syntax of its own: Festvox, Asterisk and Baker."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Entry, Files, Listing, Problem, key
from unitsel.storage.textfile import read_rows, read_text, rows_of

_FESTVOX_ROW = re.compile(r'\(\s*([^\s"]+)\s*"((?:(?!"\s*\)\s*\().)*)"\s*\)')  # one to a row
_ASTERISK_ROW = re.compile(r"([^\s:]+)\s*:(.*)")
_NOT_SPOKEN = re.compile(r"\[[^]]*]|\([^)]*\)|<[^>]*>")
_BAKER_ROW = re.compile(r"(\S+)\s+(.*[\u3007\u3400-\u9fff].*)")
_PINYIN_ROW = re.compile(r"[a-zü:]+[1-6](\s+[a-zü:]+[1-6]?)*", re.IGNORECASE)


def read_festvox(files: Files) -> Listing | None:
    """`etc/txt.done.data` holds rows `( id "text" )`; the recordings are in `wav/`."""
    transcripts = files.find(r"etc/txt\.done\.data(\.gz)?") or files.find(r"txt\.done\.data")
    recordings = files.find(r"wav/[^/]+")
    if not transcripts and not (recordings and files.find(r"lab/[^/]+")):
        return None
    entries: list[Entry | Problem] = []
    for source in transcripts[:1]:
        for line, row in read_rows(source):
            if match := _FESTVOX_ROW.fullmatch(row):
                audio = files.recordings.get(key(f"wav/{match[1]}"))
                text = re.sub(r'\\(["\\])', r"\1", match[2])
                entries.append(Entry(match[1], audio, text, source, line))
            elif not row.startswith(";"):
                raise UnitselError('expected a row like ( id "text" ). Mend it.', source, line)
    return Listing("Festvox", recordings[0].parent if recordings else files.folder / "wav", entries)


def read_asterisk(files: Files) -> Listing | None:
    """Text files at the top hold rows `name: text`, where brackets describe what is not speech."""
    entries: list[Entry | Problem] = []
    for source, text in lists_of(files, r"[^/]+\.txt(\.gz)?", vital="sounds"):
        rows = [(line, row) for line, row in rows_of(text) if not row.startswith(";")]
        matches = [(line, _ASTERISK_ROW.fullmatch(row)) for line, row in rows]
        names = [match[1] for _, match in matches if match]
        if 2 * len(names) < len(rows) or not any(key(name) in files.recordings for name in names):
            continue  # a licence or a change log
        for line, match in matches:
            if not match:
                raise UnitselError("expected a row like `name: text`. Mend it.", source, line)
            spoken = _NOT_SPOKEN.sub(" ", match[2])
            if match[2].strip() and not spoken.strip():
                entries.append(Problem(match[1], f"not speech: {match[2].strip()}"))
            else:
                audio = files.recordings.get(key(match[1]))
                entries.append(Entry(match[1], audio, spoken, source, line))
    return Listing("Asterisk", files.folder, entries) if entries else None


def read_baker(files: Files) -> Listing | None:
    """A row of an id and its characters, with breaks marked #1 to #4, then a row of pinyin."""
    entries: list[Entry] = []
    for source, text in lists_of(files, r"(ProsodyLabeling/)?[^/]+\.txt", vital="ProsodyLabeling"):
        rows = list(rows_of(text))
        if not any(
            _BAKER_ROW.fullmatch(first) and _PINYIN_ROW.fullmatch(second)
            for (_, first), (_, second) in pairwise(rows[:20])
        ):
            continue
        awaits_pinyin = False
        for line, row in rows:
            if match := _BAKER_ROW.fullmatch(row):
                audio = files.recording_called(match[1])
                entries.append(Entry(match[1], audio, match[2], source, line))
            elif awaits_pinyin and re.match(r"[A-Za-zü]", row):
                entries[-1] = replace(entries[-1], text=_with_pinyin(entries[-1].text, row))
            else:
                raise UnitselError(
                    "expected an id and its characters, then a row of pinyin. Mend it.",
                    source,
                    line,
                )
            awaits_pinyin = bool(match)
    return Listing("Baker", files.folder, [*entries]) if entries else None


def _with_pinyin(characters: str, pinyin: str) -> str:
    """In the form that Mandarin reads. A row that spells out Latin words is of no use to it."""
    syllables = pinyin.lower().split()
    is_plain = all(re.fullmatch("[a-zü]{1,7}[1-5]", syllable) for syllable in syllables)
    return f"{characters} | {' '.join(syllables)}" if is_plain else characters


def lists_of(files: Files, pattern: str, *, vital: str) -> Iterator[tuple[Path, str]]:
    """The text of each file that may list transcripts, which one beside a recording does not.

    One that is not text is passed over, unless its path has the `vital` pattern in it.
    """
    for source in files.find(pattern):
        name = source.relative_to(files.folder)
        if key(name.with_suffix("").as_posix()) not in files.recordings:
            try:
                yield source, read_text(source)
            except UnitselError:
                if re.search(vital, name.as_posix(), re.IGNORECASE):
                    raise
