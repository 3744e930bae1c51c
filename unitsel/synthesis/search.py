"""Beam search for the cheapest sequence of units."""

from collections.abc import Collection
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Bools, Floats, Int8s, Int16s, Ints, require
from unitsel.errors import UnitselError
from unitsel.prosody.trees import MODELS
from unitsel.synthesis import _search
from unitsel.synthesis.targets import Targets
from unitsel.voice.data import VoiceData
from unitsel.voice.keys import KEY_WIDTH
from unitsel.voice.spectra import SPECTRUM_WIDTH, to_bytes
from unitsel.voice.weights import SUB_COSTS, Weights

# Both prune by rank and not by a margin, so that negative costs are treated like any others.
CANDIDATES = 24
BEAM = 12

_LARGEST_POOL = 1024
_CONTRAST = np.float32(1.125)  # a prediction is an average, and so less distinct than clear speech
_CONTOUR_COSTS = [SUB_COSTS.index("pitch"), SUB_COSTS.index("duration")]
_NETWORK_COSTS = [SUB_COSTS.index("spectrum"), SUB_COSTS.index("context")]
_in_order = attrgetter(*SUB_COSTS)


@dataclass(frozen=True)
class Path:
    units: Ints  # one for each target
    costs: Floats  # (targets, SUB_COSTS), weighted
    joins: Bools  # the unit does not go on from the one before it in a recording


class Request(NamedTuple):
    """What the kernel needs besides the targets."""

    pools: Ints  # (targets, 2) in the inventory's members
    queries: Int8s  # (targets, KEY_WIDTH)
    mask: Int16s  # (KEY_WIDTH,) all bits set in the columns that count
    wanted: Floats  # (targets, 2) log F0 and log duration
    weights: Floats  # (SUB_COSTS,)
    posterior: bool
    banned: Ints  # rising
    candidates: int
    beam: int


class Search:
    def __init__(self, voice: VoiceData) -> None:
        self._inventory = inventory = voice.inventory
        self._keys = inventory.keys or inventory.make_keys(has_tones=voice.speaker.has_tones)
        models = [voice.cost_models[name] for name in MODELS]
        self._tables = _search.Tables(inventory, self._keys.table, models)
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
        candidates: int = CANDIDATES,
        beam: int = BEAM,
    ) -> Path:
        """A banned unit is chosen only where there is no other."""
        require(candidates > 0 and beam > 0, "beam")
        units = self._inventory.units
        if len(banned) and not 0 <= min(banned) <= max(banned) < len(units):
            raise UnitselError(f"a banned unit is not this voice's. It has 0 to {len(units) - 1}.")
        factors = np.array(_in_order(weights), np.float32)
        mask = np.full(KEY_WIDTH, -1, np.int16)
        wanted = np.zeros((len(targets.kinds), 2), np.float32)
        if targets.contour is None:
            factors[_CONTOUR_COSTS] = mask[SPECTRUM_WIDTH:] = 0
        else:
            wanted[:, 0] = (targets.contour.log_f0[:, 0] + targets.contour.log_f0[:, 1]) / 2
            wanted[:, 1] = np.log(targets.contour.frames)
        if target == "senone":  # all keys tie, and a senone's members are in order of HMM score
            factors[_NETWORK_COSTS] = mask[:] = 0
        request = Request(
            pools=self._pools[target][targets.senones],
            queries=self._keys.key_for(to_bytes(targets.spectra * _CONTRAST), wanted),
            mask=mask,
            wanted=wanted,
            weights=factors,
            posterior=cost == "posterior",
            banned=np.array(sorted(banned), np.int32),
            candidates=candidates,
            beam=beam,
        )
        path, costs = self._tables.search(targets, request)
        joins = targets.opens.copy()
        joins[1:] |= (path[1:] != path[:-1] + 1) | ~units.continued[path[:-1]]
        return Path(path, costs, joins)


def _narrowed(pools: Ints, own: Ints) -> Ints:
    """Keep the time of a search from growing with the corpus; a senone's best members stay."""
    first = np.maximum(pools[:, 0], own[:, 0] - _LARGEST_POOL // 2)
    first = np.where(pools[:, 1] - pools[:, 0] > _LARGEST_POOL, first, pools[:, 0])
    return np.column_stack([first, np.minimum(pools[:, 1], first + _LARGEST_POOL)])
