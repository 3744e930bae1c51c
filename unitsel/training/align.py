"""Finds where each state of a transcript lies in its recording, given trained HMMs."""

from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Floats, Ints, array_dataclass
from unitsel.dsp.features import span_means, with_deltas
from unitsel.dsp.pitch import continuous_log_f0
from unitsel.phonetics.context import Context, context_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.example import Example
from unitsel.stats.gaussian import Gaussians, moments
from unitsel.stats.hmm import best_path
from unitsel.training.analyse import Tracks
from unitsel.training.lattice import Transcript, as_spoken, chain_within, lattice_of
from unitsel.utterance import Utterance
from unitsel.voice.hmms import Hmms

_ALIGNED_CEPSTRA = 13  # the higher ones say more of pitch than of the phone


@array_dataclass
class Alignment:
    utterance: Utterance  # with the pronunciations and the pauses that were spoken
    context: Context
    state_frames: Ints  # (phones, STATES); only the states of a pause may have none
    scores: Floats  # (phones, STATES) mean log density of each state's frames
    given_borders: Ints | None = None  # of the phones, where labels fix them

    def example(self, tracks: Tracks) -> Example:
        log_f0 = continuous_log_f0(tracks.f0_hz)
        return Example(self.context, self.state_frames, log_f0, tracks.f0_hz > 0, tracks.level_db)


def observations(tracks: Tracks) -> Floats:
    """What the HMMs model, before its deltas are added."""
    return np.column_stack([tracks.cepstra_db[:, :_ALIGNED_CEPSTRA], 10 * tracks.periodicity])


def frame_moments(observed: Floats) -> Floats:
    return moments(with_deltas(observed))


def align(
    hmms: Hmms, phone_set: PhoneSet, transcript: Transcript, tracks: Tracks
) -> Alignment | None:
    """Align one take. None if it is too short for its transcript."""
    observed = observations(tracks)
    first = align_monophones(hmms.monophones, phone_set, transcript, observed)
    if first is None:
        return None
    state_frames, scores = align_senones(
        hmms, first.context, first.state_frames, observed, first.given_borders
    )
    return replace(first, state_frames=state_frames, scores=scores)


def align_monophones(
    monophones: Gaussians, phone_set: PhoneSet, transcript: Transcript, observed: Floats
) -> Alignment | None:
    """Choose the pronunciations and the pauses."""
    lattice = lattice_of(transcript, phone_set)
    densities, columns = densities_of(monophones, lattice.phone_states, frame_moments(observed))
    path = best_path(lattice.graph, densities, columns)
    if path is None:
        return None
    utterance, state_frames = as_spoken(transcript, lattice, path)
    scores = _mean_scores(densities, columns[path], state_frames)
    borders = transcript.given.borders if transcript.given else None
    return Alignment(utterance, context_of(utterance, phone_set), state_frames, scores, borders)


def align_senones(
    hmms: Hmms,
    context: Context,
    state_frames: Ints,
    observed: Floats,
    given_borders: Ints | None = None,
) -> tuple[Ints, Floats]:
    """Move the borders of the same states by their senones. Returns their frames and scores."""
    present = state_frames.ravel() > 0
    senones = hmms.senones_of(context)[present]
    graph = chain_within(given_borders, np.flatnonzero(present) // STATES)
    densities, columns = densities_of(hmms.senones, senones, frame_moments(observed))
    path = best_path(graph, densities, columns)
    assert path is not None, "these states have fitted these frames before"
    moved = np.zeros_like(state_frames)
    moved.ravel()[present] = np.bincount(path)
    return moved, _mean_scores(densities, columns[path], moved)


def densities_of(gaussians: Gaussians, by_node: Array, row_moments: Floats) -> tuple[Floats, Array]:
    """Each frame's log density under the Gaussians that some node uses, and each node's column."""
    used, columns = np.unique(by_node, return_inverse=True)
    return gaussians.log_densities(row_moments, used), columns


def _mean_scores(densities: Floats, chosen: Array, state_frames: Ints) -> Floats:
    ends = np.cumsum(state_frames).reshape(state_frames.shape)
    return span_means(densities[np.arange(len(chosen)), chosen], ends - state_frames, ends)
