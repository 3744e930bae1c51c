"""Names for array types. A stored field is checked against its type when a voice is opened."""

from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Int8s = NDArray[np.int8]
Int16s = NDArray[np.int16]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Halves = NDArray[np.float16]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False)
def array_dataclass(cls: type[T]) -> type[T]:
    """A frozen dataclass that holds arrays, and so is compared by identity and not printed.

    Leaving out those methods halves the time to define it, which every start-up pays.
    """
    return dataclass(frozen=True, eq=False, repr=False)(cls)


def require(condition: object, what: str) -> None:
    """Guard an invariant of stored data; opening a voice reports a breach as damage."""
    if not condition:
        raise ValueError(what)


def within(values: Array, low: float, high: float) -> bool:
    """Whether every value lies in [low, high). NaN does not."""
    return values.size == 0 or bool(low <= values.min() and values.max() < high)
