"""F0 that is most probable under the states, the syllables and the phrases together.

Qian, Wu, Gao and Soong, section IV-B. A syllable is seven DCT coefficients of its voiced frames
and the two deltas of the first; a phrase is three coefficients of its syllables' means. Nothing is
interpolated, and a syllable with no voiced frame is passed over.

Each of a syllable's values has a tree of its own. One tree for all nine, as in the paper, spends
its splits on the shapes, and then says little of the level.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Doubles, Ints, array_dataclass, require
from unitsel.phonetics.context import PHRASE_COLUMNS, Column, Context
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, voiced_hertz
from unitsel.prosody.state import PitchProblem, StateProsody
from unitsel.stats.trajectory import Windows

SYLLABLE_COEFFICIENTS = 7
PHRASE_COEFFICIENTS = 3
GRID = (0.0, 1.0, 2.0, 4.0, 8.0, 20.0, 80.0)  # for both α and β

_LEVEL_WIDTH = 3  # a syllable's mean, which is half its first coefficient, and the deltas of that
_SYLLABLE_WIDTH = _LEVEL_WIDTH + SYLLABLE_COEFFICIENTS - 1


@dataclass(frozen=True)
class PitchWeights:
    """The defaults, for when too few takes can be set aside, are the paper's for Mandarin."""

    syllable: float = 4.0  # α
    phrase: float = 6.0  # β

    def __post_init__(self) -> None:
        require(0 <= self.syllable < 1e4 and 0 <= self.phrase < 1e4, "pitch weights")


@array_dataclass
class VoicedSyllables:
    """The syllables that have voiced frames."""

    rows: Bytes
    borders: Array  # counted in the voiced frames of speech
    phrase_borders: Array  # counted in these syllables

    @classmethod
    def of(cls, context: Context, state_frames: Ints, voiced: Bools) -> Self:
        """No frame of a pause may be `voiced`."""
        ends = np.cumsum(state_frames.sum(axis=1))[context.syllables[:, 2] - 1]
        borders = np.concatenate([[0], np.cumsum(voiced)[ends - 1]])
        kept = borders[1:] > borders[:-1]
        phrases = np.cumsum(context.syllable_rows[:, Column.SYLLABLES_BEFORE] == 0)[kept]
        starts = np.flatnonzero(np.diff(phrases, prepend=0))
        return cls(
            context.syllable_rows[kept],
            np.append(0, borders[1:][kept]),
            np.append(starts, len(phrases)),
        )

    @property
    def phrase_rows(self) -> Bytes:
        return self.rows[self.phrase_borders[:-1]]

    def levels(self) -> Windows:
        inside = np.ones(len(self.rows), bool)
        inside[:1] = inside[-1:] = False
        return Windows.dynamics(inside).over_means(self.borders)

    def shapes(self) -> Windows:
        return Windows.cosines(self.borders, np.arange(1, SYLLABLE_COEFFICIENTS))

    def phrases(self) -> Windows:
        cosines = Windows.cosines(self.phrase_borders, np.arange(PHRASE_COEFFICIENTS))
        return cosines.over_means(self.borders)


@array_dataclass
class JointProblem:
    unweighted: PitchProblem
    counts: tuple[int, int, int]  # of the windows of states, of syllables and of phrases

    def weighted(self, weights: PitchWeights) -> PitchProblem:
        factors = np.repeat([1, weights.syllable, weights.phrase], self.counts)
        return replace(self.unweighted, precisions=self.unweighted.precisions * factors)


@array_dataclass
class LongerPitch:
    syllables: tuple[Clusters, ...]  # one for each of the levels, then for each of the shapes
    phrases: Clusters

    def __post_init__(self) -> None:
        require([model.width for model in self.syllables] == [1] * _SYLLABLE_WIDTH, "syllable F0")
        require(self.phrases.width == PHRASE_COEFFICIENTS, "phrase F0")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        rows, syllables, phrase_rows, phrases = (
            np.concatenate(part) for part in zip(*map(_observe, examples), strict=True)
        )
        return cls(
            tuple(Clusters.train(rows, values[:, None], phone_set) for values in syllables.T),
            Clusters.train(phrase_rows, phrases, phone_set, columns=PHRASE_COLUMNS),
        )

    def problem(self, state: StateProsody, context: Context, state_frames: Ints) -> JointProblem:
        base = state.problem(context, state_frames)
        units = VoicedSyllables.of(context, state_frames, base.voiced)
        syllables = np.concatenate([model(units.rows) for model in self.syllables], axis=2)
        phrases = self.phrases(units.phrase_rows)
        means, variances = (
            np.concatenate([own[:, :_LEVEL_WIDTH], own[:, _LEVEL_WIDTH:], whole], axis=None)
            for own, whole in zip(syllables, phrases, strict=True)
        )
        joint = replace(
            base,
            windows=Windows.joined([base.windows, units.levels(), units.shapes(), units.phrases()]),
            means=np.concatenate([base.means, means]),
            precisions=np.concatenate([base.precisions, 1 / variances]),
        )
        return JointProblem(joint, (len(base.means), syllables[0].size, phrases[0].size))

    def search(self, state: StateProsody, aside: Sequence[Example]) -> dict[PitchWeights, float]:
        """The correlation with the natural F0 at each point of the grid."""
        problems = [self.problem(state, e.context, e.state_frames) for e in aside]
        natural = voiced_hertz(aside, [e.log_f0 for e in aside])
        correlations = {}
        for weights in (PitchWeights(*pair) for pair in product(GRID, GRID)):
            drawn = voiced_hertz(aside, [p.weighted(weights).solve() for p in problems])
            varies = drawn.size and np.ptp(drawn) > 0 and np.ptp(natural) > 0
            correlations[weights] = float(np.corrcoef(natural, drawn)[0, 1]) if varies else 0.0
        return correlations


def _observe(example: Example) -> tuple[Bytes, Doubles, Bytes, Doubles]:
    """The rows and the vectors of the syllables, and those of the phrases."""
    units = VoicedSyllables.of(example.context, example.state_frames, example.voiced_speech)
    track = example.relative_log_f0[example.voiced_speech]
    levels = units.levels()(track).reshape(-1, _LEVEL_WIDTH)
    shapes = units.shapes()(track).reshape(-1, SYLLABLE_COEFFICIENTS - 1)
    phrases = units.phrases()(track).reshape(-1, PHRASE_COEFFICIENTS)
    return units.rows, np.hstack([levels, shapes]), units.phrase_rows, phrases
