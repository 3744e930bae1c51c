"""Cuts aligned takes into units, and groups them by senone."""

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

# A unit beside a pause may be played with some of it, up to shortly before any loud frame.
_MAX_PAUSE_FRAMES = 20
_LOUDEST_PAUSE_DB = SPEECH_LEVEL_DB - 12
_OWN_FRAMES = 2  # of the pause, next to the unit, may be loud with the unit's own sound
_GUARD_FRAMES = 4  # are left before a loud frame

_OUTLIER_DEVIATIONS = 3.0  # from the senone's mean, in pitch, duration or level
_VARIANCE_FLOOR = 0.05  # of all the units' variance, for a senone that has few
_PERIODICITY_SCALE = 6  # its weight beside the cepstra, which are in dB
_STEPS_PER_ROOT_DB = 11.0  # sets the scale on which spectra are rounded to signed bytes
_MAX_SURVEYED_TAKES = 500  # a round bound on the work


@array_dataclass
class MeasuredUnits:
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
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def frame_features(tracks: Tracks) -> Floats:
    """Return what the search compares spectra by, as (frames, FRAME_WIDTH)."""
    periodicity = _PERIODICITY_SCALE * tracks.periodicity
    return np.column_stack([tracks.cepstra_db[:, : FRAME_WIDTH - 1], periodicity])


def fit_spectrum_code(takes: Sequence[AlignedTake]) -> SpectrumCode:
    """Fit the scale on which spectra are stored: 1 / √σ for each feature.

    That is halfway to whitening: the low cepstra still count most, but do not drown the formants.
    """
    sample = takes[:_MAX_SURVEYED_TAKES]
    frames = np.concatenate([frame_features(take.analysis.tracks) for take in sample])
    spread = np.maximum(frames.std(axis=0, dtype=float), 0.1)
    scale = (_STEPS_PER_ROOT_DB / np.sqrt(spread)).astype(np.float32)
    return SpectrumCode(frames.mean(axis=0, dtype=float).astype(np.float32), scale)


def measure_units(take: AlignedTake, origin: int, hmms: Hmms, code: SpectrumCode) -> MeasuredUnits:
    """Measure each spoken state of a take that begins at sample `origin` of the voice's sound."""
    example, rate = take.example, take.analysis.sound.rate
    context, borders = example.context, example.state_borders
    states = np.flatnonzero(context.is_speech.repeat(STATES))
    ends = np.column_stack([borders[states], borders[states + 1]])
    halves = np.column_stack([ends[:, 0], ends.mean(axis=1), ends[:, 1]])
    features = frame_features(take.analysis.tracks)

    def at_edges(track: Floats) -> Floats:
        """Average the frames astride each border, so that neighbouring units agree exactly."""
        before, after = track[np.maximum(ends - 1, 0)], track[np.minimum(ends, len(track) - 1)]
        return np.asarray((before + after) / 2, np.float32)

    log_f0, level_db = (span_means(x, *ends.T) for x in (example.log_f0, example.level_db))
    is_allowed = _is_clear_of(take.barred, ends)
    _, phone_states = context.by_state()
    half_spectra = code.encode(span_means(features, halves[:, :-1], halves[:, 1:]))
    edges = code.encode(at_edges(features))
    return MeasuredUnits(
        spans=origin + ends.astype(np.int64) * rate // FRAME_RATE,
        phone_states=phone_states[states].astype(np.int16),
        continued=np.append((np.diff(states) == 1) & is_allowed[1:], False),
        pause_samples=(_quiet_frames_beside(take)[states] * rate // FRAME_RATE).astype(np.int16),
        spectra=half_spectra.reshape(len(ends), -1),
        edges=np.pad(edges, ((0, 0), (0, 0), (0, EDGE_WIDTH - FRAME_WIDTH))),
        edge_log_f0=at_edges(example.log_f0),
        edge_db=at_edges(example.level_db),
        measures=phone_measures(example)[states // STATES],
        senones=hmms.senones_of(context)[states],
        scores=take.alignment.scores.ravel()[states],
        prosody=np.column_stack([log_f0, np.log(np.diff(ends), dtype=np.float32), level_db]),
        usable=is_allowed & _is_clear_of(take.unclear, ends),
    )


def _is_clear_of(frames: Bools | None, ends: Array) -> Bools:
    """Return whether each unit avoids the marked frames, with one to spare for a cross-fade."""
    if frames is None:
        return np.ones(len(ends), bool)
    before = np.concatenate([[0], np.cumsum(frames)])
    first, end = (ends + np.array([-1, 1])).clip(0, len(frames)).T
    return np.asarray(before[first] == before[end])


def _quiet_frames_beside(take: AlignedTake) -> Array:
    """Return the quiet frames of any pause before each state and after it, as (states, 2)."""
    example = take.example
    borders = example.phone_borders
    before, after = np.zeros((2, example.state_frames.size), int)
    levels_db = example.level_db
    if take.barred is not None:  # a barred frame ends the quiet, as a loud one does
        levels_db = np.where(take.barred, _LOUDEST_PAUSE_DB, levels_db)
    for pause in np.flatnonzero(~example.context.is_speech):
        levels = levels_db[borders[pause] : borders[pause + 1]]
        previous_state, next_state = pause * STATES - 1, (pause + 1) * STATES
        if previous_state >= 0:
            after[previous_state] = _count_quiet_frames(levels)
        if next_state < len(before):
            before[next_state] = _count_quiet_frames(levels[::-1])
    return np.column_stack([before, after])


def _count_quiet_frames(levels_db: Floats) -> int:
    """Return how many frames of a pause may be played, given its levels going away from a unit."""
    loud = _OWN_FRAMES + np.flatnonzero(levels_db[_OWN_FRAMES:] >= _LOUDEST_PAUSE_DB)
    count = min(len(levels_db), _MAX_PAUSE_FRAMES)
    return min(count, max(int(loud[0]) - _GUARD_FRAMES, 0)) if len(loud) else count


def make_inventory(
    measured: MeasuredUnits, expected: Int8s, evidence: Floats, hmms: Hmms
) -> Inventory:
    """Group the units by senone, in order of their HMM scores.

    Outliers are in no group, so the search reaches one only from the unit recorded before it.
    """
    senones, prosody, senone_count = measured.senones, measured.prosody, hmms.tree.leaf_count
    best_scores = np.full(senone_count, -np.inf, np.float32)
    np.maximum.at(best_scores, senones, measured.scores)
    misfit = (best_scores[senones] - measured.scores) / hmms.senones.means.shape[1]
    shared: Mapping[str, Array] = {
        f.name: getattr(measured, f.name) for f in fields(Units) if hasattr(measured, f.name)
    }
    log_f0, log_frames, _ = prosody.T
    target_features = np.column_stack([misfit, log_f0, log_frames])
    units = Units(**shared, expected=expected, target_features=target_features, evidence=evidence)

    sums = sum_by(senones, moments(prosody.astype(float)), senone_count)
    means, variances = mean_and_variance(sums, _VARIANCE_FLOOR * prosody.var(axis=0) + 1e-9)
    deviations = np.abs(prosody - means[senones]) / np.sqrt(variances[senones])
    typical = np.flatnonzero((deviations.max(axis=1) <= _OUTLIER_DEVIATIONS) & measured.usable)
    members = typical[np.lexsort((misfit[typical], senones[typical]))].astype(np.int32)
    sizes = np.bincount(senones[members], minlength=senone_count)
    starts = np.concatenate([[0], np.cumsum(sizes)], dtype=np.int32)
    pools = starts[hmms.tree.backoff_ranges(sizes, at_least=POOL_SIZE)]
    return Inventory(units, members, starts, pools)
