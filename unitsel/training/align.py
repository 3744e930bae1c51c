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
from unitsel.training.lattice import Transcript, chain_graph, lattice_of, read_path
from unitsel.utterance import Utterance
from unitsel.voice.hmms import Hmms

LEVEL_COLUMN, PERIODICITY_COLUMN = 0, -1  # of `observations`

_ALIGNED_CEPSTRA = 13  # the higher ones say more of pitch than of the phone
_PERIODICITY_SCALE = 10  # brings it near the range of the cepstra, which are in dB


@array_dataclass
class Alignment:
    """What was said in a take, and how many frames each of its states lasts."""

    utterance: Utterance  # with the pronunciations and the pauses that were spoken
    context: Context
    state_frames: Ints  # (phones, STATES); only the states of a pause may have none
    scores: Floats  # (phones, STATES) mean log density of each state's frames
    labelled_borders: Ints | None = None  # of the phones, where labels fix them

    def example(self, tracks: Tracks) -> Example:
        """Return the take as the prosody models learn from it."""
        log_f0 = continuous_log_f0(tracks.f0_hz)
        return Example(self.context, self.state_frames, log_f0, tracks.f0_hz > 0, tracks.level_db)


def observations(tracks: Tracks) -> Floats:
    """Return what the HMMs model, before deltas are added, as (frames, features)."""
    periodicity = _PERIODICITY_SCALE * tracks.periodicity
    return np.column_stack([tracks.cepstra_db[:, :_ALIGNED_CEPSTRA], periodicity])


def frame_moments(observed: Floats) -> Floats:
    """Return [1, x, x²] for each frame, where x is its observation with deltas."""
    return moments(with_deltas(observed))


def align(
    hmms: Hmms, phone_set: PhoneSet, transcript: Transcript, tracks: Tracks
) -> Alignment | None:
    """Align a take by monophones and then by senones. Returns None if it is too short."""
    observed = observations(tracks)
    first = align_monophones(hmms.monophones, phone_set, transcript, observed)
    if first is None:
        return None
    state_frames, scores = align_senones(
        hmms, first.context, first.state_frames, observed, first.labelled_borders
    )
    return replace(first, state_frames=state_frames, scores=scores)


def align_monophones(
    monophones: Gaussians, phone_set: PhoneSet, transcript: Transcript, observed: Floats
) -> Alignment | None:
    """Choose the pronunciations and the pauses. Returns None if the take is too short."""
    lattice = lattice_of(transcript, phone_set)
    densities, columns = node_densities(monophones, lattice.phone_states, frame_moments(observed))
    path = best_path(lattice.graph, densities, columns)
    if path is None:
        return None
    utterance, state_frames = read_path(transcript, lattice, path)
    scores = _mean_scores(densities, columns[path], state_frames)
    borders = transcript.labelled.borders if transcript.labelled else None
    return Alignment(utterance, context_of(utterance, phone_set), state_frames, scores, borders)


def align_senones(
    hmms: Hmms,
    context: Context,
    state_frames: Ints,
    observed: Floats,
    labelled_borders: Ints | None = None,
) -> tuple[Ints, Floats]:
    """Align the states that have frames again, by senones. Returns their frames and scores."""
    present = state_frames.ravel() > 0
    senones = hmms.senones_of(context)[present]
    graph = chain_graph(np.flatnonzero(present) // STATES, labelled_borders)
    densities, columns = node_densities(hmms.senones, senones, frame_moments(observed))
    path = best_path(graph, densities, columns)
    assert path is not None, "these states have fitted these frames before"
    moved = np.zeros_like(state_frames)
    moved.ravel()[present] = np.bincount(path)
    return moved, _mean_scores(densities, columns[path], moved)


def node_densities(
    gaussians: Gaussians, by_node: Array, row_moments: Floats
) -> tuple[Floats, Array]:
    """Return each frame's log density under each Gaussian in `by_node`, and each node's column."""
    used, columns = np.unique(by_node, return_inverse=True)
    return gaussians.log_densities(row_moments, used), columns


def _mean_scores(densities: Floats, chosen: Array, state_frames: Ints) -> Floats:
    ends = np.cumsum(state_frames).reshape(state_frames.shape)
    return span_means(densities[np.arange(len(chosen)), chosen], ends - state_frames, ends)
