"""Beam search for the cheapest sequence of units."""

from collections.abc import Collection

import numpy as np

from unitsel.arrays import Bools, Floats, Ints, array_dataclass, require
from unitsel.costs.presets import DEFAULT, PRESETS
from unitsel.costs.weights import CONSTANTS, CONTOUR_COSTS, NETWORK_COSTS, Weights
from unitsel.errors import UnitselError
from unitsel.synthesis import _search, _tables
from unitsel.synthesis.targets import Targets
from unitsel.voice.data import VoiceData

_LARGEST_POOL = 1024


@array_dataclass
class UnitSequence:
    units: Ints  # one for each target
    costs: Floats  # (targets, SUB_COSTS), weighted
    joins: Bools  # the unit does not go on from the one before it in a recording


class Search:
    def __init__(self, voice: VoiceData) -> None:
        self._inventory = inventory = voice.inventory
        keys = inventory.keys or inventory.make_keys(has_tones=voice.speaker.has_tones)
        self._tables = _tables.Tables(inventory, keys, voice.cost_models)
        own = np.column_stack([inventory.senone_starts[:-1], inventory.senone_starts[1:]])
        own = np.where(own[:, :1] < own[:, 1:], own, inventory.pools)
        self._pools = {"network": _narrowed(inventory.pools, own), "senone": _narrowed(own, own)}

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
        """A banned unit is chosen only where there is no other."""
        require(candidates > 0 and beam > 0, "beam")
        units = self._inventory.units
        if len(banned) and not 0 <= min(banned) <= max(banned) < len(units):
            raise UnitselError(f"a banned unit is not this voice's. It has 0 to {len(units) - 1}.")
        unused = NETWORK_COSTS * (target == "senone") + CONTOUR_COSTS * (targets.contour is None)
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


def _narrowed(pools: Ints, own: Ints) -> Ints:
    """Keep the time of a search from growing with the corpus; a senone's best members stay."""
    first = np.maximum(pools[:, 0], own[:, 0] - _LARGEST_POOL // 2)
    first = np.where(pools[:, 1] - pools[:, 0] > _LARGEST_POOL, first, pools[:, 0])
    return np.column_stack([first, np.minimum(pools[:, 1], first + _LARGEST_POOL)])
