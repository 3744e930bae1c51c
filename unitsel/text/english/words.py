"""Turn tokens into the words that a person would say for them."""

import logging
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from unitsel.text.english import numbers
from unitsel.text.english.tokens import EDGE, Token, fold, tokenize
from unitsel.text.english.word_lists import (
    ABBREVIATIONS,
    FUNCTION_WORDS,
    INITIALISMS,
    SYMBOLS,
    TITLES,
)
from unitsel.text.lexicon import Lexicon
from unitsel.utterance import Ending

MAX_INITIALISM_LETTERS = 4  # a longer unknown word in capitals is tried as a word

_SHORT_FORMS = TITLES.keys() | ABBREVIATIONS.keys()
_VOWEL_LETTERS = frozenset("aeiouy")

log = logging.getLogger(__name__)


class Spoken(NamedTuple):
    """A word that has no pronunciation yet."""

    text: str
    span: tuple[int, int]
    is_letter: bool = False


def spoken_words(text: str, known: Lexicon) -> Iterator[Spoken | Ending]:
    """The words of `text`, and the boundaries that its punctuation marks."""
    tokens = chain(tokenize(text), [EDGE, EDGE])
    before, (token, after) = EDGE, islice(tokens, 2)
    has_noted = False
    for beyond in tokens:
        if token.kind == "word" and _is_plain(token.text):
            yield Spoken(token.text.lower(), (token.start, token.end))
        elif token.kind == "word" and not fold(token.text):
            if not has_noted:
                log.warning("English has no reading for %r; such words are left out.", token.text)
            has_noted = True
        elif token.kind == "stop":
            if token.text != "." or not _continues(before, after):
                yield _ending(token, after)
        elif token.kind == "comma":
            yield Ending.COMMA
        else:
            yield from _read(token, before, beyond if after.text == "." else after, after, known)
        before, token, after = token, after, beyond


def _is_plain(written: str) -> bool:
    """A quick test that nearly every word passes, and that spares it the rules below."""
    word = written.lower()
    is_ordinary = word.isalpha() and written.isascii() and written[1:].islower()
    return is_ordinary and word not in _SHORT_FORMS and not _VOWEL_LETTERS.isdisjoint(word)


def _read(
    token: Token, before: Token, next_word: Token, after: Token, known: Lexicon
) -> list[Spoken]:
    span = token.start, token.end
    if token.kind == "number":
        words = numbers.quantity(token.text)
    elif token.kind == "ordinal":
        words = numbers.ordinal(token.text[:-2])
    elif token.kind == "symbol":
        words = [SYMBOLS[token.text]]
    elif (word := fold(token.text)) in TITLES and _is_title(token, before, next_word):
        words = [TITLES[word]]
    elif word in ABBREVIATIONS:
        words = ABBREVIATIONS[word].split()
    elif word == "a":
        return [Spoken(word, span, is_letter=not _is_article(token, before, after))]
    elif _is_initialism(token, before, after) or _is_spelled(token.text, word, known):
        return [Spoken(letter, span, True) for letter in re.findall("[a-z](?:'s$)?", word)]
    else:
        return [Spoken(word, span)]
    return [Spoken(word, span) for word in words]


def _is_name(token: Token) -> bool:
    return token.text[:1].isupper() and fold(token.text) not in FUNCTION_WORDS


def _is_title(token: Token, before: Token, next_word: Token) -> bool:
    """Tell "Dr. Lane" from "Elm Dr." and "5th St."."""
    if not token.text[0].isupper():
        return False
    follows_name = before.kind == "ordinal" or _is_name(before)
    if fold(token.text) in ABBREVIATIONS and not follows_name:
        return True
    return _is_name(next_word) and before.kind != "ordinal"


def _is_article(token: Token, before: Token, after: Token) -> bool:
    """Tell "a plan" from "plan A", "4a" and "a, b, c"."""
    if after.kind in ("stop", "comma", "edge") or token.end == after.start:
        return False
    if token.start == before.end and before.kind == "number":
        return False
    in_sentence = before.kind == "word"
    return not (token.text == "A" and in_sentence and not after.text[0].isupper())


def _is_initialism(token: Token, before: Token, after: Token) -> bool:
    """Tell "U.S." and "the US" from "JOIN US"."""
    if token.kind == "initials":
        return True
    is_shouted = any(len(other.text) > 1 and other.text.isupper() for other in (before, after))
    return token.text.isupper() and token.text.lower() in INITIALISMS and not is_shouted


def _is_spelled(written: str, word: str, known: Lexicon) -> bool:
    stem = word.removesuffix("'s")
    is_short_capitals = len(stem) <= MAX_INITIALISM_LETTERS and written[: len(stem)].isupper()
    has_no_vowel = _VOWEL_LETTERS.isdisjoint(stem)
    return (is_short_capitals or has_no_vowel) and word not in known and stem not in known


def _continues(before: Token, after: Token) -> bool:
    """Whether a full stop between these only marks an abbreviation."""
    word = fold(before.text)
    if word in TITLES and before.text[0].isupper() and _is_name(after):
        return True
    if before.kind == "initials" or re.fullmatch("[A-HJ-Z]", before.text):
        return _is_name(after) or not after.text[:1].isupper()
    return word in ABBREVIATIONS and not after.text[:1].isupper()


def _ending(stop: Token, after: Token) -> Ending:
    if after.text[:1].islower() and stop.text != "." and not stop.text.isspace():
        return Ending.COMMA  # "Why?" she asked; well... perhaps
    if "?" in stop.text or "？" in stop.text:
        return Ending.QUESTION
    return Ending.EXCLAMATION if "!" in stop.text or "！" in stop.text else Ending.STATEMENT
