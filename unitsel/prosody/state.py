"""The `state` generator: durations and F0 from a model of each state, as in HMM-based synthesis.

It is the baseline of Qian, Wu, Gao and Soong, "Improved prosody generation by maximizing joint
probability of state and longer units", section II. A state lasts the mean of its Gaussian. Its F0
has a multi-space distribution (MSD): a weight for being voiced, and a Gaussian over log F0 and its
deltas when it is. F0 is in natural log Hz, relative to the mean of its take.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats, Ints, array_dataclass, require, within
from unitsel.phonetics.context import Context, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody import context_gaussians
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import (
    Example,
    check_mean_log_f0,
    mean_log_f0,
    spoken_frames,
    spoken_rows,
)
from unitsel.stats.gaussian import sum_by
from unitsel.stats.trajectory import DELTA_WINDOWS, Windows, mlpg
from unitsel.stats.tree import grow_tree


@array_dataclass
class PitchProblem:
    """The inputs of MLPG for a sentence: Gaussians over windows of its voiced frames.

    The first windows are the states' own: the static, delta and delta-delta of each frame in turn.
    """

    voiced: Bools  # of every frame
    windows: Windows
    means: Doubles  # (windows,)
    precisions: Doubles
    mean_log_f0: float

    def solve(self) -> Floats:
        """Log F0 at every frame: equation 2 or 29 where it is voiced, straight lines elsewhere."""
        frames = np.flatnonzero(self.voiced)
        if not frames.size:
            return np.full(len(self.voiced), self.mean_log_f0, np.float32)
        track = mlpg(len(frames), self.windows, self.means, self.precisions)
        contour = np.interp(np.arange(len(self.voiced)), frames, track)
        return np.asarray(contour + self.mean_log_f0, np.float32)


@array_dataclass
class StateProsody:
    """The state duration model and the MSD-HMM of F0."""

    duration_model: ContextGaussians  # the durations of a phone's states, as one vector
    log_f0: (
        ContextGaussians  # a tree for each state of a phone, with the Gaussians of the voiced space
    )
    voicing: Floats  # (leaves,) the weight of the voiced space
    mean_log_f0: float

    def __post_init__(self) -> None:
        require(self.duration_model.dimensions == STATES, "state models")
        require(self.log_f0.dimensions == DELTA_WINDOWS, "state models")
        require(within(self.duration_model.gaussians.means, 0.5, np.inf), "state durations")
        require(len(self.log_f0.tree.roots) == STATES, "state trees")
        require(self.voicing.shape == (self.log_f0.tree.leaf_count,), "voicing")
        check_mean_log_f0(self.mean_log_f0)

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        durations = ContextGaussians.train(
            spoken_rows(examples), spoken_frames(examples), phone_set
        )
        log_f0, voicing = _train_msd(examples, phone_set)
        return cls(durations, log_f0, voicing, mean_log_f0(examples))

    def durations(self, context: Context) -> Floats:
        means, _ = self.duration_model(context.rows)
        return means.astype(np.float32)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        return self.pitch_problem(context, state_frames).solve()

    def pitch_problem(self, context: Context, state_frames: Ints) -> PitchProblem:
        """Decide which states are voiced, and give each of their frames its state's Gaussian."""
        rows, phone_states = context.by_state()
        leaves = self.log_f0.tree.leaves(rows, phone_states % STATES)
        voiced_states = (self.voicing[leaves] > 0.5) & context.is_speech.repeat(STATES)
        frames = state_frames.ravel()
        voiced = voiced_states.repeat(frames)
        means, variances = self.log_f0.at_leaves(leaves.repeat(frames)[voiced])
        windows = _voiced_windows(voiced)
        return PitchProblem(voiced, windows, means.ravel(), 1 / variances.ravel(), self.mean_log_f0)


class Baseline(NamedTuple):
    """A trained state model and its data, from which `joint` and `register` are trained."""

    state: StateProsody
    training: Sequence[Example]  # every tree learns from these alone
    development: Sequence[Example]  # weights are chosen on these; a small corpus has none
    phone_set: PhoneSet


def _voiced_windows(voiced: Bools) -> Windows:
    """The static and delta windows of the voiced frames. No delta reaches an unvoiced frame."""
    has_neighbours = np.zeros_like(voiced)
    has_neighbours[1:-1] = voiced[:-2] & voiced[2:]
    return Windows.with_deltas(has_neighbours[voiced])


def _train_msd(examples: Sequence[Example], phone_set: PhoneSet) -> tuple[ContextGaussians, Floats]:
    """Cluster the states by their F0. Returns the trees, and each leaf's voiced weight."""
    phone_rows = spoken_rows(examples)
    rows, states = phone_rows.repeat(STATES, axis=0), np.tile(np.arange(STATES), len(phone_rows))
    frames = spoken_frames(examples).ravel()
    sums = np.concatenate([_pitch_moments(example) for example in examples])
    parameters = 2 * DELTA_WINDOWS + 1  # a leaf's means, its variances and its weight
    tree = grow_tree(
        rows,
        np.column_stack([frames, context_gaussians.standardise(sums)]),
        questions_for(phone_set, phone_rows),
        min_rows=context_gaussians.MIN_LEAF_ROWS,
        min_gain=context_gaussians.mdl_penalty(parameters, frames.sum() / STATES),
        groups=states,
        group_count=STATES,
        score=_msd_log_likelihood,
    )
    leaves = tree.leaves(rows, states)
    voiced_frames = sums[:, 0]  # the count of static values
    voicing = np.bincount(leaves, voiced_frames) / np.bincount(leaves, frames)
    return ContextGaussians.fit(tree, leaves, sums), voicing.astype(np.float32)


def _pitch_moments(example: Example) -> Doubles:
    """The moments of log F0 and its deltas, summed over the voiced frames of each spoken state."""
    voiced, count = example.voiced, example.state_frames.size
    vectors = _voiced_windows(voiced)(example.relative_log_f0[voiced]).reshape(-1, DELTA_WINDOWS)
    states = np.arange(count).repeat(example.state_frames.ravel())[voiced]
    sums = sum_by(states, context_gaussians.observed_moments(vectors), count)
    return sums[example.context.is_speech.repeat(STATES)]


def _msd_log_likelihood(sums: Array) -> Array:
    """The log likelihood of each frame's space, plus that of the voiced frames' values.

    `sums` holds the count of all frames, and then the standardised moments of the voiced ones.
    """
    frames, moments = sums[..., 0], sums[..., 1:]
    voiced = moments[..., 0]
    spaces = sum(n * np.log(np.maximum(n / frames, 1e-9)) for n in (voiced, frames - voiced))
    return np.asarray(spaces + context_gaussians.log_likelihood(moments))
