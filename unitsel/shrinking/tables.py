"""Cuts the unit tables down to the kept units, and packs them."""

from dataclasses import fields, replace

import numpy as np

from unitsel.arrays import Array, Bools, Floats, Int8s, Ints
from unitsel.prosody.trees import SYLLABLE_MS, TARGET_COLUMNS, TARGET_TREES
from unitsel.shrinking.senones import merge_senones
from unitsel.stats.tree import Tree
from unitsel.storage.stored_names import stored_name
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.voice.inventory import MISFIT, POOL_SIZE, Inventory, Units
from unitsel.voice.packed import BASIS_STEPS, LISTS, SPECTRAL_WEIGHTS, Packed, PackedInventory
from unitsel.voice.spectra import FRAME_WIDTH, to_bytes

_MEMBERS_PER_SENONE = 16  # a round figure: senones merge until they have this many on average
_UNITS_PER_COMPONENT = 16  # at least, so that the basis stays small beside the units' own rows

# The step to which each field of `Units` is rounded, if it is not one. These are a judgement.
_STEPS = {
    "target_features": 0.02,
    "edge_log_f0": 0.008,  # about a seventh of a semitone
    "edge_db": 0.5,
    "measures": 1 / 64,  # for log F0; the rest are whole milliseconds and decibels
    "evidence": 0.1,
}
_SPECTRAL_FIELDS = ("spectra", "expected", "edges")


def senones_of_units(voice: VoiceData) -> Ints:
    """The senone of every unit. An outlier has none, and gets the first of its phone's state."""
    inventory, phone_states = voice.inventory, voice.hmms.tree.groups_of_leaves()
    senones = np.searchsorted(phone_states, inventory.units.phone_states).astype(np.int32)
    sizes = np.diff(inventory.senone_starts)
    senones[inventory.members] = np.arange(len(sizes)).repeat(sizes)
    return senones


def make_inventory(units: Units, members: Array, senones: Array, tree: Tree) -> Inventory:
    """Index these `members` of the units by their `senones`, and then by their HMM scores."""
    sizes = np.bincount(senones, minlength=tree.leaf_count)
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    order = np.lexsort((units.target_features[members, MISFIT], senones))
    pools = starts[tree.backoff_ranges(sizes, at_least=POOL_SIZE)]
    return Inventory(units, members[order].astype(np.int32), starts, pools)


def break_runs(units: Units, kept: Bools) -> Units:
    """The same units, with none continued by a unit that is not kept."""
    return replace(units, continued=units.continued & np.roll(kept, -1))


def keep_units(voice: VoiceData, kept: Bools, *, max_pause_samples: int) -> tuple[Inventory, Hmms]:
    """The inventory of the kept units, numbered anew, and HMMs with fewer senones to suit it."""
    whole = voice.inventory
    pause_samples = np.minimum(whole.units.pause_samples, max_pause_samples)
    every = replace(break_runs(whole.units, kept), pause_samples=pause_samples)
    units = Units(*(getattr(every, field.name)[kept] for field in fields(Units)))

    members = whole.members[kept[whole.members]]
    senones = senones_of_units(voice)[members]
    hmms, new_senones = merge_senones(
        voice.hmms,
        counts=np.diff(whole.senone_starts),
        kept_counts=np.bincount(senones, minlength=voice.hmms.tree.leaf_count),
        max_senones=len(members) // _MEMBERS_PER_SENONE,
    )
    new_numbers = np.cumsum(kept) - 1
    return make_inventory(units, new_numbers[members], new_senones[senones], hmms.tree), hmms


def pack_inventory(inventory: Inventory, voice: VoiceData, *, step: float) -> PackedInventory:
    """Round and deflate the tables. The spectra become principal components, rounded to `step`."""
    units = inventory.units
    arrays = {
        field.name: getattr(units, field.name)
        for field in fields(Units)
        if field.name not in _SPECTRAL_FIELDS
    }
    arrays["measures"], arrays["evidence"] = _round_measures(units.measures, voice)
    arrays |= {name: getattr(inventory, name) for name in LISTS}
    columns = {
        stored_name(Units, name): Packed.of(array, _STEPS.get(name, 1.0))
        for name, array in arrays.items()
    }
    components, basis, centre = _principal_components(units, step)
    components = components.clip(-127 * step, 127 * step)  # so that each takes a byte
    return PackedInventory(columns, Packed.of(components, step), basis, centre)


def _round_measures(measures: Floats, voice: VoiceData) -> tuple[Floats, Floats]:
    """Round the units' measures, and work out the target models' log evidence for them again.

    A posterior's denominator must be that of the very numbers in its numerator.
    """
    rounded = np.rint(measures / _STEPS["measures"]) * _STEPS["measures"]
    rounded[:, SYLLABLE_MS:] = np.rint(rounded[:, SYLLABLE_MS:])
    distinct, inverse = np.unique(rounded, axis=0, return_inverse=True)
    evidence = [
        voice.cost_models[name].mixtures.log_evidence(distinct[:, TARGET_COLUMNS[name]])
        for name in TARGET_TREES
    ]
    return rounded, np.column_stack(evidence)[inverse.ravel()]


def _principal_components(units: Units, step: float) -> tuple[Floats, Int8s, Int8s]:
    """PCA of each unit's weighted spectra. Returns the components, their basis and the centre.

    A component is dropped if its standard deviation is under half a `step`, as it would mostly
    round to zero.
    """
    edges = units.edges[:, :, :FRAME_WIDTH].reshape(len(units), -1)
    vectors = np.hstack([units.spectra, units.expected, edges], dtype=np.float32)
    centre = to_bytes(vectors.mean(axis=0))
    vectors = (vectors - centre) * SPECTRAL_WEIGHTS
    variances, axes = np.linalg.eigh((vectors.T @ vectors).astype(float) / len(vectors))
    count = np.sum(variances > (step / 2) ** 2)
    count = np.clip(count, 1, len(units) // _UNITS_PER_COMPONENT + 1)
    basis = to_bytes(axes.T[::-1][:count] * BASIS_STEPS)
    # The rounded basis is no longer orthonormal, so project by least squares.
    components = vectors @ np.linalg.pinv(basis / BASIS_STEPS).astype(np.float32)
    return components, basis, centre
