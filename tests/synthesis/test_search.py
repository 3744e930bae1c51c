"""The kernel against costs computed straight from their definitions."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.special import logsumexp

from unitsel.costs.weights import COSTS, SUB_COSTS, Weights
from unitsel.prosody.trees import MODELS, TARGET_TREES, vectors_of
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.search import Search

WEIGHTS = Weights(*np.random.default_rng(0).uniform(0.2, 1, len(SUB_COSTS)).tolist())
SENTENCES = ["The birch canoe slid on the smooth planks.", "Glue the sheet, then wait for me."]


def targets_of(voice, text):
    return voice._engine.targets(next(voice._data.read(text)), Delivery())


def joint_logs(mixtures, x):
    """log P(x | leaf) P(leaf) for every leaf."""
    distances = ((x - mixtures.means.astype(float)) ** 2 * mixtures.precisions).sum(axis=2)
    return logsumexp(mixtures.log_peaks - distances / 2, axis=1) + mixtures.log_priors


def tree_cost(model, leaf, x, cost, *, exact):
    joint = joint_logs(model.mixtures, x[0])
    if cost == "likelihood":
        return model.mixtures.log_priors[leaf] - joint[leaf]
    if exact or model.grid is None:
        return logsumexp(joint) - joint[leaf]
    return max(model.grid_evidence[model.grid.nearest(x)[0]] - joint[leaf], 0)


def squared(a, b):
    return np.sum((a.astype(int) - b) ** 2)


def distinct(spectrum):
    return np.rint(1.125 * spectrum).clip(-127, 127)


def reference_costs(data, targets, step, previous, unit, cost, *, exact=False):
    units, parts = data.inventory.units, dict.fromkeys(SUB_COSTS, 0.0)
    for name, leaf in zip(MODELS, targets.leaves[step], strict=True):
        if leaf >= 0:
            x = vectors_of(name, units.measures[[unit]], units.measures[[previous]])
            share = (
                targets.syllable_shares[step]
                if name == TARGET_TREES[0]
                else 1 / 3
                if name in TARGET_TREES
                else 1
            )
            parts[name] = share * tree_cost(data.cost_models[name], leaf, x, cost, exact=exact)
    doubt = min(squared(units.expected[unit], targets.spectra[step]) / 260, 1)
    wanted = distinct(targets.spectra[step])
    misfit, log_f0, log_frames = units.target_features[unit]
    parts["hmm"] = doubt * misfit
    parts["spectrum"] = doubt * squared(units.spectra[unit], wanted) / 4000
    parts["context"] = doubt * squared(units.expected[unit], wanted) / 4000
    parts["pitch"] = doubt * abs(log_f0 - targets.contour.log_f0[step].mean())
    longer = log_frames - np.log(targets.contour.frames[step])
    parts["duration"] = doubt * max(longer, -3 * longer)
    if not targets.opens[step] and not (unit == previous + 1 and units.continued[previous]):
        parts["join"] = place = 1 if targets.phone_states[step] % 3 else 2.6
        parts["join_spectrum"] = (
            np.sqrt(squared(units.edges[unit, 0], units.edges[previous, 1])) / 64
        )
        parts["join_spectrum"] *= place
        parts["join_pitch"] = abs(units.edge_log_f0[unit, 0] - units.edge_log_f0[previous, 1])
    beside_pause = [targets.opens[step], np.append(targets.opens, True)[step + 1]]
    if np.any(beside_pause & (units.pause_samples[unit] == 0)):
        parts["join"] += doubt * 2.6 * (1 + WEIGHTS.join_spectrum / WEIGHTS.join)
    return np.array([getattr(WEIGHTS, name) * part for name, part in parts.items()])


def along_path(data, targets, units, cost, *, exact=False):
    steps = range(len(units))
    return np.array(
        [
            reference_costs(data, targets, s, units[s - 1], units[s], cost, exact=exact)
            for s in steps
        ]
    )


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("text", SENTENCES)
def test_sub_costs_match_a_direct_computation(voice, cost, text):
    targets = targets_of(voice, text)
    path = voice._engine.search.best_path(targets, WEIGHTS, cost=cost)
    np.testing.assert_allclose(
        path.costs, along_path(voice._data, targets, path.units, cost), atol=2e-3
    )
    assert (path.costs.min() >= 0) == (cost == "posterior")


def test_the_grid_is_close_to_exact(voice):
    errors = []
    for text in SENTENCES:
        targets = targets_of(voice, text)
        path = voice._engine.search.best_path(targets, WEIGHTS, cost="posterior")
        exact = along_path(voice._data, targets, path.units, "posterior", exact=True)
        nats = np.abs(path.costs - exact)[:, :6] / [getattr(WEIGHTS, name) for name in MODELS]
        errors += list(nats[:, 1::2][targets.leaves[:, 1::2] >= 0])
    assert np.mean(errors) < 0.05
    assert np.percentile(errors, 95) < 0.25
    assert np.max(errors) < 2  # a rare vector lies far from any node


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("first", [0, 4, 13])
def test_an_unpruned_search_is_exhaustive(voice, cost, first):
    data, whole = voice._data, targets_of(voice, SENTENCES[0])
    steps, inventory = slice(first, first + 5), data.inventory

    def cut(table, **changes):
        names = [f.name for f in fields(table) if f.name not in changes]
        return replace(table, **{name: getattr(table, name)[steps] for name in names}, **changes)

    targets = cut(whole, contour=cut(whole.contour), opens=np.arange(5) == 0)
    targets.leaves[0, 1::2] = -1
    pools = np.column_stack(
        [inventory.pools[:, 0], np.minimum(inventory.pools[:, 0] + 3, inventory.pools[:, 1])]
    )
    search = Search(replace(data, inventory=replace(inventory, pools=pools)))
    found = search.best_path(targets, WEIGHTS, cost=cost, candidates=100, beam=100)

    units, totals, offered = inventory.units, {(): 0.0}, set()
    for step, senone in enumerate(targets.senones):
        successors = {
            u + 1
            for u in offered
            if units.continued[u] and units.phone_states[u + 1] == targets.phone_states[step]
        }
        before, offered = offered or {0}, {*inventory.members[slice(*pools[senone])], *successors}
        costs = {
            (p, u): reference_costs(data, targets, step, p, u, cost).sum()
            for p in before
            for u in offered
        }
        totals = {
            (*path, u): total + costs[path[-1] if path else 0, u]
            for path, total in totals.items()
            for u in offered
        }
    assert tuple(found.units) == min(totals, key=totals.get)
    assert found.costs.sum() == pytest.approx(min(totals.values()), abs=1e-2)


def test_preselection_keeps_the_nearest_keys(voice):
    inventory, targets = voice._data.inventory, targets_of(voice, SENTENCES[0])
    apart = replace(targets, opens=np.ones_like(targets.opens), contour=None)
    path = voice._engine.search.best_path(apart, WEIGHTS, cost="posterior", candidates=1)
    for unit, senone, spectrum in zip(path.units, targets.senones, targets.spectra, strict=True):
        pool = slice(*inventory.pools[senone])
        distances = [squared(key[:48], distinct(spectrum)) for key in inventory.keys.table[pool]]
        chosen = inventory.members[pool].tolist().index(unit)
        excess = (distances[chosen] - min(distances)) / 4000 * (WEIGHTS.spectrum + WEIGHTS.context)
        assert excess <= 1 / 1024  # the step in which estimates are ranked


def test_banned_units_are_avoided(voice):
    banned = set()
    for _ in range(3):
        units = {unit.unit for unit in voice.say("Enter the number.", banned=banned).units}
        assert not units & banned
        banned |= units


def test_the_senone_target_ignores_the_network(voice):
    targets, search = targets_of(voice, SENTENCES[0]), voice._engine.search
    paths = [
        search.best_path(each, WEIGHTS, cost="posterior", target="senone")
        for each in (targets, replace(targets, spectra=-targets.spectra))
    ]
    np.testing.assert_array_equal(paths[0].units, paths[1].units)
    assert [u.unit for u in voice.say(SENTENCES[0], target="senone").units] != [
        u.unit for u in voice.say(SENTENCES[0]).units
    ]
