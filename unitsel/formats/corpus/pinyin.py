"""Chinese transcripts that give their pinyin, and the Baker layout, which is a list of them.

Mandarin's front end reads the two together as `characters | pinyin`.
"""

import re
from dataclasses import replace
from itertools import pairwise

from unitsel.errors import UnitselError
from unitsel.formats.corpus.files import FolderIndex
from unitsel.formats.corpus.tables import list_texts
from unitsel.formats.corpus.takes import ListedTake, Listing
from unitsel.storage.textfile import rows_of

_HAN = r"[\u3007\u3400-\u9fff]"
_SYLLABLE = r"[a-zü]{1,7}[1-5]"
_BAKER_ROW = re.compile(rf"(?P<id>\S+)\s+(?P<text>.*{_HAN}.*)")
_PINYIN_ROW = re.compile(r"[a-zü:]+[1-6](\s+[a-zü:]+[1-6]?)*", re.IGNORECASE)
_SURVEYED_ROWS = 20  # a round number, enough to get past a title


def read_baker(files: FolderIndex) -> Listing | None:
    """A row of an id and its characters, with breaks marked #1 to #4, then a row of pinyin."""
    takes: list[ListedTake] = []
    pattern = r"(ProsodyLabeling/)?[^/]+\.txt"
    for source, text in list_texts(files, pattern, must_read="ProsodyLabeling"):
        rows = list(rows_of(text))
        if not any(
            _BAKER_ROW.fullmatch(first) and _PINYIN_ROW.fullmatch(second)
            for (_, first), (_, second) in pairwise(rows[:_SURVEYED_ROWS])
        ):
            continue
        awaits_pinyin = False
        for line, row in rows:
            if match := _BAKER_ROW.fullmatch(row):
                audio = files.recording_called(match["id"])
                takes.append(ListedTake(match["id"], audio, match["text"], source, line))
            elif awaits_pinyin and re.match(r"[A-Za-zü]", row):
                takes[-1] = replace(takes[-1], text=_join(takes[-1].text, row))
            else:
                raise UnitselError(
                    "expected an id and its characters, then a row of pinyin. Mend it.",
                    source,
                    line,
                )
            awaits_pinyin = bool(match)
    return Listing("Baker", files.folder, [*takes]) if takes else None


def separate_pinyin(text: str) -> str:
    """Rewrite a text that has its pinyin on a second line, or after each character.

    A third line, of phones, is dropped. Any other text is returned as it is.
    """
    if not re.search(_HAN, text):
        return text
    lines = text.strip().split("\n")
    if len(lines) in (2, 3) and _PINYIN_ROW.fullmatch(lines[1].strip()):
        return _join(lines[0], lines[1]) if "".join(lines[2:]).isascii() else text
    characters, syllables = text.split()[::2], text.split()[1::2]
    is_interleaved = len(characters) == len(syllables) and all(
        re.match(_HAN, character) and re.fullmatch(_SYLLABLE, syllable)
        for character, syllable in zip(characters, syllables, strict=True)
    )
    return _join("".join(characters), " ".join(syllables)) if is_interleaved else text


def _join(characters: str, pinyin: str) -> str:
    """Pinyin that also spells out Latin words is of no use to the front end, and is dropped."""
    syllables = pinyin.lower().split()
    is_plain = all(re.fullmatch(_SYLLABLE, syllable) for syllable in syllables)
    return f"{characters} | {' '.join(syllables)}" if is_plain else characters
