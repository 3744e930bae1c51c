"""Files the kept units under fewer senones, and packs their tables."""

import heapq
from dataclasses import fields, replace

import numpy as np

from unitsel.arrays import Array, Bools, Ints
from unitsel.prosody.trees import MEASURES, TARGETS
from unitsel.stats.gaussian import Gaussians, fitted_log_likelihood
from unitsel.stats.tree import Tree
from unitsel.storage.stored_names import stored_name
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.voice.inventory import MISFIT, POOL_SIZE, Inventory, Units
from unitsel.voice.packed import BASIS_STEPS, LISTS, SPECTRAL_WEIGHTS, Packed, PackedInventory
from unitsel.voice.spectra import FRAME_WIDTH, to_bytes

_MEMBERS_A_SENONE = 16  # on average, at the least
_STEPS = {
    "target_features": 0.02,
    "edge_log_f0": 0.008,
    "edge_db": 0.5,
    "measures": 1 / 64,
    "evidence": 0.1,
}
_WHOLE_MEASURES = slice(4, None)  # milliseconds and decibels
_SPECTRAL = ("spectra", "expected", "edges")


def senones_of_units(voice: VoiceData) -> Ints:
    """An outlier is under no senone, and gets the first of its phone's state."""
    inventory, phone_states = voice.inventory, voice.hmms.tree.groups_of_leaves()
    senones = np.searchsorted(phone_states, inventory.units.phone_states).astype(np.int32)
    senones[inventory.members] = np.arange(len(phone_states)).repeat(
        np.diff(inventory.senone_starts)
    )
    return senones


def filed(units: Units, members: Array, senones: Array, tree: Tree) -> Inventory:
    """The inventory in which these members have these senones."""
    sizes = np.bincount(senones, minlength=tree.leaf_count)
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    ordered = members[np.lexsort((units.target_features[members, MISFIT], senones))].astype(
        np.int32
    )
    return Inventory(units, ordered, starts, starts[tree.backed_off(sizes, at_least=POOL_SIZE)])


def pruned(voice: VoiceData, kept: Bools, *, longest_room: int) -> tuple[Inventory, Hmms]:
    whole, senones = voice.inventory, senones_of_units(voice)
    cut = replace(
        whole.units,
        continued=whole.units.continued & np.roll(kept, -1),
        pause_samples=np.minimum(whole.units.pause_samples, longest_room),
    )
    units = Units(*(getattr(cut, field.name)[kept] for field in fields(Units)))
    members = whole.members[kept[whole.members]]
    sizes = np.bincount(senones[members], minlength=voice.hmms.tree.leaf_count)
    hmms, merged = fewer_senones(
        voice.hmms, np.diff(whole.senone_starts), sizes, len(members) // _MEMBERS_A_SENONE
    )
    return filed(units, np.cumsum(kept)[members] - 1, merged[senones[members]], hmms.tree), hmms


def fewer_senones(hmms: Hmms, counts: Array, sizes: Array, most: int) -> tuple[Hmms, Ints]:
    """Keep the splits that gain most likelihood, and the new senone of each old one.

    `counts` weigh the Gaussians. No split is kept that leaves one side with none of the `sizes`.
    """
    tree, old = hmms.tree, hmms.senones
    means = old.means.astype(float)
    rows = np.column_stack([np.ones(len(means)), means, old.variances + means**2])
    sums = {~leaf: row for leaf, row in enumerate(rows * (counts[:, None] + 1e-3))}
    held, links = {~leaf: size for leaf, size in enumerate(sizes)}, tree.nodes[:, 1:].tolist()
    for node, (yes, no) in reversed(list(enumerate(links))):
        sums[node], held[node] = sums[yes] + sums[no], held[yes] + held[no]

    queue: list[tuple[float, int]] = []

    def consider(link: int) -> None:
        if link >= 0 and all(held[child] for child in links[link]):
            scores = fitted_log_likelihood(np.array([sums[n] for n in (link, *links[link])]), 1e-8)
            heapq.heappush(queue, (scores[0] - scores[1:].sum(), link))

    for root in tree.roots.tolist():
        consider(root)
    split: set[int] = set()
    while queue and len(split) + len(tree.roots) < most:
        split.add(node := heapq.heappop(queue)[1])
        for child in links[node]:
            consider(child)

    nodes = sorted(split)
    numbers, firsts = {node: n for n, node in enumerate(nodes)}, []
    leaves: list[Array] = []
    pending = tree.roots.tolist()[::-1]
    while pending:
        if (link := pending.pop()) in split:
            pending += links[link][::-1]
            continue
        numbers[link] = ~len(leaves)
        leaves.append(sums[link] / sums[link][0])
        while link >= 0:
            link = links[link][0]
        firsts.append(~link)
    table = [[tree.nodes[node, 0], *(numbers[child] for child in links[node])] for node in nodes]
    smaller = Tree(
        np.array([numbers[root] for root in tree.roots.tolist()], np.int32),
        np.array(table, np.int32).reshape(-1, 3),
        tree.accepts[nodes],
    )
    means, squares = np.split(np.array(leaves)[:, 1:], 2, axis=1)
    senones = Gaussians(means.astype(np.float32), (squares - means**2).astype(np.float32))
    merged = np.searchsorted(firsts, np.arange(tree.leaf_count), side="right") - 1
    return replace(hmms, tree=smaller, senones=senones), merged.astype(np.int32)


def packed(inventory: Inventory, voice: VoiceData, *, step: float) -> PackedInventory:
    """The spectra are kept as their principal components, each rounded to a `step`."""
    units = inventory.units
    measures = np.rint(units.measures / _STEPS["measures"]) * _STEPS["measures"]
    measures[:, _WHOLE_MEASURES] = np.rint(measures[:, _WHOLE_MEASURES])
    # A posterior's denominator must be that of the very numbers in its numerator.
    distinct, places = np.unique(measures, axis=0, return_inverse=True)
    evidence = [
        voice.cost_models[m].mixtures.log_evidence(distinct[:, MEASURES[m]]) for m in TARGETS
    ]
    arrays = {f.name: getattr(units, f.name) for f in fields(Units) if f.name not in _SPECTRAL}
    arrays |= {"measures": measures, "evidence": np.column_stack(evidence)[places.ravel()]}
    arrays |= {name: getattr(inventory, name) for name in LISTS}

    edges = units.edges[:, :, :FRAME_WIDTH].reshape(len(units), -1)
    vectors = np.hstack([units.spectra, units.expected, edges], dtype=np.float32)
    centre = to_bytes(vectors.mean(axis=0))
    vectors = (vectors - centre) * SPECTRAL_WEIGHTS
    variances, axes = np.linalg.eigh((vectors.T @ vectors).astype(float) / len(vectors))
    count = np.clip(np.sum(variances > (step / 2) ** 2), 1, len(units) // 16 + 1)
    basis = to_bytes(axes.T[::-1][:count] * BASIS_STEPS)
    components = vectors @ np.linalg.pinv(basis / BASIS_STEPS).astype(np.float32)
    return PackedInventory(
        {
            stored_name(Units, name): Packed.of(array, _STEPS.get(name, 1.0))
            for name, array in arrays.items()
        },
        Packed.of(components.clip(-127 * step, 127 * step), step),
        basis,
        centre,
    )
