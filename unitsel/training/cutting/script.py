"""A script as words, with the places where it may be cut."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from unitsel.arrays import Array, array_dataclass
from unitsel.formats.corpus import Cue, Script
from unitsel.text.language import Language
from unitsel.training.lattice import Transcript
from unitsel.utterance import Ending, Pronunciation, Word

_STOP = r"[.!?…。！？؟।][\W_]*"
_LONGEST_PROMPT = 200  # characters; a longer line is a paragraph
_USUAL_SHARE = 0.7  # of lines; in wrapped prose about one in five ends with a sentence


class Break(IntEnum):
    """What follows a word."""

    NONE = 0  # the next word is of the same written token, as in 1984
    WORD = 1
    PHRASE = 2
    SENTENCE = 3


@array_dataclass
class ScriptWords:
    text: str
    words: tuple[Word, ...]
    alternatives: tuple[tuple[Pronunciation, ...], ...]
    breaks: Array  # (words,) of Break
    borders: Array  # (words + 1,) in the text; each word has its punctuation with it
    cues: tuple[Cue, ...]

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def phones_before(self) -> Array:
        """(words + 1,)"""
        return np.cumsum([0, *(len(word.phones()) for word in self.words)])

    def transcript(self, first: int, end: int) -> Transcript:
        return Transcript(self.words[first:end], self.alternatives[first:end])

    def written(self, first: int, end: int) -> str:
        """The words as the script has them, on one line."""
        text = self.text[self.borders[first] : self.borders[end]]
        read = {word.text for word in self.words[first:end]}
        text = re.sub(  # a word that was hyphenated at the end of a line
            r"(\w+)([-\u00ad\u2010])[ \t]*\n\s*(\w+)",
            lambda m: m[1] + m[2] * ((m[1] + m[3]).lower() not in read) + m[3],
            text,
        )
        return unicodedata.normalize("NFC", " ".join(text.split()))


def read_script(script: Script, language: Language) -> ScriptWords:
    words, spans, breaks = list[Word](), list[tuple[int, int]](), list[Break]()
    for start, end, is_prompt in _passages(script):
        count = len(words)
        for sentence in language.read(script.text[start:end]):
            for word in sentence.words():
                first, last = word.span or (0, end - start)
                words.append(word)
                spans.append((start + first, start + last))
                is_stop = word.ending >= Ending.STATEMENT and not is_prompt
                is_marked = word.ending >= Ending.COMMA
                breaks.append(Break.SENTENCE if is_stop else Break(Break.WORD + is_marked))
        if len(words) > count:
            breaks[-1] = Break.SENTENCE
    borders = [0]
    for n, ((_, end), (start, _)) in enumerate(pairwise(spans)):
        breaks[n] = Break.NONE if start < end else breaks[n]
        borders.append(max(end + _closing_length(script.text[end:start]), borders[-1]))
    shared: dict[object, tuple[Pronunciation, ...]] = {}
    for word in words:
        if (word.text, word.syllables) not in shared:
            shared[word.text, word.syllables] = tuple(language.alternatives(word))
    return ScriptWords(
        script.text,
        tuple(words),
        tuple(shared[word.text, word.syllables] for word in words),
        np.array(breaks, np.int8),
        np.array([*borders, len(script.text)]),
        script.cues,
    )


def _passages(script: Script) -> Iterator[tuple[int, int, bool]]:
    """The spans that no sentence runs out of, and whether each is one prompt of a list.

    They are the paragraphs of prose. In a list they are the lines, but for those that run on.
    """
    text, start = script.text, 0
    has_stops = 10 * len(re.findall(_STOP, text)) > len(re.findall(r"\S.*", text))
    is_list = _is_list(text, has_stops)
    vocabulary = set(re.findall(r"\w+", text))
    for gap in re.finditer(r"\n\s*(?=\W{0,9}(\w*))|\Z", text):
        following = gap[1] or ""
        # A cue may well begin with a name, so there only a common word's capital is a sign.
        is_common = following.istitle() and following.lower() in vocabulary
        opens = is_common if script.cues else not following[:1].islower()
        closes = re.search(_STOP + "$", text[max(gap.start() - 9, 0) : gap.start()])
        if gap[0].count("\n") != 1 or (is_list and (opens or closes or not has_stops)):
            yield start, gap.start(), is_list and gap.start() - start <= _LONGEST_PROMPT
            start = gap.end()


def _is_list(text: str, has_stops: bool) -> bool:
    """Whether most lines are short, and end with a stop or, if there are none, open a sentence."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    whole = sum(
        len(line) <= _LONGEST_PROMPT
        and bool(re.search(_STOP + "$", line) if has_stops else not line[0].islower())
        for line in lines
    )
    return whole >= _USUAL_SHARE * len(lines)


def _closing_length(between: str) -> int:
    """How much of what stands between two words goes with the first."""
    if (line_end := between.find("\n")) >= 0:
        return line_end
    for place, character in enumerate(between):
        follows_space = between[:place][-1:].isspace()
        if unicodedata.category(character) in ("Ps", "Pi") and (
            follows_space or " " not in between
        ):
            return place
    return between.rfind(" ") if " " in between else len(between)
