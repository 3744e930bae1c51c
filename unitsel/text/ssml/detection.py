"""Telling a whole SSML document from plain text, for clients that send one with no flag."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

_HEAD_CHARACTERS = 4096  # a document's root must open within these
# What may stand outside the root: white space, declarations and comments.
_ASIDE = r"(?>(?:[\s\ufeff]|<\?[^<>]*+>|<!--(?s:.*?)-->|<!DOCTYPE[^<>]*+>)*)"
_OPENING = re.compile(rf"{_ASIDE}<(?:\w+:)?speak[\s>]", re.IGNORECASE)
_CLOSING = re.compile(r"</(?:\w+:)?speak\s*+>", re.IGNORECASE)
_UNFINISHED = re.compile(rf"{_ASIDE}(?:<[\w:]*+|<[?!](?s:.*))?")  # cut off before the root
_MAX_CLOSING_CHARACTERS = 64  # kept from earlier pieces, in case the closing tag is cut in two


def is_ssml_document(text: str) -> bool:
    """Whether the text is `<speak>` to `</speak>`, with no text outside."""
    if not _OPENING.match(text, 0, _HEAD_CHARACTERS):
        return False
    ends = [closing.end() for closing in _CLOSING.finditer(text)]
    return bool(ends and re.fullmatch(_ASIDE, text[ends[-1] :]))


def may_open_ssml_document(text: str) -> bool:
    """Whether the text could be the start of a document whose rest is still to come."""
    if _OPENING.match(text, 0, _HEAD_CHARACTERS):
        return True
    return len(text) < _HEAD_CHARACTERS and bool(_UNFINISHED.fullmatch(text))


def group_documents(texts: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """Join the pieces of each document, and yield each text with whether it is one.

    Once plain text has come, all the rest is plain.
    """
    pieces, held = iter(texts), list[str]()
    head = tail = ""
    for piece in pieces:
        held.append(piece)
        head += piece[: _HEAD_CHARACTERS - len(head)]
        tail = tail[-_MAX_CLOSING_CHARACTERS:] + piece
        if may_open_ssml_document(head) and not _CLOSING.search(tail):
            continue
        if not is_ssml_document(text := "".join(held)):
            break
        yield text, True
        held, head, tail = [], "", ""
    yield from ((piece, False) for piece in chain(held, pieces))
