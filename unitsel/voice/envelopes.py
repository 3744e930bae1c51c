"""Predicts the spectral envelopes of each phone, toward which its sound is corrected."""

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, Floats, array_dataclass, require
from unitsel.dsp.envelope import ORDER
from unitsel.phonetics.context import Column
from unitsel.phonetics.phones import STATES
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.tree import Questions
from unitsel.voice._networks import PROSODY_INPUTS, prosody_inputs

KNOTS = 2 * STATES  # envelopes for each phone: a quarter and three quarters through each state


@array_dataclass
class EnvelopeModel:
    """A network from a phone's context, durations and pitch to its envelopes."""

    questions: Questions
    network: ByteNetwork
    mean_log_f0: float
    log_f0_spread: float
    mean: Floats  # (ORDER,) of the speaker's envelopes
    step_db: Floats  # (ORDER,) what one unit of an output stands for
    spread_ratio: Floats  # (ORDER,) the recorded envelopes' spread over the predicted ones'

    def __post_init__(self) -> None:
        sizes = (len(self.questions) + PROSODY_INPUTS, KNOTS * ORDER)
        require(self.network.sizes == sizes, "envelope network")
        require(self.questions.columns.max() < len(Column), "envelope questions")
        vectors = (self.mean, self.step_db, self.spread_ratio)
        require(all(vector.shape == (ORDER,) for vector in vectors), "envelope scales")
        require(self.log_f0_spread > 0, "envelope pitch")

    def predict(self, rows: Bytes, frames: Doubles, log_f0: Array) -> Floats:
        """The envelopes at the phones' knots, (phones * KNOTS, ORDER), in steps from the mean.

        `frames` and `log_f0` give the length and the pitch of each state.
        """
        pitch = (np.asarray(log_f0, float) - self.mean_log_f0) / self.log_f0_spread
        prosody = prosody_inputs(rows, np.asarray(frames, float).ravel(), pitch.ravel())
        return self.network.on_contexts(self.questions, rows, prosody).reshape(-1, ORDER)


def knot_times(spans: Array) -> Doubles:
    """The time of each knot, from the start and the end of each state, (states, 2)."""
    return np.asarray((spans[:, :1] + (spans[:, 1:] - spans[:, :1]) * (0.25, 0.75)).ravel())
