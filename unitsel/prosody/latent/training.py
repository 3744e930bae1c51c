"""Finds the hidden states of `latent` and their patterns: Chen, §3.2.1.

Each step sets one group of parameters or labels to its best with the others fixed, so the
likelihood of equation 5 never falls.
"""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, array_dataclass
from unitsel.phonetics.context import Column, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.latent import (
    EDGE,
    LINKS,
    PROSODIC_STATES,
    LatentProsody,
    syllables,
    tone_pairs,
)
from unitsel.prosody.latent.durations import SyllableDurations
from unitsel.stats.gaussian import sum_by
from unitsel.stats.network import train_network
from unitsel.stats.vq import quantise, train_codebook
from unitsel.utterance import Ending

MAX_SYLLABLES = 40_000
MAX_PASSES = 20

_SETTLED_NATS = 2e-3  # gained by a pass, for each syllable
_LEAST_VARIANCE = 1e-6
_PAUSE_STEPS = (1, 8, 16, 32)  # frames
_PRIOR_SYLLABLES = 3  # a pattern that rests on few syllables is shrunk before it is stored


@array_dataclass
class Observed:
    """A row for each syllable of a corpus, in order."""

    pitch: Doubles  # (COEFFICIENTS,)
    tones: Array
    roles: Array
    cues: Array  # (3,) of what follows it: the pause's length, the punctuation, a word's end
    opens: Bools  # an utterance

    @classmethod
    def of(cls, examples: Sequence[Example], *, tonal: bool) -> Self:
        parts = []
        for example in examples:
            context, borders = example.context, example.phone_borders
            curves = syllables.sampled(example.log_f0, syllables.pitch_places(context, borders))
            pauses = np.digitize(syllables.syllable_frames(context, borders)[1], _PAUSE_STEPS)
            kinds = syllables.boundaries(context)
            stops = context.syllable_rows[:, Column.ENDING] >= Ending.STATEMENT
            cues = np.column_stack([pauses, (kinds == 2) * (1 + stops), kinds > 0])
            tones = syllables.marks(context, tonal=tonal)
            parts.append(
                (curves, tones, syllables.roles(context), cues, np.arange(len(tones)) == 0)
            )
        curves, *others = (np.concatenate(part) for part in zip(*parts, strict=True))
        curves = curves.clip(*np.percentile(curves, [0.2, 99.8]))  # the pitch tracker's slips
        return cls(curves @ syllables.basis() / syllables.POINTS, *others)


class Labelling:
    """The states of every syllable, and the patterns that go with them."""

    def __init__(self, observed: Observed) -> None:
        self.observed = observed
        count = int(observed.tones.max()) + 1
        self.closes = np.roll(observed.opens, -1)
        self.pair_before, self.pair_after = tone_pairs(observed.tones, observed.opens, count)
        self.mean = observed.pitch.mean(axis=0)
        centred = observed.pitch - self.mean
        self.by_tone = _means(observed.tones, centred, count)
        residues = centred - self.by_tone[observed.tones]
        self.states = _clusters(residues, PROSODIC_STATES)
        self.by_state = _means(self.states, residues, PROSODIC_STATES)
        residues -= self.by_state[self.states]
        # A link starts from the residues on both its sides, and from how loose the boundary is.
        loose = residues.std() * observed.cues.sum(axis=1)
        astride = np.column_stack([residues, np.roll(residues, -1, axis=0), loose])
        self.links = np.where(self.closes, EDGE, _clusters(astride, LINKS))
        self.forward, self.backward = np.zeros((2, count**2, LINKS + 1, syllables.COEFFICIENTS))
        self._update_links()

    def optimise(self) -> list[float]:
        """Returns the log likelihood, for each syllable, at first and after every pass."""
        history = [self.log_likelihood()]
        while len(history) <= MAX_PASSES:
            for step in self.steps():
                step()
            history.append(self.log_likelihood())
            if history[-1] - history[-2] < _SETTLED_NATS:
                break
        return history

    def steps(self) -> list[Callable[[], None]]:
        return [
            *(self._update_tones, self._relabel_states, self._update_states),
            *(self._relabel_links, self._update_links),
        ]

    def residues(self) -> Doubles:
        return np.asarray(self._without_links() - self._forward() - self._backward())

    def covariance(self) -> Doubles:
        residues = self.residues()
        variances, axes = np.linalg.eigh(residues.T @ residues / len(residues))
        return np.asarray(axes * np.maximum(variances, _LEAST_VARIANCE) @ axes.T)

    def log_likelihood(self) -> float:
        whitener, rows = self._whitener(), np.arange(len(self.states))
        pitch = -0.5 * np.sum((self.residues() @ whitener) ** 2) / len(rows)
        pitch += np.linalg.slogdet(whitener / np.sqrt(2 * np.pi))[1]
        text = self._role_scores()[rows, self.states] + self._cue_scores()[rows, self.links]
        return float(pitch + text.mean())

    def cells(self) -> tuple[Array, Array]:
        """Each syllable's forward pattern and backward pattern, as rows of their tables."""
        before = self.pair_before * (LINKS + 1) + np.roll(self.links, 1)
        return before, self.pair_after * (LINKS + 1) + self.links

    def _update_tones(self) -> None:
        self.by_tone += _means(self.observed.tones, self.residues(), len(self.by_tone))

    def _update_states(self) -> None:
        self.by_state += _means(self.states, self.residues(), PROSODIC_STATES)

    def _update_links(self) -> None:
        for table, cells in zip((self.forward, self.backward), self.cells(), strict=True):
            table += _means(cells, self.residues(), table[..., 0].size).reshape(table.shape)

    def _relabel_states(self) -> None:
        """Equation 6 has no term that joins two syllables, so its best path is a choice at each."""
        whitener = self._whitener()
        rest, patterns = (self.residues() + self.by_state[self.states]) @ whitener, self.by_state
        patterns = patterns @ whitener
        scores = rest @ patterns.T - 0.5 * np.sum(patterns**2, axis=1) + self._role_scores()
        self.states = scores.argmax(axis=1)

    def _relabel_links(self) -> None:
        """Equation 7, by Viterbi, with all the utterances in step."""
        whitener = self._whitener()
        rest = (self._without_links() @ whitener)[:, None]
        rest = rest - (self.forward @ whitener)[self.pair_before]
        backward = (self.backward @ whitener)[self.pair_after]
        scores = rest @ backward.transpose(0, 2, 1)  # (syllables, link before, link after)
        scores -= 0.5 * np.sum(rest**2, axis=2)[:, :, None]
        scores += (self._cue_scores() - 0.5 * np.sum(backward**2, axis=2))[:, None]

        starts = np.flatnonzero(self.observed.opens)
        sizes = np.diff(starts, append=len(scores))
        columns = [starts[sizes > place] + place for place in range(sizes.max())]
        best, came_from = np.zeros(scores.shape[:2]), np.full(scores.shape[:2], EDGE)
        best[starts] = scores[starts, EDGE]
        for rows in columns[1:]:
            totals = best[rows - 1, :, None] + scores[rows]
            best[rows], came_from[rows] = totals.max(axis=1), totals.argmax(axis=1)
        for rows in reversed(columns[1:]):
            self.links[rows - 1] = came_from[rows, self.links[rows]]

    def _without_links(self) -> Array:
        own = self.by_tone[self.observed.tones] + self.by_state[self.states]
        return np.asarray(self.observed.pitch - self.mean - own)

    def _forward(self) -> Array:
        return np.asarray(self.forward[self.pair_before, np.roll(self.links, 1)])

    def _backward(self) -> Array:
        return np.asarray(self.backward[self.pair_after, self.links])

    def _whitener(self) -> Array:
        return np.linalg.cholesky(np.linalg.inv(self.covariance()))

    def _role_scores(self) -> Array:
        return _log_odds(self.observed.roles, self.states, PROSODIC_STATES)

    def _cue_scores(self) -> Array:
        """(syllables, LINKS + 1). The end of an utterance, and nothing else, is an edge."""
        scores = np.sum([_log_odds(cue, self.links, LINKS + 1) for cue in self.observed.cues.T], 0)
        scores[self.closes] = -np.inf
        scores[:, EDGE] = np.where(self.closes, 0, -np.inf)
        return np.asarray(scores)


def train_latent(examples: Sequence[Example], phone_set: PhoneSet) -> LatentProsody:
    total = sum(len(example.context.syllables) for example in examples)
    examples = examples[:: total // MAX_SYLLABLES + 1]
    tonal = is_tonal(examples)
    labelling = Labelling(Observed.of(examples, tonal=tonal))
    labelling.optimise()

    rows = np.concatenate([example.context.syllable_rows for example in examples])
    questions = questions_for(phone_set, rows)
    states = labelling.states[:, None] == np.arange(PROSODIC_STATES)
    targets = np.hstack([states, labelling.links[:, None] == np.arange(LINKS)], dtype=np.float32)
    weights = np.ones_like(targets)
    weights[labelling.closes, PROSODIC_STATES:] = 0
    network = train_network(
        questions.answers(rows),
        4 * targets,  # for a spread near one
        weights=weights,
        hidden=(64,),
        steps=int(np.clip(len(rows) / 6, 400, 4000)),
        dropout=0.25,
    )
    forward, backward = map(_shrunk, (labelling.forward, labelling.backward), labelling.cells())
    return LatentProsody(
        (labelling.mean + labelling.by_tone).astype(np.float32),
        labelling.by_state.astype(np.float32),
        forward,
        backward,
        questions,
        network,
        SyllableDurations.train(examples, len(phone_set.names), tonal=tonal),
    )


def is_tonal(examples: Sequence[Example]) -> bool:
    """Whether most syllables have a tone."""
    tones = [example.context.syllable_rows[:, Column.TONE] for example in examples]
    return bool(np.mean(np.concatenate(tones) > 0) > 0.5)


def _means(labels: Array, rows: Array, count: int) -> Doubles:
    sizes = np.maximum(np.bincount(labels, minlength=count), 1)
    return np.asarray(sum_by(labels, rows, count) / sizes[:, None])


def _clusters(vectors: Array, count: int) -> Array:
    return quantise(vectors, train_codebook(vectors, count))


def _log_odds(values: Array, labels: Array, count: int) -> Array:
    """log P(value|label) for each value, (values, count), as these labels estimate it."""
    table = np.bincount(values * count + labels, minlength=(values.max() + 1) * count)
    table = table.reshape(-1, count)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(table / np.maximum(table.sum(axis=0), 1))[values])


def _shrunk(table: Doubles, cells: Array) -> Array:
    counts = np.bincount(cells, minlength=table[..., 0].size).reshape(*table.shape[:2], 1)
    return np.asarray(table * counts / (counts + _PRIOR_SYLLABLES), np.float32)
