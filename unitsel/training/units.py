"""Cuts aligned takes into units, and files them under their senones."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Floats, Int8s, Int16s, Ints, Longs, array_dataclass
from unitsel.dsp.features import FRAME_RATE, span_means
from unitsel.phonetics.phones import STATES
from unitsel.prosody.trees import phone_measures
from unitsel.stats.gaussian import mean_and_variance, moments, sum_by
from unitsel.training.analyse import SPEECH_LEVEL_DB, Tracks
from unitsel.training.takes import AlignedTake
from unitsel.voice.hmms import Hmms
from unitsel.voice.inventory import EDGE_WIDTH, POOL_SIZE, Inventory, Units
from unitsel.voice.spectra import FRAME_WIDTH, SpectrumCode

_ROOM_FRAMES = 20
_LOUDEST_ROOM_DB = SPEECH_LEVEL_DB - 12
_OUTLIER_DEVIATIONS = 3.0
_STEPS_PER_ROOT_DB = 11.0


@array_dataclass
class Cuts:
    """What can be measured of units before any model is fitted. See `Units` for the fields."""

    spans: Longs
    phone_states: Int16s
    continued: Bools
    pause_samples: Int16s
    spectra: Int8s
    edges: Int8s
    edge_log_f0: Floats
    edge_db: Floats
    measures: Floats
    senones: Ints
    scores: Floats
    prosody: Floats  # (3,) log F0, log duration, level
    usable: Bools  # no part of it is barred or unclear

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def frame_features(tracks: Tracks) -> Floats:
    return np.column_stack([tracks.cepstra_db[:, : FRAME_WIDTH - 1], 6 * tracks.periodicity])


def fit_spectrum_code(takes: Sequence[AlignedTake]) -> SpectrumCode:
    """Halfway to whitening: the low cepstra still count most, but do not drown the formants."""
    frames = np.concatenate([frame_features(take.analysis.tracks) for take in takes[:500]])
    spread = np.maximum(frames.std(axis=0, dtype=float), 0.1)
    scale = (_STEPS_PER_ROOT_DB / np.sqrt(spread)).astype(np.float32)
    return SpectrumCode(frames.mean(axis=0, dtype=float).astype(np.float32), scale)


def cut_take(take: AlignedTake, origin: int, hmms: Hmms, code: SpectrumCode) -> Cuts:
    """The units of a take whose sound begins at sample `origin`."""
    example, rate = take.example, take.analysis.sound.rate
    context, borders = example.context, example.state_borders
    states = np.flatnonzero(context.is_speech.repeat(STATES))
    ends = np.column_stack([borders[states], borders[states + 1]])
    halves = np.column_stack([ends[:, 0], ends.mean(axis=1), ends[:, 1]])
    features = frame_features(take.analysis.tracks)

    def at_edges(track: Floats) -> Floats:
        """Astride the border, so that neighbours in the recording agree exactly."""
        before, after = track[np.maximum(ends - 1, 0)], track[np.minimum(ends, len(track) - 1)]
        return np.asarray((before + after) / 2, np.float32)

    log_f0, level_db = (span_means(x, *ends.T) for x in (example.log_f0, example.level_db))
    usable = _clear_of(take.barred, ends)
    return Cuts(
        spans=origin + ends.astype(np.int64) * rate // FRAME_RATE,
        phone_states=context.by_state()[1][states].astype(np.int16),
        continued=np.append((np.diff(states) == 1) & usable[1:], False),
        pause_samples=(_room_frames(take)[states] * rate // FRAME_RATE).astype(np.int16),
        spectra=code.encode(span_means(features, halves[:, :2], halves[:, 1:])).reshape(
            len(ends), -1
        ),
        edges=np.pad(
            code.encode(at_edges(features)), ((0, 0), (0, 0), (0, EDGE_WIDTH - FRAME_WIDTH))
        ),
        edge_log_f0=at_edges(example.log_f0),
        edge_db=at_edges(example.level_db),
        measures=phone_measures(example)[states // STATES],
        senones=hmms.senones_of(context)[states],
        scores=take.alignment.scores.ravel()[states],
        prosody=np.column_stack([log_f0, np.log(np.diff(ends), dtype=np.float32), level_db]),
        usable=usable & _clear_of(take.unclear, ends),
    )


def _clear_of(frames: Bools | None, ends: Array) -> Bools:
    """A cross-fade reads a little beyond a unit, so the frames beside it count too."""
    if frames is None:
        return np.ones(len(ends), bool)
    before = np.concatenate([[0], np.cumsum(frames)])
    first, end = (ends + np.array([-1, 1])).clip(0, len(frames)).T
    return np.asarray(before[first] == before[end])


def _room_frames(take: AlignedTake) -> Array:
    """For each state, the quiet frames of the pause before it and after it."""
    example = take.example
    borders = example.phone_borders
    pause_samples = np.zeros((example.state_frames.size, 2), int)
    for pause in np.flatnonzero(~example.context.is_speech):
        levels = example.level_db[borders[pause] : borders[pause + 1]]
        for state, side, outward in (
            (pause * STATES - 1, 1, levels),
            ((pause + 1) * STATES, 0, levels[::-1]),
        ):
            loud = np.flatnonzero(outward[2 : _ROOM_FRAMES + 4] >= _LOUDEST_ROOM_DB)
            if 0 <= state < len(pause_samples):
                pause_samples[state, side] = min(
                    len(levels), _ROOM_FRAMES, *np.maximum(loud - 2, 0)
                )
    return pause_samples


def make_inventory(cuts: Cuts, expected: Int8s, evidence: Floats, hmms: Hmms) -> Inventory:
    """Outliers are in no pool; only the recording that they belong to can lead the search there."""
    senone_count = hmms.tree.leaf_count
    best_scores = np.full(senone_count, -np.inf, np.float32)
    np.maximum.at(best_scores, cuts.senones, cuts.scores)
    misfit = (best_scores[cuts.senones] - cuts.scores) / hmms.senones.means.shape[1]
    shared: Mapping[str, Array] = {
        f.name: getattr(cuts, f.name) for f in fields(Units) if hasattr(cuts, f.name)
    }
    target_features = np.column_stack([misfit, cuts.prosody[:, :2]])
    units = Units(**shared, expected=expected, target_features=target_features, evidence=evidence)

    sums = sum_by(cuts.senones, moments(cuts.prosody.astype(float)), senone_count)
    means, variances = mean_and_variance(sums, 0.05 * cuts.prosody.var(axis=0) + 1e-9)
    deviations = np.abs(cuts.prosody - means[cuts.senones]) / np.sqrt(variances[cuts.senones])
    typical = np.flatnonzero((deviations.max(axis=1) <= _OUTLIER_DEVIATIONS) & cuts.usable)
    members = typical[np.lexsort((misfit[typical], cuts.senones[typical]))].astype(np.int32)
    sizes = np.bincount(cuts.senones[members], minlength=senone_count)
    starts = np.concatenate([[0], np.cumsum(sizes)], dtype=np.int32)
    return Inventory(
        units, members, starts, starts[hmms.tree.backed_off(sizes, at_least=POOL_SIZE)]
    )
