"""The multiplicative model of syllable duration: Chen, section 4.2, equations 13 to 18.

A duration is a normal residue times four affecting factors: those of the base syllable, the tone,
the position in the word and the position in the phrase.

Unlike the paper's, a base syllable's factor is a nominal duration, the sum of its phones' means,
times a correction of its own. So one that was never recorded still has a factor.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Longs, array_dataclass, require, within
from unitsel.phonetics.context import Column, Context
from unitsel.phonetics.phones import STATES
from unitsel.prosody.example import Example
from unitsel.prosody.latent import syllables
from unitsel.stats.gaussian import sum_by

_TONES = 10  # a tone is a digit
_KEY_PHONES = 7  # a byte each, which a signed 64-bit number holds
_PASSES = 12  # a round bound; convergence is not tested
_PRIOR_SYLLABLES = 4.0  # imaginary ones of average duration, which pull a rare factor toward one


@array_dataclass
class SyllableDurations:
    """The affecting factors of equation 13."""

    tonal: bool
    state_frames: Floats  # (phones, STATES) the mean duration of each
    keys: Longs  # in rising order: the base syllables that were recorded
    by_syllable: Floats  # one for each key, and then one for all others; the mean μ is included
    by_tone: Floats  # by tone, or else by stress
    by_word_position: Floats
    by_phrase_position: Floats
    spread: float  # the residue's standard deviation over its mean: σ / μ

    def __post_init__(self) -> None:
        shapes = [(size,) for size in _factor_sizes(len(self.keys))]
        require([factor.shape for factor in self._factors] == shapes, "duration factors")
        require(self.keys.ndim == 1 and len(self.keys) and self.spread > 0, "duration model")
        require(self.state_frames.shape[1:] == (STATES,) and self.state_frames.size, "durations")
        require(all(within(f, 1e-3, 1e4) for f in (self.state_frames, *self._factors)), "durations")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_count: int, *, tonal: bool) -> Self:
        # 1. Start from nominal durations, with every factor at one.
        keys = np.unique(np.concatenate([_base_syllable_keys(e.context) for e in examples]))
        sizes = _factor_sizes(len(keys))
        by_syllable, by_tone, by_word, by_phrase = (np.ones(size, np.float32) for size in sizes)
        state_frames = _mean_state_frames(examples, phone_count)
        nominal = cls(tonal, state_frames, keys, by_syllable, by_tone, by_word, by_phrase, 1.0)

        # 2. Fit the factors to the ratios of the recorded durations to those.
        ratios = np.concatenate([nominal._ratios(e.context, e.phone_borders) for e in examples])
        levels = np.hstack([nominal._levels(e.context) for e in examples])
        factors, mean, deviation = fit_factors(ratios, levels, sizes)
        by_syllable, by_tone, by_word, by_phrase = (f.astype(np.float32) for f in factors)
        return replace(
            nominal,
            by_syllable=by_syllable * np.float32(mean),
            by_tone=by_tone,
            by_word_position=by_word,
            by_phrase_position=by_phrase,
            spread=deviation / mean,
        )

    def predict(self, context: Context) -> Floats:
        """The frames of each state, (phones, STATES). A syllable's states are all scaled alike."""
        frames = self._nominal_frames(context)
        frames[context.is_speech] *= self._scales(context).repeat(context.syllable_sizes)[:, None]
        return frames

    def log_likelihoods(self, context: Context, phone_borders: Array) -> Doubles:
        """The log density of each syllable's duration under this alignment, less a constant."""
        frames, _ = syllables.syllable_frames(context, phone_borders)
        residues = self._ratios(context, phone_borders) / self._scales(context)
        predicted = frames / residues
        return np.asarray(-0.5 * ((residues - 1) / self.spread) ** 2 - np.log(predicted))

    def lengthening(self, context: Context, phone_borders: Array) -> Doubles:
        """Each syllable's duration over that of the same syllable and tone in an average place."""
        syllable, tone, _, _ = self._levels(context)
        intrinsic = self.by_syllable[syllable] * self.by_tone[tone]
        return np.asarray(self._ratios(context, phone_borders) / intrinsic)

    @property
    def _factors(self) -> tuple[Floats, ...]:
        return self.by_syllable, self.by_tone, self.by_word_position, self.by_phrase_position

    def _nominal_frames(self, context: Context) -> Floats:
        return self.state_frames.take(context.rows[:, Column.PHONE], axis=0, mode="clip")

    def _ratios(self, context: Context, phone_borders: Array) -> Doubles:
        """Each syllable's duration under this alignment, over its nominal duration."""
        nominal_ends = np.cumsum(self._nominal_frames(context).sum(axis=1), dtype=float)
        nominal, _ = syllables.syllable_frames(context, np.concatenate([[0], nominal_ends]))
        actual, _ = syllables.syllable_frames(context, phone_borders)
        return np.asarray(actual / nominal)

    def _levels(self, context: Context) -> Array:
        """Each syllable's index into each of the four factors, (4, syllables)."""
        keys = _base_syllable_keys(context)
        found = np.searchsorted(self.keys, keys)
        found[self.keys.take(found, mode="clip") != keys] = len(self.keys)
        positions = syllables.word_positions(context), syllables.phrase_positions(context)
        return np.stack([found, syllables.tones_or_stresses(context, tonal=self.tonal), *positions])

    def _scales(self, context: Context) -> Array:
        """The product of each syllable's four factors."""
        pairs = zip(self._factors, self._levels(context), strict=True)
        return np.asarray(np.prod([factor[level] for factor, level in pairs], axis=0))


def fit_factors(
    values: Doubles, levels: Array, sizes: Sequence[int], *, prior: float = _PRIOR_SYLLABLES
) -> tuple[list[Doubles], float, float]:
    """Fit values as a normal residue times several kinds of factor, by maximum likelihood.

    `levels` is (kinds, values), and kind k has `sizes[k]` levels. Each pass updates one kind at a
    time. The density of a value is that of its residue divided by its factors; equation 18 omits
    that divisor. With it, the best factor γ of a level solves

        n σ² γ² + μ Σr γ - Σr² = 0,

    where r are the level's n values over their other factors.

    Returns the factors, each kind averaging one, and the residue's mean μ and deviation σ.
    """
    factors = [np.ones(size) for size in sizes]
    residues = values.astype(float)
    for _ in range(_PASSES):
        for kind, (level, size) in enumerate(zip(levels, sizes, strict=True)):
            mean, variance = residues.mean(), max(residues.var(), 1e-4)
            partial = residues * factors[kind][level]  # r
            count = np.bincount(level, minlength=size) + prior
            linear = mean * (np.bincount(level, partial, size) + prior * mean)
            squares = np.bincount(level, partial**2, size) + prior * (mean**2 + variance)
            best = 2 * squares / (linear + np.sqrt(linear**2 + 4 * count * variance * squares))
            factors[kind] = best / best[level].mean()
            residues = partial / factors[kind][level]
    return factors, float(residues.mean()), max(float(residues.std()), 1e-2)


def _factor_sizes(key_count: int) -> tuple[int, ...]:
    return key_count + 1, _TONES, len(syllables.WORD_POSITIONS), len(syllables.PHRASE_POSITIONS)


def _mean_state_frames(examples: Sequence[Example], phone_count: int) -> Floats:
    """The mean duration of each state of each phone, smoothed by one phone of average durations."""
    phones = np.concatenate([e.context.rows[:, Column.PHONE] for e in examples])
    frames = np.concatenate([e.state_frames for e in examples])
    sums = sum_by(phones, frames, phone_count) + frames[phones > 0].mean(axis=0)
    counts = np.bincount(phones, minlength=phone_count) + 1
    return np.asarray((sums / counts[:, None]).clip(1, 1000), np.float32)


def _base_syllable_keys(context: Context) -> Longs:
    """A number for each syllable, whose bytes are its first seven phones."""
    firsts, _, ends = context.syllables.T
    rows = firsts[:, None] + np.arange(_KEY_PHONES)
    phones = context.rows[:, Column.PHONE].take(rows, mode="clip").astype(np.int64)
    phones[rows >= ends[:, None]] = 0
    return np.asarray(phones @ 256 ** np.arange(_KEY_PHONES, dtype=np.int64))
