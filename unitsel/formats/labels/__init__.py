"""Label files: xlabel, HTK and MLF, HTS full-context, TextGrid and MBROLA, told apart by content.

`read_labels` gives what a file says, in its own symbols. `utterance_from_labels` turns that into
a voice's.
"""

from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.labels import htk, mbrola, textgrid, xlabel
from unitsel.formats.labels.segments import Labels
from unitsel.formats.labels.structure import utterance_from_labels
from unitsel.storage.textfile import Source, read_text

__all__ = [
    "LABEL_FORMATS",
    "Labels",
    "label_format",
    "parse_labels",
    "read_labels",
    "utterance_from_labels",
]

_READERS = {
    "textgrid": textgrid.read_phones,
    "mlf": htk.read_mlf,
    "hts": htk.read_htk,
    "xlabel": xlabel.read_xlabel,
    "htk": htk.read_htk,
    "pho": mbrola.read_pho,
}
LABEL_FORMATS = tuple(_READERS)

# How much of a file its format is told from; round numbers.
_SURVEYED_CHARACTERS = 20_000
_SURVEYED_ROWS = 60


def read_labels(path: Source, form: str | None = None) -> list[Labels]:
    """The labels of one recording or, from an MLF, of many. `form` overrides what is detected."""
    return parse_labels(read_text(path), path, form)


def parse_labels(text: str, source: Source, form: str | None = None) -> list[Labels]:
    """The labels in the text of a file. `source` names it in messages."""
    form = form or label_format(text, source)
    if form not in _READERS:
        raise UnitselError(
            "holds no phone labels. Give xlabel, HTK, MLF, HTS, TextGrid or MBROLA labels.", source
        )
    return [
        Labels(name or Path(source).stem, str(source), form, segments)
        for name, segments in _READERS[form](text, source)
    ]


def label_format(text: str, source: Source = "") -> str | None:
    """One of FORMATS, or None for any other text, such as a transcript or labelled text.

    It goes by most of the rows, so that a reader reports one bad row as such.
    """
    head = text[:_SURVEYED_CHARACTERS].lstrip()
    if textgrid.is_textgrid(head):
        return "textgrid"
    if head.upper().startswith("#!MLF!#"):
        return "mlf"
    rows = [row.strip() for row in head.split("\n") if row.strip()][:_SURVEYED_ROWS]
    if htk.is_hts(rows):
        return "hts"
    if xlabel.is_xlabel(rows):
        return "xlabel"
    if htk.is_htk(rows):
        return "htk"
    return (
        "pho" if mbrola.is_pho(rows, has_pho_suffix=Path(source).suffix.lower() == ".pho") else None
    )
