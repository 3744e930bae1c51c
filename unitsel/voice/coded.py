"""The sound of a shrunk voice: stretches of the recordings, decoded only where they are spoken.

Places are still those of the whole sound, so every unit can be traced to its recording.
"""

from functools import cached_property

import numpy as np

from unitsel.arrays import (
    Array,
    Bools,
    Bytes,
    Doubles,
    Int8s,
    Int16s,
    Longs,
    array_dataclass,
    require,
    within,
)
from unitsel.dsp import excitation
from unitsel.dsp.excitation import MAX_HARMONICS, NOISE_BANDS, EpochFrames
from unitsel.dsp.lpc import MAX_ORDER
from unitsel.dsp.psola import HIGHEST_RATE, LOWEST_RATE, Sound
from unitsel.formats.compressed import Compressed
from unitsel.stats.split_vq import SplitCodebook
from unitsel.voice.packed import Packed

TICKS = 8  # to a sample; epochs are placed this finely
REACH_SECONDS = 0.024  # how far beyond a run the renderer reads
GAINS = 2.0 ** (np.arange(256) / 12 - 6)  # in steps of half a decibel, for 16-bit samples
# A codebook's whole numbers count in these fractions of an epoch's gain.
HARMONIC_STEPS, NOISE_STEPS = 24, 1024

_HELD = 5  # a stretch's first and last epochs are repeated, for a cross-fade that outruns it
_LEAST_LSF_GAP = 160  # in LSF_STEP: 40 Hz at 16 kHz


@array_dataclass
class Excitation:
    """The LPC residual of each epoch, as a gain, vector-quantised harmonics and bands of noise.

    Huang and others, "Recent improvements on ... Whistler", section 3.2.
    """

    gains: Bytes  # (epochs,) in GAINS
    noise_book: SplitCodebook
    noise_codes: Bytes  # (epochs, 1)
    band_book: SplitCodebook  # a group is a sub-band: the real and imaginary parts of its harmonics
    band_codes: Bytes  # (voiced epochs, sub-bands)

    def __post_init__(self) -> None:
        require(self.gains.ndim == 1, "gains")
        require(self.noise_codes.shape == (len(self.gains), self.noise_book.groups), "noise codes")
        require(self.noise_book.borders[-1] == NOISE_BANDS, "noise bands")
        require(self.band_codes.shape[1:] == (self.band_book.groups,), "sub-band codes")
        require(self.band_book.borders[-1] <= 2 * MAX_HARMONICS, "sub-bands")

    def decode(self, frames: EpochFrames, epochs: Array, voiced: Bools, ranks: Array) -> Int16s:
        """The sound of these `epochs`. `ranks` are their places among the voiced epochs."""
        # The harmonics are decoded before the samples are allocated, to keep the peak memory low.
        harmonics = None
        if voiced.any():
            codes = self.band_codes.take(ranks, 0, mode="clip")
            harmonics = smooth_harmonics(self.band_book.decode(codes), voiced)
        samples, gains = np.zeros(int(frames.marks[-1]) + 2, np.float32), GAINS[self.gains[epochs]]
        if harmonics is not None:
            excitation.add_voice(samples, frames, harmonics, gains * voiced / HARMONIC_STEPS)
        levels = self.noise_book.decode(self.noise_codes[epochs]).astype(np.float32)
        levels *= gains[:, None] / NOISE_STEPS
        excitation.add_noise(samples, frames, levels)
        np.fmax(np.fmin(samples, 32767, out=samples), -32767, out=samples)  # NaN goes too
        return np.rint(samples, out=samples).astype(np.int16)


@array_dataclass
class CodedSound:
    """A `Sound` as a shrunk voice stores it. A *stretch* is a kept part of one recording."""

    rate: int
    length: int  # of the whole sound, in samples
    origins: Packed  # (stretches,) the first epoch of each, in TICKS
    sizes: Packed  # (stretches,) in epochs
    periods: Int16s  # (epochs,) TICKS to the next epoch; negative where there is no voice
    lsf_book: SplitCodebook
    lsf_codes: Bytes  # (epochs, groups)
    source: Excitation | Compressed  # the latter has a piece for each stretch

    def __post_init__(self) -> None:
        require(LOWEST_RATE <= self.rate <= HIGHEST_RATE and 0 < self.length < 2**48, "sound")
        order, (origins, firsts, ranks) = self.lsf_book.borders[-1], self._index
        require(order <= MAX_ORDER and order % 2 == 0, "LPC order")
        require(self.lsf_codes.shape == (firsts[-1], self.lsf_book.groups), "LSF codes")
        if isinstance(self.source, Excitation):
            require(len(self.source.gains) == firsts[-1], "gains")
            require(len(self.source.band_codes) == ranks[-1], "voiced epochs")
        else:
            require(len(self.source) == len(origins), "compressed pieces")

    @cached_property
    def _index(self) -> tuple[Longs, Longs, Longs]:
        """For each stretch: its origin, and the epochs and the voiced epochs before it."""
        origins, sizes = self.origins.values(np.int64), self.sizes.values(np.int64)
        require(origins.ndim == 1 and within(origins, 0, (self.length + 1) * TICKS), "stretches")
        require(origins.shape == sizes.shape and within(sizes, 1, 2**31), "stretches")
        firsts = np.append(0, np.cumsum(sizes))
        require(self.periods.shape == (firsts[-1],) and self.periods.all(), "epochs")
        voiced = np.add.reduceat(self.periods > 0, firsts[:-1], dtype=np.int32)
        return origins, firsts, np.append(0, np.cumsum(voiced))

    def between(self, start: int, end: int) -> Int16s:
        """The samples between two places, with silence for what was not kept."""
        origins, firsts, _ = self._index
        samples = np.zeros(max(min(end, self.length) - start, 0), np.int16)
        after = origins.searchsorted((start * TICKS, end * TICKS))
        for stretch in range(max(after[0] - 1, 0), after[1]):
            ticks = np.abs(self.periods[firsts[stretch] : firsts[stretch + 1] - 1]).sum()
            low = max(start, origins[stretch] // TICKS)
            high = min(start + len(samples), (origins[stretch] + ticks) // TICKS)
            if low < high:
                spans = np.array([[low, high]])
                sound, places = self.excerpt(spans, np.zeros((1, 2)), np.ones(1, bool))
                part = sound.between(*places[0].astype(int))
                samples[low - start :][: len(part)] = part
        return samples

    def excerpt(self, spans: Longs, pause_samples: Array, joins: Bools) -> tuple[Sound, Doubles]:
        """Decode the runs of these units, end to end. Returns where the `spans` are in that."""
        # 1. Find the stretch that holds each run, and the epochs that the renderer may read.
        origins, reach = self._index[0], REACH_SECONDS * self.rate
        firsts = np.flatnonzero(joins)
        lasts = np.append(firsts[1:], len(joins)) - 1
        starts, ends = spans[firsts, 0], spans[lasts, 1]
        stretches = np.searchsorted(origins, (starts + ends) * (TICKS // 2), side="right") - 1
        wanted = zip(
            stretches.clip(0).tolist(),
            (starts - np.maximum(pause_samples[firsts, 0], 0) - reach).tolist(),
            (ends + np.maximum(pause_samples[lasts, 1], 0) + reach).tolist(),
            strict=True,
        )
        runs = [self._epochs_between(*each) for each in wanted]

        # 2. Lay the runs end to end.
        pieces = np.floor([(own[0], own[-1] + 2) for own, _, _ in runs]).astype(np.int64)
        shifts = np.cumsum(pieces[:, 1] - pieces[:, 0]) - pieces[:, 1]
        marks, epochs, ranks = (np.concatenate(part) for part in zip(*runs, strict=True))
        marks += shifts.repeat([len(own) for own, _, _ in runs])

        # 3. Decode their LSFs and their samples.
        periods = self.periods[epochs]
        lsfs = order_lsfs(self.lsf_book.decode(self.lsf_codes[epochs]))
        if isinstance(self.source, Excitation):
            frames = EpochFrames(marks, np.abs(periods / TICKS), lsfs)
            samples = self.source.decode(frames, epochs, periods > 0, ranks)
        else:
            within_stretch = pieces - origins[stretches.clip(0), None] // TICKS
            samples = self.source.read(stretches.clip(0), within_stretch)
        places = (spans + shifts[np.cumsum(joins) - 1, None]).clip(0, len(samples))
        return Sound(self.rate, samples, marks, periods > 0, lsfs), places.astype(float)

    def _epochs_between(
        self, stretch: int, start: float, end: float
    ) -> tuple[Doubles, Longs, Longs]:
        """The epochs that cover a span: their marks, numbers, and places among the voiced."""
        origins, firsts, ranks = self._index
        own = self.periods[firsts[stretch] : firsts[stretch + 1]]
        held = np.minimum(np.maximum(np.arange(-_HELD, len(own) + _HELD), 0), len(own) - 1)
        periods = np.abs(own[held].astype(np.int64))
        ticks = periods.cumsum() - periods
        marks = (ticks + (origins[stretch] - ticks[_HELD])) / TICKS
        low, high = marks.searchsorted((start, end)).tolist()
        low = min(max(low - 1, 0), len(marks) - 2)
        rows = slice(low, max(high + 1, low + 2))
        voiced_before = (own > 0).cumsum() + (ranks[stretch] - 1)
        return marks[rows], held[rows] + firsts[stretch], voiced_before[held[rows]]


def smooth_harmonics(harmonics: Int16s, voiced: Bools) -> Int8s:
    """Smooth each voiced epoch's harmonics with its neighbours', by weights of 1/4, 1/2 and 1/4.

    The voice changes little from epoch to epoch, so this mostly removes quantisation error.
    """
    steps = (np.diff(harmonics, axis=0) + 2) >> 2
    steps[~(voiced[1:] & voiced[:-1])] = 0
    blend = harmonics.copy()
    blend[:-1] += steps
    blend[1:] -= steps
    return blend.astype(np.int8)


def order_lsfs(lsfs: Int16s) -> Int16s:
    """Groups are quantised apart, so LSFs can cross where two meet. Put them in order again."""
    gaps = _LEAST_LSF_GAP * np.arange(1, lsfs.shape[1] + 1, dtype=np.int32)
    slack = np.maximum.accumulate(np.sort(lsfs, axis=1) - gaps, axis=1)
    return np.asarray(slack.clip(0, 32767 - gaps[-1] - _LEAST_LSF_GAP) + gaps, np.int16)
