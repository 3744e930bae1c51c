"""A small network that tells which HMM state each frame sounds like."""

from collections.abc import Sequence

import numpy as np

from unitsel.arrays import Floats, Ints
from unitsel.stats.network import Network, train_network

_NEIGHBOURS = np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6])  # the frames that the network hears
_LOWEST_LOG_POSTERIOR = -12.0  # so that one odd frame does not decide


def learn_states(phone_state_count: int, takes: Sequence[tuple[Floats, Ints]]) -> Network:
    """From each take's standardised frames, and the kind of state that each is aligned with."""
    phone_states = np.concatenate([phone_states for _, phone_states in takes])
    return train_network(
        np.concatenate([_in_context(observed) for observed, _ in takes]),
        np.eye(phone_state_count, dtype=np.int8)[phone_states],
        hidden=(192, 192),
        steps=int(np.clip(len(phone_states) / 30, 200, 2200)),
        dropout=0.05,
        learning_rate=4e-3,
        softmax=True,
    )


def log_posteriors(network: Network, observed: Floats) -> Floats:
    """(frames, phone states), less each frame's highest.

    Not `Network.__call__`, which is made for a few rows of inputs that are not negative.
    """
    first, *others = network.layers
    values = _in_context(observed) @ first[:-1] + first[-1]
    for layer in others:
        values = np.maximum(values, 0) @ layer[:-1] + layer[-1]
    values -= values.max(axis=1, keepdims=True)
    return np.asarray(np.maximum(values, _LOWEST_LOG_POSTERIOR), np.float32)


def _in_context(observed: Floats) -> Floats:
    places = (np.arange(len(observed))[:, None] + _NEIGHBOURS).clip(0, len(observed) - 1)
    return np.asarray(observed[places].reshape(len(observed), -1))
