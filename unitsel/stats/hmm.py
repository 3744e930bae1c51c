"""Paths through a graph of HMM states: the best one, or all of them weighted."""

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Ints, array_dataclass, require
from unitsel.stats import _kernels

_ALWAYS = (0, 2**31 - 1)


@array_dataclass
class Graph:
    """Node n is reached by the arcs first_arc[n] up to first_arc[n + 1]."""

    first_arc: Ints
    sources: Ints  # (arcs,)
    log_weights: Doubles  # (arcs,)
    log_entries: Doubles  # (nodes,) for starting there
    log_exits: Doubles  # (nodes,) for ending there
    windows: Ints  # (nodes, 2): the frames, end excluded, that a node may take


Ways = list[tuple[int, float]]  # nodes to come from, each with a log weight
START = -1


class GraphBuilder:
    """Adds looping nodes from left to right."""

    def __init__(self, stay_probability: float) -> None:
        self._stay, self._leave = np.log([stay_probability, 1 - stay_probability]).tolist()
        self._first_arc = [0]
        self._arcs: Ways = []
        self._entries: list[float] = []
        self._windows: list[tuple[int, int]] = []

    def add(self, ways_in: Ways, window: tuple[int, int] = _ALWAYS) -> Ways:
        """Add a node, and return the way out of it."""
        require(len(ways_in) < 255, "fan-in")
        node = len(self._entries)
        self._arcs.append((node, self._stay))
        entry = -np.inf
        for source, weight in ways_in:
            if source == START:
                entry = weight
            else:
                self._arcs.append((source, weight + self._leave))
        self._first_arc.append(len(self._arcs))
        self._entries.append(entry)
        self._windows.append(window)
        return [(node, 0.0)]

    def finish(self, ways_out: Ways) -> Graph:
        exits = np.full(len(self._entries), -np.inf)
        for node, weight in ways_out:
            exits[node] = weight
        sources, weights = zip(*self._arcs, strict=True)
        return Graph(
            np.array(self._first_arc, np.int32),
            np.array(sources, np.int32),
            np.array(weights),
            np.array(self._entries),
            exits,
            np.array(self._windows, np.int32),
        )


def best_path(graph: Graph, log_densities: Floats, columns: Array) -> Ints | None:
    """The node of each frame, or None if no path fits. Node n emits by column `columns[n]`."""
    return _kernels.viterbi(graph, log_densities, columns.astype(np.int32))


def occupancy(graph: Graph, log_densities: Floats, columns: Array) -> Floats | None:
    """The posterior probability of each column at each frame, or None if no path fits."""
    relative = log_densities - log_densities.max(axis=1, keepdims=True)
    return _kernels.occupancy(graph, np.exp(np.maximum(relative, -40)), columns.astype(np.int32))
