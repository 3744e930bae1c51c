"""Two small networks that classify a syllable's tone and the boundary after it: Chen, §4.2."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unitsel.arrays import Array, Doubles, array_dataclass
from unitsel.dsp.features import span_means
from unitsel.prosody.example import Example
from unitsel.prosody.latent import syllables
from unitsel.prosody.latent.durations import SyllableDurations
from unitsel.prosody.latent.training import is_tonal
from unitsel.stats.network import Network, train_network

_MAX_PAUSE_FRAMES = 30  # a round bound; the ends of a take count as such a pause
_MIN_PROBABILITY = 0.01  # a squared-error network says little about smaller ones


@array_dataclass
class Classifier:
    """A network trained by squared error to give 1 for the right class and 0 for the others."""

    mean: Doubles
    spread: Doubles
    network: Network

    @classmethod
    def train(cls, features: Array, classes: Array, count: int) -> Self:
        """Train on rows of features and their classes. The sizes and rates were set by trial."""
        mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
        network = train_network(
            _network_inputs(features, mean, spread),
            (classes[:, None] == np.arange(count)).astype(np.float32),
            hidden=(96,),
            steps=int(np.clip(len(classes) / 2, 600, 8000)),
            dropout=0.2,
            learning_rate=5e-3,
        )
        return cls(mean, spread, network)

    def probabilities(self, features: Array) -> Doubles:
        """Return the outputs divided by their sum: equation 11."""
        outputs = self.network(_network_inputs(features, self.mean, self.spread)).astype(float)
        outputs = outputs.clip(_MIN_PROBABILITY, 1)
        return np.asarray(outputs / outputs.sum(axis=1, keepdims=True))


@array_dataclass
class ToneClassifiers:
    """One speaker's tone classifier, boundary classifier and model of syllable durations."""

    tones: Classifier
    boundaries: Classifier
    duration_model: SyllableDurations

    @classmethod
    def train(cls, examples: Sequence[Example], phone_count: int) -> Self:
        tonal = is_tonal(examples)
        lengths = SyllableDurations.train(examples, phone_count, tonal=tonal)
        tones = np.concatenate(
            [syllables.tones_or_stresses(e.context, tonal=tonal) for e in examples]
        )
        boundaries = np.concatenate([syllables.boundaries(e.context)[:-1] for e in examples])
        tone_rows = np.concatenate([_tone_features(e) for e in examples])
        boundary_rows = np.concatenate([_boundary_features(e, lengths) for e in examples])
        if not len(boundaries):  # every take is one syllable
            boundary_rows, boundaries = np.zeros((1, boundary_rows.shape[1])), np.zeros(1, np.int32)
        return cls(
            Classifier.train(tone_rows, tones, tones.max() + 1),
            Classifier.train(boundary_rows, boundaries, len(syllables.BOUNDARIES)),
            lengths,
        )

    def tone_probabilities(self, example: Example) -> Doubles:
        """Return the probability of each tone, by its number, as (syllables, tones)."""
        return self.tones.probabilities(_tone_features(example))

    def boundary_probabilities(self, example: Example) -> Doubles:
        """Return the probability of each kind of boundary, as (syllables - 1, BOUNDARIES)."""
        return self.boundaries.probabilities(_boundary_features(example, self.duration_model))


def _tone_features(example: Example) -> Doubles:
    """Return the paper's 18 features, with pitch measured from the take's median.

    They are the pitch, its slope and the energy of each third, and of the nearest third of both
    neighbours; the pauses on both sides; and the duration.
    """
    thirds = _rhyme_thirds(example)
    lengths, pauses = syllables.syllable_frames(example.context, example.phone_borders)
    after = np.minimum(pauses, _MAX_PAUSE_FRAMES)
    after[-1] = _MAX_PAUSE_FRAMES
    previous, following = np.roll(thirds[:, 2], 1, axis=0), np.roll(thirds[:, 0], -1, axis=0)
    previous[0], following[-1] = thirds[0, 0], thirds[-1, 2]
    own = thirds.reshape(len(thirds), -1)
    return np.column_stack([own, previous, following, np.roll(after, 1), after, np.log(lengths)])


def _boundary_features(example: Example, lengths: SyllableDurations) -> Doubles:
    """Return each boundary's pause, its jumps in pitch and level, and the lengthening before it."""
    context, borders = example.context, example.phone_borders
    pauses = syllables.syllable_frames(context, borders)[1][:-1]
    log_f0, _, level_db = _rhyme_thirds(example).mean(axis=1).T
    lengthening = np.log(lengths.lengthening(context, borders))[:-1]
    return np.column_stack([np.log1p(pauses), np.diff(log_f0), np.diff(level_db), lengthening])


def _rhyme_thirds(example: Example) -> Doubles:
    """Return (syllables, 3, 3): for each third of a rhyme, its mean log F0, slope and level."""
    rhymes = example.phone_borders[example.context.syllables[:, 1:]]
    cuts = rhymes[:, :1] + np.diff(rhymes) * np.linspace(0, 1, 7)
    sixths = span_means(example.log_f0, cuts[:, :-1], cuts[:, 1:]).astype(float)
    sixths -= np.median(sixths)
    early, late = sixths[:, ::2], sixths[:, 1::2]
    levels = span_means(example.level_db, cuts[:, :-1:2], cuts[:, 2::2])
    return np.stack([(early + late) / 2, (late - early).clip(-0.2, 0.2), levels], axis=2)


def _network_inputs(features: Array, mean: Doubles, spread: Doubles) -> Array:
    """Standardise, and split each feature by its sign, as the network takes no negative input."""
    standard = ((features - mean) / spread).clip(-4, 4)
    return np.hstack([standard.clip(0), (-standard).clip(0)], dtype=np.float32)
