"""The `register` generator: the state model, with each syllable's register blended into its means.

Zou, Bao and Luo, "Integration of intonation in F0 trajectory prediction using MSD-HMMs". A
syllable's register is its mean log F0, which a regression tree predicts (section 2). Before MLPG,
each static mean of the MSD-HMM becomes

    w * register + (1 - w) * mean        (section 3, equation 1)

and the means of the deltas stay as they are.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from unitsel.arrays import Array, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import SYLLABLE_COLUMNS, Context, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody import context_gaussians
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import Example, natural_f0_hz, voiced_f0_hz
from unitsel.prosody.joint.pitch import VoicedSyllables
from unitsel.prosody.state import Baseline, StateProsody
from unitsel.stats.trajectory import DELTA_WINDOWS, Windows
from unitsel.stats.tree import grow_tree

_WEIGHT_GRID = np.arange(11) / 10
_UNTUNED_WEIGHT = 0.5  # for a corpus with no development set; the paper gives no value


@array_dataclass
class RegisterProsody:
    """Pitch by equation 1, and the state model's durations."""

    state: StateProsody
    registers: ContextGaussians  # the syllable register model
    weight: float  # w

    def __post_init__(self) -> None:
        require(self.registers.dimensions == 1 and 0 <= self.weight <= 1, "register")

    @classmethod
    def train(cls, baseline: Baseline) -> Self:
        """Train the register model, and choose w for the least F0 RMSE on the development set."""
        state, training, development, phone_set = baseline
        model = cls(state, _train_registers(training, phone_set), _UNTUNED_WEIGHT)
        if not any(e.voiced_speech.any() for e in development):
            return model
        natural = natural_f0_hz(development)
        at_zero, at_one = (
            voiced_f0_hz(development, [end.pitch(e.context, e.state_frames) for e in development])
            for end in (state, replace(model, weight=1.0))
        )
        # Log F0 is linear in w, so the contours at 0 and at 1 give all the others.
        errors = [np.mean((at_one**w * at_zero ** (1 - w) - natural) ** 2) for w in _WEIGHT_GRID]
        return replace(model, weight=float(_WEIGHT_GRID[np.argmin(errors)]))

    def durations(self, context: Context) -> Floats:
        return self.state.durations(context)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        problem = self.state.pitch_problem(context, state_frames)
        syllables = VoicedSyllables.of(context, state_frames, problem.voiced)
        by_syllable, _ = self.registers(syllables.rows)
        registers = by_syllable.ravel().repeat(np.diff(syllables.borders))
        means = problem.means.copy()
        static_means = means[::DELTA_WINDOWS]  # a view
        static_means += self.weight * (registers - static_means)
        return replace(problem, means=means).solve()


def _train_registers(examples: Sequence[Example], phone_set: PhoneSet) -> ContextGaussians:
    """Grow a least-squares regression tree (CART) that asks only about whole syllables."""
    rows_by_take, registers_by_take = [], []
    for example in examples:
        voiced = example.voiced_speech
        syllables = VoicedSyllables.of(example.context, example.state_frames, voiced)
        first_coefficient = Windows.dct(syllables.borders, np.arange(1))  # which is twice the mean
        rows_by_take.append(syllables.rows)
        registers_by_take.append(first_coefficient(example.relative_log_f0[voiced]) / 2)
    rows = np.concatenate(rows_by_take)
    sums = context_gaussians.observed_moments(np.concatenate(registers_by_take)[:, None])
    tree = grow_tree(
        rows,
        context_gaussians.standardise(sums),
        questions_for(phone_set, rows, SYLLABLE_COLUMNS),
        min_rows=context_gaussians.MIN_LEAF_ROWS,
        min_gain=context_gaussians.mdl_penalty(1, len(rows)),
        score=_least_squares_score,
    )
    return ContextGaussians.fit(tree, tree.leaves(rows), sums)


def _least_squares_score(sums: Array) -> Array:
    """Half the sum of squares that the mean accounts for: a log likelihood at unit variance."""
    count, total = sums[..., 0], sums[..., 1]
    return np.asarray(0.5 * total**2 / count)
