"""Parts of speech, from a network that sees a window of words.

This is the window approach of Collobert et al., "Natural Language Processing (Almost) from
Scratch", 2011. `tools/tagger.py` trains it, and docs/reference/english.md credits its data.

A token is a word or the ending of a phrase, as the number row * SHAPES + shape. Its vector is
embeddings[row] + shapes[shape]. With x the vectors of a token and of its neighbours, end to end,

    logits = max(hidden @ x, 0) @ output
"""

from functools import cache, cached_property
from pathlib import Path

import numpy as np
import xxhash
from numpy.typing import NDArray

from unitsel.arrays import Floats, Int8s, Int16s, array_dataclass
from unitsel.storage import container
from unitsel.text.english._tagger import WindowNetwork
from unitsel.utterance import PartOfSpeech

MODEL_PATH = Path(__file__).with_name("tagger.model")
MODEL_VERSION = 1

REACH = 3  # tokens on each side, as in tagger.h
PADDING, UNKNOWN = 0, 1  # rows of the embeddings; each `Ending` from COMMA on is its own row
SUFFIX_LETTERS = (3, 2)  # an unknown word takes the row of the first such suffix that has one

# A token's shape is how it was written: "cat", "Cat", "CAT" or "12". HYPHENATED is added to that if
# a hyphen joins it to the next.
LOWER, CAPITALISED, CAPITALS, FIGURES, HYPHENATED = range(5)
SHAPES = 2 * HYPHENATED

_PARTS_OF_SPEECH = tuple(PartOfSpeech)


@array_dataclass
class Tagger:
    """The network's vocabulary and weights, as `tagger.model` stores them."""

    keys: NDArray[np.uint32]  # sorted: the `key_of` each word, and of each suffix such as "-ing"
    rows: NDArray[np.uint16]  # of each key; rarer words of one ambiguity class share a row
    embeddings: Int8s  # (rows, width)
    shapes: Int16s  # (SHAPES, width), added to the embedding
    hidden: Int16s  # (units, window * width)
    output: Floats  # (units, parts of speech)

    def tag(self, tokens: list[int]) -> list[PartOfSpeech]:
        """The likeliest part of speech of each token."""
        return self._network.best(tokens, _PARTS_OF_SPEECH)

    def logits(self, tokens: list[int], place: int) -> list[float]:
        """The logit of each part of speech, for the token at `place`."""
        return self._network.logits(tokens, place)

    def knows(self, word: str) -> bool:
        """Whether the word is in the vocabulary, which has ordinary words and few surnames."""
        return bool(self._row(word))

    def is_common(self, word: str) -> bool:
        """Whether the word was so common in training that it has a row to itself."""
        return self._words_per_row[self._row(word) or UNKNOWN] == 1

    def row_of(self, word: str) -> int:
        """The row of the word, or else of its suffix, or else UNKNOWN."""
        if row := self._network.row(key_of(word)):
            return row
        rows = (self._row(f"-{word[-letters:]}") for letters in SUFFIX_LETTERS)
        return next(filter(None, rows), UNKNOWN)

    def _row(self, name: str) -> int:
        """The row of a word or a suffix, or 0 if it has none."""
        return self._network.row(key_of(name))

    @cached_property
    def _words_per_row(self) -> list[int]:
        return list(np.bincount(self.rows, minlength=len(self.embeddings)).tolist())

    @cached_property
    def _network(self) -> WindowNetwork:
        return WindowNetwork(
            self.keys, self.rows, self.embeddings, self.shapes, self.hidden, self.output
        )


def key_of(name: str) -> int:
    """The hash that the model stores in place of a word or a suffix."""
    return xxhash.xxh32_intdigest(name.encode(errors="replace"))


@cache
def load_tagger() -> Tagger:
    return container.read(MODEL_PATH, Tagger, version=MODEL_VERSION)
