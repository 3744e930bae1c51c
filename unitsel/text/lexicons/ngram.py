"""A pruned Kneser-Ney n-gram model over small integers, six bytes an n-gram.

The smoothing is interpolated Kneser-Ney with three discounts (Chen and Goodman, 1998). For a
history h, a token t, counts c and discounts D:

    P(t | h) = share(h t) + backoff(h) P(t | h without its oldest token)
    share(h t) = (c(h t) - D) / sum over u of c(h u)
    backoff(h) = 1 - sum over u of share(h u)
"""

from typing import Self

import numpy as np

from unitsel.arrays import Bools, Bytes, Doubles, Ints, Longs, array_dataclass, require

BOUNDARY = 0  # the token before and after every sequence
ROOT = 0  # the node of the empty history
ABSENT = -1  # in place of the node of an n-gram that is not kept
MAX_ORDER = 16  # a round bound on what a voice file may ask for
# The discounts are fixed, where Chen and Goodman estimate them from the counts.
DISCOUNTS = np.array([0.0, 0.85, 1.25, 1.6])  # of n-grams seen never, once, twice, more often
STEPS_PER_NAT = 16  # so a byte holds a probability down to e^-16, to within about 3%
_PROBABILITIES = np.exp(-np.arange(256) / STEPS_PER_NAT)


@array_dataclass
class NGram:
    """A trie of n-grams in level order, with a share and a backoff at each node.

    A history is a row of `order` nodes: those of its last 0, 1, 2... tokens.
    """

    order: int
    vocabulary: int
    keys: Ints  # parent * vocabulary + token, ascending; the root's is -1
    shares: Bytes  # this and the next are -log, in steps
    backoffs: Bytes

    def __post_init__(self) -> None:
        require(self.keys.shape == self.shares.shape == self.backoffs.shape, "n-gram shapes")
        require(self.keys.ndim == 1 and 1 < self.order <= MAX_ORDER, "n-gram order")
        require(self.vocabulary > 1 and 0 < len(self.keys) * self.vocabulary < 2**31, "n-gram size")

    def start(self) -> Ints:
        """The history at the start of a sequence, shape (1, order)."""
        nothing = np.full((1, self.order), ABSENT, np.int32)
        nothing[0, 0] = ROOT
        return self.step(nothing, np.array([BOUNDARY], np.int32))[1][:, 0]

    def step(self, histories: Ints, tokens: Ints) -> tuple[Doubles, Ints]:
        """Follow each of h histories by each of t tokens.

        Returns the probabilities, shape (h, t), and the new histories, shape (h, t, order).
        """
        wanted = histories[:, :, None] * np.int32(self.vocabulary) + tokens
        nodes = np.minimum(self.keys.searchsorted(wanted), len(self.keys) - 1)
        known = histories != ABSENT
        found = (self.keys[nodes] == wanted) & known[:, :, None]
        shares = _PROBABILITIES[self.shares[nodes]] * found
        backoffs = np.where(known, _PROBABILITIES[self.backoffs[histories]], 1.0)
        probabilities = np.full((len(histories), len(tokens)), 1 / self.vocabulary)
        for length in range(self.order):
            probabilities = shares[:, length] + backoffs[:, length, None] * probabilities
        extended = np.full((*probabilities.shape, self.order), ROOT, np.int32)
        extended[:, :, 1:] = np.where(found, nodes, ABSENT)[:, :-1].transpose(0, 2, 1)
        return probabilities, extended

    @classmethod
    def train(cls, stream: Longs, *, order: int, size: int) -> Self:
        """Keep at most `size` n-grams of `stream`, whose sequences lie between BOUNDARY tokens."""
        counts = _count(stream, order)
        kept = counts.most_useful(size)
        shares, backoffs = counts.shares_and_backoffs(kept)
        renumbered = np.cumsum(kept) - 1
        keys = renumbered[counts.parents[kept]] * counts.vocabulary + counts.tokens[kept]
        keys[ROOT] = -1
        steps = _quantise(shares[kept]), _quantise(backoffs[kept])
        return cls(order, counts.vocabulary, keys.astype(np.int32), *steps)


@array_dataclass
class _Counts:
    """Every n-gram seen, in level order."""

    vocabulary: int
    levels: list[slice]  # where the n-grams of each length lie, from 1
    tokens: Longs
    parents: Longs  # the n-gram without its newest token
    suffixes: Longs  # the n-gram without its oldest token
    counts: Longs

    def shares_and_backoffs(self, kept: Bools) -> tuple[Doubles, Doubles]:
        """The share and the backoff of every n-gram, if only those that are `kept` remain.

        All the occurrences of a longer kept n-gram count as one for its suffix. With nothing
        pruned, that leaves Kneser-Ney's count of the different tokens before the suffix.
        """
        size = len(self.counts)
        explained = np.bincount(self.suffixes, kept * (self.counts - 1), size).astype(np.int64)
        counts = self.counts - explained
        counts[ROOT] = 0
        totals = np.bincount(self.parents, counts, size)
        shares = kept * (counts - DISCOUNTS[np.minimum(counts, 3)]) / totals[self.parents]
        return shares, np.ones(size) - np.bincount(self.parents, shares, size)

    def most_useful(self, size: int) -> Bools:
        """Mark the n-grams that add most to the likelihood, with the shorter ones inside them."""
        shares, backoffs = self.shares_and_backoffs(np.ones(len(self.counts), bool))
        probabilities = np.full(len(shares), 1 / self.vocabulary)
        for level in self.levels:
            lower = backoffs[self.parents[level]] * probabilities[self.suffixes[level]]
            probabilities[level] = shares[level] + lower
        gains = (self.counts - DISCOUNTS[1]) * np.log(probabilities / probabilities[self.suffixes])
        gains[: self.levels[0].stop] = np.inf
        for level in reversed(self.levels):
            np.maximum.at(gains, self.parents[level], gains[level].copy())
            np.maximum.at(gains, self.suffixes[level], gains[level].copy())
        kept = np.zeros(len(gains), bool)
        kept[np.argsort(-gains, kind="stable")[:size]] = True  # a tie goes to the shorter
        return kept


def _count(stream: Longs, order: int) -> _Counts:
    """Count the n-grams, one length after another. None reaches back past a boundary."""
    vocabulary = int(stream.max()) + 1
    root = np.zeros(1, np.int64)
    columns = [(root, root, root, root + 1)]  # each level's tokens, parents, suffixes and counts
    levels = []
    ends = np.arange(1, len(stream))  # the places at which an n-gram of this length ends
    nodes = np.full(len(stream), ROOT)  # of the n-gram of the last length that ends at each place
    first = 1  # the level's first node
    for length in range(1, order + 1):
        keys, examples, numbers, counts = np.unique(
            nodes[ends - 1] * vocabulary + stream[ends],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        parents, tokens = np.divmod(keys, vocabulary)
        suffixes = nodes[ends[examples]]
        columns.append((tokens, parents, suffixes, counts))
        levels.append(slice(first, first + len(keys)))
        nodes[ends] = first + numbers
        first += len(keys)
        if length == 1:
            nodes[0] = nodes[-1]  # both are boundaries
        else:
            ends = ends[stream[ends - length + 1] != BOUNDARY]
    return _Counts(vocabulary, levels, *map(np.concatenate, zip(*columns, strict=True)))


def _quantise(probabilities: Doubles) -> Bytes:
    steps = -STEPS_PER_NAT * np.log(np.maximum(probabilities, _PROBABILITIES[-1]))
    return np.asarray(np.rint(steps), np.uint8)
