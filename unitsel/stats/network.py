"""A small multi-layer perceptron with rectified linear units, and its training."""

from abc import ABC, abstractmethod
from itertools import pairwise
from math import ceil

import numpy as np

from unitsel.arrays import Array, Bytes, Floats, array_dataclass, require
from unitsel.stats import _network
from unitsel.stats.tree import Questions

_BATCH = 128  # rows in one step of training
_WARM_UP_STEPS = 50  # the learning rate rises over these, while Adam's moments are still noisy
_DROPOUT_MASKS = 4096  # enough that a row seldom meets the same mask twice
_PROBES = 8192  # rows on which a hidden unit's effect is measured
_IDLE_SHARE = 0.01  # a unit is idle under this share of the largest effect in its layer
_LANES = 8  # the kernel works on this many units at once, so a layer is kept to a multiple
_NO_QUESTIONS = Questions.of([])


class Perceptron(ABC):
    """The forward pass, which gives the same bits on any CPU.

    Each layer is (inputs + 1, outputs), with the bias last, and takes its inputs rectified.
    """

    @abstractmethod
    def weights(self) -> tuple[tuple[Array, ...], tuple[Floats, ...] | None]:
        """The layers and, if they are bytes, the step of each row."""

    def __post_init__(self) -> None:
        layers, _ = self.weights()
        require(layers and all(layer.ndim == 2 and layer.size for layer in layers), "layers")
        require(all(a.shape[1] + 1 == len(b) for a, b in pairwise(layers)), "layer sizes")

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of inputs and of outputs."""
        layers, _ = self.weights()
        return len(layers[0]) - 1, layers[-1].shape[1]

    def __call__(self, inputs: Array) -> Floats:
        """The outputs for each row of inputs."""
        return self.on_contexts(_NO_QUESTIONS, np.empty((len(inputs), 0), np.uint8), inputs)

    def on_contexts(
        self, questions: Questions, contexts: Bytes, values: Array | None = None
    ) -> Floats:
        """The outputs for each context. Its inputs are its answers, then its row of `values`."""
        values = np.empty((len(contexts), 0), np.float32) if values is None else values
        require(values.shape == (len(contexts), self.sizes[0] - len(questions)), "network inputs")
        require(contexts.shape[1] >= questions.column_count, "context width")
        return _network.forward(
            *self.weights(),
            questions.columns,
            questions.accepts,
            np.ascontiguousarray(contexts),
            np.ascontiguousarray(values, np.float32),
        )


@array_dataclass
class Network(Perceptron):
    """A perceptron with a float for each weight."""

    layers: tuple[Floats, ...]

    def weights(self) -> tuple[tuple[Floats, ...], None]:
        return self.layers, None


def train_network(
    inputs: Array,
    targets: Array,
    *,
    hidden: tuple[int, ...],
    steps: int,
    dropout: float,
    input_dropout: Array | None = None,
    chances: Array | None = None,
    weights: Floats | None = None,
    learning_rate: float = 2e-3,
    decay: float = 0.1,
    softmax: bool = False,
) -> Network:
    """Minimise squared error by AdamW, from a fixed seed.

    `inputs` are non-negative. `targets` should have a spread near one, and `weights`, of the same
    shape, say how much each counts. With `softmax`, targets are probabilities, outputs are their
    logits, and the loss is cross-entropy. `input_dropout` has a rate for each input, and `chances`
    says how likely each row is to be drawn.
    """
    # 1. Start from random weights, and from the targets' mean. The layers are views of one vector.
    random = np.random.default_rng(0)
    sizes = [inputs.shape[1], *hidden, targets.shape[1]]
    values = np.zeros(sum((a + 1) * b for a, b in pairwise(sizes)), np.float32)
    gradient, first_moment, second_moment = np.zeros((3, len(values)), np.float32)
    layers, gradients = _as_layers(values, sizes), _as_layers(gradient, sizes)
    for layer in layers:
        layer[:-1] = random.normal(0, len(layer) ** -0.5, layer[:-1].shape)
    layers[-1][-1] = targets.mean(axis=0)
    # Drawing fresh masks would cost as much as the products, so rows of one table are reused.
    masks = _dropout_masks(random, np.full(max(hidden), dropout))
    input_masks = None if input_dropout is None else _dropout_masks(random, input_dropout)
    drawn = None if chances is None else random.choice(len(inputs), (steps, _BATCH), p=chances)

    for step in range(steps):
        # 2. Pass a batch forward. A gate is the ReLU's slope times the dropout mask.
        rows = random.integers(len(inputs), size=_BATCH) if drawn is None else drawn[step]
        activations = [inputs[rows].astype(np.float32)]
        if input_masks is not None:
            activations[0] *= input_masks[random.integers(len(input_masks), size=_BATCH)]
        gates = []
        for layer in layers[:-1]:
            sums = activations[-1] @ layer[:-1] + layer[-1]
            gates.append(
                masks[random.integers(len(masks), size=_BATCH), : sums.shape[1]] * (sums > 0)
            )
            activations.append(sums * gates[-1])
        outputs = activations[-1] @ layers[-1][:-1] + layers[-1][-1]
        if softmax:
            outputs = np.exp(np.maximum(outputs - outputs.max(axis=1, keepdims=True), -30))
            outputs /= outputs.sum(axis=1, keepdims=True)

        # 3. Propagate the error back. Under either loss it is the outputs less the targets.
        error = outputs - targets[rows]
        if weights is not None:
            error *= weights[rows]
        for depth in reversed(range(len(layers))):
            np.matmul(activations[depth].T, error, out=gradients[depth][:-1])
            gradients[depth][-1] = error.sum(axis=0)
            if depth:
                error = (error @ layers[depth][:-1].T) * gates[depth - 1]

        # 4. Take a step, at a rate that falls linearly to zero.
        rate = learning_rate * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps)
        _network.adam(values, gradient, first_moment, second_moment, rate, decay, step + 1)
    return without_idle_units(Network(tuple(layers)), inputs[:: len(inputs) // _PROBES + 1])


def without_idle_units(network: Network, inputs: Array) -> Network:
    """Drop the hidden units that hardly move the next layer on these inputs.

    Weight decay silences about a quarter of them, which would still cost time and room.
    """
    layers, values = [layer.copy() for layer in network.layers], inputs.astype(np.float32)
    for depth in range(len(layers) - 1):
        layer, following = layers[depth : depth + 2]
        values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        effects = values.std(axis=0) * np.linalg.norm(following[:-1], axis=1)
        busy = np.count_nonzero(effects >= _IDLE_SHARE * effects.max())
        order = np.argsort(-effects, kind="stable")
        kept, idle = np.split(order, [ceil(busy / _LANES) * _LANES])
        # An idle unit's mean output goes into the next layer's bias.
        following[-1] += values[:, idle].mean(axis=0) @ following[idle]
        layers[depth] = np.ascontiguousarray(layer[:, kept])
        layers[depth + 1], values = following[[*kept, -1]], values[:, kept]
    return Network(tuple(layers))


# The type is quoted, so that speaking does not import numpy.random.
def _dropout_masks(random: "np.random.Generator", rates: Array) -> Floats:
    return np.asarray(
        (random.random((_DROPOUT_MASKS, len(rates))) >= rates) / (1 - rates), np.float32
    )


def _as_layers(flat: Floats, sizes: list[int]) -> list[Floats]:
    shapes = [(a + 1, b) for a, b in pairwise(sizes)]
    pieces = np.split(flat, np.cumsum([a * b for a, b in shapes])[:-1])
    return [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
