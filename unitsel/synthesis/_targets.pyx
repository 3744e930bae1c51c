"""The loops of `targets.py`."""
cimport cython
import numpy as np

from libc.math cimport fmax, fmin, isnan, rint

from unitsel.costs._objective cimport Leaves
from unitsel.phonetics._phones cimport STATES
from unitsel.stats._tree cimport Node, leaf_of

from unitsel.prosody.trees import MODELS
from unitsel.phonetics.context import Column

cdef int PHONE = Column.PHONE, PREVIOUS = Column.PREVIOUS, COLUMNS = len(Column)
cdef double FEWEST_FRAMES = 0.1, MOST_FRAMES = 200  # of a state, whatever a generator or label says

cdef enum:
    FIRST = 0  # the columns of `Context.syllables`
    NUCLEUS = 1
    END = 2

cdef Leaves NO_LEAVES = Leaves(-1, -1, -1, -1, -1, -1)
if tuple(<object>NO_LEAVES) != MODELS:
    raise ImportError("`Leaves` in costs/_objective.pxd must list the models in their order")


@cython.final
cdef class Walker:
    """Finds the leaf of a context in one `Tree`."""

    cdef const int[::1] roots
    cdef const int[:, ::1] nodes
    cdef const unsigned char[:, ::1] accepts

    def __init__(self, tree):
        self.roots, self.nodes, self.accepts = tree.roots, tree.nodes, tree.accepts

    cdef inline int leaf(self, const unsigned char *row, int group=0) noexcept nogil:
        return leaf_of(<const Node *>&self.nodes[0, 0], &self.accepts[0, 0], self.roots[group], row)


@cython.final
cdef class Trees:
    """A voice's senone tree and its six prosody trees."""

    cdef Walker senones, pitch_target, pitch_transition, duration_target, duration_transition
    cdef Walker energy_target, energy_transition

    def __init__(self, senone_tree, models):
        self.senones = Walker(senone_tree)
        (
            self.pitch_target, self.pitch_transition, self.duration_target,
            self.duration_transition, self.energy_target, self.energy_transition,
        ) = [Walker(models[name].tree) for name in MODELS]

    def states(self, const unsigned char[:, ::1] rows, const int[:, ::1] syllables):
        """The phone states, senones, opens, leaves and syllable shares of `Targets`."""
        cdef int count = 0, state = 0, s, phone, place
        for s in range(syllables.shape[0]):
            count += STATES * (syllables[s, END] - syllables[s, FIRST])
        if rows.shape[1] != COLUMNS:
            raise ValueError("context width")
        arrays = (
            np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, bool),
            np.empty((count, len(MODELS)), np.int32), np.empty(count, np.float32),
        )
        cdef int[::1] phone_states = arrays[0], senones = arrays[1]
        cdef unsigned char[::1] opens = arrays[2].view(np.uint8)
        cdef int[:, ::1] table = arrays[3]
        cdef float[::1] shares = arrays[4]
        cdef Leaves leaves = NO_LEAVES
        cdef const unsigned char *row
        cdef const unsigned char *nucleus
        for s in range(syllables.shape[0]):
            nucleus = &rows[syllables[s, NUCLEUS], 0]
            leaves.pitch_target = self.pitch_target.leaf(nucleus)
            for phone in range(syllables[s, FIRST], syllables[s, END]):
                row = &rows[phone, 0]
                leaves.duration_target = self.duration_target.leaf(row)
                leaves.energy_target = self.energy_target.leaf(row)
                if row[PREVIOUS]:  # no transition spans a pause
                    leaves.duration_transition = self.duration_transition.leaf(row)
                    leaves.energy_transition = self.energy_transition.leaf(row)
                    if phone == syllables[s, FIRST]:
                        leaves.pitch_transition = self.pitch_transition.leaf(nucleus)
                for place in range(STATES):
                    phone_states[state] = row[PHONE] * STATES + place
                    senones[state] = self.senones.leaf(row, phone_states[state])
                    opens[state] = place == 0 and not row[PREVIOUS]
                    shares[state] = 1.0 / (STATES * (syllables[s, END] - syllables[s, FIRST]))
                    (<Leaves *>&table[state, 0])[0] = leaves
                    # A transition is charged to a phone's first state.
                    leaves.pitch_transition = -1
                    leaves.duration_transition = leaves.energy_transition = -1
                    state += 1
        return arrays


def apply_given_frames(
    double[:, ::1] frames, const unsigned char[:, ::1] rows, const double[::1] given_frames,
    double pause_frames,
):
    """Set the frames of the pauses, and of each phone whose length is given (not NaN), in place.

    Returns the same frames as whole numbers.
    """
    result = np.empty((frames.shape[0], STATES), np.int32)
    cdef int[:, ::1] whole = result
    cdef double total
    cdef int phone, state
    if not frames.shape[0] == rows.shape[0] == given_frames.shape[0] or frames.shape[1] != STATES:
        raise ValueError("durations")
    for phone in range(frames.shape[0]):
        total = 0
        for state in range(STATES):
            if not rows[phone, PHONE]:
                frames[phone, state] = pause_frames / STATES
            total += frames[phone, state]
        for state in range(STATES):
            if not isnan(given_frames[phone]):
                frames[phone, state] *= given_frames[phone] / total
            frames[phone, state] = fmin(fmax(frames[phone, state], FEWEST_FRAMES), MOST_FRAMES)
            whole[phone, state] = max(<int>rint(frames[phone, state]), 1)
    return result


def spoken_contour(
    const double[:, ::1] frames, const int[:, ::1] whole, const unsigned char[:, ::1] rows,
    const float[::1] log_f0,
):
    """The fields of a `Contour`. A border's log F0 is the mean of the frames on its two sides."""
    cdef int count = 0, phone, state
    cdef Py_ssize_t start = 0, end
    for phone in range(rows.shape[0]):
        count += STATES * (rows[phone, PHONE] != 0)
    arrays = np.empty(count), np.empty((count, 2))
    cdef double[::1] lengths = arrays[0]
    cdef double[:, ::1] borders = arrays[1]
    count = 0
    for phone in range(rows.shape[0]):
        for state in range(STATES):
            end = start + whole[phone, state]
            if rows[phone, PHONE]:
                if start < 1 or end >= log_f0.shape[0]:
                    raise ValueError("pitch contour")
                lengths[count] = frames[phone, state]
                borders[count, 0] = (log_f0[start - 1] + log_f0[start]) / 2
                borders[count, 1] = (log_f0[end - 1] + log_f0[end]) / 2
                count += 1
            start = end
    return arrays
