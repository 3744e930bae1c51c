"""Durations and F0 from a model of each HMM state, as in HMM-based synthesis.

Qian, Wu, Gao and Soong, "Improved prosody generation by maximizing joint probability of state and
longer units", section II. F0 is in natural log Hz, relative to the mean of its take.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats, Ints, array_dataclass, require, within
from unitsel.phonetics.context import Context, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody import clusters
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, check_log_f0, mean_log_f0, spoken_rows
from unitsel.stats.gaussian import sum_by
from unitsel.stats.trajectory import Windows, mlpg
from unitsel.stats.tree import grow_tree

_STREAMS = 3  # log F0, its delta and its delta-delta


@array_dataclass
class PitchProblem:
    """Gaussians over weighted sums of the voiced frames. The first windows are the states':
    three for each frame, the static one first."""

    voiced: Bools  # of every frame
    windows: Windows
    means: Doubles
    precisions: Doubles
    mean_log_f0: float

    def solve(self) -> Floats:
        """Log F0 at every frame: equations 2 and 29, and straight lines where it is unvoiced."""
        frames = np.flatnonzero(self.voiced)
        if not frames.size:
            return np.full(len(self.voiced), self.mean_log_f0, np.float32)
        track = mlpg(len(frames), self.windows, self.means, self.precisions)
        contour = np.interp(np.arange(len(self.voiced)), frames, track)
        return np.asarray(contour + self.mean_log_f0, np.float32)


@array_dataclass
class StateProsody:
    frames: Clusters  # of a phone's states
    log_f0: Clusters  # a tree for each state, over the voiced space of the MSD
    voicing: Floats  # (leaves,) the weight of that space
    mean_log_f0: float

    def __post_init__(self) -> None:
        require(self.frames.width == STATES and self.log_f0.width == _STREAMS, "state models")
        require(within(self.frames.gaussians.means, 0.5, np.inf), "state durations")
        require(len(self.log_f0.tree.roots) == STATES, "state trees")
        require(self.voicing.shape == (self.log_f0.tree.leaf_count,), "voicing")
        check_log_f0(self.mean_log_f0)

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        frames = np.concatenate([e.spoken_frames for e in examples])
        durations = Clusters.train(spoken_rows(examples), frames, phone_set)
        return cls(durations, *_train_pitch(examples, phone_set), mean_log_f0(examples))

    def durations(self, context: Context) -> Floats:
        return self.frames(context.rows)[0].astype(np.float32)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        return self.problem(context, state_frames).solve()

    def problem(self, context: Context, state_frames: Ints) -> PitchProblem:
        rows, phone_states = context.by_state()
        leaves = self.log_f0.tree.leaves(rows, phone_states % STATES)
        voiced = (self.voicing[leaves] > 0.5) & context.is_speech.repeat(STATES)
        frames = state_frames.ravel()
        means, variances = self.log_f0.of_leaves(leaves[voiced].repeat(frames[voiced]))
        voiced = voiced.repeat(frames)
        windows = _dynamics(voiced)
        return PitchProblem(voiced, windows, means.ravel(), 1 / variances.ravel(), self.mean_log_f0)


def _dynamics(voiced: Bools) -> Windows:
    """Over the voiced frames alone. No delta reaches into an unvoiced one."""
    inside = np.zeros_like(voiced)
    inside[1:-1] = voiced[:-2] & voiced[2:]
    return Windows.dynamics(inside[voiced])


def _train_pitch(examples: Sequence[Example], phone_set: PhoneSet) -> tuple[Clusters, Floats]:
    phone_rows = spoken_rows(examples)
    rows, states = phone_rows.repeat(STATES, axis=0), np.tile(np.arange(STATES), len(phone_rows))
    frames = np.concatenate([e.spoken_frames.ravel() for e in examples])
    sums = np.concatenate([_pitch_moments(example) for example in examples])
    tree = grow_tree(
        rows,
        np.column_stack([frames, clusters.standardised(sums)]),
        questions_for(phone_set, phone_rows),
        min_rows=clusters.MIN_ROWS,
        min_gain=clusters.description_length(2 * _STREAMS + 1, frames.sum() / STATES),
        groups=states,
        group_count=STATES,
        score=_msd_log_likelihood,
    )
    leaves = tree.leaves(rows, states)
    voicing = np.bincount(leaves, sums[:, 0]) / np.bincount(leaves, frames)
    return Clusters.fit(tree, leaves, sums), voicing.astype(np.float32)


def _pitch_moments(example: Example) -> Doubles:
    """Summed over the voiced frames of each spoken state."""
    voiced, count = example.voiced, example.state_frames.size
    vectors = _dynamics(voiced)(example.relative_log_f0[voiced]).reshape(-1, _STREAMS)
    states = np.arange(count).repeat(example.state_frames.ravel())[voiced]
    sums = sum_by(states, clusters.observed_moments(vectors), count)
    return sums[example.context.is_speech.repeat(STATES)]


def _msd_log_likelihood(sums: Array) -> Array:
    """Each frame is in the voiced space, which has a Gaussian, or in the unvoiced one."""
    frames, voiced = sums[..., 0], sums[..., 1]
    spaces = sum(n * np.log(np.maximum(n / frames, 1e-9)) for n in (voiced, frames - voiced))
    return np.asarray(spaces + clusters.log_likelihood(sums[..., 1:]))
