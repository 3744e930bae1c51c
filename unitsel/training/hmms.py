"""Trains the speaker's HMMs from a flat start, ties their states into senones, and aligns.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system", §3.1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from unitsel.arrays import Doubles, Floats, Ints
from unitsel.errors import UnitselError
from unitsel.parallel.workers import Workers, batches
from unitsel.phonetics.context import SPECTRAL_COLUMNS, Context, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.gaussian import Gaussians, fitted_log_likelihood, mean_and_variance, sum_by
from unitsel.stats.hmm import occupancy
from unitsel.stats.tree import grow_tree
from unitsel.training import align
from unitsel.training.align import Alignment, frame_moments
from unitsel.training.lattice import Lattice, Transcript, lattice_of
from unitsel.voice.hmms import Hmms

# Baum-Welch sharpens by these steps. Soft early passes keep a poor start from being locked in.
_ACOUSTIC_SCALES = (0.05, 0.05, 0.07, 0.07, 0.1, 0.1, 0.15, 0.15, 0.2, 0.3, 0.4, 0.5)
_FLAT_START_FRAMES = 90_000
_FLAT_START_LONGEST_FRAMES = 2_000
_MAX_CLUSTERED_TAKES = 3_000
_MIN_INSTANCES = 20
_BATCH = 32  # fixed, so that sums are added in one order whatever the number of jobs


def train_hmms(
    transcripts: Sequence[Transcript],
    observed: Sequence[Floats],
    phone_set: PhoneSet,
    workers: Workers,
) -> tuple[Hmms, list[Alignment | None]]:
    """The HMMs, and each take's alignment: None where it is too short for its transcript."""
    monophones = _flat_start(transcripts, observed, phone_set, workers)
    takes = list(zip(transcripts, observed, strict=True))
    job = partial(_align_monophones, monophones, phone_set)
    first = list(workers.map(job, takes, "Aligning phones", batch=_BATCH))
    aligned = [(a, frames) for a, frames in zip(first, observed, strict=True) if a is not None]
    if not aligned:
        raise UnitselError("every take is too short for its text. Check that they belong together.")

    states = [(a.context, a.state_frames, frames) for a, frames in aligned]
    hmms = _tie_states(monophones, states[:: len(states) // _MAX_CLUSTERED_TAKES + 1], phone_set)
    bounded = [(*take, a.given_borders) for take, (a, _) in zip(states, aligned, strict=True)]
    second = workers.map(partial(_align_senones, hmms), bounded, "Aligning senones", batch=_BATCH)
    moved = (
        replace(a, state_frames=frames, scores=scores)
        for (a, _), (frames, scores) in zip(aligned, list(second), strict=True)
    )
    return hmms, [a and next(moved) for a in first]


def _flat_start(
    transcripts: Sequence[Transcript],
    observed: Sequence[Floats],
    phone_set: PhoneSet,
    workers: Workers,
) -> Gaussians:
    """Every phone starts as all the speech, and the pause as the quietest tenth of the frames."""
    takes = _sample(transcripts, observed, phone_set)
    rows = np.concatenate([frame_moments(frames) for _, frames in takes])
    quiet = rows[:, 1] <= np.percentile(rows[:, 1], 10)
    sums = np.tile(rows.sum(axis=0, dtype=float), (STATES * len(phone_set.names), 1))
    sums[:STATES] = rows[quiet].sum(axis=0, dtype=float)
    scales = workers.counted(_ACOUSTIC_SCALES, len(_ACOUSTIC_SCALES), "Training HMMs")
    return _baum_welch(Gaussians.fit(sums), takes, scales, workers)


def retrain(
    monophones: Gaussians,
    transcripts: Sequence[Transcript],
    observed: Sequence[Floats],
    phone_set: PhoneSet,
    workers: Workers,
    *,
    is_rough: bool,
) -> Gaussians:
    """From given models. Unless they are rough, a few of the passes are enough."""
    takes = _sample(transcripts, observed, phone_set)
    scales = _ACOUSTIC_SCALES if is_rough else _ACOUSTIC_SCALES[2::4]
    return _baum_welch(monophones, takes, scales, workers)


def _sample(
    transcripts: Sequence[Transcript], observed: Sequence[Floats], phone_set: PhoneSet
) -> list[tuple[Lattice, Floats]]:
    """Enough takes to learn monophones from, and short ones if there is a choice."""
    lengths = np.array([len(frames) for frames in observed])
    order = np.random.default_rng(0).permutation(len(lengths))
    order = order[np.argsort(lengths[order] > _FLAT_START_LONGEST_FRAMES, kind="stable")]
    chosen = order[: np.searchsorted(np.cumsum(lengths[order]), _FLAT_START_FRAMES) + 1]
    return [(lattice_of(transcripts[n], phone_set), observed[n]) for n in chosen]


def _baum_welch(
    monophones: Gaussians,
    takes: Sequence[tuple[Lattice, Floats]],
    scales: Iterable[float],
    workers: Workers,
) -> Gaussians:
    for scale in scales:
        job = partial(_expected_sums, monophones, scale)
        found = np.sum(list(workers.map(job, batches(takes, _BATCH), "")), axis=0)
        if found.any():
            monophones = Gaussians.fit(found, prior_count=3)
    return monophones


def _expected_sums(
    monophones: Gaussians, scale: float, takes: Sequence[tuple[Lattice, Floats]]
) -> Doubles:
    sums = np.zeros((len(monophones.means), 1 + 2 * monophones.means.shape[1]))
    for lattice, observed in takes:
        rows = frame_moments(observed)
        densities, columns = align.densities_of(monophones, lattice.phone_states, rows)
        shares = occupancy(lattice.graph, scale * densities, columns)
        if shares is not None:
            sums[np.unique(lattice.phone_states)] += shares.T @ rows
    return sums


def _tie_states(
    monophones: Gaussians, takes: Sequence[tuple[Context, Ints, Floats]], phone_set: PhoneSet
) -> Hmms:
    parts = []
    for context, state_frames, observed in takes:
        frames = state_frames.ravel()
        present = frames > 0
        sums = np.add.reduceat(frame_moments(observed), (np.cumsum(frames) - frames)[present])
        parts.append((*(column[present] for column in context.by_state()), sums))
    rows, phone_states, sums = (np.concatenate(part) for part in zip(*parts, strict=True))
    whole = sums.sum(axis=0, dtype=float)
    tree = grow_tree(
        rows,
        sums,
        questions_for(phone_set, rows, SPECTRAL_COLUMNS),
        groups=phone_states,
        group_count=len(monophones.means),
        min_rows=_MIN_INSTANCES,
        min_gain=0.5 * monophones.means.shape[1] * np.log(whole[0]),
        score=partial(fitted_log_likelihood, floor=0.01 * mean_and_variance(whole, 1e-8)[1]),
    )
    by_senone = sum_by(tree.leaves(rows, phone_states), sums, tree.leaf_count)
    return Hmms(monophones, tree, Gaussians.fit(by_senone, prior_count=1))


def _align_monophones(
    monophones: Gaussians, phone_set: PhoneSet, take: tuple[Transcript, Floats]
) -> Alignment | None:
    return align.align_monophones(monophones, phone_set, *take)


def _align_senones(
    hmms: Hmms, take: tuple[Context, Ints, Floats, Ints | None]
) -> tuple[Ints, Floats]:
    return align.align_senones(hmms, *take)
