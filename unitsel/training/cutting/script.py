"""A script as words, with the places where it may be cut."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from unitsel.arrays import Array, array_dataclass
from unitsel.formats.corpus import Cue, RecordingScript
from unitsel.text.language import Language
from unitsel.training.lattice import Transcript
from unitsel.utterance import Ending, Pronunciation, Word

_STOP = r"[.!?…。！？؟।][\W_]*"  # with any quotes and brackets that follow it
_MAX_QUOTE_CHARACTERS = 9  # a round bound on the punctuation at either end of a line
_LINE_BREAK = re.compile(rf"\n\s*(?=\W{{0,{_MAX_QUOTE_CHARACTERS}}}(?P<next_word>\w*))|\Z")
_BROKEN_WORD = re.compile(r"(\w+)([-\u00ad\u2010])[ \t]*\n\s*(\w+)")  # hyphenated at a line's end
_MAX_PROMPT_CHARACTERS = 200  # a longer line is a paragraph
_LIST_SHARE = 0.7  # of lines; in wrapped prose about one in five ends with a sentence


class Break(IntEnum):
    """What follows a word."""

    NONE = 0  # the next word is of the same written token, as in 1984
    WORD = 1
    PHRASE = 2
    SENTENCE = 3


@array_dataclass
class ScriptWords:
    """The words that a script is read as, and where each stands in its text."""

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
        """The number of phones before each word, and then in all."""
        return np.cumsum([0, *(len(word.phones()) for word in self.words)])

    @property
    def phone_count(self) -> int:
        return int(self.phones_before[-1])

    def transcript(self, words: slice) -> Transcript:
        return Transcript(self.words[words], self.alternatives[words])

    def text_of(self, first: int, end: int) -> str:
        """Return the words from `first` up to `end` as the script has them, on one line."""
        spoken = {word.text for word in self.words[first:end]}

        def rejoin(match: re.Match[str]) -> str:
            head, hyphen, tail = match.groups()
            return head + tail if (head + tail).lower() in spoken else head + hyphen + tail

        text = _BROKEN_WORD.sub(rejoin, self.text[self.borders[first] : self.borders[end]])
        return unicodedata.normalize("NFC", " ".join(text.split()))


def read_script(script: RecordingScript, language: Language) -> ScriptWords:
    # 1. Read each passage, and note where its words stand and what follows them.
    words, spans, breaks = list[Word](), list[tuple[int, int]](), list[Break]()
    for start, end, is_prompt in _passages(script):
        count_before = len(words)
        for sentence in language.read(script.text[start:end]):
            for word in sentence.words():
                first, last = word.span or (0, end - start)
                words.append(word)
                spans.append((start + first, start + last))
                breaks.append(_break_after(word, is_prompt))
        if len(words) > count_before:
            breaks[-1] = Break.SENTENCE

    # 2. Share out the text between the words. Those of one written token cannot be parted.
    borders = [0]
    for n, ((_, end), (next_start, _)) in enumerate(pairwise(spans)):
        if next_start < end:
            breaks[n] = Break.NONE
        borders.append(max(end + _closing_length(script.text[end:next_start]), borders[-1]))

    # 3. Look up the pronunciations of each distinct word once.
    distinct = {(word.text, word.syllables): word for word in reversed(words)}
    alternatives = {key: tuple(language.alternatives(word)) for key, word in distinct.items()}
    return ScriptWords(
        script.text,
        tuple(words),
        tuple(alternatives[word.text, word.syllables] for word in words),
        np.array(breaks, np.int8),
        np.array([*borders, len(script.text)]),
        script.cues,
    )


def _break_after(word: Word, is_prompt: bool) -> Break:
    """Return the break at a word's punctuation. A prompt of several sentences stays whole."""
    if word.ending >= Ending.STATEMENT and not is_prompt:
        return Break.SENTENCE
    return Break.PHRASE if word.ending >= Ending.COMMA else Break.WORD


def _passages(script: RecordingScript) -> Iterator[tuple[int, int, bool]]:
    """Yield the spans that no sentence runs out of, and whether each is one prompt of a list.

    They are the paragraphs of prose. In a list they are the lines, but for those that run on.
    """
    text, start = script.text, 0
    line_count = len(re.findall(r"\S.*", text))
    has_stops = 10 * len(re.findall(_STOP, text)) > line_count
    is_list = _is_list(text, has_stops)
    vocabulary = set(re.findall(r"\w+", text))
    for gap in _LINE_BREAK.finditer(text):
        end, next_word = gap.start(), gap["next_word"] or ""
        if script.cues:  # a cue may well begin with a name, so only a common word's capital counts
            opens_sentence = next_word.istitle() and next_word.lower() in vocabulary
        else:
            opens_sentence = not next_word[:1].islower()
        closes_sentence = re.search(_STOP + "$", text[max(end - _MAX_QUOTE_CHARACTERS, 0) : end])
        ends_paragraph = gap[0].count("\n") != 1
        if ends_paragraph or (is_list and (opens_sentence or closes_sentence or not has_stops)):
            yield start, end, is_list and end - start <= _MAX_PROMPT_CHARACTERS
            start = gap.end()


def _is_list(text: str, has_stops: bool) -> bool:
    """Return whether most lines are short sentences, by their stops or else their capitals."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    whole = sum(
        len(line) <= _MAX_PROMPT_CHARACTERS
        and bool(re.search(_STOP + "$", line) if has_stops else not line[0].islower())
        for line in lines
    )
    return whole >= _LIST_SHARE * len(lines)


def _closing_length(between: str) -> int:
    """Return how many of the characters between two words go with the first."""
    if (line_end := between.find("\n")) >= 0:
        return line_end
    for place, character in enumerate(between):
        follows_space = between[:place][-1:].isspace()
        is_opening = unicodedata.category(character) in ("Ps", "Pi")  # a bracket or a quote
        if is_opening and (follows_space or " " not in between):
            return place
    return between.rfind(" ") if " " in between else len(between)
