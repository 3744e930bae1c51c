"""Codes the stretches of sound that the kept units lie in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Floats, Int16s, Longs, array_dataclass
from unitsel.dsp import excitation
from unitsel.dsp.excitation import MAX_HARMONICS, NOISE_BANDS, NOISE_KNOTS, Frames
from unitsel.dsp.psola import Sound
from unitsel.formats.compressed import Compressed, compress
from unitsel.parallel.workers import Workers
from unitsel.stats.split_vq import MAX_ENTRIES, SplitCodebook
from unitsel.utterance import Hertz, Seconds
from unitsel.voice.coded import (
    GAINS,
    HARMONIC_STEPS,
    NOISE_STEPS,
    REACH_SECONDS,
    TICKS,
    CodedSound,
    Excitation,
    order_lsfs,
    smooth_harmonics,
)
from unitsel.voice.packed import Packed

_LSFS_A_CODEBOOK = 14 / 4
_HIGHEST_HARMONIC_HZ = 6000  # at the speaker's typical pitch; above it there is only noise
_BAND_GROWTH = 0.14  # a sub-band's width over its lowest frequency
# How much of the quantisation error comes back as noise. Low down, it is mostly error in the level
# and the phase of clean harmonics, and noise there sounds hoarse.
_NOISE_HZ, _NOISE_SHARES = (500, 4000), (0.15, 0.65)
_UNVOICED_BOOST = 1.1  # averaging levels into a codebook loses about this much
_FILE_SECONDS = 10
_SAMPLE_SECONDS = 60
_BLOCK = 2048  # epochs


@array_dataclass
class Stretches:
    """Ranges of a sound's epochs, in order and apart."""

    sound: Sound
    ranges: Longs  # (stretches, 2)

    @classmethod
    def around(cls, sound: Sound, spans: Longs, pause_samples: Array, margin: Seconds) -> Self:
        reach = (pause_samples + margin * sound.rate) * (-1, 1)
        firsts, ends = (np.searchsorted(sound.marks, spans + reach) + np.array([-1, 1])).T
        firsts = np.minimum.accumulate(firsts.clip(0, len(sound.marks) - 1)[::-1])[::-1]
        ends = np.maximum.accumulate(ends.clip(1, len(sound.marks)))
        apart = firsts[1:] > ends[:-1]
        ranges = np.column_stack([firsts[np.append(True, apart)], ends[np.append(apart, True)]])
        return cls(sound, ranges)

    @property
    def sizes(self) -> Longs:
        return self.ranges[:, 1] - self.ranges[:, 0]

    @property
    def epochs(self) -> Longs:
        sizes = self.sizes
        return np.arange(sizes.sum()) + (self.ranges[:, 1] - np.cumsum(sizes)).repeat(sizes)

    @property
    def spans(self) -> Longs:
        """In samples."""
        return self.ticks(self.ranges - (0, 1)) // TICKS + (0, 2)

    @property
    def seconds(self) -> Seconds:
        return float(np.diff(self.spans).sum() / self.sound.rate)

    @property
    def periods(self) -> Int16s:
        """As a `CodedSound` has them."""
        epochs = self.epochs
        ticks = (self.ticks(epochs + 1) - self.ticks(epochs)).clip(1, 32767)
        return np.where(self.sound.voiced[epochs], ticks, -ticks).astype(np.int16)

    def widened(self) -> tuple[Self, Bools]:
        """With an epoch more at each end, and which of those epochs are its own."""
        wide = replace(
            self, ranges=(self.ranges + np.array([-1, 1])).clip(0, len(self.sound.marks))
        )
        firsts, ends = self.ranges.repeat(wide.sizes, axis=0).T
        return wide, (firsts <= wide.epochs) & (wide.epochs < ends)

    def ticks(self, epochs: Array) -> Longs:
        return np.asarray(np.rint(self.sound.marks.take(epochs, mode="clip") * TICKS), np.int64)

    def pieces(self) -> list[Int16s]:
        samples = self.sound.samples
        return [samples.take(np.arange(*span), mode="clip") for span in self.spans.tolist()]


@dataclass(frozen=True)
class Whistler:
    """Harmonics and noise through the LPC filter. It holds a run's last epoch for a cross-fade."""

    typical_hz: Hertz
    entries: int = MAX_ENTRIES
    margin: Seconds = 0.002
    longest_room: Seconds = 0.04

    def __str__(self) -> str:
        return "LPC with sub-band excitation"

    def estimate(self, stretches: Stretches) -> float:
        """The bytes of the source."""
        borders, voiced = self._borders(stretches.sound), stretches.sound.voiced[stretches.epochs]
        books = 2 * self.entries * (borders[-1] + NOISE_BANDS)
        return float(books + 2 * len(voiced) + (len(borders) - 1) * voiced.sum())

    def encode(self, stretches: Stretches, book: SplitCodebook, workers: Workers) -> Excitation:
        # Each epoch is measured between its true neighbours, which are then left out.
        wide, stored = stretches.widened()
        sound, epochs, spans = wide.sound, wide.epochs, wide.spans
        samples = np.concatenate(wide.pieces(), dtype=np.float32)
        shifts = np.cumsum(spans[:, 1] - spans[:, 0]) - spans[:, 1]
        frames = Frames(
            wide.ticks(epochs) / TICKS + shifts.repeat(wide.sizes),
            np.abs(wide.periods / TICKS),
            order_lsfs(book.decode(book.encode(sound.lsfs[epochs]))),
        )
        voiced, borders = sound.voiced[epochs], self._borders(sound)

        harmonics = _by_block(excitation.measure_harmonics, samples, frames, borders[-1] // 2)
        gains = _gain_codes(np.sqrt(np.mean(harmonics**2, axis=1)))
        shapes = (harmonics * (HARMONIC_STEPS / GAINS[gains, None])).clip(-127, 127)
        examples = shapes[voiced & stored] if (voiced & stored).any() else shapes
        band_book = SplitCodebook.train(examples, borders, self.entries)
        band_codes = band_book.encode(shapes)

        decoded = np.zeros_like(samples)
        quantised = smooth_harmonics(band_book.decode(band_codes), voiced)
        excitation.add_voice(decoded, frames, quantised, GAINS[gains] * voiced / HARMONIC_STEPS)
        levels = _by_block(excitation.measure_noise, samples - decoded, frames)
        levels[voiced] *= np.interp(NOISE_KNOTS * sound.rate / 2, _NOISE_HZ, _NOISE_SHARES)
        levels[~voiced] *= _UNVOICED_BOOST
        gains[~voiced] = _gain_codes(np.sqrt(np.mean(levels[~voiced] ** 2, axis=1)))
        colours = (levels * (NOISE_STEPS / GAINS[gains, None]))[stored]
        noise_book = SplitCodebook.train(colours, (0, NOISE_BANDS), self.entries)
        return Excitation(
            gains[stored],
            noise_book,
            noise_book.encode(colours),
            band_book,
            band_codes[voiced & stored],
        )

    def _borders(self, sound: Sound) -> tuple[int, ...]:
        """Of the sub-bands, in columns: two for each harmonic."""
        highest = min(_HIGHEST_HARMONIC_HZ, sound.rate / 2) / self.typical_hz
        counts = [0]
        while counts[-1] < highest:
            width = max(round(_BAND_GROWTH * (counts[-1] + 1)), 1)
            counts.append(min(counts[-1] + width, MAX_HARMONICS))
        return tuple(2 * count for count in counts)


@dataclass(frozen=True)
class Waveform:
    """Opus, or FLAC where there is no `bit_rate`."""

    bit_rate: int | None
    bytes_a_second: float
    entries: int = MAX_ENTRIES
    margin: Seconds = REACH_SECONDS / 2  # the rest of the reach has next to no weight
    longest_room: Seconds = 0.5

    @classmethod
    def tried(cls, stretches: Stretches, bit_rate: int | None) -> Self:
        """Learn the true rate from a sample of the sound."""
        every = max(int(stretches.seconds / _SAMPLE_SECONDS), 1)
        sample = replace(stretches, ranges=stretches.ranges[::every])
        files = map(partial(compress, rate=sample.sound.rate, bit_rate=bit_rate), _groups(sample))
        return cls(bit_rate, sum(map(len, files)) / sample.seconds)

    def __str__(self) -> str:
        return "FLAC" if self.bit_rate is None else "Opus"

    def estimate(self, stretches: Stretches) -> float:
        return self.bytes_a_second * stretches.seconds + 12 * len(stretches.ranges)

    def encode(self, stretches: Stretches, book: SplitCodebook, workers: Workers) -> Compressed:
        groups = _groups(stretches)
        job = partial(compress, rate=stretches.sound.rate, bit_rate=self.bit_rate)
        files = list(workers.map(job, groups, "Coding"))
        pieces = [
            (file, *span)
            for file, group in enumerate(groups)
            for span in pairwise(accumulate(map(len, group), initial=0))
        ]
        return Compressed(
            np.frombuffer(b"".join(files), np.uint8),
            np.cumsum([0, *map(len, files)], dtype=np.int64),
            np.array(pieces, np.int32),
        )


Codec = Whistler | Waveform


def estimate(stretches: Stretches, codec: Codec) -> float:
    """About the bytes that `encode` will take."""
    order = stretches.sound.lsfs.shape[1]
    epochs = (len(_lsf_borders(order)) + 1) * stretches.sizes.sum() + 2 * order * codec.entries
    return float(epochs + 4 * len(stretches.ranges) + codec.estimate(stretches))


def encode(stretches: Stretches, codec: Codec, workers: Workers) -> CodedSound:
    sound = stretches.sound
    lsfs = sound.lsfs[stretches.epochs]
    book = SplitCodebook.train(lsfs, _lsf_borders(lsfs.shape[1]), codec.entries)
    return CodedSound(
        sound.rate,
        len(sound.samples),
        Packed.of(stretches.ticks(stretches.ranges[:, 0])),
        Packed.of(stretches.sizes),
        stretches.periods,
        book,
        book.encode(lsfs),
        codec.encode(stretches, book, workers),
    )


def _lsf_borders(order: int) -> tuple[int, ...]:
    """Four groups at order 14. The lower LSFs are in the smaller ones."""
    groups = max(round(order / _LSFS_A_CODEBOOK), 1)
    return tuple(accumulate(((order + n) // groups for n in range(groups)), initial=0))


def _gain_codes(levels: Array) -> Bytes:
    return np.searchsorted(np.sqrt(GAINS[:-1] * GAINS[1:]), levels).astype(np.uint8)


def _by_block(
    measure: Callable[..., Floats], samples: Floats, frames: Frames, *rest: int
) -> Floats:
    """Measure a few epochs at a time, each block with the epoch on either side."""
    blocks = []
    for start in range(0, len(frames.marks), _BLOCK):
        lead = min(start, 1)
        rows = measure(samples, frames[start - lead : start + _BLOCK + 1], *rest)
        blocks.append(rows[lead : lead + _BLOCK])
    return np.concatenate(blocks)


def _groups(stretches: Stretches) -> list[list[Int16s]]:
    """The pieces of each file."""
    groups: list[list[Int16s]] = []
    room = 0
    for piece in stretches.pieces():
        if room <= 0:
            groups.append([])
            room = _FILE_SECONDS * stretches.sound.rate
        groups[-1].append(piece)
        room -= len(piece)
    return groups
