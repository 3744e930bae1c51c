"""Codes the waveform itself, by Opus or FLAC, for budgets that have room for it."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from unitsel.arrays import Int16s
from unitsel.formats.compressed import Compressed, compress
from unitsel.parallel.workers import Workers
from unitsel.shrinking.stretches import Stretches
from unitsel.stats.split_vq import MAX_ENTRIES, SplitCodebook
from unitsel.utterance import Seconds
from unitsel.voice.coded import REACH_SECONDS

_FILE_SECONDS = 10  # a round figure; stretches share a file, and so share its header
_TRIAL_SECONDS = 60  # about how much sound is coded to measure a codec's true rate
_PIECE_BYTES = 12  # three int32 for each stretch: its file, its start and its end


@dataclass(frozen=True)
class WaveformCodec:
    """Opus, or FLAC where there is no `bit_rate`."""

    bit_rate: int | None
    bytes_per_second: float  # what it really takes, as far as is known
    codebook_size: int = MAX_ENTRIES  # for the LSFs
    margin: Seconds = REACH_SECONDS / 2  # the rest of the reach has next to no weight
    max_pause: Seconds = 0.5  # of recorded silence beside a unit

    @classmethod
    def calibrate(cls, stretches: Stretches, bit_rate: int | None) -> Self:
        """Measure `bytes_per_second` by coding an evenly spaced sample of these stretches."""
        every = max(int(stretches.seconds / _TRIAL_SECONDS), 1)
        sample = replace(stretches, ranges=stretches.ranges[::every])
        job = partial(compress, rate=sample.sound.rate, bit_rate=bit_rate)
        files = map(job, _group_into_files(sample))
        return cls(bit_rate, sum(map(len, files)) / sample.seconds)

    def __str__(self) -> str:
        return "FLAC" if self.bit_rate is None else "Opus"

    def estimate_bytes(self, stretches: Stretches) -> float:
        """About the bytes of what `encode` returns."""
        return self.bytes_per_second * stretches.seconds + _PIECE_BYTES * len(stretches.ranges)

    def encode(self, stretches: Stretches, lsf_book: SplitCodebook, workers: Workers) -> Compressed:
        """Code the stretches as a series of files, with a piece of one file for each stretch."""
        groups = _group_into_files(stretches)
        job = partial(compress, rate=stretches.sound.rate, bit_rate=self.bit_rate)
        files = list(workers.map(job, groups, "Coding"))
        pieces = []
        for file, group in enumerate(groups):
            borders = accumulate(map(len, group), initial=0)
            pieces += [(file, start, end) for start, end in pairwise(borders)]
        return Compressed(
            np.frombuffer(b"".join(files), np.uint8),
            np.cumsum([0, *map(len, files)], dtype=np.int64),
            np.array(pieces, np.int32),
        )


def _group_into_files(stretches: Stretches) -> list[list[Int16s]]:
    """The waveforms that go into each file."""
    groups: list[list[Int16s]] = []
    samples_left = 0
    for waveform in stretches.waveforms():
        if samples_left <= 0:
            groups.append([])
            samples_left = _FILE_SECONDS * stretches.sound.rate
        groups[-1].append(waveform)
        samples_left -= len(waveform)
    return groups
