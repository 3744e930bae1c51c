"""Clause specification vectors, their pitch vectors, and the search for the nearest.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system - Whistler",
section 2.2. The paper gives the order of the costs, and no values.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Halves, Int16s, Ints, array_dataclass, require, within
from unitsel.phonetics.context import Column
from unitsel.prosody import _clauses
from unitsel.utterance import Ending

ANCHORS = 3  # pitches for each syllable

# A syllable's symbol stands for its accent (none, a lesser stress, a content word's primary
# stress), its lexical tone, the boundary after it, and whether it opens a sentence.
_SHAPE = (3, 10, len(Ending), 2)
ACCENT, TONE, BOUNDARY, OPENS = np.indices(_SHAPE, np.int32).reshape(len(_SHAPE), -1)

_ACCENT_COST = 2  # for each step
_TONE_COST = 4
_OPENING_COST = 3
_BREAK_COST = 2  # a boundary within a sentence, for another or for none
_EDGE_COST = 20  # the boundary tone that ends a sentence, likewise
_PLAIN_GAP_COST = 2
_GAP_COSTS = np.asarray(
    _PLAIN_GAP_COST
    + _ACCENT_COST * ACCENT
    + _TONE_COST // 2 * (TONE > 0)
    + _OPENING_COST * OPENS
    + np.where(BOUNDARY >= Ending.STATEMENT, _EDGE_COST, _BREAK_COST * (BOUNDARY > 0)),
    np.int32,
)

_MAX_CLAUSES = 10_000
_MAX_SYLLABLES = 60


@array_dataclass
class Match:
    cost: int  # zero if it is exact
    sources: Ints  # for each syllable, the stored one that is aligned with it, or -1


@array_dataclass
class Clauses:
    symbols: Int16s  # (syllables,) the vectors S, end to end
    pitches: Halves  # (syllables, ANCHORS) the vectors P, in log F0 relative to the take's mean
    borders: Ints

    def __post_init__(self) -> None:
        count = len(self.symbols)
        require(self.symbols.ndim == 1 and within(self.symbols, 0, len(ACCENT)), "clause symbols")
        require(self.pitches.shape == (count, ANCHORS) and within(self.pitches, -5, 5), "pitches")
        require(self.borders.ndim == 1 and within(self.borders, 0, count + 1), "clause borders")
        lengths = np.diff(self.borders)
        require(lengths.size and within(lengths, 1, _MAX_SYLLABLES + 1), "clause lengths")

    @classmethod
    def of(cls, pairs: Iterable[tuple[Int16s, Array]]) -> Self | None:
        """Keep the most typical reading of each specification, the commonest ones first."""
        readings = defaultdict(list)
        for symbols, pitches in pairs:
            if len(symbols) <= _MAX_SYLLABLES:
                readings[tuple(symbols.tolist())].append(pitches)
        kept = sorted(readings, key=lambda key: -len(readings[key]))[:_MAX_CLAUSES]
        if not kept:
            return None
        return cls(
            np.concatenate(kept).astype(np.int16),
            np.concatenate([_most_typical(np.array(readings[k])) for k in kept]).astype(np.float16),
            np.cumsum([0, *map(len, kept)], dtype=np.int32),
        )

    def nearest(self, wanted: Int16s, *, limit: float) -> Match | None:
        """None if every clause costs more than `limit` for each wanted syllable."""
        found = _clauses.nearest(
            self.symbols,
            self.borders,
            change_costs(wanted),
            gap_costs(wanted),
            _GAP_COSTS,
            int(limit * len(wanted)),
        )
        return None if found is None else Match(*found)


def specification(rows: Bytes) -> Int16s:
    """The symbol of each syllable of a clause."""
    stress, is_content = rows[:, Column.STRESS], rows[:, Column.IS_FUNCTION] == 0
    accent = (stress > 0).astype(int) + ((stress == 1) & is_content)
    boundary = np.where(rows[:, Column.SYLLABLES_AFTER_IN_WORD] == 0, rows[:, Column.ENDING], 0)
    boundary[-1] = max(boundary[-1], Ending.COMMA)  # any pause within a sentence
    opens = np.zeros(len(rows), int)
    opens[0] = rows[0, Column.PHRASES_BEFORE] == 0
    features = (accent, rows[:, Column.TONE], boundary, opens)
    return np.asarray(np.ravel_multi_index(features, _SHAPE, mode="clip"), np.int16)


def change_costs(wanted: Int16s) -> Ints:
    """(symbols, wanted): what it costs to let any symbol stand for each of these."""
    at_edge = np.maximum(BOUNDARY[:, None], BOUNDARY[wanted]) >= Ending.STATEMENT
    costs = (
        _ACCENT_COST * np.abs(ACCENT[:, None] - ACCENT[wanted])
        + _TONE_COST * (TONE[:, None] != TONE[wanted])
        + _OPENING_COST * (OPENS[:, None] != OPENS[wanted])
        + np.where(at_edge, _EDGE_COST, _BREAK_COST) * (BOUNDARY[:, None] != BOUNDARY[wanted])
    )
    return np.asarray(costs, np.int32)


def gap_costs(symbols: Int16s) -> Ints:
    """What it costs for a syllable to have no partner."""
    return _GAP_COSTS[symbols]


def _most_typical(readings: Array) -> Array:
    return np.asarray(readings[((readings - readings.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()])
