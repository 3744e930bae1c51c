"""The recursions of `hmm.py`, which gives their arguments."""
import numpy as np

from libc.math cimport INFINITY

# Smaller values count as zero, because denormals are slow and their reciprocals overflow.
cdef double MIN_FORWARD = 1e-280, MIN_TOTAL = 1e-300
cdef double MIN_POSTERIOR = 1e-20  # the backward pass prunes a node below this


def viterbi(graph, const float[:, ::1] log_densities, const int[::1] columns):
    """The node of each frame on the most probable path, or None."""
    cdef const int[::1] first_arc = graph.first_arc, sources = graph.sources
    cdef const double[::1] weights = graph.log_weights, exits = graph.log_exits
    cdef const int[:, ::1] frame_ranges = graph.frame_ranges
    cdef Py_ssize_t frames = log_densities.shape[0], count = columns.shape[0], frame, node, arc
    # The best score at each node, for even and for odd frames, and which of its arcs gave it.
    cdef double[:, ::1] totals = np.tile(graph.log_entries, (2, 1))
    cdef unsigned char[:, ::1] back = np.zeros((frames, count), np.uint8)
    cdef double *now
    cdef double *before
    cdef double best
    with nogil:
        for frame in range(frames):
            now, before = &totals[frame & 1, 0], &totals[1 - (frame & 1), 0]
            for node in range(count):
                best = -INFINITY
                if frame_ranges[node, 0] <= frame < frame_ranges[node, 1]:
                    if frame == 0:
                        best = before[node]
                    else:
                        for arc in range(first_arc[node], first_arc[node + 1]):
                            if before[sources[arc]] + weights[arc] > best:
                                best = before[sources[arc]] + weights[arc]
                                back[frame, node] = arc - first_arc[node]
                now[node] = best + log_densities[frame, columns[node]]

    # Trace back from the best exit.
    final = np.add(totals[(frames - 1) & 1], exits)
    if not frames or not np.isfinite(final.max()):
        return None
    result = np.empty(frames, np.int32)
    cdef int[::1] path = result
    node = path[frames - 1] = final.argmax()
    for frame in range(frames - 1, 0, -1):
        node = path[frame - 1] = sources[first_arc[node] + back[frame, node]]
    return result


def occupancy(graph, const float[:, ::1] likelihoods, const int[::1] columns):
    """Each column's posterior at each frame, or None. Both passes are rescaled at every frame."""
    cdef const int[::1] first_arc = graph.first_arc, sources = graph.sources
    cdef const int[:, ::1] frame_ranges = graph.frame_ranges
    cdef const double[::1] weights = np.exp(graph.log_weights), entries = np.exp(graph.log_entries)
    cdef Py_ssize_t frames = likelihoods.shape[0], count = columns.shape[0], frame, node, arc
    cdef double[:, ::1] forward = np.zeros((frames, count))
    cdef double[::1] backward = np.exp(graph.log_exits), earlier = np.empty(count)
    result = np.zeros((frames, likelihoods.shape[1]), np.float32)
    cdef float[:, ::1] out = result
    cdef double mass, total = 0
    with nogil:
        # 1. The forward probabilities, which sum to one at each frame.
        for frame in range(frames):
            total = 0
            for node in range(count):
                if frame_ranges[node, 0] <= frame < frame_ranges[node, 1]:
                    if frame == 0:
                        mass = entries[node]
                    else:
                        mass = 0
                        for arc in range(first_arc[node], first_arc[node + 1]):
                            mass += forward[frame - 1, sources[arc]] * weights[arc]
                    if mass > MIN_FORWARD:
                        forward[frame, node] = mass * likelihoods[frame, columns[node]]
                        total += forward[frame, node]
            if total == 0:
                break
            total = 1 / total
            for node in range(count):
                forward[frame, node] *= total

        # 2. The backward probabilities, scaled so that forward * backward is the posterior.
        for frame in range(frames - 1, -1, -1):
            total = 0
            for node in range(count):
                total += forward[frame, node] * backward[node]
                earlier[node] = 0
            if not total > MIN_TOTAL:  # no path fits
                total = 0
                break
            for node in range(count):
                mass = backward[node] / total
                if forward[frame, node] * mass > MIN_POSTERIOR:
                    out[frame, columns[node]] += forward[frame, node] * mass
                    mass *= likelihoods[frame, columns[node]]
                    for arc in range(first_arc[node], first_arc[node + 1]):
                        earlier[sources[arc]] += mass * weights[arc]
            for node in range(count):
                backward[node] = earlier[node]
    return result if total > 0 else None
