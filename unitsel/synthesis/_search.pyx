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

from libc.math cimport INFINITY, logf, rintf
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from unitsel.costs._objective cimport (
    SPECTRUM_WIDTH, Ends, Leaves, Objective, Target, Terms, Unit, has_transitions, join_costs,
    target_cost, tree_target_costs, tree_transition_costs,
)
from unitsel.costs._trees cimport Block
from unitsel.dsp._segments cimport END, START
from unitsel.simd.lanes cimport LANES
from unitsel.synthesis._preselection cimport (
    Bans, Candidates, Pool, is_banned, prefetch_pool, preselect,
)
from unitsel.synthesis._tables cimport (
    Tables, prefetch_unit, put_end_in_lane, put_measures_in_lane, unit_at,
)

from unitsel.costs.weights import SUB_COSTS

cdef int NO_PREDECESSOR = -1
cdef float BAN_COST = 1e3  # at ordinary weights, dearer than any unit that is not banned
cdef float WORST_COST = 1e9


cdef struct Hypothesis:
    float cost  # of the best path that ends in this unit
    int unit
    int back  # its predecessor's place in the beam before


cdef struct Option:
    int unit
    int follows  # the place in the beam of the unit before it in its recording, or NO_PREDECESSOR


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
    cdef list scratch  # the arrays that the pointers below point into
    # The options of one state.
    cdef Option *options
    cdef Block *option_blocks
    cdef float *target_costs
    # The beam before them, with a unit in each lane.
    cdef Block *beam_blocks
    cdef Ends *beam_ends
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
        cdef Target *states = <Target *>self.allocate(count * sizeof(Target))
        cdef Hypothesis *lattice = <Hypothesis *>self.allocate(
            count * self.width * sizeof(Hypothesis)
        )
        self.read_targets(targets, states)

        path, joins = np.empty(count, np.int32), np.empty(count, np.uint8)
        costs = np.empty((count, len(SUB_COSTS)), np.float32)
        cdef int[::1] units = path
        cdef unsigned char[::1] is_join = joins
        cdef float[:, ::1] sub_costs = costs
        cdef int place = 0, previous
        with nogil:
            self.fill_lattice(lattice, states, count, &senones[0], pool_of)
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
        self.scratch = []
        self.candidates.ranks = <int *>self.allocate(largest_pool * sizeof(int))
        self.candidates.units = <int *>self.allocate((largest_pool + 1) * sizeof(int))
        self.options = <Option *>self.allocate(blocks * LANES * sizeof(Option))
        self.option_blocks = <Block *>self.allocate(blocks * sizeof(Block))
        self.target_costs = <float *>self.allocate(blocks * LANES * sizeof(float))
        self.beam_blocks = <Block *>self.allocate(blocks * sizeof(Block))
        self.beam_ends = <Ends *>self.allocate(blocks * sizeof(Ends))
        self.path_costs = <float *>self.allocate(blocks * LANES * sizeof(float))
        self.totals = <float *>self.allocate(blocks * LANES * sizeof(float))

    cdef char *allocate(self, Py_ssize_t size) except NULL:
        """Zeroed bytes. Unused lanes are computed too, and stray bits could be slow denormals."""
        cdef bytearray memory = bytearray(size)
        self.scratch.append(memory)
        return memory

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
                self.options[successors] = Option(unit + 1, b)
                prefetch_unit(self.tables, unit + 1)
                successors += 1
        count = successors
        for i in range(self.candidates.count):
            unit = self.candidates.units[i]
            for b in range(successors):
                if self.options[b].unit == unit:
                    break
            else:
                self.options[count] = Option(unit, NO_PREDECESSOR)
                count += 1
        return count

    cdef int extend(
        self, const Target *target, const Hypothesis *beam, int size, int option_count,
        Hypothesis *next_beam,
    ) noexcept nogil:
        """Steps 2 and 3. Returns the size of the next beam."""
        cdef float limit = INFINITY
        cdef Hypothesis best
        cdef int i, kept = 0
        self.score_options(target, option_count)
        self.load_beam(target, beam, size)
        for i in range(option_count):
            if kept == self.width:  # an option must then beat the last of the next beam
                limit = next_beam[kept - 1].cost - self.target_costs[i]
            if target.opens:  # no cost spans a pause, so the cheapest path is the predecessor
                best = Hypothesis(beam[0].cost if size else 0, self.options[i].unit, 0)
            else:
                best = self.best_predecessor(target, size, self.options[i], limit)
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
            put_measures_in_lane(self.tables, number, self.option_blocks, i)
        for block in range(blocks_for(count)):
            tree_target_costs(
                &self.objective, target, &self.option_blocks[block],
                self.target_costs + block * LANES, &terms,
            )

    cdef void load_beam(
        self, const Target *target, const Hypothesis *beam, int size
    ) noexcept nogil:
        """Lay the beam's costs and its units' ends out in lanes."""
        cdef int b
        for b in range(size):
            self.path_costs[b] = beam[b].cost
            put_end_in_lane(self.tables, beam[b].unit, self.beam_ends, b)
            if has_transitions(target):
                put_measures_in_lane(self.tables, beam[b].unit, self.beam_blocks, b)

    cdef Hypothesis best_predecessor(
        self, const Target *target, int size, Option option, float limit
    ) noexcept nogil:
        """The cheapest way to an option from the beam.

        The cost lacks the option's target costs. It is `limit` if no way is cheaper than that.
        """
        cdef Objective *objective = &self.objective
        cdef Unit unit = unit_at(self.tables, option.unit)
        cdef Hypothesis best = Hypothesis(limit, option.unit, 0)
        # A path only grows dearer on its way to an option, unless it meets a likelihood cost,
        # which can be negative. The beam is sorted, so its rest can then be passed over.
        cdef bint may_prune = objective.posterior or not has_transitions(target)
        cdef Terms terms
        cdef float *totals = self.totals
        cdef int first = 0, tried, b
        # The blocks are scored apart from being compared, so that the CPU can overlap them.
        while first < size and not (may_prune and self.path_costs[first] >= limit):
            memcpy(totals + first, self.path_costs + first, LANES * sizeof(float))
            join_costs(
                objective, target, &self.beam_ends[first // LANES], &unit, totals + first, &terms
            )
            first += LANES
        tried = min(first, size)
        if 0 <= option.follows < tried:  # neighbours in a recording need no join
            totals[option.follows] = self.path_costs[option.follows]
        if has_transitions(target):
            for b in range(blocks_for(tried)):
                tree_transition_costs(
                    objective, target, &self.beam_blocks[b], &unit, totals + b * LANES, &terms
                )
        first = 0
        while first < tried:
            if any_below(totals + first, best.cost):
                for b in range(first, min(first + LANES, tried)):
                    best.back = b if totals[b] < best.cost else best.back
                    best.cost = totals[b] if totals[b] < best.cost else best.cost
            first += LANES
        return best

    cdef void itemise(
        self, const Target *target, int previous, int number, bint is_join, float *row
    ) noexcept nogil:
        """Write the weighted sub-costs of one step of the path, in the order of SUB_COSTS."""
        cdef Objective *objective = &self.objective
        cdef Unit unit = unit_at(self.tables, number)
        cdef Terms of_unit = NO_TERMS, of_step = NO_TERMS
        cdef float totals[LANES]
        cdef int i
        memset(totals, 0, sizeof(totals))
        target_cost(objective, target, &unit, &of_unit)
        put_measures_in_lane(self.tables, number, self.option_blocks, 0)
        tree_target_costs(objective, target, self.option_blocks, totals, &of_unit)
        if has_transitions(target):
            put_measures_in_lane(self.tables, previous, self.beam_blocks, 0)
            tree_transition_costs(objective, target, self.beam_blocks, &unit, totals, &of_step)
        if is_join and not target.opens:
            put_end_in_lane(self.tables, previous, self.beam_ends, 0)
            join_costs(objective, target, self.beam_ends, &unit, totals, &of_step)
        for i in range(COLUMN_OF_TERM.shape[0]):
            row[COLUMN_OF_TERM[i]] = (<float *>&of_unit)[i] + (<float *>&of_step)[i]


cdef inline int blocks_for(int count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef inline bint any_below(const float *totals, float limit) noexcept nogil:
    cdef int lane, count = 0
    for lane in range(LANES):
        count += totals[lane] < limit
    return count > 0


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
