"""The `latent` generator: a syllable's pitch contour as a sum of affecting patterns.

Chen, "Further studies on acoustic modeling and prosodic modeling for Mandarin speech", section 3.2.
The contour of syllable n is four orthogonal expansion coefficients, and by equation 1

    x[n] = tone pattern[t[n]] + prosodic state pattern[p[n]]
         + forward pattern[t[n-1], t[n], c[n-1]] + backward pattern[t[n], t[n+1], c[n]] + residual,

where t is the tone, p the prosodic state, and c the coarticulation state of the juncture after a
syllable. Both kinds of state are hidden, and `training.py` finds them.

The paper labels recordings and does not speak. To speak, a network gives each state's probability
from the text, and the patterns are averaged by it.
"""

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Column, Context
from unitsel.prosody.latent import syllables
from unitsel.prosody.latent.durations import SyllableDurations
from unitsel.prosody.timing import phone_borders_of, rhyme_times
from unitsel.stats.network import Network
from unitsel.stats.tree import Questions

# As in section 3.3.
PROSODIC_STATES = 16
COARTICULATION_STATES = 8

EDGE = COARTICULATION_STATES  # one more coarticulation state, for both ends of an utterance

_SMOOTHER = np.array([1, 2, 3, 2, 1]) / 9  # 50 ms, to round off the steps between syllables
_MAX_COEFFICIENT = 20  # a stored one beyond this is damage


@array_dataclass
class LatentProsody:
    """The affecting patterns, as coefficients of natural log F0, and what predicts the states."""

    by_tone: Floats  # (tones, COEFFICIENTS), the mean included
    by_state: Floats  # (PROSODIC_STATES, COEFFICIENTS)
    forward: Floats  # (tone pairs, EDGE + 1, COEFFICIENTS): the effect on a pair's second syllable
    backward: Floats  # the same shape: the effect on its first
    questions: Questions
    network: Network  # from a syllable's answers to a score for each state of the two kinds
    duration_model: SyllableDurations

    def __post_init__(self) -> None:
        tones, width = len(self.by_tone), syllables.COEFFICIENTS
        require(tones and self.by_tone.shape == (tones, width), "tone patterns")
        require(self.by_state.shape == (PROSODIC_STATES, width), "state patterns")
        shape = (tones**2, EDGE + 1, width)
        require(self.forward.shape == self.backward.shape == shape, "coarticulation patterns")
        patterns = (self.by_tone, self.by_state, self.forward, self.backward)
        require(all(np.abs(each).max() < _MAX_COEFFICIENT for each in patterns), "pitch patterns")
        outputs = PROSODIC_STATES + COARTICULATION_STATES
        require(self.network.sizes == (len(self.questions), outputs), "states")
        require(self.questions.columns.max() < len(Column), "state questions")

    def durations(self, context: Context) -> Floats:
        return self.duration_model.predict(context)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        borders, margin = phone_borders_of(state_frames), len(_SMOOTHER) // 2
        curves = np.einsum("nk,pk->np", self.coefficients(context), syllables.basis())
        times = rhyme_times(context, borders, syllables.POINTS)
        frames = np.arange(-margin, borders[-1] + margin)
        contour = np.interp(frames + 0.5, times.ravel(), curves.ravel())
        return np.convolve(contour, _SMOOTHER, "valid").astype(np.float32)

    def coefficients(self, context: Context) -> Doubles:
        """The mean of equation 1 over the states' probabilities, (syllables, COEFFICIENTS)."""
        tones = syllables.tones_or_stresses(context, tonal=self.duration_model.tonal).clip(
            0, len(self.by_tone) - 1
        )
        opens = np.arange(len(tones)) == 0
        pair_before, pair_after = tone_pairs(tones, opens, len(self.by_tone))

        scores = self.network.on_contexts(self.questions, context.syllable_rows).astype(float)
        prosodic = _normalise(scores[:, :PROSODIC_STATES])
        juncture_after = np.zeros((len(tones), EDGE + 1))
        juncture_after[:-1, :EDGE] = _normalise(scores[:-1, PROSODIC_STATES:])
        juncture_after[-1, EDGE] = 1
        juncture_before = np.roll(juncture_after, 1, axis=0)  # the edge comes round to the start
        return np.asarray(
            self.by_tone[tones]
            + np.einsum("ns,sk->nk", prosodic, self.by_state)
            + np.einsum("nc,nck->nk", juncture_before, self.forward[pair_before])
            + np.einsum("nc,nck->nk", juncture_after, self.backward[pair_after])
        )


def tone_pairs(tones: Array, opens: Bools, count: int) -> tuple[Array, Array]:
    """The number of the tone pair before each syllable, and of the pair after it.

    There are `count` tones. `opens` marks the first syllable of each utterance, and at either end
    of one a tone pairs with itself.
    """
    previous = np.where(opens, tones, np.roll(tones, 1))
    following = np.where(np.roll(opens, -1), tones, np.roll(tones, -1))
    return previous * count + tones, tones * count + following


def _normalise(scores: Doubles) -> Doubles:
    """Turn each row into probabilities. The network is a regression, so a score can be negative."""
    positive = np.fmax(scores, 1e-6)
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))
