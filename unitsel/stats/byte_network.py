"""A network with a byte for each weight."""

from itertools import pairwise
from typing import Self

import numpy as np

from unitsel.arrays import Array, Floats, Int8s, array_dataclass, require
from unitsel.stats import _network
from unitsel.stats.network import Network


@array_dataclass
class ByteNetwork:
    """Stands in for a `Network`."""

    layers: tuple[Int8s, ...]
    steps: tuple[Floats, ...]  # (inputs + 1, 1) for each layer

    def __post_init__(self) -> None:
        require(self.layers and all(w.ndim == 2 and w.size for w in self.layers), "layers")
        require(all(a.shape[1] + 1 == len(b) for a, b in pairwise(self.layers)), "layer sizes")
        require([s.shape for s in self.steps] == [(len(w), 1) for w in self.layers], "layer steps")

    @classmethod
    def of(cls, network: Network) -> Self:
        steps = [np.abs(w).max(axis=1, keepdims=True) / 127 + 1e-12 for w in network.layers]
        layers = (
            np.rint(w / s).astype(np.int8) for w, s in zip(network.layers, steps, strict=True)
        )
        return cls(tuple(layers), tuple(steps))

    @property
    def sizes(self) -> tuple[int, int]:
        return len(self.layers[0]) - 1, self.layers[-1].shape[1]

    def __call__(self, inputs: Array) -> Floats:
        require(inputs.shape[1] == self.sizes[0], "network inputs")
        return _network.forward(np.ascontiguousarray(inputs, np.float32), self.layers, self.steps)
