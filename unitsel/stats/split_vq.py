"""Split vector quantisation: each group of columns has a codebook of its own, and takes a byte."""

from itertools import pairwise
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Int16s, array_dataclass, require
from unitsel.stats.vq import quantise, train_codebook

MAX_ENTRIES = 256


@array_dataclass
class SplitCodebook:
    borders: tuple[int, ...]  # of the groups
    entries: Int16s  # (entries, columns): the codebooks side by side

    def __post_init__(self) -> None:
        count, width = self.entries.shape
        require(0 < count <= MAX_ENTRIES, "codebook size")
        require(self.borders[0] == 0 < width == self.borders[-1], "codebook width")
        require(all(low < high for low, high in pairwise(self.borders)), "codebook groups")

    @classmethod
    def train(cls, vectors: Array, borders: tuple[int, ...], size: int) -> Self:
        """`vectors` are in steps so fine that the entries can be whole numbers."""
        books = [train_codebook(vectors[:, low:high], size) for low, high in pairwise(borders)]
        return cls(borders, np.rint(np.hstack(books)).clip(-32767, 32767).astype(np.int16))

    @property
    def groups(self) -> int:
        return len(self.borders) - 1

    def encode(self, vectors: Array) -> Bytes:
        books = self.entries.astype(np.float32)
        codes = [quantise(vectors[:, a:b], books[:, a:b].copy()) for a, b in pairwise(self.borders)]
        return np.column_stack(codes).astype(np.uint8)

    def decode(self, codes: Bytes) -> Int16s:
        groups = zip(codes.T, pairwise(self.borders), strict=True)
        return np.hstack([self.entries[:, a:b].take(own, 0, mode="clip") for own, (a, b) in groups])
