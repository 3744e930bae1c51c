"""Turns the chosen units into sound.

`make_plan` decides, in five stages, how to change each unit's length, pitch, level and LSFs.
`render` then has PSOLA (`dsp/psola.py`) carry the plan out. Every change costs some naturalness, so
the defaults go only part of the way. They were tuned on predicted MOS and word errors.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.psola import Plan, Sound, overlap_add
from unitsel.dsp.smoothing import smooth_joins
from unitsel.prosody.final_rise import final_rise_ramp
from unitsel.synthesis import _render
from unitsel.synthesis.constraints import Constraints
from unitsel.synthesis.enforcement import follow_contour
from unitsel.synthesis.search import UnitSequence
from unitsel.synthesis.targets import Targets
from unitsel.utterance import Seconds
from unitsel.voice.data import VoiceData


@dataclass(frozen=True)
class Shaping:
    """How far units are moved toward the prosody generator's prediction, from 0 to 1."""

    lengthening: float = 0.6
    shortening: float = 0.3  # less, since a short phone is harder to hear
    slowing: float = 0.025  # added to every phone's length, since joined speech is clearer so
    pitch_pull: float = 0.8  # the share of the error in log F0 that is removed
    pitch_reach_seconds: Seconds = 0.06  # the error in pitch is averaged over this, on each side
    largest_pull: float = 0.06  # in log F0; PSOLA makes this much by resampling, with no roughness
    spares_long_runs: bool = True

    def for_speaker(self, *, has_tones: bool, relative_pitch_range: float) -> Self:
        if has_tones:  # a tone moves within one syllable, so no error is averaged or bounded
            return replace(self, pitch_pull=0.7, pitch_reach_seconds=0, largest_pull=np.inf)
        # A wide pitch range is predicted less well, and a full pull would often reach its bound.
        return replace(self, pitch_pull=self.pitch_pull / relative_pitch_range**2)

    def at_strength(self, strength: float | None) -> Self:
        """For `--prosody-strength`: move every unit by this share. None keeps the defaults."""
        if strength is None:
            return self
        return type(self)(
            lengthening=strength,
            shortening=strength,
            slowing=0,
            pitch_pull=strength,
            pitch_reach_seconds=0,
            largest_pull=np.inf,
            spares_long_runs=False,
        )


# The time over which a jump at a join is evened out.
_PITCH_REACH_SECONDS, _LEVEL_REACH_SECONDS, _LSF_REACH_SECONDS = 0.04, 0.02, 0.008
_LARGEST_LOG_F0_JUMP, _LARGEST_LOG_LEVEL_JUMP = 0.3, 0.7  # more is a mistake, or is meant


class Rendering(NamedTuple):
    """What PSOLA is to make, and what the correction needs to know of it."""

    sound: Sound  # to read from
    plan: Plan
    length: int  # in samples
    log_f0: Doubles  # (units, 2) at their ends, before the caller's own change of pitch
    freedom: Doubles  # (units,) how far each may be changed; at 0 it is left as recorded


def render(rendering: Rendering, constraints: Constraints) -> Floats:
    """Carry a plan out. A pitch contour that was given takes the place of the planned one."""
    sound, plan = rendering.sound, rendering.plan
    if len(constraints.pitch_points):
        plan = follow_contour(plan, sound, constraints)
    return overlap_add(sound, plan, length=rendering.length)


def make_plan(
    voice: VoiceData,
    targets: Targets,
    path: UnitSequence,
    constraints: Constraints,
    shaping: Shaping,
) -> Rendering:
    """Decide where each chosen unit goes in the output, and how it is changed."""
    sound, source = voice.sound_of(path.units, path.joins)
    planner = _render.Planner(voice.inventory.units, sound, source, path, targets.opens)

    # 1. Find how far each unit may be changed. A long run of one recording is left as it is.
    freedom = planner.freedom()
    movable = freedom if shaping.spares_long_runs else np.ones_like(freedom)

    # 2. Stretch each phone toward its predicted length, and lay phrases and pauses end to end.
    lengths = planner.lengths(targets.contour, constraints, shaping, movable)
    output, margins, length = planner.lay_out(lengths, constraints)

    # 3. Pull the pitch toward its predicted contour, and raise the ends of questions.
    log_f0, log_level, lsfs = planner.end_values()
    if targets.contour is None:
        log_pitch = np.zeros(log_f0.shape)
    else:
        log_pitch = planner.pitch_pull(log_f0, targets.contour.log_f0, lengths, movable, shaping)
        for states, height in constraints.final_rises:
            if path.joins[states][1:].any():  # a question that was recorded whole already rises
                frames = lengths[states] * (FRAME_RATE / sound.rate)
                voiced = np.asarray(planner.voiced[states].all(axis=1))
                log_pitch[states] += final_rise_ramp(
                    height, (log_f0 + log_pitch)[states], frames, voiced
                )

    # 4. At each join, cross-fade, and even out the jumps in pitch, level and LSFs.
    def even_out(values: Doubles, where: Bools, reach: Seconds, largest: float) -> Doubles:
        return smooth_joins(values, where, output, reach=reach * sound.rate, largest=largest)

    fades, inner, voiced_joins = planner.cross_fades(output)
    log_pitch += even_out(
        log_f0 + log_pitch, voiced_joins, _PITCH_REACH_SECONDS, _LARGEST_LOG_F0_JUMP
    )
    log_gain = even_out(log_level, inner, _LEVEL_REACH_SECONDS, _LARGEST_LOG_LEVEL_JUMP)
    lsf_shift = even_out(lsfs, voiced_joins, _LSF_REACH_SECONDS, np.pi)
    _render.drop_inaudible(log_pitch)
    _render.drop_inaudible(log_gain)

    # 5. Add the caller's own change of pitch.
    shifted = log_pitch + constraints.log_pitch[:, None]
    plan = Plan(source, output, fades, margins, shifted, log_gain, lsf_shift)
    return Rendering(sound, plan, length, log_f0 + log_pitch, freedom)
