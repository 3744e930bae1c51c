"""Finds where in a whole script some speech is, for a follower that has lost its place.

The phones are recognised freely, and each n-gram of them that the script also has votes for its
diagonal (its place in the script less its place in the speech), as in FASTA (Pearson and Lipman,
1988).
"""

import numpy as np

from unitsel.arrays import Array, Floats
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.hmm import START, Graph, GraphBuilder, best_path
from unitsel.training.cutting.script import ScriptWords
from unitsel.training.lattice import STAY_PROBABILITY

_NGRAM_PHONES = 4  # about a quarter of such runs are recognised without a fault
_DIAGONAL_PHONES = 64  # the width of a diagonal, within which a block's phones drift
_MAX_WAYS_IN = 254  # of a node of a `Graph`


class Locator:
    """An index of a script's phone n-grams."""

    def __init__(self, script: ScriptWords, phone_set: PhoneSet) -> None:
        self._phones_before = script.phones_before
        phones = [phone_set.index[phone.name] for word in script.words for phone in word.phones()]
        ngrams = _pack_ngrams(np.array(phones, np.int64))
        self._places = np.argsort(ngrams, kind="stable")
        self._sorted_ngrams = ngrams[self._places]
        self._loop, self._loop_states = _phone_loop(len(phone_set.index))

    def locate(self, scores: Floats) -> int | None:
        """Return the word at which the speech with these state scores most likely begins."""
        # 1. Recognise the phones.
        path = best_path(self._loop, scores, self._loop_states)
        if path is None:
            return None
        entered = self._loop_states[path[np.diff(path, prepend=-1) != 0]]
        heard = _pack_ngrams(entered[entered % STATES == 0] // STATES)

        # 2. Vote. An n-gram that lies on many diagonals says little, so its vote counts for less.
        firsts = np.searchsorted(self._sorted_ngrams, heard, "left")
        ends = np.searchsorted(self._sorted_ngrams, heard, "right")
        votes = np.zeros(len(self._sorted_ngrams) // _DIAGONAL_PHONES + 2)
        for n, (first, end) in enumerate(zip(firsts, ends, strict=True)):
            diagonals = np.unique((self._places[first:end] - n).clip(0) // _DIAGONAL_PHONES)
            votes[diagonals] += np.log(len(votes) / max(len(diagonals), 1))
        if not votes.any():
            return None

        # 3. Take the border between the best two neighbouring diagonals.
        phone = (np.argmax(votes[:-1] + votes[1:]) + 1) * _DIAGONAL_PHONES
        return int(np.searchsorted(self._phones_before, phone))


def _pack_ngrams(phones: Array) -> Array:
    """Return each n-gram as one number, with a byte for each phone."""
    count = max(len(phones) - _NGRAM_PHONES + 1, 0)
    shifted = (phones[n : n + count].astype(np.int64) << 8 * n for n in range(_NGRAM_PHONES))
    return np.asarray(sum(shifted))


def _phone_loop(phone_count: int) -> tuple[Graph, Array]:
    """Return a graph of any phone but the pause after any other, and each node's phone state."""
    builder, weight = GraphBuilder(STAY_PROBABILITY), -2 * float(np.log(phone_count))
    ends = [(STATES * phone - 1, weight) for phone in range(1, min(phone_count, _MAX_WAYS_IN))]
    for _ in range(1, phone_count):
        ways = [(START, 0.0), *ends]
        for _ in range(STATES):
            ways = builder.add(ways)
    return builder.finish(ends), np.arange(STATES, STATES * phone_count)
