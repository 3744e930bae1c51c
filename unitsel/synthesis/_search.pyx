# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
import numpy as np

from libc.math cimport INFINITY, fabsf, sqrtf
from libc.stdint cimport int8_t, int16_t

from unitsel.synthesis._costs cimport Model, lowest_cost, model_cost, transition_cost
from unitsel.vector cimport bound_for, distances_to_blocks, prefetch, scan_rows, squared_distance

cdef enum:  # the order of weights.SUB_COSTS
    PITCH_TARGET, PITCH_TRANSITION, DURATION_TARGET, DURATION_TRANSITION
    ENERGY_TARGET, ENERGY_TRANSITION, HMM, SPECTRUM, CONTEXT, PITCH, DURATION
    JOIN, JOIN_SPECTRUM, JOIN_PITCH, SUB_COSTS

cdef enum:
    MODELS = 6
    SPECTRUM_WIDTH = 48
    FRAME_WIDTH = 24
    FARTHEST = (1 << 22) - 1  # no two keys are further apart
    BLOCK = 16  # of `distances_to_blocks`

# These bring the distances between similar coded spectra to about one.
cdef float PER_SQUARED_SPECTRUM = 1.0 / 4000, PER_EDGE = 1.0 / 64
cdef float SAME_CONTEXT = 260  # a squared distance between predicted spectra
cdef float AT_BORDER = 2.6  # sound changes fastest between phones, so joins there are dearer
cdef float TOO_SHORT = 3  # times as dear as too long, because it blurs the phone
cdef float BANNED = 1e3, WORST = 1e9


cdef struct Step:  # one target state, and how it is scored
    const int *leaves
    const int8_t *spectrum  # as predicted
    const int8_t *query  # its key, which begins with that spectrum made more distinct
    int kind
    float syllable_share, log_f0, log_frames
    bint opens, closes, posterior
    const float *weights
    const int *banned
    int banned_count


cdef struct Entry:
    float cost
    int unit, back  # `back` is a place in the beam before; an option has one if it goes on from it


ENTRY = np.dtype([("cost", np.float32), ("unit", np.int32), ("back", np.int32)])


cdef struct Scratch:
    int *distances  # of a pool's members
    float *edges  # of the beam's units, as `distances_to_blocks` takes them
    float *log_f0  # likewise, at their ends
    float *totals  # of reaching one option from each


cdef inline float sane(float cost) noexcept nogil:
    """A damaged table may give NaN, which must not upset the ordering."""
    return (cost if cost > -WORST else -WORST) if cost < WORST else WORST


cdef inline float share_of(const Step *step, int model) noexcept nogil:
    """A model's weight, times the part of its cost that falls on one state."""
    if model % 2:
        return step.weights[model]
    return step.weights[model] * (<float>(1.0 / 3) if model else step.syllable_share)


cdef inline float join(const Step *step, float apart, float leap, float *parts) noexcept nogil:
    cdef float place = 1 if step.kind % 3 else AT_BORDER
    parts[JOIN] = place * step.weights[JOIN]
    parts[JOIN_SPECTRUM] = place * step.weights[JOIN_SPECTRUM] * PER_EDGE * apart
    parts[JOIN_PITCH] = step.weights[JOIN_PITCH] * fabsf(leap)
    return parts[JOIN] + parts[JOIN_SPECTRUM] + parts[JOIN_PITCH]


cdef inline bint is_banned(const Step *step, int unit) noexcept nogil:
    cdef int low = 0, high = step.banned_count, middle
    while low < high:
        middle = (low + high) // 2
        if step.banned[middle] < unit:
            low = middle + 1
        else:
            high = middle
    return low < step.banned_count and step.banned[low] == unit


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


cdef const float *floats(const float[::1] values):
    return &values[0]


cdef class Tables:
    """A voice's units and cost models. It is not changed by a search, so threads may share it."""

    cdef object owner
    cdef Model models[MODELS]
    cdef const int[::1] members
    cdef const short[::1] kinds
    cdef const unsigned char[::1] continued
    cdef const short[:, ::1] rooms
    cdef const int8_t[:, ::1] keys, spectra, expected
    cdef const int8_t[:, :, ::1] edges
    cdef const float[:, ::1] traits, edge_log_f0, measures, evidence

    def __init__(self, inventory, keys, models):
        cdef Model *model
        cdef const short[::1] raster
        units = inventory.units
        self.owner, self.keys = [], keys
        self.members, self.kinds, self.rooms = inventory.members, units.kinds, units.rooms
        self.continued = units.continued.view(np.uint8)
        self.spectra, self.expected, self.edges = units.spectra, units.expected, units.edges
        self.traits, self.edge_log_f0 = units.traits, units.edge_log_f0
        self.measures, self.evidence = units.measures, units.evidence
        for m in range(MODELS):
            model, mixtures, grid = &self.models[m], models[m].mixtures, models[m].grid
            model.dimensions = mixtures.means.shape[2]
            model.log_priors = floats(self.held(mixtures.log_priors))
            model.log_peaks = floats(self.held(mixtures.log_peaks))
            model.means = floats(self.held(mixtures.means))
            model.precisions = floats(self.held(mixtures.precisions))
            if grid is not None:
                raster = self.held(grid.raster)
                model.raster = &raster[0]
                model.grid_evidence = floats(self.held(models[m].grid_evidence))
                for d in range(model.dimensions):
                    model.corner[d], model.cells[d] = grid.corner[d], grid.raster.shape[d]
                    model.cells_per_unit[d] = grid.cells_per_unit[d]

    cdef held(self, array):
        """A flat view that lives as long as the pointers into it."""
        self.owner.append(np.ravel(array))
        return self.owner[len(self.owner) - 1]

    def search(self, targets, request):
        """The best path and its weighted sub-costs."""
        cdef const int[::1] kinds = targets.kinds, banned = request.banned
        cdef const unsigned char[::1] opens = targets.opens.view(np.uint8)
        cdef const int8_t[:, ::1] spectra = targets.spectra, queries = request.queries
        cdef const int16_t[::1] mask = request.mask
        cdef const int[:, ::1] leaves = targets.leaves, pools = request.pools
        cdef const float[::1] shares = targets.syllable_shares, weights = request.weights
        cdef const float[:, ::1] wanted = request.wanted
        cdef bint posterior = request.posterior
        cdef int candidates = request.candidates, beam = request.beam, count = kinds.shape[0]
        cdef int lanes = beam + (-beam & (BLOCK - 1)), largest = 1, s, size = 0, listed, place
        for s in range(count):
            if pools[s, 1] <= pools[s, 0]:
                raise ValueError("empty pool")
            largest = max(largest, pools[s, 1] - pools[s, 0])
        cdef int[::1] distances = np.empty(largest, np.int32)
        cdef float[:, ::1] by_lane = np.zeros((FRAME_WIDTH + 2, lanes), np.float32)
        cdef Scratch scratch = Scratch(&distances[0], &by_lane[2, 0], &by_lane[0, 0], &by_lane[1, 0])
        cdef Entry[:, ::1] lattice = np.empty((count, beam), ENTRY)
        cdef Entry[::1] options = np.empty(candidates + beam + 1, ENTRY)
        cdef unsigned char[:, ::1] step_bytes = np.empty((count, sizeof(Step)), np.uint8)
        cdef Step *steps = <Step *>&step_bytes[0, 0]
        cdef Entry *before = NULL
        path, costs = np.empty(count, np.int32), np.zeros((count, SUB_COSTS), np.float32)
        cdef int[::1] units = path
        cdef float[:, ::1] parts = costs
        with nogil:
            for s in range(count):
                steps[s] = Step(
                    &leaves[s, 0], &spectra[s, 0], &queries[s, 0], kinds[s], shares[s],
                    wanted[s, 0], wanted[s, 1],
                    opens[s] or s == 0, s + 1 == count or opens[s + 1], posterior, &weights[0],
                    &banned[0], banned.shape[0],
                )
                listed = self.successors(&steps[s], before, size, &options[0])
                listed = self.preselect(
                    &steps[s], &mask[0], pools[s, 0], pools[s, 1], candidates,
                    &options[0], listed, scratch.distances,
                )
                size = self.extend(
                    &steps[s], before, size, &options[0], listed, &lattice[s, 0], beam, &scratch
                )
                before = &lattice[s, 0]
            place = 0
            for s in range(count - 1, -1, -1):
                units[s], place = lattice[s, place].unit, lattice[s, place].back
            for s in range(count):
                self.itemise(&steps[s], units[s - 1] if s else 0, units[s], &parts[s, 0])
        return path, costs

    cdef int successors(
        self, const Step *step, const Entry *before, int size, Entry *options
    ) noexcept nogil:
        """A recording may always go on, even into another senone or an outlier."""
        cdef int b, count = 0
        for b in range(0 if step.opens else size):
            if self.continued[before[b].unit] and self.kinds[before[b].unit + 1] == step.kind:
                options[count] = Entry(0, before[b].unit + 1, b)
                count += 1
        return count

    cdef int preselect(
        self, const Step *step, const int16_t *mask, int first, int end,
        int most, Entry *options, int known, int *distances,
    ) noexcept nogil:
        """Add the members whose keys are nearest, the earlier ones among equals."""
        cdef int i, j, unit, bound, ties = most, count = known
        scan_rows(distances, step.query, mask, &self.keys[first, 0], end - first)
        for i in range(end - first if step.banned_count else 0):
            if is_banned(step, self.members[first + i]):
                distances[i] = FARTHEST
        bound = bound_for(distances, end - first, most)
        for i in range(end - first):
            ties -= distances[i] < bound
        for i in range(end - first):
            if distances[i] > bound or distances[i] == bound and ties <= 0:
                continue
            ties -= distances[i] == bound
            unit = self.members[first + i]
            for j in range(known):
                if options[j].unit == unit:
                    break
            else:
                options[count] = Entry(0, unit, -1)
                count += 1
                prefetch(&self.edges[unit, 0, 0])
                prefetch(&self.edge_log_f0[unit, 0])
                prefetch(&self.spectra[unit, 0])
                prefetch(&self.expected[unit, 0])
                prefetch(&self.traits[unit, 0])
                prefetch(&self.measures[unit, 0])
                prefetch(&self.evidence[unit, 0])
        return count

    cdef int extend(
        self, const Step *step, const Entry *before, int size, const Entry *options, int count,
        Entry *after, int beam, Scratch *scratch,
    ) noexcept nogil:
        """Give each option its best predecessor, and keep the cheapest."""
        cdef float parts[SUB_COSTS]
        cdef float floors[2]  # under the three target costs, and under the three transitions
        cdef float own, limit
        cdef Entry entry
        cdef int i, b, m, unit, kept = 0
        floors[0] = floors[1] = 0
        for m in range(MODELS):
            floors[m % 2] += share_of(step, m) * lowest_cost(
                &self.models[m], step.leaves[m], step.posterior
            )
        for b in range(size):
            unit = before[b].unit
            scratch.log_f0[b] = self.edge_log_f0[unit, 1]
            for i in range(FRAME_WIDTH):
                scratch.edges[(b // BLOCK * FRAME_WIDTH + i) * BLOCK + b % BLOCK] = (
                    self.edges[unit, 1, i]
                )
        for i in range(count):
            unit = options[i].unit
            own = self.fit(step, unit, parts)
            # Nothing dearer than the last of a full beam can enter it.
            limit = after[beam - 1].cost - own - floors[0] if kept == beam else INFINITY
            if step.opens:
                entry = Entry(before[0].cost if size else 0, unit, 0)
            else:
                entry = self.best_way(step, before, size, options[i], limit, floors[1], scratch)
            if entry.cost < limit or not kept:
                entry.cost = sane(entry.cost + own + self.tree_targets(step, unit, parts))
                kept = keep_cheapest(after, kept, beam, entry)
        return kept

    cdef Entry best_way(
        self, const Step *step, const Entry *before, int size, Entry option, float limit,
        float floor, Scratch *scratch,
    ) noexcept nogil:
        """The cheapest way to a unit. Transitions are scored only while they could matter."""
        cdef float parts[SUB_COSTS]
        cdef float cost, log_f0 = self.edge_log_f0[option.unit, 0]
        cdef float *totals = scratch.totals
        cdef Entry best = Entry(limit, option.unit, 0)
        cdef int b, cheapest
        if option.back < 0 and before[0].cost + step.weights[JOIN] + floor >= limit:
            return best
        distances_to_blocks(
            totals, &self.edges[option.unit, 0, 0], scratch.edges, (size + BLOCK - 1) // BLOCK,
            FRAME_WIDTH,
        )
        for b in range(size):
            totals[b] = before[b].cost + join(step, totals[b], log_f0 - scratch.log_f0[b], parts)
        if option.back >= 0:
            totals[option.back] = before[option.back].cost
        for _ in range(size):
            cheapest, cost = 0, totals[0]
            for b in range(1, size):
                cheapest = b if totals[b] < cost else cheapest
                cost = totals[b] if totals[b] < cost else cost
            if not cost + floor < best.cost:
                break
            cost += self.tree_transitions(step, before[cheapest].unit, option.unit, parts)
            if cost < best.cost:
                best.cost, best.back = cost, cheapest
            totals[cheapest] = INFINITY
        return best

    cdef void itemise(self, const Step *step, int previous, int unit, float *parts) noexcept nogil:
        cdef float cut, apart
        self.fit(step, unit, parts)
        self.tree_targets(step, unit, parts)
        if step.opens:
            return
        self.tree_transitions(step, previous, unit, parts)
        if not (
            unit == previous + 1 and self.continued[previous] and self.kinds[unit] == step.kind
        ):
            cut = parts[JOIN]
            apart = squared_distance(&self.edges[unit, 0, 0], &self.edges[previous, 1, 0], FRAME_WIDTH)
            join(step, sqrtf(apart), self.edge_log_f0[unit, 0] - self.edge_log_f0[previous, 1], parts)
            parts[JOIN] += cut

    # Each cost below writes its weighted terms to `parts`, and returns their sum.

    cdef inline float fit(self, const Step *step, int unit, float *parts) noexcept nogil:
        cdef const float *w = step.weights
        cdef const int8_t *own = &self.expected[unit, 0]
        cdef float recorded = squared_distance(step.query, &self.spectra[unit, 0], SPECTRUM_WIDTH)
        cdef float expected = squared_distance(step.query, own, SPECTRUM_WIDTH)
        cdef float unlike = squared_distance(step.spectrum, own, SPECTRUM_WIDTH)
        cdef float longer = self.traits[unit, 2] - step.log_frames
        # A unit recorded in this very context is right, whatever the models make of it.
        cdef float doubt = min(unlike / SAME_CONTEXT, <float>1) if w[CONTEXT] else 1
        parts[HMM] = doubt * w[HMM] * self.traits[unit, 0]
        parts[SPECTRUM] = doubt * w[SPECTRUM] * PER_SQUARED_SPECTRUM * recorded
        parts[CONTEXT] = doubt * w[CONTEXT] * PER_SQUARED_SPECTRUM * expected
        parts[PITCH] = doubt * w[PITCH] * fabsf(self.traits[unit, 1] - step.log_f0)
        parts[DURATION] = doubt * w[DURATION] * max(longer, -TOO_SHORT * longer)
        parts[JOIN] = 0
        # Beside a pause, a unit that was recorded beside none is a join to silence.
        if step.opens and not self.rooms[unit, 0] or step.closes and not self.rooms[unit, 1]:
            parts[JOIN] = doubt * AT_BORDER * (w[JOIN] + w[JOIN_SPECTRUM])
        return sane(
            parts[HMM] + parts[SPECTRUM] + parts[CONTEXT] + parts[PITCH] + parts[DURATION]
            + parts[JOIN] + (BANNED if is_banned(step, unit) else 0)
        )

    cdef inline float tree_targets(self, const Step *step, int unit, float *parts) noexcept nogil:
        cdef const float *x = &self.measures[unit, 0]
        cdef float total = 0
        cdef int m
        for m in range(0, MODELS, 2):
            parts[m] = share_of(step, m) * model_cost(
                &self.models[m], step.leaves[m], x, self.evidence[unit, m // 2], step.posterior
            )
            total += parts[m]
            x += self.models[m].dimensions
        return total

    cdef inline float tree_transitions(
        self, const Step *step, int previous, int unit, float *parts
    ) noexcept nogil:
        cdef const float *now = &self.measures[unit, 0]
        cdef const float *before = &self.measures[previous, 0]
        cdef float x[MODELS]  # model m's vector starts at x[m]
        cdef float total = 0
        cdef int m
        x[PITCH_TRANSITION], x[PITCH_TRANSITION + 1] = now[0] - before[3], now[1] - before[2]
        x[DURATION_TRANSITION], x[ENERGY_TRANSITION] = now[5] - before[5], now[6] - before[7]
        for m in range(1, MODELS, 2):
            if step.leaves[m] >= 0:
                parts[m] = step.weights[m] * transition_cost(
                    &self.models[m], step.leaves[m], &x[m], step.posterior
                )
                total += parts[m]
        return total
