"""F0 that is most probable under the states, the syllables and the phrases together.

Qian, Wu, Gao and Soong, section IV-B. The log F0 of the voiced frames, F, maximises equation 26,

    log P_state(W_s F) + α log P_syllable(W_y C_y F) + β log P_phrase(C_h Z F).

A syllable is seven DCT coefficients of its voiced frames (C_y), with the two deltas of the first
(W_y). A phrase is three DCT coefficients (C_h) of its syllables' means (Z). All are linear in F, so
they are only more windows for MLPG. Nothing is interpolated, and a syllable with no voiced frame is
passed over.

Each of a syllable's nine values has a tree of its own. One tree for all nine, as in the paper,
spends its splits on the shapes, and then says little of the level.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import PHRASE_COLUMNS, Column, Context
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import Example, natural_f0_hz, voiced_f0_hz
from unitsel.prosody.state import PitchProblem, StateProsody
from unitsel.prosody.timing import phone_borders_of, syllable_spans
from unitsel.stats.trajectory import DELTA_WINDOWS, Windows

# As in section V-A.
_SYLLABLE_COEFFICIENTS = 7
_PHRASE_COEFFICIENTS = 3

_LEVELS = DELTA_WINDOWS  # a syllable's mean, which is half its first coefficient, and its deltas
_SHAPES = _SYLLABLE_COEFFICIENTS - 1  # its other coefficients
_WEIGHT_GRID = (0.0, 1.0, 2.0, 4.0, 8.0, 20.0, 80.0)  # for α and β; it spans the paper's optima


@dataclass(frozen=True)
class PitchWeights:
    """The weights of equation 26. The defaults are the paper's for Mandarin (section V-B)."""

    syllable: float = 4.0  # α
    phrase: float = 6.0  # β

    def __post_init__(self) -> None:
        require(0 <= self.syllable < 1e4 and 0 <= self.phrase < 1e4, "pitch weights")


@array_dataclass
class VoicedSyllables:
    """The syllables of an utterance that have voiced frames, and the windows over those frames."""

    rows: Bytes  # the context of each
    borders: Array  # the first frame of each and then the end, counting only voiced frames
    phrase_borders: Array  # the first of these syllables in each phrase, and then the end

    @classmethod
    def of(cls, context: Context, state_frames: Ints, voiced: Bools) -> Self:
        """`voiced` has a value for every frame, and must be false throughout the pauses."""
        _, ends = syllable_spans(context, phone_borders_of(state_frames))
        borders = np.concatenate([[0], np.cumsum(voiced)[ends - 1]])
        has_voice = borders[1:] > borders[:-1]
        opens_phrase = context.syllable_rows[:, Column.SYLLABLES_BEFORE] == 0
        phrase_numbers = np.cumsum(opens_phrase)[has_voice]
        phrase_starts = np.flatnonzero(np.diff(phrase_numbers, prepend=0))
        return cls(
            context.syllable_rows[has_voice],
            np.append(0, borders[1:][has_voice]),
            np.append(phrase_starts, len(phrase_numbers)),
        )

    @property
    def phrase_rows(self) -> Bytes:
        return self.rows[self.phrase_borders[:-1]]

    def level_windows(self) -> Windows:
        """Each syllable's mean, with its delta and its delta-delta from syllable to syllable."""
        has_neighbours = np.ones(len(self.rows), bool)
        has_neighbours[:1] = has_neighbours[-1:] = False
        return Windows.with_deltas(has_neighbours).over_means(self.borders)

    def shape_windows(self) -> Windows:
        """Each syllable's DCT coefficients after the first."""
        return Windows.dct(self.borders, np.arange(1, _SYLLABLE_COEFFICIENTS))

    def phrase_windows(self) -> Windows:
        """The DCT coefficients of each phrase's syllable means: C_h Z."""
        dct = Windows.dct(self.phrase_borders, np.arange(_PHRASE_COEFFICIENTS))
        return dct.over_means(self.borders)


@array_dataclass
class JointPitchProblem:
    """The three terms of equation 26 for one utterance, before they are weighted."""

    unweighted: PitchProblem
    counts: tuple[int, int, int]  # of the windows of states, of syllables and of phrases

    def solve(self, weights: PitchWeights) -> Floats:
        """Log F0 at every frame, by equations 29 to 31."""
        factors = np.repeat([1, weights.syllable, weights.phrase], self.counts)
        return replace(self.unweighted, precisions=self.unweighted.precisions * factors).solve()


@array_dataclass
class LongerPitch:
    """The F0 models of the longer units, syllables and phrases (section III-B)."""

    syllables: tuple[
        ContextGaussians, ...
    ]  # one for each of the levels, then for each of the shapes
    phrases: ContextGaussians

    def __post_init__(self) -> None:
        require(len(self.syllables) == _LEVELS + _SHAPES, "syllable F0")
        require(all(model.dimensions == 1 for model in self.syllables), "syllable F0")
        require(self.phrases.dimensions == _PHRASE_COEFFICIENTS, "phrase F0")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        by_take = [_observations(example) for example in examples]
        rows, syllables, phrase_rows, phrases = map(np.concatenate, zip(*by_take, strict=True))
        return cls(
            tuple(
                ContextGaussians.train(rows, values[:, None], phone_set) for values in syllables.T
            ),
            ContextGaussians.train(phrase_rows, phrases, phone_set, columns=PHRASE_COLUMNS),
        )

    def problem(
        self, state: StateProsody, context: Context, state_frames: Ints
    ) -> JointPitchProblem:
        """Add the windows and the Gaussians of syllables and phrases to those of the states."""
        states = state.pitch_problem(context, state_frames)
        voiced = VoicedSyllables.of(context, state_frames, states.voiced)
        by_tree = [model(voiced.rows) for model in self.syllables]
        syllable_means, syllable_variances = np.concatenate(by_tree, axis=2)
        phrase_means, phrase_variances = self.phrases(voiced.phrase_rows)

        def in_window_order(syllables: Array, phrases: Array) -> Array:
            levels, shapes = syllables[:, :_LEVELS], syllables[:, _LEVELS:]
            return np.concatenate([levels, shapes, phrases], axis=None)

        windows = [voiced.level_windows(), voiced.shape_windows(), voiced.phrase_windows()]
        means = in_window_order(syllable_means, phrase_means)
        variances = in_window_order(syllable_variances, phrase_variances)
        joint = replace(
            states,
            windows=Windows.stack([states.windows, *windows]),
            means=np.concatenate([states.means, means]),
            precisions=np.concatenate([states.precisions, 1 / variances]),
        )
        return JointPitchProblem(joint, (states.means.size, syllable_means.size, phrase_means.size))

    def grid_search(
        self, state: StateProsody, examples: Sequence[Example]
    ) -> dict[PitchWeights, float]:
        """The correlation with the examples' natural F0, over a grid of weights."""
        problems = [self.problem(state, e.context, e.state_frames) for e in examples]
        natural = natural_f0_hz(examples)
        correlations = {}
        for alpha, beta in product(_WEIGHT_GRID, _WEIGHT_GRID):
            weights = PitchWeights(alpha, beta)
            generated = voiced_f0_hz(examples, [problem.solve(weights) for problem in problems])
            varies = generated.size and np.ptp(generated) > 0 and np.ptp(natural) > 0
            correlations[weights] = float(np.corrcoef(natural, generated)[0, 1]) if varies else 0.0
        return correlations


def _observations(example: Example) -> tuple[Bytes, Doubles, Bytes, Doubles]:
    """The context rows and the F0 vectors of a take's syllables, and then those of its phrases."""
    voiced = VoicedSyllables.of(example.context, example.state_frames, example.voiced_speech)
    track = example.relative_log_f0[example.voiced_speech]
    levels = voiced.level_windows()(track).reshape(-1, _LEVELS)
    shapes = voiced.shape_windows()(track).reshape(-1, _SHAPES)
    phrases = voiced.phrase_windows()(track).reshape(-1, _PHRASE_COEFFICIENTS)
    return voiced.rows, np.hstack([levels, shapes]), voiced.phrase_rows, phrases
