"""A pronouncing dictionary that is read straight from two arrays."""

import re
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import xxhash

from unitsel.arrays import Bytes, Ints, array_dataclass, require

Symbols = tuple[str, ...]  # one pronunciation as a dictionary spells it: ("HH", "AY1")

WORDS_PER_BUCKET = 16  # few enough to scan at once, and the index costs a quarter byte a word
MAX_SYMBOLS = 127  # a byte with its top bit set is part of a fingerprint, and 0 parts variants
_FINGERPRINT_BYTE = re.compile(rb"[\x80-\xff]")


@array_dataclass
class Lexicon:
    """A hash table that keeps a 28-bit fingerprint of each word in place of its spelling.

    That halves the room that spellings take. One unknown word in 16 million is mistaken for a
    known one.
    """

    symbols: Symbols
    entries: Bytes  # each a fingerprint, then its pronunciations as symbol numbers from 1
    bucket_starts: Ints  # in `entries`, and then the end of the last bucket

    def __post_init__(self) -> None:
        require(self.entries.ndim == self.bucket_starts.ndim == 1, "lexicon shape")
        require(len(self.bucket_starts) > 1, "lexicon buckets")
        require(self.entries.view(np.int8).max(initial=0) <= len(self.symbols), "lexicon symbols")

    @classmethod
    def of(cls, words: Mapping[str, Sequence[Symbols]]) -> Self:
        """Pack the pronunciations of each word, the usual one first."""
        symbols = sorted({s for variants in words.values() for each in variants for s in each})
        require(len(symbols) <= MAX_SYMBOLS, "number of lexicon symbols")
        codes = {symbol: code for code, symbol in enumerate(symbols, 1)}
        buckets = [bytearray() for _ in range(len(words) // WORDS_PER_BUCKET + 1)]
        for word, variants in words.items():
            bucket, fingerprint = _locate(word, len(buckets))
            buckets[bucket] += fingerprint
            buckets[bucket] += b"\0".join(bytes(codes[s] for s in each) for each in variants)
        starts = np.cumsum([0, *map(len, buckets)], dtype=np.int32)
        return cls(tuple(symbols), np.frombuffer(b"".join(buckets), np.uint8), starts)

    def __contains__(self, word: str) -> bool:
        return bool(self.look_up(word))

    def look_up(self, word: str) -> list[Symbols]:
        """Every pronunciation of `word`, the usual one first; none if it is unknown."""
        starts, symbols = self.bucket_starts, self.symbols
        bucket, fingerprint = _locate(word, len(starts) - 1)
        entries = self.entries[starts.item(bucket) : starts.item(bucket + 1)].tobytes()
        _, _, following = entries.partition(fingerprint)
        variants = _FINGERPRINT_BYTE.split(following, 1)[0].split(b"\0")  # up to the next word
        return [tuple([symbols[code - 1] for code in codes]) for codes in variants if codes]


def _locate(word: str, buckets: int) -> tuple[int, bytes]:
    """A word's bucket and its fingerprint: four bytes of its hash, each with its top bit set."""
    digest = xxhash.xxh3_64_intdigest(word.encode(errors="replace"))
    return (digest >> 32) % buckets, (digest & 0xFFFFFFFF | 0x80808080).to_bytes(4)
