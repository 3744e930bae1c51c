"""Shrinks the models that a voice holds besides its inventory."""

from dataclasses import replace

import numpy as np

from unitsel.prosody.stored import StoredGenerator
from unitsel.prosody.template import TemplateProsody
from unitsel.prosody.trees import CostModel
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.network import Network
from unitsel.storage import container
from unitsel.voice.data import VoiceData

_MINIMAL_MODE_BYTES = 1_000_000  # up to Whistler's size, prosody is its phrase table alone
_PROSODY_SHARE = 0.35  # of the budget above that, which the other generators may add to the file
# By their errors on held-out takes, which docs/results/prosody.md has.
_BEST_FIRST = ("network", "joint", "state", "register", "latent", "template")
_COARSER = 3  # old cells along a new one. It is odd, so that a new cell's centre is an old one's


def with_smaller_models(voice: VoiceData, budget: int) -> VoiceData:
    """Store the spectrum network as bytes, and cut the prosody models down to suit the budget."""
    allowance = _PROSODY_SHARE * (budget - _MINIMAL_MODE_BYTES)
    network, models = voice.spectrum_model.network, voice.cost_models
    if isinstance(network, Network):
        network = ByteNetwork.of(network)
    if allowance < container.stored_bytes(models):
        models = {name: _with_coarser_grid(model) for name, model in models.items()}
    return replace(
        voice,
        spectrum_model=replace(voice.spectrum_model, network=network),
        cost_models=models,
        generators=_generators_within(voice.generators, allowance),
    )


def _generators_within(
    whole: dict[str, StoredGenerator], allowance: float
) -> dict[str, StoredGenerator]:
    """Keep the minimal `template`, and each whole generator that fits.

    The default is tried first, and then the best. The first that fits becomes the default.
    """
    default = [*whole][:1]
    ranked = [name for name in dict.fromkeys([*default, *_BEST_FIRST, *whole]) if name in whole]
    kept: dict[str, StoredGenerator] = {
        name: each.minimal() for name, each in whole.items() if isinstance(each, TemplateProsody)
    }
    limit = container.stored_bytes(kept) + allowance
    for name in ranked:
        if not kept or container.stored_bytes(kept | {name: whole[name]}) <= limit:
            kept[name] = whole[name]
    best = [name for name in ranked if name in kept][:1]
    return {name: kept[name] for name in (*best, *whole) if name in kept}


def _with_coarser_grid(model: CostModel) -> CostModel:
    """Coarsen the look-up table of a two-dimensional VQ grid. Its nodes stay as they are."""
    grid = model.grid
    if grid is None or grid.raster.ndim == 1:
        return model
    middles = slice(_COARSER // 2, None, _COARSER)
    raster = grid.raster[middles, middles].copy()
    cells = (grid.cells_per_unit / _COARSER).astype(np.float32)
    return replace(model, grid=replace(grid, raster=raster, cells_per_unit=cells))
