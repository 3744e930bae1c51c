# A voice's units and trees, as the search reads them.
cimport cython
from libc.stdint cimport int8_t

from unitsel.costs._objective cimport (
    EDGE_FEATURES, SPECTRUM_WIDTH, Ends, PauseSamples, TargetFeatures, Trees, Unit,
)
from unitsel.costs._trees cimport MEASURES, TARGET_TREES, Block, Tree
from unitsel.dsp._segments cimport END, START
from unitsel.simd.lanes cimport LANES, prefetch


cdef struct Key:  # a row of `Keys.table`
    int8_t spectrum[SPECTRUM_WIDTH]
    int8_t log_frames
    int8_t unused[14]
    int8_t log_f0


@cython.final
cdef class Tables:
    cdef Trees trees
    cdef list kept_alive  # the arrays that `trees` points into
    # The fields of `Units`.
    cdef const short[::1] phone_states
    cdef const unsigned char[::1] continued
    cdef const short[:, ::1] pause_samples
    cdef const int8_t[:, ::1] spectra, expected
    cdef const int8_t[:, :, ::1] edges
    cdef const float[:, ::1] target_features, edge_log_f0, measures, evidence
    # The pools' members, and a key for each.
    cdef const int[::1] members
    cdef const int8_t[:, ::1] keys
    cdef float key_mean_log_f0, key_log_f0_step, key_log_frames_step

    cdef Tree tree(self, models, name) except *
    cdef const float *floats(self, array) except NULL


cdef inline Unit unit_at(Tables tables, int n) noexcept nogil:
    return Unit(
        recorded=&tables.spectra[n, 0],
        expected=&tables.expected[n, 0],
        features=<const TargetFeatures *>&tables.target_features[n, 0],
        pause_samples=<const PauseSamples *>&tables.pause_samples[n, 0],
        measures=&tables.measures[n, 0],
        start_spectrum=&tables.edges[n, START, 0],
        start_log_f0=tables.edge_log_f0[n, START],
    )


cdef inline void put_end_in_lane(Tables tables, int n, Ends *blocks, int place) noexcept nogil:
    """Copy what the join cost needs of the end of unit `n` to a place in a row of blocks."""
    cdef Ends *ends = &blocks[place // LANES]
    cdef const int8_t *spectrum = &tables.edges[n, END, 0]
    cdef int i
    for i in range(EDGE_FEATURES):
        ends.spectra[i][place % LANES] = spectrum[i]
    ends.log_f0[place % LANES] = tables.edge_log_f0[n, END]


cdef inline void put_measures_in_lane(
    Tables tables, int n, Block *blocks, int place
) noexcept nogil:
    """Copy what the trees need of unit `n` to a place in a row of blocks."""
    cdef Block *block = &blocks[place // LANES]
    cdef int i
    for i in range(MEASURES):
        block.measures[i][place % LANES] = tables.measures[n, i]
    for i in range(TARGET_TREES):
        block.evidence[i][place % LANES] = tables.evidence[n, i]


cdef inline void prefetch_unit(Tables tables, int n) noexcept nogil:
    """Candidates lie all over the inventory, so the search would otherwise wait for memory."""
    prefetch(&tables.edges[n, 0, 0])
    prefetch(&tables.edge_log_f0[n, 0])
    prefetch(&tables.spectra[n, 0])
    prefetch(&tables.spectra[n, SPECTRUM_WIDTH - 1])
    prefetch(&tables.expected[n, 0])
    prefetch(&tables.expected[n, SPECTRUM_WIDTH - 1])
    prefetch(&tables.target_features[n, 0])
    prefetch(&tables.measures[n, 0])
    prefetch(&tables.evidence[n, 0])
    prefetch(&tables.phone_states[n])
    prefetch(&tables.continued[n])
