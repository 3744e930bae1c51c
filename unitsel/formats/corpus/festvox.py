"""The Festvox layout: rows `( id "text" )` in `etc/txt.done.data`, and recordings in `wav/`."""

import re

from unitsel.errors import UnitselError
from unitsel.formats.corpus.files import FolderIndex, name_key
from unitsel.formats.corpus.takes import ListedTake, Listing, Problem
from unitsel.storage.textfile import read_rows

SYNTHETIC_PROMPTS = "prompt-wav/"  # where Festvox keeps the prompts as another voice spoke them

_ROW = re.compile(r'\(\s*(?P<id>[^\s"]+)\s*"(?P<text>(?:(?!"\s*\)\s*\().)*)"\s*\)')  # one prompt


def read_festvox(files: FolderIndex) -> Listing | None:
    """A folder with `wav/` and `lab/` but no texts is in this layout too, and lists nothing."""
    transcripts = files.find(r"etc/txt\.done\.data(\.gz)?") or files.find(r"txt\.done\.data")
    recordings = files.find(r"wav/[^/]+")
    if not transcripts and not (recordings and files.find(r"lab/[^/]+")):
        return None
    entries: list[ListedTake | Problem] = []
    for source in transcripts[:1]:
        for line, row in read_rows(source):
            if match := _ROW.fullmatch(row):
                audio = files.recordings.get(name_key(f"wav/{match['id']}"))
                text = re.sub(r'\\(["\\])', r"\1", match["text"])
                entries.append(ListedTake(match["id"], audio, text, source, line))
            elif not row.startswith(";"):
                raise UnitselError('expected a row like ( id "text" ). Mend it.', source, line)
    return Listing("Festvox", recordings[0].parent if recordings else files.folder / "wav", entries)
