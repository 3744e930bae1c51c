"""The `joint` generator: the state model and models of longer units, maximised together.

Qian, Wu, Gao and Soong, "Improved prosody generation by maximizing joint probability of state and
longer units", sections III and IV. `durations.py` adds the phone and the syllable, and `pitch.py`
the syllable and the phrase.
"""

from typing import Self

from unitsel.arrays import Floats, Ints, array_dataclass
from unitsel.phonetics.context import Context
from unitsel.prosody.joint.durations import DurationWeights, LongerDurations
from unitsel.prosody.joint.pitch import LongerPitch, PitchWeights
from unitsel.prosody.state import Baseline, StateProsody


@array_dataclass
class JointProsody:
    """Durations that maximise equation 7, and F0 that maximises equation 26."""

    state: StateProsody
    longer_durations: LongerDurations
    longer_pitch: LongerPitch
    duration_weights: DurationWeights
    pitch_weights: PitchWeights

    @classmethod
    def train(cls, baseline: Baseline) -> Self:
        """Train the longer units, and choose α and β on the development set (section V-B)."""
        state, training, development, phone_set = baseline
        durations = LongerDurations.train(training, phone_set)
        pitch = LongerPitch.train(training, phone_set)
        if not development:
            return cls(state, durations, pitch, DurationWeights(), PitchWeights())
        errors = durations.grid_search(state.duration_model, development)
        correlations = pitch.grid_search(state, development)
        duration_weights = min(errors, key=errors.__getitem__)
        pitch_weights = max(correlations, key=correlations.__getitem__)
        return cls(state, durations, pitch, duration_weights, pitch_weights)

    def durations(self, context: Context) -> Floats:
        spoken, frames = context.is_speech, self.state.durations(context)
        problem = self.longer_durations.problem(
            self.state.duration_model,
            context.rows[spoken],
            context.syllable_rows,
            context.syllable_sizes,
        )
        frames[spoken] = problem.solve(self.duration_weights).clip(1)
        return frames

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        return self.longer_pitch.problem(self.state, context, state_frames).solve(
            self.pitch_weights
        )
