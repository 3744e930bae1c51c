"""Decides how much to change each chosen unit, and has PSOLA do it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats
from unitsel.dsp.features import DB_PER_NEPER, FRAME_RATE
from unitsel.dsp.lpc import LSF_STEP
from unitsel.dsp.psola import CONTINUES, Plan, Sound, bridge, overlap_add
from unitsel.synthesis.demands import Demands
from unitsel.synthesis.exact import clear_pauses, with_contour
from unitsel.synthesis.search import Path
from unitsel.synthesis.targets import Targets
from unitsel.text.context import STATES
from unitsel.utterance import Seconds
from unitsel.voice.data import VoiceData


@dataclass(frozen=True)
class Shaping:
    """The part of the way that units are moved toward the prediction. Every change costs some
    naturalness, so by default pitch is left almost alone, and a phone is sooner made longer than
    shorter."""

    lengthening: float = 0.6
    shortening: float = 0.3
    pitch_pull: float = 0.1
    spares_long_runs: bool = True

    def at_strength(self, strength: float | None) -> Self:
        """Move every unit this part of the way. None changes nothing."""
        return self if strength is None else type(self)(strength, strength, strength, False)


_VOICED_FADE_SECONDS, _UNVOICED_FADE_SECONDS = 0.008, 0.001  # on each side of a join
# The time over which a jump at a join is evened out.
_PITCH_REACH_SECONDS, _LEVEL_REACH_SECONDS, _LSF_REACH_SECONDS = 0.04, 0.02, 0.008
_LSF_SHARE = 0.5  # the cross-fade does the rest
_FREE_RUN_UNITS, _KEPT_RUN_UNITS = 12, 27  # a longer run has its own prosody, and keeps it
_LARGEST_JUMPS = 0.3, 0.7  # of log F0 and log gain; anything larger is a mistake, or is meant


def render(
    voice: VoiceData, targets: Targets, path: Path, demands: Demands, shaping: Shaping
) -> tuple[Floats, Doubles]:
    """The samples, and each unit's start and end in them."""
    sound, plan, length = make_plan(voice, targets, path, demands, shaping)
    steps = with_contour(plan, sound, demands) if len(demands.pitch_points) else plan
    samples = overlap_add(sound, steps, length=length)
    clear_pauses(samples, plan.output, targets.opens, demands.leeway * voice.sound.rate)
    return samples, plan.output


def make_plan(
    voice: VoiceData, targets: Targets, path: Path, demands: Demands, shaping: Shaping
) -> tuple[Sound, Plan, int]:
    units, rate = voice.inventory.units, voice.sound.rate
    sound, source = voice.sound_of(path.units, path.joins)
    recorded = np.clip(source[:, 1] - source[:, 0], 1, 10 * rate)
    runs = np.cumsum(path.joins) - 1
    freedom = np.interp(np.bincount(runs)[runs], [_FREE_RUN_UNITS, _KEPT_RUN_UNITS], [1, 0])
    if not shaping.spares_long_runs:
        freedom[:] = 1

    lengths = _lengths(recorded, targets, demands, shaping, freedom[1::STATES], rate)
    pauses = np.rint(demands.pauses * rate)
    gaps = np.zeros(len(lengths) + 1)
    gaps[np.append(targets.opens, True)] = pauses
    borders = np.cumsum(np.column_stack([gaps[:-1], lengths])).reshape(-1, 2)
    leeway, room = np.zeros(len(gaps)), pauses.copy()
    room[1:-1] /= 2  # a pause between two phrases is shared
    leeway[np.append(targets.opens, True)] = np.minimum(demands.leeway * rate, room)
    margins = np.minimum(units.rooms[path.units], np.column_stack([leeway[:-1], leeway[1:]]))

    epochs = np.minimum(np.searchsorted(sound.marks, source) - (0, 1), len(sound.marks) - 1)
    voiced = sound.voiced[epochs]
    inner = path.joins & (gaps[:-1] == 0)
    inner[0] = False
    smooth = inner & voiced[:, 0] & voiced[np.arange(-1, len(runs) - 1), 1]
    run_lengths = np.bincount(runs, lengths)
    fades = np.where(smooth, _VOICED_FADE_SECONDS, _UNVOICED_FADE_SECONDS) * rate
    fades = np.minimum(fades, np.minimum(run_lengths[runs], run_lengths[runs - 1]) / 2)

    def evened(values: Array, where: Bools, reach: Seconds, largest: float) -> Doubles:
        """The corrections that even out `values`, (units, 2, channels), at some joins."""
        jumps = np.zeros((len(values), values.shape[2]))
        jumps[1:] = (values[1:, 0] - values[:-1, 1]) * where[1:, None]
        return bridge(jumps.clip(-largest, largest), lengths + gaps[:-1], reach=reach * rate)

    log_f0 = units.edge_log_f0[path.units]
    log_pitch = np.zeros(source.shape)
    if targets.contour is not None:
        log_pitch = (targets.contour.log_f0 - log_f0).clip(-0.5, 0.5)
        log_pitch *= shaping.pitch_pull * freedom[:, None]
    moved = (log_f0 + log_pitch)[..., None]
    log_pitch += evened(moved, smooth, _PITCH_REACH_SECONDS, _LARGEST_JUMPS[0])[..., 0]
    levels = units.edge_db[path.units, :, None] / DB_PER_NEPER
    log_gain = evened(levels, inner, _LEVEL_REACH_SECONDS, _LARGEST_JUMPS[1])[..., 0]
    lsf_shift = (
        evened(sound.lsfs[epochs] * LSF_STEP, smooth, _LSF_REACH_SECONDS, np.pi) * _LSF_SHARE
    )
    plan = Plan(
        source=source,
        output=borders,
        fades=np.where(path.joins, fades, CONTINUES),
        margins=margins,
        log_pitch=_audible(log_pitch) + demands.log_pitch[:, None],
        log_gain=_audible(log_gain) + demands.log_gain[:, None],
        lsf_shift=lsf_shift,
    )
    return sound, plan, round(borders[-1, 1] + gaps[-1])


def _lengths(
    recorded: Doubles,
    targets: Targets,
    demands: Demands,
    shaping: Shaping,
    freedom: Doubles,
    rate: int,
) -> Doubles:
    """Each phone is stretched as a whole, which keeps the pace of the transitions inside it."""
    natural = wanted = recorded.reshape(-1, STATES).sum(axis=1)
    if targets.contour is not None:
        lack = (
            targets.contour.frames.reshape(-1, STATES).sum(axis=1) * (rate / FRAME_RATE) - natural
        )
        wanted = natural + lack * freedom * np.where(
            lack > 0, shaping.lengthening, shaping.shortening
        )
    wanted = np.where(np.isnan(demands.seconds), wanted / demands.rates, demands.seconds * rate)
    return np.asarray(recorded * (wanted / natural).repeat(STATES))


def _audible(corrections: Doubles) -> Doubles:
    """Drop what is too small to hear, so that the middle of a long run stays as recorded."""
    return np.where(np.abs(corrections) > 0.002, corrections, 0)
