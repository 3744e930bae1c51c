"""Makes a `CodedSound`: the epochs and LSFs that every codec needs, and the codec's own part."""

from itertools import accumulate

from unitsel.parallel.workers import Workers
from unitsel.shrinking.stretches import Stretches
from unitsel.shrinking.waveform import WaveformCodec
from unitsel.shrinking.whistler import WhistlerCodec
from unitsel.stats.split_vq import SplitCodebook
from unitsel.voice.coded import CodedSound
from unitsel.voice.packed import Packed

Codec = WhistlerCodec | WaveformCodec

_LSFS_PER_CODEBOOK = 14 / 4  # as in section 3.2 of the Whistler paper
_PERIOD_BYTES = 2
_STRETCH_BYTES = 4  # about what its origin and its size take once they are packed


def estimate_bytes(stretches: Stretches, codec: Codec) -> float:
    """About the bytes of what `encode` returns."""
    order = stretches.sound.lsfs.shape[1]
    lsf_codes = len(_lsf_borders(order)) - 1
    epochs = (_PERIOD_BYTES + lsf_codes) * stretches.sizes.sum()
    lsf_book = 2 * order * codec.codebook_size  # of int16
    index = _STRETCH_BYTES * len(stretches.ranges)
    return float(epochs + lsf_book + index + codec.estimate_bytes(stretches))


def encode(stretches: Stretches, codec: Codec, workers: Workers) -> CodedSound:
    """Quantise the LSFs of these stretches by split VQ, and have the codec code their sound."""
    sound = stretches.sound
    lsfs = sound.lsfs[stretches.epochs]
    lsf_book = SplitCodebook.train(lsfs, _lsf_borders(lsfs.shape[1]), codec.codebook_size)
    return CodedSound(
        sound.rate,
        len(sound.samples),
        Packed.of(stretches.ticks(stretches.ranges[:, 0])),
        Packed.of(stretches.sizes),
        stretches.periods,
        lsf_book,
        lsf_book.encode(lsfs),
        codec.encode(stretches, lsf_book, workers),
    )


def _lsf_borders(order: int) -> tuple[int, ...]:
    """Divide the LSFs into nearly equal groups, with the lower ones in the smaller groups."""
    groups = max(round(order / _LSFS_PER_CODEBOOK), 1)
    sizes = [(order + n) // groups for n in range(groups)]
    return tuple(accumulate(sizes, initial=0))
