"""Trains `latent` by sequential optimisation: Chen, section 3.2.1.

Each step sets one group of patterns or of hidden states to its best with the others fixed, so the
likelihood of equation 5 never falls. A network then learns to predict those states from the text.
"""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Doubles, Floats, array_dataclass
from unitsel.phonetics.context import Column, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example, syllable_rows
from unitsel.prosody.latent import (
    COARTICULATION_STATES,
    EDGE,
    PROSODIC_STATES,
    LatentProsody,
    syllables,
    tone_pairs,
)
from unitsel.prosody.latent.durations import SyllableDurations
from unitsel.prosody.timing import rhyme_times, sample_track
from unitsel.stats.gaussian import sum_by
from unitsel.stats.network import Network, train_network
from unitsel.stats.tree import Questions
from unitsel.stats.vq import quantise, train_codebook
from unitsel.utterance import Ending

# Round bounds on the time that training takes. The paper had 52,192 syllables.
_MAX_SYLLABLES = 40_000
_MAX_PASSES = 20
_CONVERGED_NATS = 2e-3  # gained by a pass, for each syllable

_MIN_VARIANCE = 1e-6  # keeps the covariance of a tiny corpus invertible
_PITCH_PERCENTILES = (0.2, 99.8)  # log F0 is clipped to these, against the tracker's errors
_PAUSE_BIN_FRAMES = (1, 8, 16, 32)  # no pause, and then bins that double from 80 ms
_PRIOR_SYLLABLES = 3  # imaginary ones with no coarticulation, which shrink a rare pattern
_TARGET_SCALE = 4  # brings the spread of the network's one-hot targets near one


@array_dataclass
class SyllableObservations:
    """What the model observes of a corpus. Each array has a row for each syllable, in order."""

    pitch: Doubles  # (COEFFICIENTS,) the paper's x
    tones: Array
    roles: Array  # the syntactic role, its s
    junctures: Array  # (3,) its i, of what follows: pause duration, punctuation mark, inter-word
    opens: Bools  # whether it is the first of an utterance

    @classmethod
    def of(cls, examples: Sequence[Example], *, tonal: bool) -> Self:
        contexts = [example.context for example in examples]
        curves = np.concatenate([_pitch_curves(example) for example in examples])
        curves = curves.clip(*np.percentile(curves, _PITCH_PERCENTILES))
        return cls(
            pitch=curves @ syllables.basis() / syllables.POINTS,
            tones=np.concatenate(
                [syllables.tones_or_stresses(context, tonal=tonal) for context in contexts]
            ),
            roles=np.concatenate([syllables.syntactic_roles(context) for context in contexts]),
            junctures=np.concatenate([_juncture_features(example) for example in examples]),
            opens=np.concatenate([np.arange(len(context.syllables)) == 0 for context in contexts]),
        )


class Labelling:
    """The hidden states of every syllable of a corpus, and the patterns that go with them.

    `states` has each syllable's prosodic state, and `coarticulation` the state of the juncture
    after it. The patterns are those of `LatentProsody`, but for the `mean`, which is kept apart.
    """

    def __init__(self, observed: SyllableObservations) -> None:
        """Step 0: start the tone patterns from means, and the states from VQ of the residuals."""
        self.observed = observed
        tone_count = int(observed.tones.max()) + 1
        self.closes = np.roll(observed.opens, -1)
        self.pair_before, self.pair_after = tone_pairs(observed.tones, observed.opens, tone_count)

        self.mean = observed.pitch.mean(axis=0)
        centred = observed.pitch - self.mean
        self.by_tone = _mean_by(observed.tones, centred, tone_count)
        residuals = centred - self.by_tone[observed.tones]

        self.states = _k_means_labels(residuals, PROSODIC_STATES)
        self.by_state = _mean_by(self.states, residuals, PROSODIC_STATES)
        residuals -= self.by_state[self.states]

        # A juncture is clustered by the residuals on both its sides, and by its boundary strength.
        strength = residuals.std() * observed.junctures.sum(axis=1)
        vectors = np.column_stack([residuals, np.roll(residuals, -1, axis=0), strength])
        self.coarticulation = np.where(
            self.closes, EDGE, _k_means_labels(vectors, COARTICULATION_STATES)
        )
        self.forward, self.backward = np.zeros((2, tone_count**2, EDGE + 1, syllables.COEFFICIENTS))
        self._update_coarticulation_patterns()

    def optimise(self) -> list[float]:
        """Run passes until they converge. Returns `log_likelihood` at first and after each."""
        history = [self.log_likelihood()]
        for _ in range(_MAX_PASSES):
            for step in self.steps():
                step()
            history.append(self.log_likelihood())
            if history[-1] - history[-2] < _CONVERGED_NATS:
                break
        return history

    def steps(self) -> list[Callable[[], None]]:
        """One pass of the optimisation."""
        return [
            self._update_tone_patterns,  # step 1
            self._relabel_prosodic_states,  # step 2
            self._update_state_patterns,
            self._relabel_coarticulation,  # step 3
            self._update_coarticulation_patterns,
        ]

    def residuals(self) -> Doubles:
        """What the patterns leave unexplained: y of equation 1, less its mean."""
        forward = self.forward[self.pair_before, np.roll(self.coarticulation, 1)]
        backward = self.backward[self.pair_after, self.coarticulation]
        return np.asarray(self._less_own_patterns() - forward - backward)

    def covariance(self) -> Doubles:
        """The covariance R of the residuals, with a floor under its eigenvalues."""
        residuals = self.residuals()
        variances, axes = np.linalg.eigh(residuals.T @ residuals / len(residuals))
        return np.asarray(axes * np.maximum(variances, _MIN_VARIANCE) @ axes.T)

    def log_likelihood(self) -> float:
        """L of equation 5, divided by the number of syllables."""
        whitener, rows = self._whitener(), np.arange(len(self.states))
        pitch = -0.5 * np.sum((self.residuals() @ whitener) ** 2) / len(rows)
        _, log_determinant = np.linalg.slogdet(whitener / np.sqrt(2 * np.pi))
        pitch += log_determinant
        roles = self._role_scores()[rows, self.states]
        junctures = self._juncture_scores()[rows, self.coarticulation]
        return float(pitch + (roles + junctures).mean())

    def smoothed_coarticulation_patterns(self) -> list[Floats]:
        """The forward and the backward patterns, shrunk toward zero where their data is scant."""
        smoothed = []
        for table, cells in self._coarticulation_tables():
            pairs, states, _ = table.shape
            counts = np.bincount(cells, minlength=pairs * states).reshape(pairs, states, 1)
            smoothed.append(np.asarray(table * counts / (counts + _PRIOR_SYLLABLES), np.float32))
        return smoothed

    def _coarticulation_tables(self) -> list[tuple[Doubles, Array]]:
        """The forward and the backward table, each with every syllable's flat index into it."""
        before = self.pair_before * (EDGE + 1) + np.roll(self.coarticulation, 1)
        after = self.pair_after * (EDGE + 1) + self.coarticulation
        return [(self.forward, before), (self.backward, after)]

    def _update_tone_patterns(self) -> None:
        self.by_tone += _mean_by(self.observed.tones, self.residuals(), len(self.by_tone))

    def _update_state_patterns(self) -> None:
        self.by_state += _mean_by(self.states, self.residuals(), PROSODIC_STATES)

    def _update_coarticulation_patterns(self) -> None:
        for table, cells in self._coarticulation_tables():
            pairs, states, _ = table.shape
            table += _mean_by(cells, self.residuals(), pairs * states).reshape(table.shape)

    def _relabel_prosodic_states(self) -> None:
        """Equation 6. No term of it joins two syllables, so each takes its own best state."""
        whitener = self._whitener()
        unexplained = (self.residuals() + self.by_state[self.states]) @ whitener
        patterns = self.by_state @ whitener
        # -|unexplained - pattern|² / 2, less the term that is the same for every state.
        fits = unexplained @ patterns.T - 0.5 * np.sum(patterns**2, axis=1)
        self.states = (fits + self._role_scores()).argmax(axis=1)

    def _relabel_coarticulation(self) -> None:
        """Equation 7, by Viterbi, for all the utterances at once."""
        # 1. Score each syllable under each pair of states: (syllables, state before, state after).
        whitener = self._whitener()
        forward = (self.forward @ whitener)[self.pair_before]
        backward = (self.backward @ whitener)[self.pair_after]
        unexplained = (self._less_own_patterns() @ whitener)[:, None] - forward
        scores = unexplained @ backward.transpose(0, 2, 1)
        scores -= 0.5 * np.sum(unexplained**2, axis=2)[:, :, None]
        scores += (self._juncture_scores() - 0.5 * np.sum(backward**2, axis=2))[:, None]

        # 2. Go forward. Step n takes syllable n of every utterance that has so many.
        starts = np.flatnonzero(self.observed.opens)
        sizes = np.diff(starts, append=len(scores))
        steps = [starts[sizes > n] + n for n in range(1, sizes.max())]
        best, came_from = np.zeros(scores.shape[:2]), np.full(scores.shape[:2], EDGE)
        best[starts] = scores[starts, EDGE]
        for rows in steps:
            totals = best[rows - 1, :, None] + scores[rows]
            best[rows], came_from[rows] = totals.max(axis=1), totals.argmax(axis=1)

        # 3. Trace back from the edge that ends each utterance.
        for rows in reversed(steps):
            self.coarticulation[rows - 1] = came_from[rows, self.coarticulation[rows]]

    def _less_own_patterns(self) -> Array:
        """Each syllable's pitch, less the mean and the patterns of its tone and prosodic state."""
        own = self.by_tone[self.observed.tones] + self.by_state[self.states]
        return np.asarray(self.observed.pitch - self.mean - own)

    def _whitener(self) -> Array:
        """The matrix A with A Aᵀ = R⁻¹, after which a Mahalanobis distance is a Euclidean one."""
        return np.linalg.cholesky(np.linalg.inv(self.covariance()))

    def _role_scores(self) -> Array:
        """log P(s | p) of equation 4, (syllables, PROSODIC_STATES)."""
        return _log_conditionals(self.observed.roles, self.states, PROSODIC_STATES)

    def _juncture_scores(self) -> Array:
        """log P(i | c) of equation 3, (syllables, EDGE + 1).

        The end of an utterance, and nothing else, can be an `EDGE`.
        """
        features = self.observed.junctures.T
        scores = np.sum([_log_conditionals(f, self.coarticulation, EDGE + 1) for f in features], 0)
        scores[self.closes] = -np.inf
        scores[:, EDGE] = np.where(self.closes, 0, -np.inf)
        return np.asarray(scores)


def train_latent(examples: Sequence[Example], phone_set: PhoneSet) -> LatentProsody:
    """Train the pitch model, the network that predicts its states, and the duration model."""
    syllable_count = sum(len(example.context.syllables) for example in examples)
    examples = examples[:: syllable_count // _MAX_SYLLABLES + 1]
    tonal = is_tonal(examples)
    labelling = Labelling(SyllableObservations.of(examples, tonal=tonal))
    labelling.optimise()
    rows = syllable_rows(examples)
    questions = questions_for(phone_set, rows)
    forward, backward = labelling.smoothed_coarticulation_patterns()
    return LatentProsody(
        (labelling.mean + labelling.by_tone).astype(np.float32),
        labelling.by_state.astype(np.float32),
        forward,
        backward,
        questions,
        _train_state_network(labelling, questions, rows),
        SyllableDurations.train(examples, len(phone_set.names), tonal=tonal),
    )


def is_tonal(examples: Sequence[Example]) -> bool:
    """Whether most syllables have a tone."""
    tones = [example.context.syllable_rows[:, Column.TONE] for example in examples]
    return bool(np.mean(np.concatenate(tones) > 0) > 0.5)


def _train_state_network(labelling: Labelling, questions: Questions, rows: Bytes) -> Network:
    """Regress each syllable's two hidden states, one-hot, on the answers about its context."""
    prosodic = labelling.states[:, None] == np.arange(PROSODIC_STATES)
    coarticulation = labelling.coarticulation[:, None] == np.arange(COARTICULATION_STATES)
    targets = np.hstack([prosodic, coarticulation], dtype=np.float32)
    weights = np.ones_like(targets)
    weights[labelling.closes, PROSODIC_STATES:] = 0  # the edge is known, and is not predicted
    return train_network(
        questions.answers(rows),
        _TARGET_SCALE * targets,
        weights=weights,
        hidden=(64,),
        steps=int(np.clip(len(rows) / 6, 400, 4000)),
        dropout=0.25,
    )


def _pitch_curves(example: Example) -> Doubles:
    """Log F0 over each syllable's rhyme, which carries the tone, (syllables, POINTS)."""
    times = rhyme_times(example.context, example.phone_borders, syllables.POINTS)
    return sample_track(example.log_f0, times)


def _juncture_features(example: Example) -> Array:
    """PD, PM and IW of equation 3 after each syllable, (syllables, 3).

    PD is the bin of the pause's duration. PM is 0 for no punctuation, 1 for a comma and 2 for the
    end of a sentence. IW is 1 between words.
    """
    context = example.context
    _, pause_frames = syllables.syllable_frames(context, example.phone_borders)
    boundaries = syllables.boundaries(context)
    ends_sentence = context.syllable_rows[:, Column.ENDING] >= Ending.STATEMENT
    punctuation = np.where(boundaries == syllables.AT_PUNCTUATION, np.where(ends_sentence, 2, 1), 0)
    inter_word = boundaries != syllables.INTRA_WORD
    return np.column_stack([np.digitize(pause_frames, _PAUSE_BIN_FRAMES), punctuation, inter_word])


def _mean_by(labels: Array, rows: Array, count: int) -> Doubles:
    """The mean of the rows under each of `count` labels, or zero for a label with none."""
    sizes = np.maximum(np.bincount(labels, minlength=count), 1)
    return np.asarray(sum_by(labels, rows, count) / sizes[:, None])


def _k_means_labels(vectors: Array, count: int) -> Array:
    return quantise(vectors, train_codebook(vectors, count))


def _log_conditionals(values: Array, labels: Array, count: int) -> Array:
    """log P(value | label) of each value under all `count` labels, by counting, (values, count)."""
    table = np.bincount(values * count + labels, minlength=(values.max() + 1) * count)
    table = table.reshape(-1, count)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(table / np.maximum(table.sum(axis=0), 1))[values])
