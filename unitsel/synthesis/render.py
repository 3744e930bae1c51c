"""Decides how much to change each chosen unit, and has PSOLA do it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats
from unitsel.dsp.features import DB_PER_NEPER, FRAME_RATE
from unitsel.dsp.lpc import LSF_STEP
from unitsel.dsp.psola import CONTINUES, Plan, Sound, bridge, overlap_add
from unitsel.prosody.questions import rise_to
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
    shortening: float = 0.45
    pitch_pull: float = 0.1
    slowing: float = 0.02  # joined speech is clearer at a slightly easier pace
    spares_long_runs: bool = True

    def at_strength(self, strength: float | None) -> Self:
        """Move every unit this part of the way. None changes nothing."""
        return self if strength is None else type(self)(strength, strength, strength, 0, False)


_VOICED_FADE_SECONDS, _UNVOICED_FADE_SECONDS = 0.008, 0.001  # on each side of a join
# The time over which a jump at a join is evened out.
_PITCH_REACH_SECONDS, _LEVEL_REACH_SECONDS, _LSF_REACH_SECONDS = 0.04, 0.02, 0.008
_LSF_SHARE = 0.5  # the cross-fade does the rest
_FREE_RUN_UNITS, _KEPT_RUN_UNITS = 12, 27  # a longer run has its own prosody, and keeps it
_LARGEST_LOG_F0_JUMP, _LARGEST_LOG_LEVEL_JUMP = 0.3, 0.7  # more is a mistake, or is meant
_FARTHEST_PULL = 0.5  # in log F0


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
    """The sound to read from, what to make of it, and how many samples that gives."""
    units, rate = voice.inventory.units, voice.sound.rate
    sound, source = voice.sound_of(path.units, path.joins)
    runs = path.joins.cumsum() - 1
    limits = [_FREE_RUN_UNITS, _KEPT_RUN_UNITS], [1, 0 if shaping.spares_long_runs else 1]
    freedom = np.interp(np.bincount(runs), *limits)[runs]

    recorded = np.minimum(np.maximum(source[:, 1] - source[:, 0], 1), 10 * rate)
    lengths = _lengths(recorded, targets, demands, shaping, freedom[1::STATES], rate)
    output, leeway, length = _laid_out(lengths, targets.opens, demands, rate)

    epochs = np.minimum(sound.marks.searchsorted(source) - (0, 1), len(sound.marks) - 1)
    voiced = sound.voiced[epochs]
    inner, smooth = np.zeros(
        (2, len(runs)), bool
    )  # joins with no pause; and with voice all through
    inner[1:] = path.joins[1:] & (output[1:, 0] == output[:-1, 1])
    smooth[1:] = inner[1:] & voiced[1:, 0] & voiced[:-1, 1]
    halves = np.bincount(runs, lengths) / 2
    fades = np.where(smooth, _VOICED_FADE_SECONDS * rate, _UNVOICED_FADE_SECONDS * rate)
    fades = np.minimum(fades, np.minimum(halves[runs], halves[runs - 1]))

    log_f0, pull = units.edge_log_f0[path.units], np.zeros(source.shape)
    if targets.contour is not None:
        pull = np.minimum(
            np.maximum(targets.contour.log_f0 - log_f0, -_FARTHEST_PULL), _FARTHEST_PULL
        )
        pull *= shaping.pitch_pull * freedom[:, None]
        for states, height in demands.questions:
            if path.joins[states][1:].any():  # else it was recorded whole
                frames, has_voice = (
                    lengths[states] * (FRAME_RATE / rate),
                    voiced[states].all(axis=1),
                )
                pull[states] += rise_to(height, (log_f0 + pull)[states], frames, has_voice)
    log_level = units.edge_db[path.units] / DB_PER_NEPER
    lsfs = sound.lsfs[epochs] * (LSF_STEP * _LSF_SHARE)

    def evened(values: Doubles, where: Bools, reach: Seconds, largest: float) -> Doubles:
        return bridge(values, where, lengths, reach=reach * rate, largest=largest)

    log_pitch = pull + evened(log_f0 + pull, smooth, _PITCH_REACH_SECONDS, _LARGEST_LOG_F0_JUMP)
    log_gain = evened(log_level, inner, _LEVEL_REACH_SECONDS, _LARGEST_LOG_LEVEL_JUMP)
    plan = Plan(
        source=source,
        output=output,
        fades=np.where(path.joins, fades, CONTINUES),
        margins=np.minimum(units.rooms[path.units], leeway),
        log_pitch=_audible(log_pitch) + demands.log_pitch[:, None],
        log_gain=_audible(log_gain) + demands.log_gain[:, None],
        lsf_shift=evened(lsfs, smooth, _LSF_REACH_SECONDS, np.pi),
    )
    return sound, plan, length


def _lengths(
    recorded: Doubles,
    targets: Targets,
    demands: Demands,
    shaping: Shaping,
    freedom: Doubles,
    rate: int,
) -> Doubles:
    """Each phone is stretched as a whole, which keeps the pace of the transitions inside it."""
    phones = np.arange(0, len(recorded), STATES)
    natural = wanted = np.add.reduceat(recorded, phones)
    if targets.contour is not None:
        lack = np.add.reduceat(targets.contour.frames, phones) * (rate / FRAME_RATE) - natural
        pull = np.where(lack > 0, shaping.lengthening, shaping.shortening)
        wanted = natural + freedom * (pull * lack + shaping.slowing * natural)
    wanted = np.where(np.isnan(demands.seconds), wanted / demands.rates, demands.seconds * rate)
    return np.asarray(recorded * (wanted / natural).repeat(STATES))


def _laid_out(
    lengths: Doubles, opens: Bools, demands: Demands, rate: int
) -> tuple[Doubles, Doubles, int]:
    """Each unit's start and end, how far it may ring into a pause on each side, and the end."""
    pauses, firsts = np.rint(demands.pauses * rate), opens.nonzero()[0]
    steps, leeway = np.zeros((2, len(lengths), 2))
    steps[firsts, 0], steps[:, 1] = pauses[:-1], lengths
    output = steps.cumsum().reshape(-1, 2)
    length = round(output[-1, 1] + pauses[-1])
    pauses[1:-1] /= 2  # a pause between two phrases is shared
    room = np.minimum(demands.leeway * rate, pauses)
    leeway[firsts, 0], leeway[firsts[1:] - 1, 1], leeway[-1, 1] = room[:-1], room[1:-1], room[-1]
    return output, leeway, length


def _audible(corrections: Doubles) -> Doubles:
    """Drop what is too small to hear, so that the middle of a long run stays as recorded."""
    return np.asarray(corrections * (np.abs(corrections) > 0.002))
