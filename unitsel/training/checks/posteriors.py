"""A small network that gives the posterior probability of each HMM state at each frame."""

from collections.abc import Sequence

import numpy as np

from unitsel.arrays import Floats, Ints
from unitsel.stats.network import Network, train_network

_CONTEXT_OFFSETS = np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6])  # the frames that make one input
_LOWEST_LOG_POSTERIOR = -12.0  # so that one odd frame does not decide


def train_state_classifier(phone_state_count: int, takes: Sequence[tuple[Floats, Ints]]) -> Network:
    """Train on each take's standardised frames and the phone state that each frame is aligned to.

    The sizes and rates were set by trial.
    """
    targets = np.concatenate([frame_states for _, frame_states in takes])
    return train_network(
        np.concatenate([_stack_context(observed) for observed, _ in takes]),
        np.eye(phone_state_count, dtype=np.int8)[targets],
        hidden=(192, 192),
        steps=int(np.clip(len(targets) / 30, 200, 2200)),
        dropout=0.05,
        learning_rate=4e-3,
        softmax=True,
    )


def log_posteriors(network: Network, observed: Floats) -> Floats:
    """Return each state's log posterior less the frame's highest, as (frames, phone states)."""
    # `Network.__call__` is made for a few rows of inputs that are not negative, so it is not used.
    first, *others = network.layers
    values = _stack_context(observed) @ first[:-1] + first[-1]
    for layer in others:
        values = np.maximum(values, 0) @ layer[:-1] + layer[-1]
    values -= values.max(axis=1, keepdims=True)
    return np.asarray(np.maximum(values, _LOWEST_LOG_POSTERIOR), np.float32)


def _stack_context(observed: Floats) -> Floats:
    """Return a row for each frame that holds it and its neighbours, side by side."""
    frames = (np.arange(len(observed))[:, None] + _CONTEXT_OFFSETS).clip(0, len(observed) - 1)
    return np.asarray(observed[frames].reshape(len(observed), -1))
