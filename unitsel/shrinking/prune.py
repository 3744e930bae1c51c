"""Chooses the units to keep: those that the search uses most, in whole runs where that pays.

At a given price for a unit, the kept set maximises

    Σ_units (worth - price) + Σ_neighbours (uses of the two together) - Σ_runs overhead * price.

Dynamic programming finds that set, and bisection finds the price at which it just fits the budget.
A unit's worth is how often it is used, times a factor that is lower for a worse HMM score.
"""

from collections.abc import Callable

import numpy as np

from unitsel.arrays import Bools, Doubles
from unitsel.shrinking.usage import Usage, UsageCounter
from unitsel.voice.data import VoiceData
from unitsel.voice.inventory import MISFIT

# These four values are a judgement.
_SHARE_KEPT_PER_ROUND = 0.6  # the uses of what goes pass to other units, so rounds count them again
_LAST_ROUND_FACTOR = 1.1  # a round that would end this near the budget goes all the way
_PRIOR_USES = 0.3  # credited to every member, so that the HMM score ranks those never used
_RUN_OVERHEAD = 0.7  # the size of the margins around a run, in units

_PRICE_RANGE = 1e-3, 1e6  # from keeping nearly all to keeping only the essential units
_BISECTIONS = 15  # which find the price to within 0.1%
_ESSENTIAL_WORTH = 1e12  # above any price

SizeOf = Callable[[Bools], float]  # the bytes that a set of kept units would take


class Pruner:
    """Drops a voice's units in rounds, and counts their usage again after each."""

    def __init__(self, voice: VoiceData) -> None:
        self._units, self._counter = voice.inventory.units, UsageCounter(voice)
        self._is_member = np.zeros(len(self._units), bool)
        self._is_member[voice.inventory.members] = True
        self._hmm_factors = np.exp(-self._units.target_features[:, MISFIT].astype(float))
        # The search reaches a unit as a member of a senone, or from the unit before it.
        self._remaining = self._is_member | np.roll(self._units.continued, 1)
        self._usage: Usage | None = None  # of the remaining units, once it has been counted

    def select(self, budget: float, size_of: SizeOf) -> Bools:
        """The best units that fit the budget, but at least one for each state of each phone.

        A later call starts from this one's last round, so its budget should be much the same.
        """
        if size_of(self._remaining) <= budget:
            return self._remaining
        while True:
            self._usage = self._usage or self._counter.count(self._remaining)
            goal = _SHARE_KEPT_PER_ROUND * size_of(self._remaining)
            if goal <= _LAST_ROUND_FACTOR * budget:
                return self._select_by_price(self._usage, budget, size_of)
            fewer = self._select_by_price(self._usage, goal, size_of)
            if size_of(fewer) > goal:  # only essential units are left
                return fewer
            self._remaining, self._usage = fewer, None

    def _select_by_price(self, usage: Usage, budget: float, size_of: SizeOf) -> Bools:
        """Find the price at which the remaining units that are worth it just fit the budget."""
        remaining = np.flatnonzero(self._remaining)
        worth = ((usage.uses + _PRIOR_USES * self._is_member) * self._hmm_factors)[remaining]
        continuations = usage.continuations[remaining]
        has_next = self._units.continued[remaining] & np.append(np.diff(remaining) == 1, False)

        # The best member for each state of each phone is essential.
        phone_states = self._units.phone_states[remaining]
        ranked = np.lexsort((-worth, ~self._is_member[remaining], phone_states))
        _, firsts = np.unique(phone_states[ranked], return_index=True)
        worth[ranked[firsts]] = _ESSENTIAL_WORTH

        def kept_at(price: float) -> Bools:
            # Every unit pays a run's overhead, and gets it back if the next one is kept too.
            gains = worth - price * (1 + _RUN_OVERHEAD)
            bonuses = np.where(has_next, continuations + price * _RUN_OVERHEAD, 0)
            kept = np.zeros(len(self._remaining), bool)
            kept[remaining] = best_subset(gains, bonuses)
            return kept

        low, high = _PRICE_RANGE
        for _ in range(_BISECTIONS):
            price = np.sqrt(low * high)
            if size_of(kept_at(price)) <= budget:
                high = price
            else:
                low = price
        return kept_at(high)


def best_subset(gains: Doubles, bonuses: Doubles) -> list[bool]:
    """Which items to keep, to maximise their gains plus `bonuses[i]` where i and i + 1 both are.

    This is Viterbi with two states, kept and dropped. Only the difference between their scores
    matters: an item's advantage. No bonus may be negative.
    """
    advantages, advantage, bonus = [], 0.0, 0.0
    for gain, next_bonus in zip(gains.tolist(), bonuses.tolist(), strict=True):
        if advantage > 0:  # the item before is kept either way
            advantage = gain + bonus
        elif advantage + bonus > 0:  # the item before is kept only if this one is
            advantage = gain + (advantage + bonus)
        else:
            advantage = gain
        advantages.append(advantage)
        bonus = next_bonus

    kept, next_is_kept = [], False
    for advantage, bonus in zip(reversed(advantages), bonuses[::-1].tolist(), strict=True):
        next_is_kept = (advantage + bonus if next_is_kept else advantage) > 0
        kept.append(next_is_kept)
    return kept[::-1]
