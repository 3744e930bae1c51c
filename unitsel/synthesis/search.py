"""Beam search for the cheapest sequence of units."""

from dataclasses import dataclass

import numpy as np

from unitsel.arrays import Bools, Floats, Ints, require
from unitsel.prosody.trees import MODELS
from unitsel.synthesis import _search
from unitsel.synthesis.targets import Targets
from unitsel.voice.data import VoiceData
from unitsel.voice.weights import SUB_COSTS, Weights

# Both prune by rank and not by a margin, so that negative costs are treated like any others.
CANDIDATES = 50
BEAM = 24

_CONTOUR_COSTS = [SUB_COSTS.index("pitch"), SUB_COSTS.index("duration")]


@dataclass(frozen=True)
class Path:
    units: Ints  # one for each target
    costs: Floats  # (targets, SUB_COSTS), weighted
    joins: Bools  # the unit does not go on from the one before it in a recording


class Search:
    def __init__(self, voice: VoiceData) -> None:
        self._inventory = voice.inventory
        self._tables = _search.Tables(voice.inventory, [voice.cost_models[m] for m in MODELS])

    def best_path(
        self,
        targets: Targets,
        weights: Weights,
        *,
        cost: str,
        candidates: int = CANDIDATES,
        beam: int = BEAM,
    ) -> Path:
        pools = self._inventory.pools[targets.senones]
        require((pools[:, 0] < pools[:, 1]).all() and candidates > 0 and beam > 0, "pools")
        factors = np.array([getattr(weights, name) for name in SUB_COSTS], np.float32)
        wanted = np.zeros((len(pools), 2), np.float32)
        if targets.contour is None:
            factors[_CONTOUR_COSTS] = 0
        else:
            wanted[:, 0] = targets.contour.log_f0.sum(axis=1) / 2
            wanted[:, 1] = np.log(targets.contour.frames)
        units, costs = self._tables.search(
            targets, pools, wanted, factors, cost == "posterior", candidates, beam
        )
        joins = targets.opens.copy()
        joins[1:] |= (units[1:] != units[:-1] + 1) | ~self._inventory.units.continued[units[:-1]]
        return Path(units, costs, joins)
