"""Turn text into the words that a person would say for it."""

import logging
import re
from collections.abc import Iterator
from typing import NamedTuple

from unitsel.text.english.characters import simplify
from unitsel.text.english.word_lists import NUMBERED, RULERS, SHORT_FORMS
from unitsel.text.lexicon import Lexicon
from unitsel.utterance import Ending

ENDINGS = {",": Ending.COMMA, ".": Ending.STATEMENT, "?": Ending.QUESTION, "!": Ending.EXCLAMATION}
UNREADABLE = "\0"  # a rule's reading of letters that English has no sounds for

# Nearly all of any text matches this, and never needs the rules to be imported or compiled.
_PLAIN = re.compile(
    r"(?: |\n(?=[a-z]))?(?:([A-Za-z][a-z]{0,39}(?:'[a-z]{1,2})?)(?=[,;:.?!]?(?:\s|\Z))(?!\.? \d)"
    r"|(,(?=\s)|[.?!](?=\s*\Z| [A-Z])))|\s+\Z"
)
_VOWEL_LETTERS = frozenset("aeiouy")

log = logging.getLogger(__name__)


class Spoken(NamedTuple):
    """A word that has no pronunciation yet."""

    text: str
    span: tuple[int, int]
    is_letter: bool = False


def spoken_words(text: str, known: Lexicon) -> Iterator[Spoken | Ending]:
    """The words of `text`, and the boundaries that its punctuation marks."""
    simple, place, previous, has_noted = simplify(text), 0, "", False
    while place < len(simple):
        match = _PLAIN.match(simple, place)
        if match and not match[1]:
            if match[2]:
                yield ENDINGS[match[2]]
            place, previous = match.end(), ""
        elif match and _is_plain(match, previous):
            place, previous = match.end(), match[1].lower()
            yield Spoken(previous, match.span(1))
        else:
            from unitsel.text.english.rules import read_at

            start = place + (simple[place] == " " and place + 1 < len(simple))
            reading, place = read_at(simple, start, known)
            for word in reading.split():
                if word in ENDINGS:
                    yield ENDINGS[word]
                elif word != UNREADABLE:
                    previous = word.lower()
                    yield Spoken(previous, (start, place), word[0].isupper())
                elif not has_noted:
                    has_noted = True
                    sample = text[start:place]
                    log.warning("English has no reading for %r; such words are left out.", sample)


def _is_plain(match: re.Match[str], previous: str) -> bool:
    word = match[1].lower()
    if word == "a":
        opens = match[1] == "a" or not previous
        return opens and match.string[match.end() + 1 : match.end() + 2].islower()
    if word == "i":
        is_initial = not previous and match.string.startswith(".", match.end())
        return not is_initial and previous not in NUMBERED and previous not in RULERS
    return word not in SHORT_FORMS and not _VOWEL_LETTERS.isdisjoint(word)
