"""Counts how often the search uses each unit, by cross-validation on the voice's own recordings.

The takes are divided into folds. The phrases of each fold are searched for again, by the spectra
that the voice predicted for them, among the units of the other folds. So they are as new to the
voice as any sentence, and no text is needed.
"""

from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, array_dataclass
from unitsel.costs.weights import COSTS
from unitsel.phonetics.phones import STATES
from unitsel.prosody.trees import MODELS, TARGET_TREES
from unitsel.shrinking.tables import break_runs, make_inventory, senones_of_units
from unitsel.synthesis.search import Search
from unitsel.synthesis.targets import Contour, Targets
from unitsel.voice.data import VoiceData
from unitsel.voice.inventory import LOG_F0, LOG_FRAMES, Inventory, Units

# Round figures, which trade the time of a count against its accuracy.
_FOLDS = 16
_MAX_STATES_PER_FOLD = 12_500
_CANDIDATES, _BEAM = 20, 10

# A use in a pair of phones that occurs n times weighs (n + _PRIOR_PAIRS) ** -_RARITY_POWER. A power
# of a half lies midway between counting every use alike and counting every pair alike.
_RARITY_POWER = 0.5
_PRIOR_PAIRS = 2.0


@array_dataclass
class Usage:
    """Weighted counts for each unit. A use in a rare pair of phones counts for more."""

    uses: Doubles
    continuations: Doubles  # the uses that went on to the next unit of the recording


class UsageCounter:
    """Searches a voice for its own recordings. Each recorded unit serves as a target state."""

    def __init__(self, voice: VoiceData) -> None:
        whole, units = voice.inventory, voice.inventory.units
        self._voice = voice
        self._senones = senones_of_units(voice)
        self._keys = whole.keys or whole.make_keys(has_tones=voice.speaker.has_tones)
        self._key_rows = np.zeros(len(units), int)  # of each member
        self._key_rows[whole.members] = np.arange(len(whole.members))
        starts, ends = units.spans.T
        self._opens = np.append(True, starts[1:] != ends[:-1])  # a phrase
        self._folds = voice.sources.take_at(starts) % _FOLDS
        # The six trees ask about words and syllables, which the voice no longer has.
        self._weights = replace(voice.weights[COSTS[0]], **dict.fromkeys(MODELS, 0.0))
        self._use_weights = _rarity_weights(units, self._opens)
        # A generator predicts what is usual, and not what happened to be recorded. So a target has
        # its senone's mean duration, and a pitch halfway to its senone's mean.
        self._frames = self._senone_means(np.exp(units.target_features[:, LOG_FRAMES]))
        log_f0 = units.target_features[:, LOG_F0]
        self._log_f0 = (log_f0 + self._senone_means(log_f0)) / 2

    def count(self, kept: Bools) -> Usage:
        """The usage when only the `kept` units are there."""
        whole = self._voice.inventory
        units, members = break_runs(whole.units, kept), whole.members[kept[whole.members]]
        uses, continuations = np.zeros((2, len(units)))
        for fold in np.unique(self._folds):
            inventory = self._inventory_without(fold, units, members)
            pool_starts, pool_ends = inventory.pools.T
            has_candidates = (pool_starts < pool_ends)[self._senones]
            states = np.flatnonzero((self._folds == fold) & has_candidates)[:_MAX_STATES_PER_FOLD]
            if not states.size:
                continue
            path = Search(replace(self._voice, inventory=inventory)).best_path(
                self._targets(states),
                self._weights,
                cost=COSTS[0],
                candidates=_CANDIDATES,
                beam=_BEAM,
            )
            weights = self._use_weights[states]
            np.add.at(uses, path.units, weights)
            np.add.at(continuations, path.units[:-1], np.where(path.joins[1:], 0, weights[1:]))
        return Usage(uses, continuations)

    def _inventory_without(self, fold: int, units: Units, members: Array) -> Inventory:
        """Leave out the members of one fold, except those of a phone that no other fold has."""
        others = members[self._folds[members] != fold]
        is_irreplaceable = ~np.isin(units.phone_states[members], units.phone_states[others])
        allowed = np.concatenate([others, members[is_irreplaceable]])
        inventory = make_inventory(units, allowed, self._senones[allowed], self._voice.hmms.tree)
        keys = replace(self._keys, table=self._keys.table[self._key_rows[inventory.members]])
        return replace(inventory, keys=keys)

    def _targets(self, states: Array) -> Targets:
        """The targets that ask for these recorded units again."""
        units = self._voice.inventory.units
        # The trees have no weight, so any leaf does for a target model; -1 skips a transition.
        leaves = np.array([0 if name in TARGET_TREES else -1 for name in MODELS], np.int32)
        return Targets(
            rows=np.zeros((0, 0), np.uint8),  # the search reads no context
            phone_states=units.phone_states[states].astype(np.int32),
            senones=self._senones[states],
            opens=self._opens[states] | np.append(True, np.diff(states) > 1),
            spectra=units.expected[states],
            leaves=np.tile(leaves, (len(states), 1)),
            syllable_shares=np.zeros(len(states), np.float32),
            contour=Contour(self._frames[states], self._log_f0[states, None].repeat(2, axis=1)),
        )

    def _senone_means(self, values: Array) -> Doubles:
        """For each unit, the mean of these values over all the units of its senone."""
        sums, counts = np.bincount(self._senones, values), np.bincount(self._senones)
        return np.asarray(sums[self._senones] / counts[self._senones])


def _rarity_weights(units: Units, opens: Bools) -> Doubles:
    """What a use for each target state counts for; one on average.

    Plain counts would spend the budget on many versions of "the", and none of "oy". A phone's first
    state is weighted by its pair with the phone before, and its last by that with the phone after.
    """
    phones, opens = units.phone_states[::STATES].astype(int) // STATES, opens[::STATES]
    before = np.where(opens, 0, np.roll(phones, 1))  # phone 0 is the pause
    after = np.roll(np.where(opens, 0, phones), -1)

    def weights_beside(neighbours: Array) -> Array:
        pairs = phones * 256 + neighbours
        return np.asarray((np.bincount(pairs)[pairs] + _PRIOR_PAIRS) ** -_RARITY_POWER)

    weights = np.linspace(weights_beside(before), weights_beside(after), STATES, axis=1).ravel()
    return np.asarray(weights / weights.mean())
