"""The search for the cheapest sequence of units.

`costs/weights.py` states what it minimises, and `_search.pyx` is the Viterbi beam search itself.
"""

from collections.abc import Collection

import numpy as np

from unitsel.arrays import Bools, Floats, Ints, array_dataclass, require
from unitsel.costs.presets import DEFAULT, PRESETS
from unitsel.costs.weights import CONSTANTS, CONTOUR_COSTS, NETWORK_COSTS, Weights
from unitsel.errors import UnitselError
from unitsel.synthesis import _search, _tables
from unitsel.synthesis.targets import Targets
from unitsel.voice.data import VoiceData

_LARGEST_POOL = 1024  # members, so that the time of a search does not grow with the corpus


@array_dataclass
class UnitSequence:
    """The best path through the lattice."""

    units: Ints  # one for each target
    costs: Floats  # (targets, SUB_COSTS), weighted
    joins: Bools  # the unit begins a run: it opens a phrase, or follows no recorded neighbour


class Search:
    """Searches one voice's inventory. Threads may share it."""

    def __init__(self, voice: VoiceData) -> None:
        self._inventory = inventory = voice.inventory
        keys = inventory.keys or inventory.make_keys(has_tones=voice.speaker.has_tones)
        self._tables = _tables.Tables(inventory, keys, voice.cost_models)
        own = np.column_stack([inventory.senone_starts[:-1], inventory.senone_starts[1:]])
        # The senone target chooses among a senone's own members, unless it has none.
        own = np.where(own[:, :1] < own[:, 1:], own, inventory.pools)
        self._pools = {"network": _narrow(inventory.pools, own), "senone": _narrow(own, own)}

    def best_path(
        self,
        targets: Targets,
        weights: Weights,
        *,
        cost: str,
        target: str = "network",
        banned: Collection[int] = (),
        candidates: int = PRESETS[DEFAULT].candidates,
        beam: int = PRESETS[DEFAULT].beam,
    ) -> UnitSequence:
        """Keep so many `candidates` for each state, and a `beam` of so many paths.

        A banned unit is chosen only where there is no other.
        """
        require(candidates > 0 and beam > 0, "beam")
        units = self._inventory.units
        if len(banned) and not 0 <= min(banned) <= max(banned) < len(units):
            raise UnitselError(f"a banned unit is not this voice's. It has 0 to {len(units) - 1}.")
        unused = NETWORK_COSTS if target == "senone" else ()
        if targets.contour is None:
            unused += CONTOUR_COSTS
        search = _search.BeamSearch(
            self._tables,
            vars(weights) | dict.fromkeys(unused, 0.0),
            vars(CONSTANTS),
            cost == "posterior",
            np.array(sorted(banned), np.int32),
            candidates,
            beam,
        )
        return UnitSequence(*search.best_path(targets, self._pools[target]))


def _narrow(pools: Ints, own: Ints) -> Ints:
    """Cut each pool down to `_LARGEST_POOL` members, around the best of the senone's `own`."""
    first = np.maximum(pools[:, 0], own[:, 0] - _LARGEST_POOL // 2)
    first = np.where(pools[:, 1] - pools[:, 0] > _LARGEST_POOL, first, pools[:, 0])
    return np.column_stack([first, np.minimum(pools[:, 1], first + _LARGEST_POOL)])
