"""Chooses the units to keep: those that are used most and score best, in whole runs if it pays."""

from collections.abc import Callable

import numpy as np

from unitsel.arrays import Bools, Doubles
from unitsel.shrinking.usage import Rehearsal, Usage
from unitsel.voice.data import VoiceData
from unitsel.voice.inventory import MISFIT

_KEPT_IN_A_ROUND = 0.6  # the uses of what is dropped pass to other units, so they are counted again
_UNSEEN_USES = 0.3  # credited to every member, so that the HMM score ranks those never used
_LINK_WORTH = 1.0  # a join that is spared, against one use
_RUN_PRICE = 0.7  # the sound around a run, in units
_ESSENTIAL = 1e12


class Pruner:
    def __init__(self, voice: VoiceData) -> None:
        self._units, self._rehearsal = voice.inventory.units, Rehearsal(voice)
        self._is_member = np.zeros(len(self._units), bool)
        self._is_member[voice.inventory.members] = True
        self._fit = np.exp(-self._units.target_features[:, MISFIT].astype(float))
        self._left = self._is_member | np.roll(self._units.continued, 1)
        self._usage: Usage | None = None

    def within(self, allowance: float, size: Callable[[Bools], float]) -> Bools:
        """The best units whose `size` is in the allowance; at least one for each state of a phone.

        A later call goes on from this one's counts, so its allowance should be much the same.
        """
        if size(self._left) <= allowance:
            return self._left
        while True:
            self._usage = self._usage or self._rehearsal.count(self._left)
            goal = _KEPT_IN_A_ROUND * size(self._left)
            if goal <= 1.1 * allowance:
                return self._best(self._usage, allowance, size)
            fewer = self._best(self._usage, goal, size)
            if size(fewer) > goal:  # nothing more can go
                return fewer
            self._left, self._usage = fewer, None

    def _best(self, usage: Usage, allowance: float, size: Callable[[Bools], float]) -> Bools:
        """Find the price of a unit at which what is worth keeping just fits."""
        left = np.flatnonzero(self._left)
        worth = ((usage.uses + _UNSEEN_USES * self._is_member) * self._fit)[left]
        phone_states = self._units.phone_states[left]
        ranked = np.lexsort((-worth, ~self._is_member[left], phone_states))
        worth[ranked[np.unique(phone_states[ranked], return_index=True)[1]]] = _ESSENTIAL
        adjacent = self._units.continued[left] & np.append(np.diff(left) == 1, False)
        links = _LINK_WORTH * usage.links[left]

        def kept_at(price: float) -> Bools:
            kept = np.zeros(len(self._left), bool)
            bonuses = adjacent * (links + price * _RUN_PRICE)
            kept[left] = best_subset(worth - price * (1 + _RUN_PRICE), bonuses)
            return kept

        low, high = 1e-3, 1e6
        for _ in range(15):
            middle = np.sqrt(low * high)
            low, high = (low, middle) if size(kept_at(middle)) <= allowance else (middle, high)
        return kept_at(high)


def best_subset(gains: Doubles, bonuses: Doubles) -> list[bool]:
    """Maximise the gains of the items kept, plus `bonuses[i]` where both i and i + 1 are."""
    leads, lead, bonus = [], 0.0, 0.0  # how much better it is so far to keep an item than not
    for gain, next_bonus in zip(gains.tolist(), bonuses.tolist(), strict=True):
        lead = gain + (bonus if lead > 0 else lead + bonus if lead > -bonus else 0)
        leads.append(lead)
        bonus = next_bonus
    kept, following = [], False
    for lead, bonus in zip(reversed(leads), bonuses[::-1].tolist(), strict=True):
        following = lead + bonus * following > 0
        kept.append(following)
    return kept[::-1]
