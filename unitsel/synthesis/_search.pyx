# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Viterbi beam search over units. It knows the objective only through `costs/_objective.pxd`."""
cimport cython
import numpy as np

from libc.math cimport INFINITY, logf, rintf, sqrtf
from libc.stdint cimport int8_t
from libc.string cimport memset

from unitsel.costs._objective cimport (
    SPECTRUM_WIDTH, Constants, Leaves, Objective, PauseSamples, Target, Terms, TargetFeatures, Trees, Unit,
    preselection_cost, target_cost, has_transitions, join_cost, tree_target_costs, tree_transition_costs,
)
from unitsel.costs._trees cimport LANES, MEASURES, TARGET_TREES, Block, Tree
from unitsel.vector cimport bound_for, distances_to_blocks, prefetch, scan_rows, squared_distance

from unitsel.costs.weights import SUB_COSTS
from unitsel.prosody.trees import TARGETS, VECTORS
from unitsel.voice.keys import STEPS_PER_LOG_F0, STEPS_PER_LOG_FRAMES

cdef enum:
    START = 0  # of a unit
    END = 1
    FRAME_WIDTH = 24
    RANKS_PER_COST = 1024  # `bound_for` ranks whole numbers
    LAST_RANK = (1 << 22) - 1

cdef float BANNED = 1e3  # dearer than any unit that is not
cdef float WORST = 1e9


cdef struct Key:  # a row of `Keys.table`
    int8_t spectrum[SPECTRUM_WIDTH]
    int8_t log_frames
    int8_t unused[14]
    int8_t log_f0


cdef struct Entry:
    float cost  # of the best path that ends in this unit
    int unit
    int back  # a place in the beam before; a candidate has one only if it goes on from there


ENTRY = np.dtype([("cost", np.float32), ("unit", np.int32), ("back", np.int32)])

cdef Terms NO_TERMS
_TERMS = list(<object>NO_TERMS)
if sorted(_TERMS) != sorted(SUB_COSTS):
    raise ImportError("`Terms` in costs/_objective.pxd must have the fields of `Weights`")
cdef int[::1] COLUMN_OF_TERM = np.array([SUB_COSTS.index(name) for name in _TERMS], np.int32)


@cython.final
cdef class Tables:
    """A voice's units and trees. A search does not change them, so threads may share them."""

    cdef list kept_alive
    cdef Trees trees
    cdef const int[::1] members
    cdef const short[::1] phone_states
    cdef const unsigned char[::1] continued
    cdef const short[:, ::1] pause_samples
    cdef const int8_t[:, ::1] keys, spectra, expected
    cdef const int8_t[:, :, ::1] edges
    cdef const float[:, ::1] target_features, edge_log_f0, measures, evidence
    cdef float mean_log_f0, log_f0_step, log_frames_step  # of the keys

    def __init__(self, inventory, keys, models):
        units = inventory.units
        self.members, self.phone_states, self.pause_samples = inventory.members, units.phone_states, units.pause_samples
        self.continued = units.continued.view(np.uint8)
        self.spectra, self.expected, self.edges = units.spectra, units.expected, units.edges
        self.target_features, self.edge_log_f0 = units.target_features, units.edge_log_f0
        self.measures, self.evidence = units.measures, units.evidence
        self.keys, self.mean_log_f0 = keys.table, keys.mean_log_f0
        self.log_f0_step, self.log_frames_step = 1 / STEPS_PER_LOG_F0, 1 / STEPS_PER_LOG_FRAMES
        self.kept_alive = []
        self.trees = Trees(
            pitch_target=self.tree(models, "pitch_target"),
            pitch_transition=self.tree(models, "pitch_transition"),
            duration_target=self.tree(models, "duration_target"),
            duration_transition=self.tree(models, "duration_transition"),
            energy_target=self.tree(models, "energy_target"),
            energy_transition=self.tree(models, "energy_transition"),
        )

    cdef Tree tree(self, models, name) except *:
        cdef Tree tree
        mixtures, grid, vector = models[name].mixtures, models[name].grid, VECTORS[name]
        memset(&tree, 0, sizeof(tree))
        tree.dimensions = len(vector.columns)
        for d in range(tree.dimensions):
            tree.columns[d] = vector.columns[d]
        tree.log_priors = self.floats(mixtures.log_priors)
        tree.log_peaks = self.floats(mixtures.log_peaks)
        tree.means, tree.precisions = self.floats(mixtures.means), self.floats(mixtures.precisions)
        if name in TARGETS:
            tree.evidence_column = TARGETS.index(name)
            return tree
        tree.cell_evidence = self.floats(models[name].grid_evidence[grid.raster])
        for d in range(tree.dimensions):
            tree.previous_columns[d] = vector.previous_columns[d]
            tree.corner[d], tree.cells[d] = grid.corner[d], grid.raster.shape[d]
            tree.cells_per_unit[d] = grid.cells_per_unit[d]
        return tree

    cdef const float *floats(self, array) except NULL:
        cdef const float[::1] flat = np.ravel(array)
        self.kept_alive.append(flat)
        return &flat[0]

    cdef inline Unit unit(self, int n) noexcept nogil:
        return Unit(
            recorded=&self.spectra[n, 0],
            expected=&self.expected[n, 0],
            target_features=<const TargetFeatures *>&self.target_features[n, 0],
            pause_samples=<const PauseSamples *>&self.pause_samples[n, 0],
            measures=&self.measures[n, 0],
        )

    cdef inline void put_in_lane(self, int n, Block *blocks, int place) noexcept nogil:
        cdef Block *block = &blocks[place // LANES]
        cdef int i
        for i in range(MEASURES):
            block.measures[i][place % LANES] = self.measures[n, i]
        for i in range(TARGET_TREES):
            block.evidence[i][place % LANES] = self.evidence[n, i]

    cdef inline void prefetch_unit(self, int n) noexcept nogil:
        prefetch(&self.edges[n, 0, 0])
        prefetch(&self.edge_log_f0[n, 0])
        prefetch(&self.spectra[n, 0])
        prefetch(&self.spectra[n, SPECTRUM_WIDTH - 1])
        prefetch(&self.expected[n, 0])
        prefetch(&self.expected[n, SPECTRUM_WIDTH - 1])
        prefetch(&self.target_features[n, 0])
        prefetch(&self.measures[n, 0])
        prefetch(&self.evidence[n, 0])
        prefetch(&self.phone_states[n])
        prefetch(&self.continued[n])


@cython.final
cdef class Beam:
    """The search for one utterance."""

    cdef Tables tables
    cdef Objective objective
    cdef const int[::1] banned  # rising
    cdef int candidates, width
    # Scratch space.
    cdef int *ranks  # of a pool's members
    cdef int *chosen  # the members that are candidates
    cdef int chosen_count
    cdef Entry *options  # those, and the successors of the beam's units
    cdef Block *option_blocks
    cdef float *target_costs  # of the options
    cdef Block *beam_blocks
    cdef float *end_spectra  # of the beam's units, as `distances_to_blocks` takes them
    cdef float *end_log_f0
    cdef float *path_costs
    cdef float *totals  # of reaching one option from each of them

    def __init__(self, Tables tables, weights, constants, posterior, banned, candidates, width):
        self.tables, self.banned, self.candidates, self.width = tables, banned, candidates, width
        self.objective.weights, self.objective.constants = weights, constants
        self.objective.trees, self.objective.posterior = &tables.trees, posterior

    def search(self, targets, const int[:, ::1] pools):
        """The best path, its weighted sub-costs and its joins. `pools` has a row a senone."""
        cdef const int[::1] senones = targets.senones
        cdef int count = senones.shape[0], largest = 1, t
        for t in range(count):
            if pools[senones[t], 1] <= pools[senones[t], 0]:
                raise ValueError("empty pool")
            largest = max(largest, pools[senones[t], 1] - pools[senones[t], 0])
        cdef unsigned char[::1] state_bytes = np.empty(count * sizeof(Target), np.uint8)
        cdef Target *states = <Target *>&state_bytes[0]
        self.describe(targets, states)

        scratch = self.make_scratch(largest)  # kept alive to the end
        cdef Entry[::1] entries = np.empty(count * self.width, ENTRY)
        cdef Entry *lattice = &entries[0]

        path, joins = np.empty(count, np.int32), np.empty(count, np.uint8)
        costs = np.zeros((count, len(SUB_COSTS)), np.float32)
        cdef int[::1] units = path
        cdef unsigned char[::1] is_join = joins
        cdef float[:, ::1] itemised = costs
        cdef const Entry *before = NULL
        cdef int size = 0, place = 0, listed, previous
        with nogil:
            self.preselect(&states[0], &pools[senones[0], 0])
            for t in range(count):
                listed = self.list_options(&states[t], before, size)
                # Looking ahead gives the next states' rows time to arrive from memory.
                if t + 1 < count:
                    self.preselect(&states[t + 1], &pools[senones[t + 1], 0])
                if t + 2 < count:
                    self.prefetch_keys(&pools[senones[t + 2], 0])
                size = self.extend(&states[t], before, size, listed, lattice + t * self.width)
                before = lattice + t * self.width
            for t in range(count - 1, -1, -1):
                before = lattice + t * self.width + place
                units[t], place = before.unit, before.back
            for t in range(count):
                previous = units[max(t - 1, 0)]
                is_join[t] = states[t].opens or not (
                    units[t] == previous + 1 and self.tables.continued[previous]
                )
                self.itemise(&states[t], previous, units[t], is_join[t], &itemised[t, 0])
        return path, costs, joins.view(bool)

    cdef make_scratch(self, int largest_pool):
        cdef int lanes = LANES * blocks_for(self.width + self.candidates)  # enough for the beam too
        cdef int[::1] integers = np.empty(2 * largest_pool + 1, np.int32)
        cdef Entry[::1] options = np.empty(lanes, ENTRY)
        cdef float[:, ::1] rows = np.zeros((4 + FRAME_WIDTH, lanes), np.float32)
        cdef unsigned char[:, ::1] blocks = np.zeros((2, lanes // LANES * sizeof(Block)), np.uint8)
        self.ranks, self.chosen, self.options = &integers[0], &integers[largest_pool], &options[0]
        self.option_blocks, self.beam_blocks = <Block *>&blocks[0, 0], <Block *>&blocks[1, 0]
        self.target_costs, self.path_costs, self.totals = &rows[0, 0], &rows[1, 0], &rows[2, 0]
        self.end_log_f0, self.end_spectra = &rows[3, 0], &rows[4, 0]
        return integers.base, options.base, rows.base, blocks.base

    cdef describe(self, targets, Target *states):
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

    cdef int list_options(self, const Target *target, const Entry *before, int size) noexcept nogil:
        """The candidates, after the beam's successors: a recording may go on into any unit."""
        cdef int b, i, unit, successors = 0, count
        for b in range(0 if target.opens else size):
            unit = before[b].unit
            if self.tables.continued[unit] and self.tables.phone_states[unit + 1] == target.phone_state:
                self.options[successors] = Entry(0, unit + 1, b)
                self.tables.prefetch_unit(unit + 1)
                successors += 1
        count = successors
        for i in range(self.chosen_count):
            for b in range(successors):
                if self.options[b].unit == self.chosen[i]:
                    break
            else:
                self.options[count] = Entry(0, self.chosen[i], -1)
                count += 1
        return count

    cdef void prefetch_keys(self, const int *pool) noexcept nogil:
        """The hardware follows once a scan is under way."""
        cdef int i
        for i in range(pool[0], min(pool[0] + 24, pool[1])):
            prefetch(&self.tables.keys[i, 0])
        prefetch(&self.tables.members[pool[0]])

    cdef void preselect(self, const Target *target, const int *pool) noexcept nogil:
        """Choose the pool's members of the lowest `preselection_cost`, the earlier ones among equals."""
        cdef const int *members = &self.tables.members[pool[0]]
        cdef int *ranks = self.ranks
        cdef int *chosen = self.chosen
        cdef int size = pool[1] - pool[0], ties = self.candidates, found = 0
        cdef int i, bound, is_tie
        self.rank(target, pool[0], size)
        bound = bound_for(ranks, size, self.candidates)
        for i in range(size):
            ties -= ranks[i] < bound
        for i in range(size):  # with no branch, since none could be predicted
            is_tie = (ranks[i] == bound) & (ties > 0)
            chosen[found] = members[i]
            found += (ranks[i] < bound) | is_tie
            ties -= is_tie
        for i in range(found):
            self.tables.prefetch_unit(chosen[i])
        self.chosen_count = found

    cdef void rank(self, const Target *target, int first, int size) noexcept nogil:
        cdef const Key *keys = <const Key *>&self.tables.keys[first, 0]
        cdef Objective objective = self.objective
        cdef int *ranks = self.ranks
        cdef float mean_log_f0 = self.tables.mean_log_f0, estimate
        cdef float log_f0_step = self.tables.log_f0_step, frames_step = self.tables.log_frames_step
        cdef int i
        if objective.weights.spectrum or objective.weights.context:
            scan_rows(ranks, target.wanted, keys[0].spectrum, size)
            for i in range(size):
                estimate = RANKS_PER_COST * preselection_cost(
                    &objective, target, ranks[i], mean_log_f0 + log_f0_step * keys[i].log_f0,
                    frames_step * keys[i].log_frames,
                )
                ranks[i] = <int>estimate if estimate < LAST_RANK - 1 else LAST_RANK - 1
        else:  # all tie, and a senone's members are in order of HMM score
            memset(ranks, 0, size * sizeof(int))
        for i in range(size if self.banned.shape[0] else 0):
            if self.is_banned(self.tables.members[first + i]):
                ranks[i] = LAST_RANK

    cdef int extend(
        self, const Target *target, const Entry *before, int size, int count, Entry *after
    ) noexcept nogil:
        """Give each option its best predecessor, and keep the cheapest in `after`."""
        # A path only grows dearer on its way to an option, unless it meets a likelihood's transition.
        cdef bint may_prune = self.objective.posterior or not has_transitions(target)
        cdef float limit
        cdef Entry entry
        cdef int i, hopeful, kept = 0
        self.score_options(target, count)
        self.gather_ends(target, before, size)
        for i in range(count):
            # Nothing dearer than the last of a full beam can enter it.
            limit = after[kept - 1].cost - self.target_costs[i] if kept == self.width else INFINITY
            if target.opens:
                entry = Entry(before[0].cost if size else 0, self.options[i].unit, 0)
            else:
                hopeful = 0 if may_prune else size
                while hopeful < size and before[hopeful].cost < limit:
                    hopeful += LANES
                entry = self.best_way(target, min(hopeful, size), self.options[i], limit)
            if entry.cost < limit or not kept:
                entry.cost = sane(entry.cost + self.target_costs[i])
                kept = keep_cheapest(after, kept, self.width, entry)
        return kept

    cdef void score_options(self, const Target *target, int count) noexcept nogil:
        cdef Terms terms
        cdef Unit unit
        cdef int i, number
        for i in range(count):
            number = self.options[i].unit
            unit = self.tables.unit(number)
            self.target_costs[i] = target_cost(&self.objective, target, &unit, &terms)
            self.target_costs[i] += BANNED * self.is_banned(number)
            self.tables.put_in_lane(number, self.option_blocks, i)
        for i in range(blocks_for(count)):
            tree_target_costs(
                &self.objective, target, &self.option_blocks[i], self.target_costs + i * LANES, &terms
            )

    cdef void gather_ends(self, const Target *target, const Entry *before, int size) noexcept nogil:
        cdef const int8_t *spectrum
        cdef float *lane
        cdef int b, i
        for b in range(size):
            self.path_costs[b] = before[b].cost
            self.end_log_f0[b] = self.tables.edge_log_f0[before[b].unit, END]
            spectrum = &self.tables.edges[before[b].unit, END, 0]
            lane = self.end_spectra + b // LANES * FRAME_WIDTH * LANES + b % LANES
            for i in range(FRAME_WIDTH):
                lane[i * LANES] = spectrum[i]
            if has_transitions(target):
                self.tables.put_in_lane(before[b].unit, self.beam_blocks, b)

    cdef Entry best_way(
        self, const Target *target, int size, Entry option, float limit
    ) noexcept nogil:
        """The cheapest way to an option from the beam's first `size` units, or else the limit."""
        cdef Objective *objective = &self.objective
        cdef float log_f0 = self.tables.edge_log_f0[option.unit, START]
        cdef float *totals = self.totals
        cdef Unit unit = self.tables.unit(option.unit)
        cdef Terms terms
        cdef Entry best = Entry(limit, option.unit, 0)
        cdef int b, block, first, end, blocks = blocks_for(size)
        if not size:
            return best
        distances_to_blocks(
            totals, &self.tables.edges[option.unit, START, 0], self.end_spectra, blocks, FRAME_WIDTH
        )
        for b in range(size):
            totals[b] = self.path_costs[b] + join_cost(
                objective, target, totals[b], log_f0 - self.end_log_f0[b], &terms
            )
        if 0 <= option.back < size:
            totals[option.back] = self.path_costs[option.back]
        for block in range(blocks):
            first, end = block * LANES, min((block + 1) * LANES, size)
            if has_transitions(target):
                if objective.posterior and not any_below(totals + first, best.cost):
                    continue
                tree_transition_costs(
                    objective, target, &self.beam_blocks[block], &unit, totals + first, &terms
                )
            if any_below(totals + first, best.cost):
                for b in range(first, end):
                    best.back = b if totals[b] < best.cost else best.back
                    best.cost = totals[b] if totals[b] < best.cost else best.cost
        return best

    cdef void itemise(
        self, const Target *target, int previous, int number, bint is_join, float *row
    ) noexcept nogil:
        """Each weighted sub-cost of one step of the path, in the order of SUB_COSTS."""
        cdef Unit unit = self.tables.unit(number)
        cdef Terms own = NO_TERMS, link = NO_TERMS
        cdef int i, squared_steps = squared_distance(
            &self.tables.edges[number, START, 0], &self.tables.edges[previous, END, 0],
            FRAME_WIDTH,
        )
        cdef float jump = (
            self.tables.edge_log_f0[number, START] - self.tables.edge_log_f0[previous, END]
        )
        target_cost(&self.objective, target, &unit, &own)
        self.tables.put_in_lane(number, self.option_blocks, 0)
        tree_target_costs(&self.objective, target, self.option_blocks, self.totals, &own)
        if has_transitions(target):
            self.tables.put_in_lane(previous, self.beam_blocks, 0)
            tree_transition_costs(&self.objective, target, self.beam_blocks, &unit, self.totals, &link)
        if is_join and not target.opens:
            join_cost(&self.objective, target, sqrtf(squared_steps), jump, &link)
        for i in range(COLUMN_OF_TERM.shape[0]):
            row[COLUMN_OF_TERM[i]] = (<float *>&own)[i] + (<float *>&link)[i]

    cdef inline bint is_banned(self, int unit) noexcept nogil:
        cdef int low = 0, high = self.banned.shape[0], middle
        while low < high:
            middle = (low + high) // 2
            if self.banned[middle] < unit:
                low = middle + 1
            else:
                high = middle
        return low < self.banned.shape[0] and self.banned[low] == unit


cdef inline int blocks_for(int count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef inline bint any_below(const float *block, float limit) noexcept nogil:
    cdef int lane, count = 0
    for lane in range(LANES):
        count += block[lane] < limit
    return count > 0


cdef inline float sane(float cost) noexcept nogil:
    """A damaged table may give NaN, which must not upset the ordering."""
    return (cost if cost > -WORST else -WORST) if cost < WORST else WORST


cdef inline int keep_cheapest(Entry *kept, int count, int most, Entry entry) noexcept nogil:
    """Insert into a sorted list of at most `most`, and return its new length."""
    cdef int place = min(count, most - 1)
    if count == most and entry.cost >= kept[place].cost:
        return count
    while place and kept[place - 1].cost > entry.cost:
        kept[place] = kept[place - 1]
        place -= 1
    kept[place] = entry
    return min(count + 1, most)
