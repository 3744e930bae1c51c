"""Bends the spectrum of the joined units toward the envelopes that the voice predicts.

A small inventory seldom has a unit of just the right shape. So a smooth filter makes up the
difference, frame by frame, and the excitation and the fine detail stay those of the recording.
"""

from functools import cached_property

import numpy as np

from unitsel.arrays import Doubles, Floats, array_dataclass
from unitsel.dsp.envelope import ORDER, change_envelopes, frame_centres, measure_envelopes
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.phones import STATES
from unitsel.synthesis import _correction
from unitsel.synthesis.constraints import Constraints
from unitsel.synthesis.enforcement import given_log_f0
from unitsel.synthesis.render import Rendering
from unitsel.synthesis.targets import Targets
from unitsel.utterance import Seconds
from unitsel.voice.envelopes import EnvelopeModel, knot_times

# The share of each cepstrum's error that is removed: all of it up to c9, and less for the finer
# ones, which are predicted less well.
_SHARES = np.interp(np.arange(ORDER), [9, ORDER], [1, 0.3]).astype(np.float32)
_LEVEL_AND_TILT = 2  # c0 and c1, which get no contrast
_TAIL_SECONDS = 0.08  # of the last pause, over which the correction dies away


@array_dataclass
class Corrector:
    """The correction's settings were tuned on word errors and predicted MOS."""

    model: EnvelopeModel
    # A prediction is an average, and sounds muffled. Its formants are therefore scaled about the
    # mean by the model's `spread_ratio` to this power, as a global variance postfilter does.
    variance_power: float = 2.0
    duration_factor: float = 1.3  # the model is asked for longer phones, which are more distinct
    smoothing_seconds: Seconds = 0.015  # the deviation of a Gaussian, at the speaker's own rate
    silence_db: float = 30  # a frame this far under the mean level has only noise to raise
    most_gain_db: float = 12
    most_cut_db: float = 17

    def correct(
        self,
        samples: Floats,
        targets: Targets,
        rendering: Rendering,
        constraints: Constraints,
        strength: float,
    ) -> Doubles:
        """Change `samples`, and return each unit's root mean square change, in decibels."""
        output, rate = rendering.plan.output, rendering.sound.rate
        if not rendering.freedom.any():
            return np.zeros(len(output))

        # 1. Measure the envelope of each frame.
        spoken = samples[: int(output[-1, 1] + _TAIL_SECONDS * rate)]
        centres = frame_centres(len(spoken), rate)
        measured = measure_envelopes(spoken, rate, _log_f0_at(centres, rendering, constraints))

        # 2. Predict the envelopes at each phone's knots. Fast speech is given the envelopes of
        # speech at the speaker's own rate.
        frames = (output[:, 1] - output[:, 0]) * constraints.rates.repeat(STATES)
        frames *= self.duration_factor * FRAME_RATE / rate
        log_f0 = (rendering.log_f0[:, 0] + rendering.log_f0[:, 1]) / 2
        predicted = self.model.predict(targets.rows, frames, log_f0)

        # 3. Take the difference where units may be changed, and smooth it over time.
        mean_rate = constraints.rates.sum() / len(constraints.rates)
        changes = _correction.smoothed_errors(
            measured,
            centres,
            predicted,
            self.model.mean,
            self._scales,
            np.float32(strength) * _SHARES,
            knot_times(output),
            output,
            rendering.freedom,
            quietest_db=self.model.mean[0] - self.silence_db,
            deviation_frames=self.smoothing_seconds * FRAME_RATE / mean_rate,
        )

        # 4. Filter the sound by it.
        change_envelopes(
            spoken, rate, changes, least_db=-self.most_cut_db, most_db=self.most_gain_db
        )
        return _correction.rms_by_unit(changes, centres, output)

    @cached_property
    def _scales(self) -> Floats:
        """The decibels for one step of each predicted cepstrum, with the contrast."""
        contrast = self.model.spread_ratio**self.variance_power
        contrast[:_LEVEL_AND_TILT] = 1
        return np.asarray(self.model.step_db * contrast)


def _log_f0_at(times: Doubles, rendering: Rendering, constraints: Constraints) -> Doubles:
    """The log F0 of the rendered sound at these times, in samples."""
    ends, shifts = rendering.plan.output.ravel(), constraints.log_pitch.repeat(2)
    if len(constraints.pitch_points):
        given = given_log_f0(times, rendering.plan.output, constraints)
        return np.asarray(given + np.interp(times, ends, shifts))
    return np.asarray(np.interp(times, ends, rendering.log_f0.ravel() + shifts))
