"""Durations and pitch from a small network over each phone's context."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self, cast
from weakref import ref

import numpy as np

from unitsel.arrays import Floats, Ints, array_dataclass, require
from unitsel.dsp.features import span_means
from unitsel.phonetics.context import Column, Context, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.example import Example, spoken_rows
from unitsel.stats.network import Network, train_network
from unitsel.stats.tree import Questions

_FRAMES_PER_OUTPUT = 2.0  # brings the spread of state durations near one


@array_dataclass
class NetworkProsody:
    questions: Questions
    network: Network  # a phone's answers to its states' durations, then their standardised log F0
    mean_log_f0: float
    log_f0_spread: float

    def __post_init__(self) -> None:
        require(self.network.sizes == (len(self.questions), 2 * STATES), "prosody network")
        require(self.questions.columns.max() < len(Column), "prosody questions")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        rows = spoken_rows(examples)
        frames = np.concatenate([e.spoken_frames for e in examples])
        log_f0 = np.concatenate([_by_state(e, e.log_f0) for e in examples])
        voicing = np.concatenate([_by_state(e, e.voiced.astype(np.float32)) for e in examples])
        mean, spread = float(log_f0.mean()), float(log_f0.std()) + 1e-3
        lengths = np.minimum(frames, np.percentile(frames, 99.9)) / _FRAMES_PER_OUTPUT
        questions = questions_for(phone_set, rows)
        network = train_network(
            questions.answers(rows),
            np.hstack([lengths, ((log_f0 - mean) / spread).clip(-4, 4)], dtype=np.float32),
            weights=np.hstack([np.ones_like(voicing), 0.2 + 0.8 * voicing]),
            hidden=(128, 128),
            steps=int(np.clip(len(rows) / 10, 600, 8000)),
            dropout=0.25,
        )
        return cls(questions, network, mean, spread)

    def durations(self, context: Context) -> Floats:
        return np.asarray(np.fmax(_outputs(ref(self), context)[:, :STATES] * _FRAMES_PER_OUTPUT, 1))

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        ends = np.cumsum(state_frames).reshape(state_frames.shape)
        centres = (ends - state_frames / 2)[context.is_speech].ravel()
        values = _outputs(ref(self), context)[context.is_speech, STATES:].ravel()
        contour = np.interp(np.arange(ends[-1, -1]) + 0.5, centres, values)
        return np.asarray(contour * self.log_f0_spread + self.mean_log_f0, np.float32)


@lru_cache(maxsize=16)
def _outputs(model: "ref[NetworkProsody]", context: Context) -> Floats:
    """One pass of the network serves both the durations and the pitch of a sentence.

    The reference is weak, so that the cache does not keep a voice file open.
    """
    prosody = cast(NetworkProsody, model())
    return prosody.network.on_contexts(prosody.questions, context.rows)


def _by_state(example: Example, track: Floats) -> Floats:
    means = span_means(track, example.state_borders[:-1], example.state_borders[1:])
    return means.reshape(-1, STATES)[example.context.is_speech]
