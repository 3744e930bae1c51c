"""Whistler's database of clauses, and the search for the one nearest to a new clause.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system - Whistler",
section 2.2. A clause runs from pause to pause. Its specification vector S has a symbol for each
syllable, and its pitch vector P has that syllable's anchor points. The distance between two
specifications is a weighted edit distance, found by dynamic programming.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Halves, Int16s, Ints, array_dataclass, require, within
from unitsel.phonetics.context import Column
from unitsel.prosody import _clauses
from unitsel.utterance import Ending

ANCHORS = 3  # for each syllable: the fewest that can show a peak or a dip

# A symbol stands for four features of a syllable, and these tables give them by symbol:
# its accent (0 none, 1 a lesser stress, 2 a content word's primary stress), its lexical tone
# (0 to 9), the `Ending` after it, and whether it opens a sentence.
_FEATURE_SIZES = (3, 10, len(Ending), 2)
ACCENT, TONE, BOUNDARY, OPENS = np.indices(_FEATURE_SIZES, np.int32).reshape(4, -1)

# The paper gives no costs. It says only that a wrong boundary tone at the right edge costs much
# more than a missing unaccented syllable. The values are a judgement that keeps that order.
_ACCENT_COST = 2  # for each step of accent
_TONE_COST = 4
_OPENING_COST = 3
_INNER_BOUNDARY_COST = 2  # for a wrong boundary, when neither ends a sentence
_FINAL_BOUNDARY_COST = 20  # for a wrong boundary, when either ends a sentence
_PLAIN_GAP_COST = 2  # for inserting or deleting a syllable, before the costs of its features
_GAP_COSTS = np.asarray(
    _PLAIN_GAP_COST
    + _ACCENT_COST * ACCENT
    + np.where(TONE > 0, _TONE_COST // 2, 0)
    + _OPENING_COST * OPENS
    + np.where(
        BOUNDARY >= Ending.STATEMENT, _FINAL_BOUNDARY_COST, _INNER_BOUNDARY_COST * (BOUNDARY > 0)
    ),
    np.int32,
)

_MAX_CLAUSES = 10_000  # as many as Whistler had
_MAX_SYLLABLES = 60  # in a clause; a round bound on the size of the search's table


@array_dataclass
class ClauseMatch:
    """The alignment of a stored clause with a wanted one."""

    cost: int  # zero if it is exact
    sources: Ints  # for each wanted syllable, the stored one that is aligned with it, or -1


@array_dataclass
class ClauseDatabase:
    """The paper's database of S:P pairs."""

    symbols: Int16s  # (syllables,) the vectors S, end to end
    pitches: Halves  # (syllables, ANCHORS) the vectors P, in log F0 relative to the take's mean
    borders: Ints  # the first syllable of each clause, and then the end

    def __post_init__(self) -> None:
        count = len(self.symbols)
        require(self.symbols.ndim == 1 and within(self.symbols, 0, len(ACCENT)), "clause symbols")
        require(self.pitches.shape == (count, ANCHORS) and within(self.pitches, -5, 5), "pitches")
        require(self.borders.ndim == 1 and within(self.borders, 0, count + 1), "clause borders")
        lengths = np.diff(self.borders)
        require(lengths.size and within(lengths, 1, _MAX_SYLLABLES + 1), "clause lengths")

    @classmethod
    def of(cls, pairs: Iterable[tuple[Int16s, Array]]) -> Self | None:
        """From S:P pairs, keep the most typical P of each S, with the commonest S first.

        Returns None if every clause is too long.
        """
        contours = defaultdict(list)
        for symbols, pitches in pairs:
            if len(symbols) <= _MAX_SYLLABLES:
                contours[tuple(symbols.tolist())].append(pitches)
        kept = sorted(contours, key=lambda key: -len(contours[key]))[:_MAX_CLAUSES]
        if not kept:
            return None
        typical = [_nearest_to_mean(np.array(contours[key])) for key in kept]
        return cls(
            np.concatenate(kept).astype(np.int16),
            np.concatenate(typical).astype(np.float16),
            np.cumsum([0, *map(len, kept)], dtype=np.int32),
        )

    def nearest(self, wanted: Int16s, *, limit: float) -> ClauseMatch | None:
        """The cheapest match for a specification, or None if it costs over `limit` a syllable."""
        found = _clauses.nearest(
            self.symbols,
            self.borders,
            substitution_costs(wanted),
            gap_costs(wanted),
            _GAP_COSTS,
            int(limit * len(wanted)),
        )
        return None if found is None else ClauseMatch(*found)


def specification(rows: Bytes) -> Int16s:
    """The specification vector S of a clause, from the context rows of its syllables."""
    stress, is_content = rows[:, Column.STRESS], rows[:, Column.IS_FUNCTION] == 0
    accent = np.where((stress == 1) & is_content, 2, np.minimum(stress, 1))
    ends_word = rows[:, Column.SYLLABLES_AFTER_IN_WORD] == 0
    boundary = np.where(ends_word, rows[:, Column.ENDING], 0)
    boundary[-1] = max(boundary[-1], Ending.COMMA)  # a pause with no punctuation counts as a comma
    opens = np.zeros(len(rows), int)
    opens[0] = rows[0, Column.PHRASES_BEFORE] == 0
    features = (accent, rows[:, Column.TONE], boundary, opens)
    return np.asarray(np.ravel_multi_index(features, _FEATURE_SIZES, mode="clip"), np.int16)


def substitution_costs(wanted: Int16s) -> Ints:
    """The cost of letting any symbol stand for each wanted one, (all symbols, wanted)."""
    is_final = np.maximum(BOUNDARY[:, None], BOUNDARY[wanted]) >= Ending.STATEMENT
    boundary_costs = np.where(is_final, _FINAL_BOUNDARY_COST, _INNER_BOUNDARY_COST)
    costs = (
        _ACCENT_COST * np.abs(ACCENT[:, None] - ACCENT[wanted])
        + _TONE_COST * (TONE[:, None] != TONE[wanted])
        + _OPENING_COST * (OPENS[:, None] != OPENS[wanted])
        + boundary_costs * (BOUNDARY[:, None] != BOUNDARY[wanted])
    )
    return np.asarray(costs, np.int32)


def gap_costs(symbols: Int16s) -> Ints:
    """The cost of inserting or deleting each of these symbols."""
    return _GAP_COSTS[symbols]


def _nearest_to_mean(contours: Array) -> Array:
    """Of several pitch vectors, (readings, syllables, ANCHORS), the one nearest to their mean."""
    distances = ((contours - contours.mean(axis=0)) ** 2).sum(axis=(1, 2))
    return np.asarray(contours[distances.argmin()])
