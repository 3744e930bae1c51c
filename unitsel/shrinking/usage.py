"""Counts how often the search uses each unit, with no text but what the voice holds.

Each recorded phrase is asked for again, by the spectra that the voice predicted for it, while the
takes of its own fold are kept from the search. So it is as new to the voice as any sentence.
"""

from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, array_dataclass
from unitsel.costs.weights import COSTS
from unitsel.phonetics.phones import STATES
from unitsel.prosody.trees import MODELS
from unitsel.shrinking.tables import filed, senones_of_units
from unitsel.synthesis.search import Search
from unitsel.synthesis.targets import Contour, Targets
from unitsel.voice.data import VoiceData
from unitsel.voice.inventory import LOG_F0, LOG_FRAMES

_FOLDS = 16
_MOST_STATES = 200_000  # that are asked for in one count
_CANDIDATES, _BEAM = 20, 10
_RARITY = 0.5  # a pair of phones counts as its frequency to the power of one less this


@array_dataclass
class Usage:
    uses: Doubles  # of each unit; the use for a rare pair of phones counts for more
    links: Doubles  # those that went on to the next unit of the recording


class Rehearsal:
    def __init__(self, voice: VoiceData) -> None:
        self._voice, units = voice, voice.inventory.units
        self._senones = senones_of_units(voice)
        whole, has_tones = voice.inventory, voice.speaker.has_tones
        self._keys = whole.keys or whole.make_keys(has_tones=has_tones)
        self._key_rows = np.zeros(len(units), int)
        self._key_rows[whole.members] = np.arange(len(whole.members))
        self._opens = np.append(True, units.spans[1:, 0] != units.spans[:-1, 1])
        self._folds = voice.sources.take_at(units.spans[:, 0]) % _FOLDS
        # The six trees ask about words and syllables, which the voice no longer has.
        self._weights = replace(voice.weights[COSTS[0]], **dict.fromkeys(MODELS, 0.0))
        self._worth = self._worth_of_states()
        # A generator draws the usual, and not what happened to be recorded.
        count = np.bincount(self._senones)[self._senones]
        frames = np.exp(units.target_features[:, LOG_FRAMES])
        self._frames = np.bincount(self._senones, frames)[self._senones] / count
        log_f0 = units.target_features[:, LOG_F0]
        self._log_f0 = (log_f0 + np.bincount(self._senones, log_f0)[self._senones] / count) / 2

    def count(self, kept: Bools) -> Usage:
        """The usage when only the `kept` units are there."""
        voice, whole = self._voice, self._voice.inventory
        units = replace(whole.units, continued=whole.units.continued & np.roll(kept, -1))
        members = whole.members[kept[whole.members]]
        uses, links = np.zeros((2, len(units)))
        for fold in np.unique(self._folds):
            others = members[self._folds[members] != fold]
            # A phone that no other fold has is still said.
            alone = ~np.isin(units.phone_states[members], units.phone_states[others])
            allowed = np.concatenate([others, members[alone]])
            inventory = filed(units, allowed, self._senones[allowed], voice.hmms.tree)
            keys = replace(self._keys, table=self._keys.table[self._key_rows[inventory.members]])
            sayable = (inventory.pools[:, 0] < inventory.pools[:, 1])[self._senones]
            states = np.flatnonzero((self._folds == fold) & sayable)[: _MOST_STATES // _FOLDS]
            if not states.size:
                continue
            path = Search(replace(voice, inventory=replace(inventory, keys=keys))).best_path(
                self._targets(states),
                self._weights,
                cost=COSTS[0],
                candidates=_CANDIDATES,
                beam=_BEAM,
            )
            np.add.at(uses, path.units, self._worth[states])
            np.add.at(links, path.units[:-1], self._worth[states[1:]] * ~path.joins[1:])
        return Usage(uses, links)

    def _targets(self, states: Array) -> Targets:
        units = self._voice.inventory.units
        leaves = np.zeros((len(states), len(MODELS)), np.int32)
        leaves[:, 1::2] = -1
        return Targets(
            rows=np.zeros((0, 0), np.uint8),  # the search reads no context
            phone_states=units.phone_states[states].astype(np.int32),
            senones=self._senones[states],
            opens=self._opens[states] | np.append(True, np.diff(states) > 1),
            spectra=units.expected[states],
            leaves=leaves,
            syllable_shares=np.zeros(len(states), np.float32),
            contour=Contour(self._frames[states], self._log_f0[states, None].repeat(2, axis=1)),
        )

    def _worth_of_states(self) -> Doubles:
        """Counts alone would spend the budget on many versions of "the", and none of "oy"."""
        phones = self._voice.inventory.units.phone_states[::STATES].astype(int) // STATES
        before = np.roll(phones, 1) * ~self._opens[::STATES]
        after = np.roll(phones * ~self._opens[::STATES], -1)
        worth = []
        for neighbours in (before, after):
            pairs = phones * 256 + neighbours
            worth.append((np.bincount(pairs)[pairs] + 2.0) ** -_RARITY)
        by_state = np.linspace(worth[0], worth[1], STATES, axis=1).ravel()
        return np.asarray(by_state / by_state.mean())
