"""A network with a byte for each weight."""

from typing import Self

import numpy as np

from unitsel.arrays import Floats, Int8s, array_dataclass, require
from unitsel.stats.network import Network, Perceptron


@array_dataclass
class ByteNetwork(Perceptron):
    """A `Network` in a quarter of the room. A weight is a byte times the step of its row."""

    layers: tuple[Int8s, ...]
    steps: tuple[Floats, ...]  # (inputs + 1, 1) for each layer

    def __post_init__(self) -> None:
        super().__post_init__()
        require([s.shape for s in self.steps] == [(len(w), 1) for w in self.layers], "layer steps")

    @classmethod
    def of(cls, network: Network) -> Self:
        steps = [np.abs(w).max(axis=1, keepdims=True) / 127 + 1e-12 for w in network.layers]
        layers = (
            np.rint(w / s).astype(np.int8) for w, s in zip(network.layers, steps, strict=True)
        )
        return cls(tuple(layers), tuple(steps))

    def weights(self) -> tuple[tuple[Int8s, ...], tuple[Floats, ...]]:
        return self.layers, self.steps
