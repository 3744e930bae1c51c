"""The state models and those of longer units, maximised together.

Qian, Wu, Gao and Soong, "Improved prosody generation by maximizing joint probability of state and
longer units", sections III and IV.
"""

from collections.abc import Sequence
from typing import Self

from unitsel.arrays import Floats, Ints, array_dataclass
from unitsel.phonetics.context import Context
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.joint.durations import DurationWeights, LongerDurations
from unitsel.prosody.joint.pitch import LongerPitch, PitchWeights
from unitsel.prosody.state import StateProsody


@array_dataclass
class JointProsody:
    state: StateProsody
    longer_durations: LongerDurations
    longer_pitch: LongerPitch
    duration_weights: DurationWeights
    pitch_weights: PitchWeights

    @classmethod
    def train(
        cls,
        state: StateProsody,
        examples: Sequence[Example],
        aside: Sequence[Example],
        phone_set: PhoneSet,
    ) -> Self:
        """The weights are the best on `aside`, which no tree may have learnt from."""
        durations = LongerDurations.train(examples, phone_set)
        pitch = LongerPitch.train(examples, phone_set)
        if not aside:
            return cls(state, durations, pitch, DurationWeights(), PitchWeights())
        errors, correlations = durations.search(state.frames, aside), pitch.search(state, aside)
        closest = min(errors, key=errors.__getitem__)
        most_alike = max(correlations, key=correlations.__getitem__)
        return cls(state, durations, pitch, closest, most_alike)

    def durations(self, context: Context) -> Floats:
        spoken, frames = context.is_speech, self.state.durations(context)
        problem = self.longer_durations.problem(
            self.state.frames, context.rows[spoken], context.syllable_rows, context.syllable_sizes
        )
        frames[spoken] = problem.solve(self.duration_weights).clip(1)
        return frames

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        problem = self.longer_pitch.problem(self.state, context, state_frames)
        return problem.weighted(self.pitch_weights).solve()
