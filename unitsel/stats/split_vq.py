"""Split vector quantisation: each group of columns has a codebook of its own, and takes a byte."""

from itertools import pairwise
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Int16s, array_dataclass, require
from unitsel.stats.vq import quantise, train_codebook

MAX_ENTRIES = 256  # so that a code is a byte


@array_dataclass
class SplitCodebook:
    """A codebook for each group of consecutive columns."""

    borders: tuple[int, ...]  # the first column of each group, and then the end
    entries: Int16s  # (entries, columns): the codebooks side by side

    def __post_init__(self) -> None:
        count, width = self.entries.shape
        require(0 < count <= MAX_ENTRIES, "codebook size")
        require(self.borders[0] == 0 < width == self.borders[-1], "codebook width")
        require(all(low < high for low, high in pairwise(self.borders)), "codebook groups")

    @classmethod
    def train(cls, vectors: Array, borders: tuple[int, ...], size: int) -> Self:
        """Train `size` entries by k-means. They are rounded, so scale `vectors` to suit int16."""
        books = [train_codebook(vectors[:, low:high], size) for low, high in pairwise(borders)]
        return cls(borders, np.rint(np.hstack(books)).clip(-32767, 32767).astype(np.int16))

    @property
    def groups(self) -> int:
        return len(self.borders) - 1

    def encode(self, vectors: Array) -> Bytes:
        """The nearest entry to each group of each vector, (rows, groups)."""
        codes = [
            quantise(vectors[:, low:high], self.entries[:, low:high].astype(np.float32))
            for low, high in pairwise(self.borders)
        ]
        return np.column_stack(codes).astype(np.uint8)

    def decode(self, codes: Bytes) -> Int16s:
        """The vectors of these codes, (rows, columns). A code past the end gives the last entry."""
        parts = [
            self.entries[:, low:high].take(group_codes, axis=0, mode="clip")
            for group_codes, (low, high) in zip(codes.T, pairwise(self.borders), strict=True)
        ]
        return np.hstack(parts)
