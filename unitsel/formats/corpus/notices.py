"""What a user should know about a corpus as a whole: files passed over, and unlikely texts."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from unitsel.errors import first_few
from unitsel.formats.audio import AUDIO_SUFFIXES
from unitsel.formats.corpus.festvox import SYNTHETIC_PROMPTS
from unitsel.formats.corpus.files import FolderIndex, is_boilerplate
from unitsel.formats.corpus.takes import Take, needs_cutting

_SHOWN_FILES = 5
_MOST_READINGS = 4  # of each text on average; a round bound

# The files in which people keep texts or sound, but which are not read, with the remedy.
_UNREAD_TEXTS = {
    (".xlsx", ".xls", ".ods", ".numbers", ".parquet"): "Save a table as CSV.",
    (".docx", ".doc", ".odt", ".rtf", ".pages", ".pdf", ".epub"): "Save a text as .txt.",
    (".zip", ".tar", ".tar.gz", ".tgz", ".7z", ".rar"): "Unpack an archive.",
}
_UNREAD_SOUND = (".raw", ".pcm", ".gsm", ".ulaw", ".alaw", ".sln", ".aup3", ".dss", ".ds2", ".silk")


def unread_texts(files: FolderIndex) -> Iterator[str]:
    """Name the documents and archives that may hold what a corpus lacks."""
    for suffixes, remedy in _UNREAD_TEXTS.items():
        if paths := [path for path in files.with_suffix(suffixes) if not is_boilerplate(path)]:
            yield f"not read: {_names(paths, files)}. {remedy}"


def unread_sound(files: FolderIndex) -> Iterator[str]:
    """Name the recordings that are there only in a format that cannot be read."""
    readable = {path.with_suffix("") for path in files.recordings.values()}
    paths = [p for p in files.with_suffix(_UNREAD_SOUND) if p.with_suffix("") not in readable]
    if paths:
        yield f"not read: {_names(paths, files)}. Export sound as WAV or FLAC."


def spare_sound(files: FolderIndex) -> Iterator[str]:
    """Name the sound files that are not used though nothing is wrong with them."""
    kept = {p for stem, p in files.recordings.items() if not stem.startswith(SYNTHETIC_PROMPTS)}
    if spare := [path for path in files.with_suffix(AUDIO_SUFFIXES) if path not in kept]:
        yield (
            f"{len(spare)} files are passed over, as copies in another format or as Festvox's "
            f"synthetic prompts: {_names(spare, files)}"
        )


def unlikely_texts(takes: Sequence[Take]) -> Iterator[str]:
    """Warn if the texts can hardly be what was said."""
    texts = [take.text for take in takes if take.text]
    figures = [text for text in texts if not any(map(str.isalpha, text))]
    wordings = {"".join(filter(str.isalpha, text)) for text in texts}
    if 2 * len(figures) > len(texts):
        yield f"most texts are only figures, like {figures[0][:20]!r}. Check that they are right."
    elif len(texts) > _MOST_READINGS * len(wordings) and not any(map(needs_cutting, takes)):
        yield f"the same few texts, such as {texts[0][:20]!r}, are given to all takes. Check them."


def _names(paths: list[Path], files: FolderIndex) -> str:
    return first_few([path.relative_to(files.folder).as_posix() for path in paths], _SHOWN_FILES)
