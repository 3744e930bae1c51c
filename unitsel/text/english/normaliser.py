"""Text normalisation: turn text into the words that a person would say for it."""

import logging
import re
from collections.abc import Iterator

from unitsel.text.english.characters import UNREADABLE, simplify
from unitsel.text.english.tagger import CAPITALISED, CAPITALS, FIGURES, HYPHENATED, LOWER
from unitsel.text.english.word_lists import NUMBERED_NOUNS, RULERS, SHORT_FORMS
from unitsel.text.lexicons.lexicon import Lexicon
from unitsel.utterance import Ending

ENDINGS = {",": Ending.COMMA, ".": Ending.STATEMENT, "?": Ending.QUESTION, "!": Ending.EXCLAMATION}

_PLAIN_WORD = (
    r"[A-Za-z][a-z]{0,39}+(?>(?:'[a-z]{1,2})?)"  # "cat", "The" or "isn't",
    r"(?=[,;:.?!]?(?:\s|\Z))"  # with at most one mark before the next space,
    r"(?!\.? \d)"  # and no number next, as in "May 3" or "No. 5",
    r"(?!\.(?:,| [a-z(]))"  # and no dot that the sentence runs on from, as in "etc. and"
)
# Nearly all of any text matches this, and never needs the rules to be imported or compiled.
_PLAIN_RUN = re.compile(
    r"(?: |\n(?=[a-z]))?"  # a space, or the end of a wrapped line
    rf"(?P<words>(?:{_PLAIN_WORD} ?){{0,16}})"  # bounded, as a run may be left and matched again
    r"(?P<mark>,(?=\s)|[.?!](?=\s*+\Z| [A-Z]))?"  # a comma, or a sure end of the sentence
)
_VOWEL_LETTERS = frozenset("aeiouy")
# These look plain but may be abbreviations, letters or numerals. So may a word with no vowel.
_DOUBTFUL = SHORT_FORMS | _VOWEL_LETTERS
_DAYS_ONLY_WITH_CAPITAL = frozenset(("sat", "sun", "wed"))

log = logging.getLogger(__name__)


class NormalisedWord:
    """A word as it is said, in lower case, which has no pronunciation yet."""

    __slots__ = ("is_letter", "shape", "span", "text")  # a dataclass would slow every start-up

    def __init__(self, text: str, span: tuple[int, int], shape: int, is_letter: bool) -> None:
        self.text = text
        self.span = span  # the offsets of what was written; the words read for "$5" share one
        self.shape = shape  # how it was written, as one of the tagger's shapes
        self.is_letter = is_letter  # it is the name of a letter, like the "A" of "plan A"


def normalise(text: str, lexicon: Lexicon) -> Iterator[NormalisedWord | Ending]:
    """The words of `text`, and the boundaries that its punctuation marks."""
    simple, place, previous = simplify(text), 0, ""
    has_used_rules = has_warned = False
    text_end = len(simple.rstrip())
    while place < text_end:
        # 1. Take plain words, and the mark after them, for as long as there are any.
        run, run_start = _PLAIN_RUN.match(simple, place), place
        assert run, "all its parts are optional"
        start = run.start("words")
        for written in run["words"].split():
            word, end = written.lower(), start + len(written)
            is_doubtful = word in _DOUBTFUL or _VOWEL_LETTERS.isdisjoint(word)
            if is_doubtful and not _is_plain_here(written, previous, simple[end : end + 2]):
                break
            yield NormalisedWord(
                word, (start, end), LOWER if word == written else CAPITALISED, False
            )
            place, previous, start = end, word, end + 1
        else:
            if mark := run["mark"]:
                yield ENDINGS[mark]
                place, previous = run.end(), ""
            if place > run_start:
                continue

        # 2. Have a rule read what comes next.
        from unitsel.text.english.rules import group_thousands, read_at

        if not has_used_rules:
            simple, has_used_rules = group_thousands(simple, text), True
        start = place + 1 if simple[place] == " " else place
        reading, place = read_at(simple, start, lexicon)
        for word in reading.split():
            if word in ENDINGS:
                yield ENDINGS[word]
            elif word != UNREADABLE:
                previous, shape = word.lower(), _shape(simple, start, place)
                yield NormalisedWord(previous, (start, place), shape, word[0].isupper())
            elif not has_warned:
                has_warned = True
                sample = text[start:place]
                log.warning("English has no reading for %r; such words are left out.", sample)


def _is_plain_here(written: str, previous: str, after: str) -> bool:
    """Whether a doubtful word is an ordinary one, between the word before and two characters."""
    if written in _DAYS_ONLY_WITH_CAPITAL:
        return True
    if written in ("a", "A"):  # "A dog", but not "plan A" or "a + b"
        return (written == "a" or not previous) and after[1:].islower()
    if written in ("i", "I"):  # "so I went", but not "I. M. Pei", "Part I" or "Charles I"
        is_initial = after.startswith(".")
        return not is_initial and previous not in NUMBERED_NOUNS and previous not in RULERS
    return False


def _shape(text: str, start: int, end: int) -> int:
    """The tagger's shape for what is written from `start` to `end`."""
    written = text[start:end]
    if not written[0].isalpha():
        shape = FIGURES
    elif written.isupper() and len(written) > 1:
        shape = CAPITALS
    else:
        shape = CAPITALISED if written[0].isupper() else LOWER
    is_hyphenated = text[end : end + 1] in ("-", "–") and text[end + 1 : end + 2].isalnum()
    return shape + HYPHENATED if is_hyphenated else shape
