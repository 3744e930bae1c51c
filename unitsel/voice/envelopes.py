"""The envelope that each moment of a phone should have, which its sound is corrected toward."""

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, Floats, array_dataclass, require
from unitsel.dsp.envelope import ORDER
from unitsel.phonetics.context import Column
from unitsel.phonetics.phones import STATES
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.tree import Questions

KNOTS = 2 * STATES  # envelopes for each phone: a quarter and three quarters through each state
PROSODY_INPUTS = 2 * (2 * STATES + 3)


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

    def deviations(self, rows: Bytes, frames: Doubles, log_f0: Array) -> Floats:
        """From the `mean`, (phones * KNOTS, ORDER), given each state's length and pitch."""
        pitch = (log_f0 - self.mean_log_f0) / self.log_f0_spread
        outputs = self.network(network_inputs(self.questions, rows, frames, pitch))
        return np.asarray(outputs.reshape(-1, ORDER) * self.step_db)


def network_inputs(questions: Questions, rows: Bytes, frames: Array, pitch: Array) -> Floats:
    """A row for each spoken phone. `frames` and standardised `pitch` have a value a state."""
    frames = frames.reshape(-1, STATES)
    phones = np.log(frames.sum(axis=1).clip(1, 40)) - 2
    values = np.zeros((len(rows), PROSODY_INPUTS // 2), np.float32)
    values[:, :STATES] = np.log(frames.clip(0.5, 30)) - 1
    values[:, STATES : 2 * STATES] = pitch.reshape(-1, STATES).clip(-3, 3)
    values[:, -3] = phones
    values[1:, -2] = phones[:-1] * (rows[1:, Column.PREVIOUS] != 0)
    values[:-1, -1] = phones[1:] * (rows[:-1, Column.NEXT] != 0)
    # A network takes its inputs rectified, so each value comes with its negative.
    return np.maximum(np.hstack([questions.answers(rows), values, -values], dtype=np.float32), 0)


def knot_times(spans: Array) -> Doubles:
    """From the start and the end of each state."""
    return np.asarray((spans[:, :1] + (spans[:, 1:] - spans[:, :1]) * (0.25, 0.75)).ravel())
