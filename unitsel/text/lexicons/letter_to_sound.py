"""Pronounce unknown words with a joint-sequence model: an n-gram of letters paired with sounds.

The model is that of Bisani and Ney (2008), with the alignment fixed before the n-gram is counted.
Its tokens are graphones: a letter together with the phones, if any, that it stands for.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from unitsel.arrays import Ints, array_dataclass, require
from unitsel.text.lexicons.lexicon import Symbols
from unitsel.text.lexicons.ngram import BOUNDARY, NGram

# Round values. `tools/letter_to_sound.py` measures the accuracy that they give.
ORDER = 7
NGRAMS = 135_000  # 0.8 MB, which every English voice stores
MIN_GRAPHONE_COUNT = 4  # rarer pairs come from abbreviations and misprints
BEAM = 24  # hypotheses
BEAM_NATS = 9.0  # below the best of them
STRESS_PENALTY_NATS = 5.0  # for each primary stress more or less than one


@array_dataclass
class LetterToSound:
    """A graphone n-gram. It reads words backwards, as an English suffix places the stress."""

    letters: str  # of each token; the boundary's is a space
    sounds: tuple[str, ...]  # of each token: its symbols, between spaces
    model: NGram

    def __post_init__(self) -> None:
        require(len(self.letters) == len(self.sounds) == self.model.vocabulary, "graphones")

    @classmethod
    def train(cls, entries: Sequence[tuple[str, Symbols]], *, size: int = NGRAMS) -> Self:
        """Learn from pairs of a word and its symbols, and keep at most `size` n-grams."""
        from unitsel.text.lexicons.graphones import align

        aligned = align(entries)
        counts = Counter(graphone for word in aligned for graphone in word)
        rare = {graphone for graphone, count in counts.items() if count < MIN_GRAPHONE_COUNT}
        aligned = [word for word in aligned if rare.isdisjoint(word)]
        graphones = [(" ", ()), *sorted({graphone for word in aligned for graphone in word})]
        tokens = {graphone: token for token, graphone in enumerate(graphones)}
        stream = [BOUNDARY]
        for word in aligned:
            stream += [tokens[graphone] for graphone in reversed(word)]
            stream.append(BOUNDARY)
        return cls(
            "".join(letter for letter, _ in graphones),
            tuple(" ".join(sound) for _, sound in graphones),
            NGram.train(np.array(stream), order=ORDER, size=size),
        )

    def pronounce(self, word: str) -> Symbols:
        """The likeliest reading, by beam search. Letters that it never saw are passed over."""
        steps = [self._tokens[letter] for letter in reversed(word) if letter in self._tokens]
        # Each hypothesis has an n-gram history, a log probability and a count of primary stresses.
        histories, scores, stresses = self.model.start(), np.zeros(1), np.zeros(1, np.int32)

        # 1. Extend every hypothesis by every graphone of the next letter, and keep the best.
        trail = []  # for each letter, each survivor's parent and token
        for tokens in steps:
            probabilities, extended = self.model.step(histories, tokens)
            totals = scores[:, None] + np.log(probabilities)
            totals -= STRESS_PENALTY_NATS * np.outer(stresses > 0, self._primaries[tokens])
            best = np.argsort(-totals, axis=None, kind="stable")[:BEAM]
            best = best[totals.flat[best] >= totals.flat[best[0]] - BEAM_NATS]
            rows, columns = np.divmod(best, len(tokens))
            histories, scores = extended[rows, columns], totals[rows, columns]
            stresses = stresses[rows] + self._primaries[tokens[columns]]
            trail.append((rows, tokens[columns]))

        # 2. End the word, at a penalty if it has no primary stress.
        closing, _ = self.model.step(histories, np.array([BOUNDARY], np.int32))
        row = np.argmax(scores + np.log(closing[:, 0]) - STRESS_PENALTY_NATS * (stresses == 0))

        # 3. Trace the best hypothesis back, which is from the word's first letter on.
        symbols: list[str] = []
        for rows, tokens in reversed(trail):
            symbols += self.sounds[tokens[row]].split()
            row = rows[row]
        return tuple(symbols)

    @cached_property
    def _tokens(self) -> dict[str, Ints]:
        """The tokens of each letter."""
        letters = np.array(list(self.letters))
        return {c: np.flatnonzero(letters == c).astype(np.int32) for c in set(self.letters[1:])}

    @cached_property
    def _primaries(self) -> Ints:
        """The number of primary stresses in each token."""
        return np.array([sound.count("1") for sound in self.sounds], np.int32)
