"""A syllable's pitch as the sum of its tone's pattern and those of two kinds of hidden state.

Chen, "Further studies on acoustic modeling and prosodic modeling for Mandarin speech", §3. The
paper labels recordings. To speak, a network gives each state's probability from the text, and the
patterns are averaged by it. `training.py` finds the states.
"""

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Column, Context
from unitsel.prosody.latent import syllables
from unitsel.prosody.latent.durations import SyllableDurations
from unitsel.stats.network import Network
from unitsel.stats.tree import Questions

PROSODIC_STATES = 16
LINKS = 8  # the coarticulation states
EDGE = LINKS  # the link before an utterance and after it


@array_dataclass
class LatentProsody:
    """Patterns are orthogonal coefficients of natural log F0."""

    by_tone: Floats  # (tones, COEFFICIENTS), the mean included
    by_state: Floats  # (PROSODIC_STATES, COEFFICIENTS)
    forward: Floats  # (tone pairs, LINKS + 1, COEFFICIENTS): on the second syllable of the pair
    backward: Floats  # likewise, on the first
    questions: Questions
    network: Network  # a syllable's answers to the odds of its state, and of the link after it
    lengths: SyllableDurations

    def __post_init__(self) -> None:
        tones, width = len(self.by_tone), syllables.COEFFICIENTS
        require(tones and self.by_tone.shape == (tones, width), "tone patterns")
        require(self.by_state.shape == (PROSODIC_STATES, width), "state patterns")
        require(self.forward.shape == self.backward.shape == (tones**2, LINKS + 1, width), "links")
        patterns = (self.by_tone, self.by_state, self.forward, self.backward)
        require(all(np.abs(pattern).max() < 20 for pattern in patterns), "pitch patterns")
        require(self.network.sizes == (len(self.questions), PROSODIC_STATES + LINKS), "states")
        require(self.questions.columns.max() < len(Column), "state questions")

    def durations(self, context: Context) -> Floats:
        return self.lengths.predict(context)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        borders = np.concatenate([[0], np.cumsum(state_frames.sum(axis=1))])
        curves = np.einsum("nk,pk->np", self.coefficients(context), syllables.basis())
        places = syllables.pitch_places(context, borders)
        contour = np.interp(np.arange(-2, borders[-1] + 2) + 0.5, places.ravel(), curves.ravel())
        return np.convolve(contour, np.array([1, 2, 3, 2, 1]) / 9, "valid").astype(np.float32)

    def coefficients(self, context: Context) -> Doubles:
        """The expected pitch of each syllable, (syllables, COEFFICIENTS)."""
        tones = syllables.marks(context, tonal=self.lengths.tonal).clip(0, len(self.by_tone) - 1)
        odds = self.network(self.questions.answers(context.syllable_rows)).astype(float)
        states, links = (_shares(part) for part in np.split(odds, [PROSODIC_STATES], axis=1))
        after = np.zeros((len(tones), LINKS + 1))
        after[:-1, :LINKS], after[-1, EDGE] = links[:-1], 1
        opens = np.arange(len(tones)) == 0
        pair_before, pair_after = tone_pairs(tones, opens, len(self.by_tone))
        return np.asarray(
            self.by_tone[tones]
            + np.einsum("ns,sk->nk", states, self.by_state)
            + np.einsum("nc,nck->nk", np.roll(after, 1, axis=0), self.forward[pair_before])
            + np.einsum("nc,nck->nk", after, self.backward[pair_after])
        )


def tone_pairs(tones: Array, opens: Array, count: int) -> tuple[Array, Array]:
    """The pair before each syllable and the one after. At an edge, a tone pairs with itself."""
    previous = np.where(opens, tones, np.roll(tones, 1))
    following = np.where(np.roll(opens, -1), tones, np.roll(tones, -1))
    return previous * count + tones, tones * count + following


def _shares(odds: Doubles) -> Doubles:
    positive = np.fmax(odds, 1e-6)
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))
