"""The state model, with each syllable's predicted mean pitch blended into its means.

Zou, Bao and Luo, "Integration of intonation in F0 trajectory prediction using MSD-HMMs".
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from unitsel.arrays import Array, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import SYLLABLE_COLUMNS, Context, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody import clusters
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, voiced_hertz
from unitsel.prosody.joint.pitch import VoicedSyllables
from unitsel.prosody.state import StateProsody
from unitsel.stats.trajectory import Windows
from unitsel.stats.tree import grow_tree

_GRID = np.arange(11) / 10
_UNTUNED_WEIGHT = 0.5


@array_dataclass
class RegisterProsody:
    state: StateProsody
    registers: Clusters
    weight: float  # w

    def __post_init__(self) -> None:
        require(self.registers.width == 1 and 0 <= self.weight <= 1, "register")

    @classmethod
    def train(
        cls,
        state: StateProsody,
        examples: Sequence[Example],
        aside: Sequence[Example],
        phone_set: PhoneSet,
    ) -> Self:
        """The weight has the least RMSE on `aside`, which no tree may have learnt from."""
        model = cls(state, _regression_tree(examples, phone_set), _UNTUNED_WEIGHT)
        if not any(e.voiced_speech.any() for e in aside):
            return model
        natural = voiced_hertz(aside, [e.log_f0 for e in aside])
        without, alone = (
            voiced_hertz(aside, [end.pitch(e.context, e.state_frames) for e in aside])
            for end in (state, replace(model, weight=1.0))
        )
        # The log of a contour is linear in the weight, so its two ends give all of it.
        errors = [np.mean((alone**w * without ** (1 - w) - natural) ** 2) for w in _GRID]
        return replace(model, weight=float(_GRID[np.argmin(errors)]))

    def durations(self, context: Context) -> Floats:
        return self.state.durations(context)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        """Equation 1 moves the static means; the deltas stay as they are."""
        problem = self.state.problem(context, state_frames)
        syllables = VoicedSyllables.of(context, state_frames, problem.voiced)
        registers = self.registers(syllables.rows)[0][:, 0].repeat(np.diff(syllables.borders))
        means = problem.means.copy()
        means[::3] += self.weight * (registers - means[::3])
        return replace(problem, means=means).solve()


def _regression_tree(examples: Sequence[Example], phone_set: PhoneSet) -> Clusters:
    """Least squares, over what is the same throughout a syllable."""
    parts = []
    for example in examples:
        voiced = example.voiced_speech
        syllables = VoicedSyllables.of(example.context, example.state_frames, voiced)
        doubled = Windows.cosines(syllables.borders, np.arange(1))(example.relative_log_f0[voiced])
        parts.append((syllables.rows, doubled / 2))
    rows, registers = (np.concatenate(part) for part in zip(*parts, strict=True))
    sums = clusters.observed_moments(registers[:, None])
    tree = grow_tree(
        rows,
        clusters.standardised(sums),
        questions_for(phone_set, rows, SYLLABLE_COLUMNS),
        min_rows=clusters.MIN_ROWS,
        min_gain=clusters.description_length(1, len(rows)),
        score=_explained,
    )
    return Clusters.fit(tree, tree.leaves(rows), sums)


def _explained(sums: Array) -> Array:
    """Half the sum of squares that the mean accounts for: a log likelihood at unit variance."""
    return np.asarray(0.5 * sums[..., 1] ** 2 / sums[..., 0])
