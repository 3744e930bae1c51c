"""Asterisk's prompts: rows `name: text`, in which brackets describe what is not speech."""

import re

from unitsel.errors import UnitselError
from unitsel.formats.corpus.files import FolderIndex, name_key
from unitsel.formats.corpus.tables import list_texts
from unitsel.formats.corpus.takes import ListedTake, Listing, Problem
from unitsel.storage.textfile import rows_of

_ROW = re.compile(r"(?P<name>[^\s:]+)\s*:(?P<text>.*)")
_NOT_SPOKEN = re.compile(r"\[[^]]*]|\([^)]*\)|<[^>]*>")
# What other lists of `name: text` do not have: a comment, or a prompt that is only a description.
_OWN_SYNTAX = re.compile(rf"^;|^[^\s:]+ *: *(?:{_NOT_SPOKEN.pattern}) *$", re.MULTILINE)


def read_asterisk(files: FolderIndex, *, is_asked_for: bool = True) -> Listing | None:
    """Unless the layout is asked for, a list must show it by its name or by its syntax."""
    entries: list[ListedTake | Problem] = []
    for source, text in list_texts(files, r"[^/]+\.txt(\.gz)?", must_read="sounds"):
        if not (is_asked_for or "sounds" in name_key(source.name) or _OWN_SYNTAX.search(text)):
            continue
        rows = [(line, _ROW.fullmatch(row)) for line, row in rows_of(text) if row[0] != ";"]
        names = [row["name"] for _, row in rows if row]
        if 2 * len(names) < len(rows) or not any(
            name_key(name) in files.recordings for name in names
        ):
            continue  # a licence or a change log
        for line, row in rows:
            if not row:
                raise UnitselError("expected a row like `name: text`. Mend it.", source, line)
            name, written = row["name"], row["text"].strip()
            spoken = _NOT_SPOKEN.sub(" ", written)
            if written and not spoken.strip():
                entries.append(Problem(name, f"not speech: {written}"))
            else:
                audio = files.recordings.get(name_key(name))
                entries.append(ListedTake(name, audio, spoken, source, line))
    return Listing("Asterisk", files.folder, entries) if entries else None
