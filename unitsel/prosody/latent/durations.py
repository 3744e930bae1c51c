"""The multiplicative model of syllable duration: Chen, equations 13 to 18.

A base syllable's factor is the sum of its phones' mean durations times a correction of its own,
so one that was never recorded still has a factor.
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

MARKS = 10  # tones run to 9

_PASSES = 12
_PRIOR_SYLLABLES = 4.0  # of the usual length, that every factor is taken to have seen


@array_dataclass
class SyllableDurations:
    tonal: bool
    state_frames: Floats  # (phones, STATES) the mean of each
    keys: Longs  # rising: the base syllables that were recorded
    by_syllable: Floats  # one for each key, and then one for all others
    by_mark: Floats  # tone, or else stress
    by_word_place: Floats
    by_phrase_place: Floats
    spread: float  # the deviation of a duration, as a share of its mean

    def __post_init__(self) -> None:
        sizes = (len(self.keys) + 1, MARKS, 4, 3)
        require([f.shape for f in self._factors] == [(n,) for n in sizes], "duration factors")
        require(self.keys.ndim == 1 and len(self.keys) and self.spread > 0, "duration model")
        require(self.state_frames.shape[1:] == (STATES,) and self.state_frames.size, "durations")
        require(all(within(f, 1e-3, 1e4) for f in (self.state_frames, *self._factors)), "durations")

    @classmethod
    def train(cls, examples: Sequence[Example], phone_count: int, *, tonal: bool) -> Self:
        phones = np.concatenate([e.context.rows[:, Column.PHONE] for e in examples])
        frames = np.concatenate([e.state_frames for e in examples])
        sums = sum_by(phones, frames, phone_count) + frames[phones > 0].mean(axis=0)
        means = sums / (np.bincount(phones, minlength=phone_count) + 1)[:, None]
        keys = np.unique(np.concatenate([_keys(e.context) for e in examples]))
        ones = [np.ones(size, np.float32) for size in (len(keys) + 1, MARKS, 4, 3)]
        usual = means.clip(1, 1000).astype(np.float32)
        flat = cls(tonal, usual, keys, ones[0], ones[1], ones[2], ones[3], spread=1.0)

        ratios = np.concatenate([flat._ratios(e.context, e.phone_borders) for e in examples])
        levels = np.hstack([flat._levels(e.context) for e in examples])
        factors, mean, deviation = fit_factors(ratios, levels, [len(f) for f in ones])
        by_syllable, by_mark, by_word, by_phrase = (f.astype(np.float32) for f in factors)
        return replace(
            flat,
            by_syllable=by_syllable * np.float32(mean),
            by_mark=by_mark,
            by_word_place=by_word,
            by_phrase_place=by_phrase,
            spread=deviation / mean,
        )

    def predict(self, context: Context) -> Floats:
        """Frames for each state. A syllable's are shared as the states' means are."""
        frames = self._usual(context)
        frames[context.is_speech] *= self._scales(context).repeat(context.syllable_sizes)[:, None]
        return frames

    def log_likelihoods(self, context: Context, phone_borders: Array) -> Doubles:
        """Of each syllable's duration, but for a constant."""
        lengths, _ = syllables.syllable_frames(context, phone_borders)
        shares = self._ratios(context, phone_borders) / self._scales(context)
        return np.asarray(-0.5 * ((shares - 1) / self.spread) ** 2 - np.log(lengths / shares))

    def lengthening(self, context: Context, phone_borders: Array) -> Doubles:
        """Each duration over that of the same syllable and tone in an average place."""
        syllable, mark, *_ = self._levels(context)
        own = self.by_syllable[syllable] * self.by_mark[mark]
        return np.asarray(self._ratios(context, phone_borders) / own)

    @property
    def _factors(self) -> tuple[Floats, ...]:
        return self.by_syllable, self.by_mark, self.by_word_place, self.by_phrase_place

    def _usual(self, context: Context) -> Floats:
        return self.state_frames.take(context.rows[:, Column.PHONE], axis=0, mode="clip")

    def _ratios(self, context: Context, phone_borders: Array) -> Doubles:
        usual = np.concatenate([[0], np.cumsum(self._usual(context).sum(axis=1), dtype=float)])
        lengths, _ = syllables.syllable_frames(context, phone_borders)
        return np.asarray(lengths / syllables.syllable_frames(context, usual)[0])

    def _levels(self, context: Context) -> Array:
        keys = _keys(context)
        found = np.searchsorted(self.keys, keys)
        found[self.keys.take(found, mode="clip") != keys] = len(self.keys)
        places = syllables.word_places(context), syllables.phrase_places(context)
        return np.stack([found, syllables.marks(context, tonal=self.tonal), *places])

    def _scales(self, context: Context) -> Array:
        pairs = zip(self._factors, self._levels(context), strict=True)
        return np.asarray(np.prod([factor[level] for factor, level in pairs], axis=0))


def fit_factors(
    values: Doubles, levels: Array, sizes: Sequence[int], *, prior: float = _PRIOR_SYLLABLES
) -> tuple[list[Doubles], float, float]:
    """Values as a normal residue times a factor for each row of `levels`, by maximum likelihood.

    Returns the factors, each kind averaging one, and the residue's mean and deviation. The density
    of a value is that of its residue over its factors; equation 18 omits that divisor.
    """
    factors = [np.ones(size) for size in sizes]
    residues = values.astype(float)
    for _ in range(_PASSES):
        for n, level in enumerate(levels):
            mean, variance = residues.mean(), max(residues.var(), 1e-4)
            rest = residues * factors[n][level]
            count = np.bincount(level, minlength=sizes[n]) + prior
            first = mean * (np.bincount(level, rest, sizes[n]) + prior * mean)
            second = np.bincount(level, rest**2, sizes[n]) + prior * (mean**2 + variance)
            best = 2 * second / (first + np.sqrt(first**2 + 4 * count * variance * second))
            factors[n] = best / best[level].mean()
            residues = rest / factors[n][level]
    return factors, float(residues.mean()), max(float(residues.std()), 1e-2)


def _keys(context: Context) -> Longs:
    """A syllable's first seven phones as one number."""
    rows = context.syllables[:, :1] + np.arange(7)
    phones = context.rows[:, Column.PHONE].take(rows, mode="clip") * (
        rows < context.syllables[:, 2:]
    )
    return np.asarray(phones.astype(np.int64) @ 256 ** np.arange(7, dtype=np.int64))
