"""Viterbi decoding and the forward-backward algorithm over a graph of HMM states (Rabiner 1989)."""

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Ints, array_dataclass, require
from unitsel.stats import _hmm

OpenArcs = list[
    tuple[int, float]
]  # arcs with no end yet: the node that each leaves, its log weight
START = -1  # as the node that an arc leaves: a path may begin with this arc

_ANY_FRAME = (0, 2**31 - 1)
_MAX_FAN_IN = 254  # Viterbi keeps a back-pointer in a byte, and the self-loop is an arc too
_MIN_LOG_RATIO = -40  # of a density to its frame's best, so that none underflows to zero


@array_dataclass
class Graph:
    """An HMM with a node for each emitting state. Its arcs are sorted by the node that they enter.

    Node n is entered by the arcs from first_arc[n] up to first_arc[n + 1].
    """

    first_arc: Ints  # (nodes + 1,)
    sources: Ints  # (arcs,) the node that each leaves
    log_weights: Doubles  # (arcs,)
    log_entries: Doubles  # (nodes,) for starting there
    log_exits: Doubles  # (nodes,) for ending there
    frame_ranges: Ints  # (nodes, 2): the frames, end excluded, that a node may take


class GraphBuilder:
    """Builds a left-to-right `Graph`, in which every node has a self-loop."""

    def __init__(self, stay_probability: float) -> None:
        self._log_stay, self._log_leave = np.log([stay_probability, 1 - stay_probability]).tolist()
        self._first_arc = [0]
        self._arcs: OpenArcs = []
        self._entries: list[float] = []
        self._frame_ranges: list[tuple[int, int]] = []

    def add(self, ways_in: OpenArcs, window: tuple[int, int] = _ANY_FRAME) -> OpenArcs:
        """Add a node that these arcs enter, and return the arc that leaves it."""
        require(len(ways_in) <= _MAX_FAN_IN, "fan-in")
        node = len(self._entries)
        self._arcs.append((node, self._log_stay))
        entry = -np.inf
        for source, weight in ways_in:
            if source == START:
                entry = weight
            else:
                self._arcs.append((source, weight + self._log_leave))
        self._first_arc.append(len(self._arcs))
        self._entries.append(entry)
        self._frame_ranges.append(window)
        return [(node, 0.0)]

    def finish(self, ways_out: OpenArcs) -> Graph:
        """Return the graph whose paths end with one of these arcs."""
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
            np.array(self._frame_ranges, np.int32),
        )


def best_path(graph: Graph, log_densities: Floats, columns: Array) -> Ints | None:
    """The node of each frame on the most probable path, by Viterbi, or None if no path fits.

    `log_densities` is (frames, distributions), and node n emits by its column `columns[n]`.
    """
    return _hmm.viterbi(graph, log_densities, columns.astype(np.int32))


def occupancy(graph: Graph, log_densities: Floats, columns: Array) -> Floats | None:
    """The posterior probability of each distribution at each frame, by forward-backward.

    The arguments are as for `best_path`, and the result has the shape of `log_densities`.
    Returns None if no path fits.
    """
    log_ratios = log_densities - log_densities.max(axis=1, keepdims=True)
    likelihoods = np.exp(np.maximum(log_ratios, _MIN_LOG_RATIO))
    return _hmm.occupancy(graph, likelihoods, columns.astype(np.int32))
