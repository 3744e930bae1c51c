"""Cut text into tokens, each of a kind that is read in its own way."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

# Accents, soft hyphens and joiners lie inside words. Repeats are bounded so that no token is huge.
_LETTERS = r"[^\W\d_]{1,40}(?:[\u0300-\u036f\xad\u200c\u200d\u2060]{1,4}[^\W\d_]{0,20}){0,9}"
_INTEGER = r"(?:\d{1,3}(?:,\d{3}){1,9}(?!\d)|\d{1,40})"
_KINDS = {
    "initials": r"[A-Za-z](?:\.[A-Za-z]){1,9}\b",
    "word": rf"{_LETTERS}(?:['’]{_LETTERS}){{0,3}}",
    "ordinal": rf"{_INTEGER}(?i:st|nd|rd|th)\b",
    "number": rf"{_INTEGER}(?:\.\d{{1,40}}){{0,9}}|(?<![\w.])\.\d{{1,40}}",
    "symbol": r"[*#&%+=@]|(?<=[a-z])\.(?=[a-z])|(?<![\w-])[-−](?=\d)",
    "stop": r"[.?!…。？！]+|\n[^\S\n]*\n",
    "comma": r"[,;:()\[\]—―，；：]|--+|(?<=\s)[-–](?=\s)",
}
_UNACCENTED = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ð": "th", "þ": "th", "ł": "l", "đ": "d", "ı": "i"}
    | {"’": "'", "ʼ": "'"}
)


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


EDGE = Token("edge", "", -1, -1)  # stands before the first token and after the last


def tokenize(text: str) -> Iterator[Token]:
    """What belongs to no token (spaces, quotes, hyphens, pictures) is not read."""
    for match in _pattern().finditer(text):
        yield Token(match.lastgroup or "", match[0], *match.span())


def fold(word: str) -> str:
    """The word as the lexicon has it: in lower case, with no accents."""
    if word.isascii():
        return word.lower()
    plain = unicodedata.normalize("NFKD", word).casefold().translate(_UNACCENTED)
    return re.sub("[^a-z']", "", plain).strip("'")


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
