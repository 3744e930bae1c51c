"""Trains the speaker's HMMs from a flat start, ties their states into senones, and aligns.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system", §3.1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Doubles, Floats, Ints
from unitsel.errors import UnitselError
from unitsel.parallel.workers import Workers, batches
from unitsel.phonetics.context import SPECTRAL_COLUMNS, Context, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.gaussian import Gaussians, fitted_log_likelihood, mean_and_variance, sum_by
from unitsel.stats.hmm import occupancy
from unitsel.stats.tree import grow_tree
from unitsel.training.align import (
    LEVEL_COLUMN,
    Alignment,
    align_monophones,
    align_senones,
    frame_moments,
    node_densities,
)
from unitsel.training.lattice import Lattice, Transcript, lattice_of
from unitsel.voice.hmms import Hmms

# Baum-Welch sharpens by these steps. Soft early passes keep a poor start from being locked in.
_ACOUSTIC_SCALES = (0.05, 0.05, 0.07, 0.07, 0.1, 0.1, 0.15, 0.15, 0.2, 0.3, 0.4, 0.5)
_FEW_ACOUSTIC_SCALES = _ACOUSTIC_SCALES[2::4]  # enough for models that are already good
# Round bounds on the work: monophones learn from 15 minutes, in takes of up to 20 s if possible.
_MONOPHONE_FRAMES = 90_000
_SHORT_TAKE_FRAMES = 2_000
_MAX_CLUSTERED_TAKES = 3_000
_MIN_INSTANCES = 20  # of a senone; a round bound
_BATCH = 32  # fixed, so that sums are added in one order whatever the number of jobs


class UnalignedTake(NamedTuple):
    transcript: Transcript
    observed: Floats  # (frames, features), from `observations`


def train_hmms(
    takes: Sequence[UnalignedTake], phone_set: PhoneSet, workers: Workers
) -> tuple[Hmms, list[Alignment | None]]:
    """Return the HMMs, and each take's alignment: None where it is too short for its transcript."""
    # 1. Train monophones, and choose each take's pronunciations and pauses with them.
    monophones = _flat_start(takes, phone_set, workers)
    job = partial(_align_monophones, monophones, phone_set)
    first = list(workers.map(job, takes, "Aligning phones", batch=_BATCH))
    aligned = [(a, take.observed) for a, take in zip(first, takes, strict=True) if a is not None]
    if not aligned:
        raise UnitselError("every take is too short for its text. Check that they belong together.")

    # 2. Tie the states into senones, and align again with those.
    hmms = _tie_states(monophones, aligned[:: len(aligned) // _MAX_CLUSTERED_TAKES + 1], phone_set)
    # The utterances are not sent to the workers, which do not need them.
    parts = [(a.context, a.state_frames, observed, a.labelled_borders) for a, observed in aligned]
    second = workers.map(partial(_align_senones, hmms), parts, "Aligning senones", batch=_BATCH)
    moved = (
        replace(alignment, state_frames=frames, scores=scores)
        for (alignment, _), (frames, scores) in zip(aligned, list(second), strict=True)
    )
    return hmms, [None if alignment is None else next(moved) for alignment in first]


def retrain_monophones(
    monophones: Gaussians,
    takes: Sequence[UnalignedTake],
    phone_set: PhoneSet,
    workers: Workers,
    *,
    is_rough: bool,
) -> Gaussians:
    """Train from the given models: with every pass if they are rough, and else with a few."""
    scales = _ACOUSTIC_SCALES if is_rough else _FEW_ACOUSTIC_SCALES
    return _baum_welch(monophones, _sample_lattices(takes, phone_set), scales, workers)


def _flat_start(takes: Sequence[UnalignedTake], phone_set: PhoneSet, workers: Workers) -> Gaussians:
    """Train monophones. Each starts as all the frames, and the pause as the quietest tenth."""
    sample = _sample_lattices(takes, phone_set)
    rows = np.concatenate([frame_moments(observed) for _, observed in sample])
    levels = rows[:, 1 + LEVEL_COLUMN]  # after the count
    sums = np.tile(rows.sum(axis=0, dtype=float), (STATES * len(phone_set.names), 1))
    sums[:STATES] = rows[levels <= np.percentile(levels, 10)].sum(axis=0, dtype=float)
    scales = workers.counted(_ACOUSTIC_SCALES, len(_ACOUSTIC_SCALES), "Training HMMs")
    return _baum_welch(Gaussians.fit(sums), sample, scales, workers)


def _sample_lattices(
    takes: Sequence[UnalignedTake], phone_set: PhoneSet
) -> list[tuple[Lattice, Floats]]:
    """Draw enough takes to learn monophones from, and short ones if there is a choice."""
    lengths = np.array([len(take.observed) for take in takes])
    order = np.random.default_rng(0).permutation(len(lengths))
    order = order[np.argsort(lengths[order] > _SHORT_TAKE_FRAMES, kind="stable")]
    chosen = order[: np.searchsorted(np.cumsum(lengths[order]), _MONOPHONE_FRAMES) + 1]
    return [(lattice_of(takes[n].transcript, phone_set), takes[n].observed) for n in chosen]


def _baum_welch(
    monophones: Gaussians,
    takes: Sequence[tuple[Lattice, Floats]],
    scales: Iterable[float],
    workers: Workers,
) -> Gaussians:
    """Re-estimate once for each of the scales, by which the log densities are multiplied."""
    for scale in scales:
        job = partial(_expected_sums, monophones, scale)
        sums = np.sum(list(workers.map(job, batches(takes, _BATCH), "")), axis=0)
        if sums.any():
            monophones = Gaussians.fit(sums, prior_count=3)
    return monophones


def _expected_sums(
    monophones: Gaussians, scale: float, takes: Sequence[tuple[Lattice, Floats]]
) -> Doubles:
    """The E step: sum the frames' moments for each phone state, weighted by its occupancy."""
    sums = np.zeros((len(monophones.means), 1 + 2 * monophones.means.shape[1]))
    for lattice, observed in takes:
        rows = frame_moments(observed)
        densities, columns = node_densities(monophones, lattice.phone_states, rows)
        shares = occupancy(lattice.graph, scale * densities, columns)
        if shares is not None:
            sums[np.unique(lattice.phone_states)] += shares.T @ rows
    return sums


def _tie_states(
    monophones: Gaussians, takes: Sequence[tuple[Alignment, Floats]], phone_set: PhoneSet
) -> Hmms:
    """Cluster the instances of each phone state by a decision tree, whose leaves are the senones.

    Young, Odell and Woodland (1994), stopped by minimum description length.
    """
    parts = []
    for alignment, observed in takes:
        frames = alignment.state_frames.ravel()
        present = frames > 0
        sums = np.add.reduceat(frame_moments(observed), (np.cumsum(frames) - frames)[present])
        rows, phone_states = alignment.context.by_state()
        parts.append((rows[present], phone_states[present], sums))
    rows, phone_states, sums = (np.concatenate(part) for part in zip(*parts, strict=True))
    whole = sums.sum(axis=0, dtype=float)
    frame_count, (_, whole_variance) = whole[0], mean_and_variance(whole, 1e-8)
    tree = grow_tree(
        rows,
        sums,
        questions_for(phone_set, rows, SPECTRAL_COLUMNS),
        groups=phone_states,
        group_count=len(monophones.means),
        min_rows=_MIN_INSTANCES,
        min_gain=0.5 * monophones.means.shape[1] * np.log(frame_count),
        score=partial(fitted_log_likelihood, floor=0.01 * whole_variance),
    )
    by_senone = sum_by(tree.leaves(rows, phone_states), sums, tree.leaf_count)
    return Hmms(monophones, tree, Gaussians.fit(by_senone, prior_count=1))


def _align_monophones(
    monophones: Gaussians, phone_set: PhoneSet, take: UnalignedTake
) -> Alignment | None:
    return align_monophones(monophones, phone_set, *take)


def _align_senones(
    hmms: Hmms, take: tuple[Context, Ints, Floats, Ints | None]
) -> tuple[Ints, Floats]:
    return align_senones(hmms, *take)
