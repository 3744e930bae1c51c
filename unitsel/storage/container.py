"""One file of plain, memory-mapped arrays under a JSON header, read into dataclasses.

A stored dataclass may have fields of these types: the array types of `unitsel.arrays`, int, float,
str, bool, another stored dataclass, `tuple[T, ...]`, `dict[str, T]`, `T | None`, and unions of
dataclasses. The reader builds only what those annotations name, so a file cannot make it run code.
Each class checks its invariants in `__post_init__`. A field that a file lacks takes its default.
Equal arrays are stored once. A protocol marked with `one_of` is a union that is imported lazily.
"""

import json
import os
import struct
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from math import isfinite, prod
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, BinaryIO, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import xxhash

from unitsel.arrays import Array, require
from unitsel.errors import UnitselError
from unitsel.storage.files import replacing
from unitsel.storage.mapping import stable_bytes
from unitsel.storage.stored_names import stored_name

T = TypeVar("T")

MAGIC = b"UNITSEL\0"
PREAMBLE = struct.Struct("<8sIIQQ")  # magic, version, header bytes, file bytes, checksum
ALIGNMENT = 64  # a cache line
MAX_QUICKLY_VERIFIED_BYTES = 1 << 30

_MODULES: dict[Any, dict[str, str]] = {}  # of a protocol's dataclasses, by their names


class _Unknown(Exception):
    """A field or a class that was added to the format after this program was written."""


def one_of(**modules: str) -> Callable[[T], T]:
    """Name the dataclasses that a protocol may be stored as, each with its module."""

    def mark(protocol: T) -> T:
        _MODULES[protocol] = modules
        return protocol

    return mark


def write(path: Path, value: object, *, version: int, durable: bool = True) -> None:
    """Store a dataclass: the preamble, the header, and then each array on a cache line."""
    arrays: list[Array] = []
    header = json.dumps(_flatten(value, arrays), separators=(",", ":"), allow_nan=False).encode()
    header += b" " * _padding(PREAMBLE.size + len(header))
    checksum = xxhash.xxh3_64(header)
    with replacing(path, durable=durable) as file:
        file.write(bytes(PREAMBLE.size) + header)
        for array in arrays:
            for piece in (array.reshape(-1).view(np.uint8).data, bytes(_padding(array.nbytes))):
                checksum.update(piece)
                file.write(piece)
        size = file.tell()
        file.seek(0)
        file.write(PREAMBLE.pack(MAGIC, version, len(header), size, checksum.intdigest()))


def read(
    path: Path,
    kind: type[T],
    *,
    version: int,
    oldest: int | None = None,
    thorough: bool = False,
    mapped: bool = True,
) -> T:
    """Open a file of this `version`, or of any from the `oldest` on.

    Past 1 GiB the checksum is verified only if `thorough`.
    A `mapped` file stays open for as long as its arrays live. Overwriting it does not change them.
    """
    try:
        with path.open("rb") as file:
            preamble = _check_preamble(file, path, oldest or version, version, thorough)
            file.seek(0)
            data = stable_bytes(file) if mapped else memoryview(file.read())
    except OSError as error:
        raise UnitselError(f"cannot be opened ({error.strerror}). Check the path.", path) from error
    _, _, header_bytes, size, _ = PREAMBLE.unpack(preamble)
    if len(data) != size or data[: PREAMBLE.size] != preamble:
        raise UnitselError("the file changed while it was being opened. Try again.", path)
    body = PREAMBLE.size + header_bytes
    try:
        value: T = _inflate(json.loads(bytes(data[PREAMBLE.size : body])), kind, data[body:])
    except _Unknown as error:
        raise UnitselError(
            f"it holds {error.args[0]!r:.60}, which this program does not know. Upgrade unitsel.",
            path,
        ) from error
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise damaged(path, f"bad {error}") from error
    return value


def stored_bytes(value: object) -> int:
    """How much room `value` takes in a file, padding aside."""
    arrays: list[Array] = []
    header = json.dumps(_flatten(value, arrays), separators=(",", ":"))
    return len(header) + sum(array.nbytes for array in arrays)


def damaged(path: Path, how: str) -> UnitselError:
    return UnitselError(f"the file is damaged ({how}). Copy it or build it again.", path)


def _check_preamble(file: BinaryIO, path: Path, oldest: int, version: int, thorough: bool) -> bytes:
    preamble = file.read(PREAMBLE.size)
    if len(preamble) < PREAMBLE.size or not preamble.startswith(MAGIC):
        raise UnitselError("this is not a voice file. Make one with `unitsel build`.", path)
    _, found, _, size, checksum = PREAMBLE.unpack(preamble)
    if found > version:
        raise UnitselError(
            f"its format ({found}) is newer than this program's ({version}). Upgrade unitsel.", path
        )
    if found < oldest:
        raise damaged(path, f"unknown format {found}")
    if (actual := os.fstat(file.fileno()).st_size) != size:
        raise damaged(path, f"truncated or extended: {actual:,} bytes of {size:,}")
    if thorough or size <= MAX_QUICKLY_VERIFIED_BYTES:
        digest = xxhash.xxh3_64()
        for block in _blocks(file):
            digest.update(block)
        if digest.intdigest() != checksum:
            raise damaged(path, "wrong checksum")
    return preamble


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    # Read rather than mapped, so that verifying does not make the whole file resident.
    while block := file.read(1 << 18):
        yield block


def _padding(size: int) -> int:
    return -size % ALIGNMENT


def _same(first: Array, second: Array) -> bool:
    alike = first.dtype == second.dtype and first.shape == second.shape
    return alike and np.array_equal(first, second)


def _flatten(value: Any, arrays: list[Array]) -> Any:
    """The value as JSON. Its arrays are added to `arrays`, and stand there as offsets."""
    if isinstance(value, np.ndarray):
        place = next((n for n, array in enumerate(arrays) if _same(array, value)), len(arrays))
        if place == len(arrays):
            arrays.append(np.ascontiguousarray(value))
        offset = sum(array.nbytes + _padding(array.nbytes) for array in arrays[:place])
        return {"dtype": value.dtype.str, "shape": value.shape, "offset": offset}
    if is_dataclass(value):
        owner = type(value)
        members = {
            stored_name(owner, field.name): _flatten(getattr(value, field.name), arrays)
            for field in fields(value)
        }
        return {"class": stored_name(owner), **members}
    if isinstance(value, dict):
        return {key: _flatten(item, arrays) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_flatten(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


@cache
def _stored_fields(owner: type) -> dict[str, tuple[str, Any]]:
    """The name and the type of each field, by its name in a file."""
    return {stored_name(owner, name): (name, hint) for name, hint in get_type_hints(owner).items()}


def _known(choices: dict[str, T], name: str) -> T:
    if name not in choices:
        raise _Unknown(name)
    return choices[name]


def _inflate(node: Any, kind: Any, body: memoryview) -> Any:
    """The value of type `kind` that a node of the header describes."""
    if kind in (str, int, bool, NoneType):
        require(type(node) is kind, f"value {node!r:.40}")
        return node
    if kind is float:
        require(isfinite(node), f"number {node!r:.40}")
        return float(node)
    if kind in _MODULES:
        name = _known({stored_name(each): each for each in _MODULES[kind]}, node["class"])
        kind = getattr(import_module(_MODULES[kind][name]), name)
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if origin in (UnionType, Union):
        if node is None and NoneType in arguments:
            return None
        members = {stored_name(member): member for member in arguments if member is not NoneType}
        member = members.popitem()[1] if len(members) == 1 else _known(members, node["class"])
        return _inflate(node, member, body)
    if origin is tuple:
        return tuple(_inflate(item, arguments[0], body) for item in node)
    if origin is dict:
        return {key: _inflate(item, arguments[1], body) for key, item in node.items()}
    if is_dataclass(origin):
        values = {}
        for key, item in node.items():
            if key != "class":
                name, hint = _known(_stored_fields(kind), key)
                values[name] = _inflate(item, hint, body)
        return kind(**values)
    # What is left is NDArray[scalar]: an alias in newer numpy, a subscripted ndarray in older.
    dtype = np.dtype((get_args(arguments[-1]) or arguments)[0])
    require(node["dtype"] == dtype.str and min(node["shape"], default=-1) >= 0, "array type")
    require(node["offset"] % ALIGNMENT == 0, "array offset")
    return np.frombuffer(body, dtype, prod(node["shape"]), node["offset"]).reshape(node["shape"])
