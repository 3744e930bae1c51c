"""The unit tables of a shrunk voice, rounded and deflated. They expand when it is opened."""

import zlib
from dataclasses import fields
from functools import cached_property
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Int8s, Ints, array_dataclass, require
from unitsel.storage.stored_names import stored_name
from unitsel.voice.inventory import EDGE_WIDTH, Inventory, Units
from unitsel.voice.keys import Keys
from unitsel.voice.spectra import FRAME_WIDTH, SPECTRUM_WIDTH, to_bytes

# The columns of a unit's spectral vector: as recorded, as expected, and at its two edges.
SPECTRAL_WIDTH = 2 * SPECTRUM_WIDTH + 2 * FRAME_WIDTH
# How finely each column is kept, according to how much an error in it changes the search.
SPECTRAL_WEIGHTS = np.repeat(np.array([0.75, 2, 1], np.float32), SPECTRUM_WIDTH)
BASIS_STEPS = 127
LISTS = ("members", "senone_starts", "pools")

_BLOCK = 128  # units, so that expanding takes little more memory than the result
_WHOLE = {
    "spans": np.int64,
    "phone_states": np.int16,
    "continued": np.bool_,
    "pause_samples": np.int16,
}


@array_dataclass
class Packed:
    """A column or a table, rounded to whole steps and deflated.

    Each byte of each column is a block of the stream, and so has its own Huffman code.
    """

    shape: tuple[int, ...]
    step: float
    width: int  # bytes a number
    differenced: bool  # each row is stored less the one before it
    deflated: Bytes

    def __post_init__(self) -> None:
        require(len(self.shape) in (1, 2) and self.width in (1, 2, 4, 8), "packed table")
        require(min(self.shape) > 0 and 0 < self.step < 1e6, "packed table")

    @classmethod
    def of(cls, values: Array, step: float = 1.0) -> Self:
        """Pack the values themselves or their differences, whichever comes out smaller."""
        steps = np.rint(values / step).astype(np.int64).reshape(len(values), -1)
        tables = {False: steps, True: np.diff(steps, axis=0, prepend=0)}
        choices = [cls(values.shape, step, *_deflate(t, flag)) for flag, t in tables.items()]
        return min(choices, key=lambda packed: len(packed.deflated))

    def steps(self) -> Array:
        """The stored whole numbers."""
        rows, columns = (*self.shape, 1)[:2]
        size = rows * columns * self.width
        require(size <= 1100 * len(self.deflated), "packed size")  # deflate can do no better
        try:
            planes = zlib.decompress(self.deflated.data, -15, size)
        except zlib.error as error:
            raise ValueError("packed table") from error
        table = (
            np.frombuffer(planes, np.uint8).reshape(columns, self.width, rows).transpose(2, 0, 1)
        )
        if self.width > 1:
            table = np.ascontiguousarray(table)
        numbers = table.view(f"<i{self.width}").reshape(self.shape)
        return np.cumsum(numbers, axis=0, dtype=np.int64) if self.differenced else numbers

    def values(self, dtype: type[np.generic]) -> Array:
        values = np.array(self.steps(), dtype, order="C")
        if self.step != 1:
            values *= self.step
        return values


def _deflate(table: Array, differenced: bool) -> tuple[int, bool, Bytes]:
    width = next(n for n in (1, 2, 4, 8) if np.abs(table).max() < 1 << 8 * n - 1)
    planes = np.ascontiguousarray(table, f"<i{width}").view(np.uint8).T
    deflater, stream = zlib.compressobj(9, wbits=-15, memLevel=9, strategy=zlib.Z_RLE), []
    for plane in planes:
        stream += [deflater.compress(plane.tobytes()), deflater.flush(zlib.Z_BLOCK)]
    return width, differenced, np.frombuffer(b"".join([*stream, deflater.flush()]), np.uint8)


@array_dataclass
class PackedInventory:
    """An `Inventory` as a shrunk voice stores it. It has the same attributes."""

    columns: dict[str, Packed]  # the arrays of `Units` and `Inventory`, but for the spectral ones
    components: Packed  # (units, components) of the spectral vectors
    basis: Int8s  # (components, SPECTRAL_WIDTH) in BASIS_STEPS
    centre: Int8s  # (SPECTRAL_WIDTH,)

    def __post_init__(self) -> None:
        require(self.basis.shape == (self.components.shape[1], SPECTRAL_WIDTH), "spectral basis")
        require(self.centre.shape == (SPECTRAL_WIDTH,), "spectral centre")
        require(
            self.components.shape[:1] == self._column("phone_states").steps().shape, "unit count"
        )

    @property
    def units(self) -> Units:
        return self.expanded.units

    @property
    def members(self) -> Ints:
        return self.expanded.members

    @property
    def senone_starts(self) -> Ints:
        return self.expanded.senone_starts

    @property
    def pools(self) -> Ints:
        return self.expanded.pools

    @property
    def keys(self) -> None:
        """No keys are stored. `make_keys` makes them when the voice is opened."""

    def make_keys(self, *, has_tones: bool) -> Keys:
        return self.expanded.make_keys(has_tones=has_tones)

    @cached_property
    def expanded(self) -> Inventory:
        tables = self._spectral_tables()
        for name in (field.name for field in fields(Units) if field.name not in tables):
            tables[name] = self._column(name).values(_WHOLE.get(name, np.float32))
        members, starts, pools = (self.columns[name].values(np.int32) for name in LISTS)
        return Inventory(Units(**tables), members, starts, pools)

    def _column(self, field: str) -> Packed:
        return self.columns[stored_name(Units, field)]

    def _spectral_tables(self) -> dict[str, Array]:
        components, basis = self.components.steps(), self.basis.astype(np.float32)
        scales = self.components.step / BASIS_STEPS / SPECTRAL_WEIGHTS
        spectra, expected = np.empty((2, len(components), SPECTRUM_WIDTH), np.int8)
        edges = np.zeros((len(components), 2, EDGE_WIDTH), np.int8)
        for start in range(0, len(components), _BLOCK):
            rows = slice(start, start + _BLOCK)
            sums = components[rows].astype(np.float32) @ basis  # whole, so the same on any CPU
            vectors = to_bytes(sums * scales + self.centre)
            spectra[rows], expected[rows], ends = np.split(vectors, 3, axis=1)
            edges[rows, :, :FRAME_WIDTH] = ends.reshape(-1, 2, FRAME_WIDTH)
        return {"spectra": spectra, "expected": expected, "edges": edges}
