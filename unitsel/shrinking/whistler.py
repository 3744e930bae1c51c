"""The encoder of Whistler's source-filter codec. `voice/coded.py` has the decoder.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system - Whistler",
section 3.2. The excitation of the LPC filter is mixed. Its voiced component is harmonics, in
sub-bands that are vector-quantised separately. The rest is coloured noise, whose energy comes from
the quantisation error.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unitsel.arrays import Array, Bytes, Floats
from unitsel.dsp import excitation
from unitsel.dsp.excitation import MAX_HARMONICS, NOISE_BANDS, NOISE_KNOTS, EpochFrames
from unitsel.dsp.psola import Sound
from unitsel.parallel.workers import Workers
from unitsel.shrinking.stretches import Stretches
from unitsel.stats.split_vq import MAX_ENTRIES, SplitCodebook
from unitsel.utterance import Hertz, Seconds
from unitsel.voice.coded import (
    GAINS,
    HARMONIC_STEPS,
    NOISE_STEPS,
    TICKS,
    Excitation,
    order_lsfs,
    smooth_harmonics,
)

# The paper gives no sub-bands and no noise levels, so these values are the project's own.
_HIGHEST_HARMONIC_HZ = 6000  # at the speaker's typical pitch; above it there is only noise
_BAND_GROWTH = 0.14  # a sub-band's width over its lowest frequency
# How much of the quantisation error comes back as noise. Low down, it is mostly error in the level
# and the phase of clean harmonics, and noise there sounds hoarse.
_NOISE_HZ, _NOISE_SHARES = (500, 4000), (0.15, 0.65)
_UNVOICED_BOOST = 1.1  # averaging levels into a codebook loses about this much

_BLOCK_EPOCHS = 2048  # bounds the memory of the analysis


@dataclass(frozen=True)
class WhistlerCodec:
    """Codes the sound as harmonics and noise through the LPC filter."""

    typical_hz: Hertz
    codebook_size: int = MAX_ENTRIES
    margin: Seconds = 0.002  # short, as the decoder repeats the last epoch for a cross-fade
    max_pause: Seconds = 0.04  # of recorded silence beside a unit

    def __str__(self) -> str:
        return "LPC with sub-band excitation"

    def estimate_bytes(self, stretches: Stretches) -> float:
        """About the bytes of what `encode` returns."""
        borders = self._band_borders(stretches.sound)
        voiced = stretches.sound.voiced[stretches.epochs]
        codebooks = 2 * self.codebook_size * (borders[-1] + NOISE_BANDS)  # of int16
        gains_and_noise_codes = 2 * len(voiced)
        band_codes = (len(borders) - 1) * voiced.sum()
        return float(codebooks + gains_and_noise_codes + band_codes)

    def encode(self, stretches: Stretches, lsf_book: SplitCodebook, workers: Workers) -> Excitation:
        """Code the excitation. It is measured through the quantised filter, to offset its error."""
        # 1. Lay the stretches end to end. Each epoch is measured between its true neighbours, so
        # every stretch gets two more epochs, which are not stored.
        wide, stored = stretches.with_neighbours()
        sound, samples = wide.sound, np.concatenate(wide.waveforms(), dtype=np.float32)
        frames = _frames_of(wide, lsf_book)
        voiced, borders = sound.voiced[wide.epochs], self._band_borders(sound)

        # 2. The voiced component: a gain for each epoch, and a code for each sub-band's shape.
        harmonics = _by_block(excitation.measure_harmonics, samples, frames, borders[-1] // 2)
        gains = _gain_codes(harmonics)
        shapes = (harmonics * (HARMONIC_STEPS / GAINS[gains, None])).clip(-127, 127)
        training_shapes = shapes[voiced & stored] if (voiced & stored).any() else shapes
        band_book = SplitCodebook.train(training_shapes, borders, self.codebook_size)
        band_codes = band_book.encode(shapes)

        # 3. Decode that, and measure the spectrum of what it misses.
        decoded = np.zeros_like(samples)
        quantised = smooth_harmonics(band_book.decode(band_codes), voiced)
        excitation.add_voice(decoded, frames, quantised, GAINS[gains] * voiced / HARMONIC_STEPS)
        levels = _by_block(excitation.measure_noise, samples - decoded, frames)

        # 4. The noise: a share of that error in a voiced epoch, and the whole of an unvoiced one.
        levels[voiced] *= np.interp(NOISE_KNOTS * sound.rate / 2, _NOISE_HZ, _NOISE_SHARES)
        levels[~voiced] *= _UNVOICED_BOOST
        gains[~voiced] = _gain_codes(levels[~voiced])
        noise_shapes = (levels * (NOISE_STEPS / GAINS[gains, None]))[stored]
        noise_book = SplitCodebook.train(noise_shapes, (0, NOISE_BANDS), self.codebook_size)
        return Excitation(
            gains[stored],
            noise_book,
            noise_book.encode(noise_shapes),
            band_book,
            band_codes[voiced & stored],
        )

    def _band_borders(self, sound: Sound) -> tuple[int, ...]:
        """The first column of each sub-band, and then the end. A harmonic has two columns."""
        highest = min(_HIGHEST_HARMONIC_HZ, sound.rate / 2) / self.typical_hz
        harmonics = [0]
        while harmonics[-1] < highest:
            width = max(round(_BAND_GROWTH * (harmonics[-1] + 1)), 1)
            harmonics.append(min(harmonics[-1] + width, MAX_HARMONICS))
        return tuple(2 * count for count in harmonics)


def _frames_of(stretches: Stretches, lsf_book: SplitCodebook) -> EpochFrames:
    """The epochs as the decoder will have them, timed as if the stretches lay end to end."""
    epochs, (starts, ends) = stretches.epochs, stretches.spans.T
    shifts = np.cumsum(ends - starts) - ends
    return EpochFrames(
        stretches.ticks(epochs) / TICKS + shifts.repeat(stretches.sizes),
        np.abs(stretches.periods / TICKS),
        order_lsfs(lsf_book.decode(lsf_book.encode(stretches.sound.lsfs[epochs]))),
    )


def _gain_codes(rows: Array) -> Bytes:
    """For each row, the one of `GAINS` that is nearest in decibels to its root mean square."""
    rms = np.sqrt(np.mean(rows**2, axis=1))
    thresholds = np.sqrt(GAINS[:-1] * GAINS[1:])
    return np.asarray(np.searchsorted(thresholds, rms), np.uint8)


def _by_block(
    measure: Callable[..., Floats], samples: Floats, frames: EpochFrames, *arguments: int
) -> Floats:
    """Call `measure` on a block of epochs at a time, with one more on either side for context."""
    blocks = []
    for start in range(0, len(frames.marks), _BLOCK_EPOCHS):
        before = min(start, 1)
        rows = measure(samples, frames[start - before : start + _BLOCK_EPOCHS + 1], *arguments)
        blocks.append(rows[before : before + _BLOCK_EPOCHS])
    return np.concatenate(blocks)
