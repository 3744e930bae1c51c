"""Viterbi beam search over units (Hunt and Black, 1996).

For each HMM state of the sentence:

1. The *options* are the pool's preselected candidates, and the unit that follows each of the beam's
   units in its recording.
2. Each option gets its target costs, and its cheapest predecessor in the beam.
3. The `width` cheapest options are the next beam. Each beam is sorted by cost.

The search knows the objective only through `costs/_objective.pxd`.
"""
cimport cython
import numpy as np

from libc.math cimport INFINITY, logf, rintf, sqrtf
from libc.stdint cimport int8_t
from libc.string cimport memset

from unitsel.costs._objective cimport (
    SPECTRUM_WIDTH, Leaves, Objective, Target, Terms, Unit, has_transitions, join_cost, target_cost,
    tree_target_costs, tree_transition_costs,
)
from unitsel.costs._trees cimport Block, any_below
from unitsel.simd.lanes cimport LANES, squared_distance
from unitsel.synthesis._preselection cimport (
    Bans, Candidates, Pool, is_banned, prefetch_pool, preselect,
)
from unitsel.synthesis._tables cimport Tables, prefetch_unit, put_in_lane, unit_at

from unitsel.costs.weights import SUB_COSTS


cdef extern from "synthesis/_search.h" nogil:
    enum: EDGE_FEATURES
    void distances_to_edges(float *out, const int8_t *edge, const float *others, int blocks)


cdef enum:
    START = 0  # the two ends of a unit
    END = 1
    NO_PREDECESSOR = -1

cdef float BAN_COST = 1e3  # dearer than any unit that is not banned
cdef float WORST_COST = 1e9


cdef struct Hypothesis:
    float cost  # of the best path that ends in this unit
    int unit
    int back  # its predecessor's place in the beam before


HYPOTHESIS = np.dtype([("cost", np.float32), ("unit", np.int32), ("back", np.int32)])

cdef Terms NO_TERMS
_TERMS = list(<object>NO_TERMS)
if sorted(_TERMS) != sorted(SUB_COSTS):
    raise ImportError(
        "`Terms` in costs/_objective.pxd must have the fields of `Weights`. "
        "If it does, compile the kernels again."
    )
cdef int[::1] COLUMN_OF_TERM = np.array([SUB_COSTS.index(name) for name in _TERMS], np.int32)


@cython.final
cdef class BeamSearch:
    """The search for one utterance."""

    cdef Tables tables
    cdef Objective objective
    cdef const int[::1] banned
    cdef Bans bans
    cdef int width
    cdef Candidates candidates
    cdef tuple scratch  # the arrays that the pointers below point into
    # The options of one state. `back` is the place of the unit that an option follows as recorded.
    cdef Hypothesis *options
    cdef Block *option_blocks
    cdef float *target_costs
    # The beam before them, with a unit in each lane.
    cdef Block *beam_blocks
    cdef float *end_spectra
    cdef float *end_log_f0
    cdef float *path_costs
    cdef float *totals  # the cost of reaching one option from each of these

    def __init__(self, Tables tables, weights, constants, posterior, banned, candidates, width):
        self.tables, self.banned, self.width = tables, banned, width
        self.candidates.most = candidates
        self.bans = Bans(&self.banned[0], self.banned.shape[0])
        self.objective.weights, self.objective.constants = weights, constants
        self.objective.trees, self.objective.posterior = &tables.trees, posterior

    def best_path(self, targets, const int[:, ::1] pools):
        """The fields of a `UnitSequence`. `pools` has a row for each senone."""
        cdef const int[::1] senones = targets.senones
        cdef const Pool *pool_of = <const Pool *>&pools[0, 0]
        cdef int count = senones.shape[0], largest_pool = 1, t
        for t in range(count):
            if pool_of[senones[t]].end <= pool_of[senones[t]].first:
                raise ValueError("empty pool")
            largest_pool = max(largest_pool, pool_of[senones[t]].end - pool_of[senones[t]].first)
        self.allocate_scratch(largest_pool)
        cdef unsigned char[::1] state_bytes = np.empty(count * sizeof(Target), np.uint8)
        cdef Target *states = <Target *>&state_bytes[0]
        self.read_targets(targets, states)

        cdef Hypothesis[::1] lattice = np.empty(count * self.width, HYPOTHESIS)
        path, joins = np.empty(count, np.int32), np.empty(count, np.uint8)
        costs = np.empty((count, len(SUB_COSTS)), np.float32)
        cdef int[::1] units = path
        cdef unsigned char[::1] is_join = joins
        cdef float[:, ::1] sub_costs = costs
        cdef int place = 0, previous
        with nogil:
            self.fill_lattice(&lattice[0], states, count, &senones[0], pool_of)
            for t in range(count - 1, -1, -1):  # trace back from the cheapest end
                units[t] = lattice[t * self.width + place].unit
                place = lattice[t * self.width + place].back
            for t in range(count):
                previous = units[max(t - 1, 0)]
                is_join[t] = states[t].opens or not (
                    units[t] == previous + 1 and self.tables.continued[previous]
                )
                self.itemise(&states[t], previous, units[t], is_join[t], &sub_costs[t, 0])
        return path, costs, joins.view(bool)

    cdef allocate_scratch(self, int largest_pool):
        cdef int blocks = blocks_for(self.width + self.candidates.most)  # enough for a beam too
        cdef int[::1] integers = np.empty(2 * largest_pool + 1, np.int32)
        cdef Hypothesis[::1] options = np.empty(blocks * LANES, HYPOTHESIS)
        cdef float[:, ::1] rows = np.empty((4 + EDGE_FEATURES, blocks * LANES), np.float32)
        cdef unsigned char[:, ::1] block_rows = np.empty((2, blocks * sizeof(Block)), np.uint8)
        # Unused lanes are computed too, and stray bits there could be slow denormals.
        memset(&rows[0, 0], 0, rows.shape[0] * rows.shape[1] * sizeof(float))
        memset(&block_rows[0, 0], 0, 2 * blocks * sizeof(Block))
        self.candidates.ranks, self.candidates.units = &integers[0], &integers[largest_pool]
        self.options = &options[0]
        self.option_blocks = <Block *>&block_rows[0, 0]
        self.beam_blocks = <Block *>&block_rows[1, 0]
        self.target_costs, self.path_costs, self.totals = &rows[0, 0], &rows[1, 0], &rows[2, 0]
        self.end_log_f0, self.end_spectra = &rows[3, 0], &rows[4, 0]
        self.scratch = integers.base, options.base, rows.base, block_rows.base

    cdef read_targets(self, targets, Target *states):
        """Fill in a `Target` from each row of `Targets`."""
        cdef const int[::1] phone_states = targets.phone_states
        cdef const unsigned char[::1] opens = targets.opens.view(np.uint8)
        cdef const int8_t[:, ::1] spectra = targets.spectra
        cdef const int[:, ::1] leaves = targets.leaves
        cdef const float[::1] shares = targets.syllable_shares
        cdef const double[::1] frames
        cdef const double[:, :] log_f0
        cdef int count = phone_states.shape[0], t, i
        cdef float contrast = self.objective.constants.contrast
        cdef Target *state
        for t in range(count):
            state = &states[t]
            state.phone_state, state.syllable_share = phone_states[t], shares[t]
            state.opens, state.closes = t == 0 or opens[t], t + 1 == count or opens[t + 1]
            state.leaves, state.predicted = <const Leaves *>&leaves[t, 0], &spectra[t, 0]
            state.log_f0 = state.log_frames = 0
            for i in range(SPECTRUM_WIDTH):
                state.wanted[i] = <int8_t>min(max(rintf(contrast * spectra[t, i]), -127), 127)
        if targets.contour is not None:
            frames, log_f0 = targets.contour.frames, targets.contour.log_f0
            for t in range(count):
                states[t].log_f0 = (log_f0[t, START] + log_f0[t, END]) / 2
                states[t].log_frames = logf(frames[t])

    cdef void fill_lattice(
        self, Hypothesis *lattice, const Target *states, int count, const int *senones,
        const Pool *pool_of,
    ) noexcept nogil:
        """The forward pass. `lattice` gets a beam for each state."""
        cdef const Hypothesis *beam = NULL
        cdef int t, size = 0, option_count
        self.choose_candidates(&states[0], pool_of[senones[0]])
        for t in range(count):
            option_count = self.list_options(&states[t], beam, size)
            # Working ahead gives the next states' rows time to arrive from memory.
            if t + 1 < count:
                self.choose_candidates(&states[t + 1], pool_of[senones[t + 1]])
            if t + 2 < count:
                prefetch_pool(self.tables, pool_of[senones[t + 2]])
            size = self.extend(&states[t], beam, size, option_count, lattice + t * self.width)
            beam = lattice + t * self.width

    cdef void choose_candidates(self, const Target *target, Pool pool) noexcept nogil:
        preselect(&self.candidates, self.tables, &self.objective, target, pool, self.bans)

    cdef int list_options(
        self, const Target *target, const Hypothesis *beam, int size
    ) noexcept nogil:
        """Step 1. A recording may go on into any unit of the right phone state, even an outlier."""
        cdef int b, i, unit, successors = 0, count
        for b in range(0 if target.opens else size):
            unit = beam[b].unit
            if self.tables.continued[unit] and (
                self.tables.phone_states[unit + 1] == target.phone_state
            ):
                self.options[successors] = Hypothesis(0, unit + 1, b)
                prefetch_unit(self.tables, unit + 1)
                successors += 1
        count = successors
        for i in range(self.candidates.count):
            unit = self.candidates.units[i]
            for b in range(successors):
                if self.options[b].unit == unit:
                    break
            else:
                self.options[count] = Hypothesis(0, unit, NO_PREDECESSOR)
                count += 1
        return count

    cdef int extend(
        self, const Target *target, const Hypothesis *beam, int size, int option_count,
        Hypothesis *next_beam,
    ) noexcept nogil:
        """Steps 2 and 3. Returns the size of the next beam."""
        # A path only grows dearer on its way to an option, unless it meets a likelihood cost,
        # which can be negative. So a path that is already over the limit need not be tried.
        cdef bint may_prune = self.objective.posterior or not has_transitions(target)
        cdef float limit = INFINITY
        cdef Hypothesis best
        cdef int i, tried, kept = 0
        self.score_options(target, option_count)
        self.load_beam(target, beam, size)
        for i in range(option_count):
            if kept == self.width:  # an option must then beat the last of the next beam
                limit = next_beam[kept - 1].cost - self.target_costs[i]
            if target.opens:  # no cost spans a pause, so the cheapest path is the predecessor
                best = Hypothesis(beam[0].cost if size else 0, self.options[i].unit, 0)
            else:
                tried = 0 if may_prune else size
                while tried < size and beam[tried].cost < limit:
                    tried += LANES
                best = self.best_predecessor(target, min(tried, size), self.options[i], limit)
            if best.cost < limit or not kept:
                best.cost = finite(best.cost + self.target_costs[i])
                kept = insert_sorted(next_beam, kept, self.width, best)
        return kept

    cdef void score_options(self, const Target *target, int count) noexcept nogil:
        """Fill in `target_costs`."""
        cdef Terms terms
        cdef Unit unit
        cdef int i, number, block
        for i in range(count):
            number = self.options[i].unit
            unit = unit_at(self.tables, number)
            self.target_costs[i] = target_cost(&self.objective, target, &unit, &terms)
            if is_banned(self.bans, number):
                self.target_costs[i] += BAN_COST
            put_in_lane(self.tables, number, self.option_blocks, i)
        for block in range(blocks_for(count)):
            tree_target_costs(
                &self.objective, target, &self.option_blocks[block],
                self.target_costs + block * LANES, &terms,
            )

    cdef void load_beam(
        self, const Target *target, const Hypothesis *beam, int size
    ) noexcept nogil:
        """Lay the beam's costs and its units' ends out in lanes."""
        cdef const int8_t *spectrum
        cdef float *lane
        cdef int b, i
        for b in range(size):
            self.path_costs[b] = beam[b].cost
            self.end_log_f0[b] = self.tables.edge_log_f0[beam[b].unit, END]
            spectrum = &self.tables.edges[beam[b].unit, END, 0]
            lane = self.end_spectra + b // LANES * EDGE_FEATURES * LANES + b % LANES
            for i in range(EDGE_FEATURES):
                lane[i * LANES] = spectrum[i]
            if has_transitions(target):
                put_in_lane(self.tables, beam[b].unit, self.beam_blocks, b)

    cdef Hypothesis best_predecessor(
        self, const Target *target, int size, Hypothesis option, float limit
    ) noexcept nogil:
        """The cheapest way to an option from the beam's first `size` units.

        The cost lacks the option's target costs. If no way is cheaper than `limit is the limit.
        """
        cdef Objective *objective = &self.objective
        cdef float log_f0 = self.tables.edge_log_f0[option.unit, START]
        cdef float *totals = self.totals
        cdef Unit unit = unit_at(self.tables, option.unit)
        cdef Terms terms
        cdef Hypothesis best = Hypothesis(limit, option.unit, 0)
        cdef int b, block, first, blocks = blocks_for(size)
        if not size:
            return best
        distances_to_edges(
            totals, &self.tables.edges[option.unit, START, 0], self.end_spectra, blocks
        )
        for b in range(size):
            totals[b] = self.path_costs[b] + join_cost(
                objective, target, totals[b], log_f0 - self.end_log_f0[b], &terms
            )
        if 0 <= option.back < size:  # neighbours in a recording need no join
            totals[option.back] = self.path_costs[option.back]
        for block in range(blocks):
            first = block * LANES
            if has_transitions(target):
                tree_transition_costs(
                    objective, target, &self.beam_blocks[block], &unit, totals + first, best.cost,
                    &terms,
                )
            if any_below(totals + first, best.cost):
                for b in range(first, min(first + LANES, size)):
                    best.back = b if totals[b] < best.cost else best.back
                    best.cost = totals[b] if totals[b] < best.cost else best.cost
        return best

    cdef void itemise(
        self, const Target *target, int previous, int number, bint is_join, float *row
    ) noexcept nogil:
        """Write the weighted sub-costs of one step of the path, in the order of SUB_COSTS."""
        cdef Unit unit = unit_at(self.tables, number)
        cdef Terms of_unit = NO_TERMS, of_step = NO_TERMS
        cdef float totals[LANES]
        cdef int i, squared_steps = squared_distance(
            &self.tables.edges[number, START, 0], &self.tables.edges[previous, END, 0],
            EDGE_FEATURES,
        )
        cdef float log_f0_jump = (
            self.tables.edge_log_f0[number, START] - self.tables.edge_log_f0[previous, END]
        )
        memset(totals, 0, sizeof(totals))
        target_cost(&self.objective, target, &unit, &of_unit)
        put_in_lane(self.tables, number, self.option_blocks, 0)
        tree_target_costs(&self.objective, target, self.option_blocks, totals, &of_unit)
        if has_transitions(target):
            put_in_lane(self.tables, previous, self.beam_blocks, 0)
            tree_transition_costs(
                &self.objective, target, self.beam_blocks, &unit, totals, INFINITY, &of_step
            )
        if is_join and not target.opens:
            join_cost(&self.objective, target, sqrtf(squared_steps), log_f0_jump, &of_step)
        for i in range(COLUMN_OF_TERM.shape[0]):
            row[COLUMN_OF_TERM[i]] = (<float *>&of_unit)[i] + (<float *>&of_step)[i]


cdef inline int blocks_for(int count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef inline float finite(float cost) noexcept nogil:
    """A damaged table may give NaN, which would upset the order of a beam."""
    return (cost if cost > -WORST_COST else -WORST_COST) if cost < WORST_COST else WORST_COST


cdef inline int insert_sorted(
    Hypothesis *beam, int size, int width, Hypothesis hypothesis
) noexcept nogil:
    """Insert by cost, dropping the dearest of a full beam. Returns the new size."""
    cdef int place = min(size, width - 1)
    if size == width and hypothesis.cost >= beam[place].cost:
        return size
    while place and beam[place - 1].cost > hypothesis.cost:
        beam[place] = beam[place - 1]
        place -= 1
    beam[place] = hypothesis
    return min(size + 1, width)
