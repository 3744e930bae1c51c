# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
import numpy as np

from libc.math cimport INFINITY, expf, fabsf, logf, sqrtf
from libc.stdint cimport int8_t

from unitsel.vector cimport squared_distances

cdef enum:  # the order of weights.SUB_COSTS
    PITCH_TARGET, PITCH_TRANSITION, DURATION_TARGET, DURATION_TRANSITION
    ENERGY_TARGET, ENERGY_TRANSITION, HMM, SPECTRUM, CONTEXT, PITCH, DURATION
    JOIN, JOIN_SPECTRUM, JOIN_PITCH, SUB_COSTS

cdef enum:
    MODELS = 6
    COMPONENTS = 3
    SPECTRUM_WIDTH = 48
    EDGE_WIDTH = 32

# These bring the distances between similar coded spectra to about one.
cdef float PER_SQUARED_SPECTRUM = 1.0 / 4000, PER_EDGE = 1.0 / 64
cdef float SAME_CONTEXT = 60  # a squared distance between predicted spectra
cdef float WORST = 1e9


cdef struct Model:
    int dimensions
    const float *log_priors
    const float *log_peaks
    const float *means
    const float *precisions
    const short *raster  # the rest is a transition's grid
    const float *grid_evidence
    float corner[2]
    float cells_per_unit[2]
    int cells[2]


cdef struct Step:  # one target state, and how it is scored
    const int *leaves
    const int8_t *spectrum
    float syllable_share, log_f0, log_frames
    bint opens, closes, posterior
    const float *weights


cdef struct Entry:
    float cost
    int unit, back


cdef inline float sane(float cost) noexcept nogil:
    """A damaged table may give NaN, which must not upset the ordering."""
    return (cost if cost > -WORST else -WORST) if cost < WORST else WORST


cdef inline float log_likelihood(const Model *model, int leaf, const float *x) noexcept nogil:
    cdef float logs[COMPONENTS]
    cdef float offset, peak = -INFINITY, total = 0
    cdef int c, d, at, count = 0
    for c in range(COMPONENTS):
        logs[c] = model.log_peaks[leaf * COMPONENTS + c]
        if logs[c] < -1e20:
            break
        at = (leaf * COMPONENTS + c) * model.dimensions
        for d in range(model.dimensions):
            offset = x[d] - model.means[at + d]
            logs[c] -= <float>0.5 * offset * offset * model.precisions[at + d]
        peak, count = max(peak, logs[c]), c + 1
    if count < 2:
        return peak
    for c in range(count):
        total += 1 if logs[c] == peak else expf(max(logs[c] - peak, <float>-30))
    return peak + logf(total)


cdef inline float model_cost(
    const Model *model, int leaf, const float *x, float evidence, bint posterior
) noexcept nogil:
    cdef float cost = -log_likelihood(model, leaf, x)
    # An exact numerator over a quantised denominator can pass one.
    return max(cost - model.log_priors[leaf] + evidence, <float>0) if posterior else cost


cdef inline float transition_cost(
    const Model *model, int leaf, const float *x, bint posterior
) noexcept nogil:
    cdef int d, cell = 0
    cdef float place
    if not posterior:
        return model_cost(model, leaf, x, 0, False)
    for d in range(model.dimensions):
        place = (x[d] - model.corner[d]) * model.cells_per_unit[d]
        cell = cell * model.cells[d] + (<int>min(place, model.cells[d] - 1) if place > 0 else 0)
    return model_cost(model, leaf, x, model.grid_evidence[model.raster[cell]], True)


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
    cdef const int8_t[:, ::1] spectra, expected
    cdef const int8_t[:, :, ::1] edges
    cdef const float[:, ::1] traits, edge_log_f0, measures, evidence

    def __init__(self, inventory, models):
        cdef Model *model
        cdef const short[::1] raster
        units = inventory.units
        self.owner = []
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

    def search(self, targets, const int[:, ::1] pools, const float[:, ::1] wanted,
               const float[::1] weights, bint posterior, int candidates, int beam):
        """The best path and its weighted sub-costs. No pool is empty."""
        cdef const int[::1] kinds = targets.kinds
        cdef const unsigned char[::1] opens = targets.opens.view(np.uint8)
        cdef const int8_t[:, ::1] spectra = targets.spectra
        cdef const int[:, ::1] leaves = targets.leaves
        cdef const float[::1] shares = targets.syllable_shares
        cdef int count = kinds.shape[0], largest = beam, s, size = 0, listed, place
        for s in range(count):
            largest = max(largest, pools[s, 1] - pools[s, 0])
        cdef int[:, ::1] scratch = np.empty((2, largest), np.int32)
        cdef int[:, :, ::1] lattice = np.empty((count, beam, 3), np.int32)
        cdef int[:, ::1] shortlist = np.empty((candidates + beam, 3), np.int32)
        cdef unsigned char[:, ::1] step_bytes = np.empty((count, sizeof(Step)), np.uint8)
        cdef Step *steps = <Step *>&step_bytes[0, 0]
        cdef Entry *options = <Entry *>&shortlist[0, 0]
        cdef Entry *before = NULL
        path, costs = np.empty(count, np.int32), np.zeros((count, SUB_COSTS), np.float32)
        cdef int[::1] units = path
        cdef float[:, ::1] parts = costs
        with nogil:
            for s in range(count):
                steps[s] = Step(
                    &leaves[s, 0], &spectra[s, 0], shares[s], wanted[s, 0], wanted[s, 1],
                    opens[s], s + 1 == count or opens[s + 1], posterior, &weights[0],
                )
                listed = self.preselect(
                    &steps[s], pools[s, 0], pools[s, 1], options, candidates, scratch
                )
                if not opens[s]:
                    listed = self.add_successors(&steps[s], kinds[s], before, size, options, listed)
                size = self.extend(
                    &steps[s], before, size, options, listed, <Entry *>&lattice[s, 0, 0], beam,
                    scratch,
                )
                before = <Entry *>&lattice[s, 0, 0]
            place = 0
            for s in range(count - 1, -1, -1):
                units[s], place = lattice[s, place, 1], lattice[s, place, 2]
            for s in range(count):
                self.itemise(&steps[s], units[s - 1] if s else 0, units[s], &parts[s, 0])
        return path, costs

    cdef int preselect(
        self, const Step *step, int first, int end, Entry *options, int most,
        int[:, ::1] scratch,
    ) noexcept nogil:
        """The members of a pool that fit best by the costs that are cheap to compute."""
        cdef const int *pool = &self.members[first]
        cdef float parts[SUB_COSTS]
        cdef int i, count = 0
        self.distances(step, pool, end - first, &scratch[0, 0], &scratch[1, 0])
        for i in range(end - first):
            count = keep_cheapest(
                options, count, most,
                Entry(self.fit(step, pool[i], scratch[0, i], scratch[1, i], parts), pool[i], 0),
            )
        return count

    cdef int add_successors(
        self, const Step *step, int kind, const Entry *before, int size, Entry *options, int count
    ) noexcept nogil:
        """A recording may always go on, even into another senone or an outlier."""
        cdef float parts[SUB_COSTS]
        cdef int b, i, unit, known
        for b in range(size):
            unit = before[b].unit + 1
            if self.continued[unit - 1] and self.kinds[unit] == kind:
                known = 0
                for i in range(count):
                    known |= options[i].unit == unit
                if not known:
                    options[count] = Entry(self.fit_alone(step, unit, parts), unit, 0)
                    count += 1
        return count

    cdef int extend(
        self, const Step *step, const Entry *before, int size, const Entry *options, int count,
        Entry *after, int beam, int[:, ::1] scratch,
    ) noexcept nogil:
        """Give each option its best predecessor, and keep the cheapest."""
        cdef float parts[SUB_COSTS]
        cdef float own, best, cost, floor = self.lowest_transitions(step)
        cdef int *previous = &scratch[0, 0]
        cdef int *apart = &scratch[1, 0]
        cdef int i, b, unit, back, kept = 0
        for b in range(size):
            previous[b] = before[b].unit
        for i in range(count):
            unit = options[i].unit
            own = options[i].cost + self.tree_targets(step, unit, parts)
            best, back = before[0].cost if size else 0, 0
            if not step.opens:
                # Nothing dearer than the last of a full beam can enter it.
                best, back = after[beam - 1].cost - own if kept == beam else INFINITY, -1
                squared_distances(
                    apart, &self.edges[unit, 0, 0], &self.edges[0, 1, 0], previous, size,
                    2 * EDGE_WIDTH, EDGE_WIDTH,
                )
                for b in range(size):
                    if before[b].cost + floor >= best:
                        break
                    cost = before[b].cost + self.join(step, previous[b], unit, apart[b], parts)
                    if cost + floor < best:
                        cost += self.tree_transitions(step, previous[b], unit, parts)
                        if cost < best:
                            best, back = cost, b
            if back >= 0 or not kept:
                kept = keep_cheapest(after, kept, beam, Entry(sane(best + own), unit, max(back, 0)))
        return kept

    cdef void itemise(self, const Step *step, int previous, int unit, float *parts) noexcept nogil:
        cdef int apart
        cdef float cut
        self.fit_alone(step, unit, parts)
        self.tree_targets(step, unit, parts)
        if not step.opens:
            squared_distances(
                &apart, &self.edges[unit, 0, 0], &self.edges[0, 1, 0], &previous, 1,
                2 * EDGE_WIDTH, EDGE_WIDTH,
            )
            cut = parts[JOIN]
            parts[JOIN] = 0
            self.join(step, previous, unit, apart, parts)
            parts[JOIN] += cut
            self.tree_transitions(step, previous, unit, parts)

    # Each cost below writes its weighted terms to `parts`, and returns their sum.

    cdef inline void distances(
        self, const Step *step, const int *units, int count, int *recorded, int *expected
    ) noexcept nogil:
        cdef int width = SPECTRUM_WIDTH
        squared_distances(recorded, step.spectrum, &self.spectra[0, 0], units, count, width, width)
        squared_distances(expected, step.spectrum, &self.expected[0, 0], units, count, width, width)

    cdef inline float fit_alone(self, const Step *step, int unit, float *parts) noexcept nogil:
        cdef int recorded, expected
        self.distances(step, &unit, 1, &recorded, &expected)
        return self.fit(step, unit, recorded, expected, parts)

    cdef inline float fit(
        self, const Step *step, int unit, int recorded, int expected, float *parts
    ) noexcept nogil:
        cdef const float *w = step.weights
        # A unit recorded in this very context is right, whatever the models make of it.
        cdef float doubt = min(expected / SAME_CONTEXT, <float>1) if w[CONTEXT] else 1
        parts[HMM] = doubt * w[HMM] * self.traits[unit, 0]
        parts[SPECTRUM] = doubt * w[SPECTRUM] * PER_SQUARED_SPECTRUM * recorded
        parts[CONTEXT] = w[CONTEXT] * PER_SQUARED_SPECTRUM * expected
        parts[PITCH] = doubt * w[PITCH] * fabsf(self.traits[unit, 1] - step.log_f0)
        parts[DURATION] = doubt * w[DURATION] * fabsf(self.traits[unit, 2] - step.log_frames)
        parts[JOIN] = 0
        # Beside a pause, a unit that was recorded beside none is a join to silence.
        if step.opens and not self.rooms[unit, 0] or step.closes and not self.rooms[unit, 1]:
            parts[JOIN] = w[JOIN] + w[JOIN_SPECTRUM]
        return sane(
            parts[HMM] + parts[SPECTRUM] + parts[CONTEXT] + parts[PITCH] + parts[DURATION]
            + parts[JOIN]
        )

    cdef inline float tree_targets(self, const Step *step, int unit, float *parts) noexcept nogil:
        cdef const float *x = &self.measures[unit, 0]
        cdef float total = 0
        cdef int m
        for m in range(0, MODELS, 2):
            parts[m] = step.weights[m] * (<float>(1.0 / 3) if m else step.syllable_share)
            parts[m] *= model_cost(
                &self.models[m], step.leaves[m], x, self.evidence[unit, m // 2], step.posterior
            )
            total += parts[m]
            x += self.models[m].dimensions
        return total

    cdef inline float join(
        self, const Step *step, int previous, int unit, int apart, float *parts
    ) noexcept nogil:
        if unit == previous + 1 and self.continued[previous]:
            return 0
        parts[JOIN] = step.weights[JOIN]
        parts[JOIN_SPECTRUM] = step.weights[JOIN_SPECTRUM] * PER_EDGE * sqrtf(apart)
        parts[JOIN_PITCH] = step.weights[JOIN_PITCH] * fabsf(
            self.edge_log_f0[unit, 0] - self.edge_log_f0[previous, 1]
        )
        return parts[JOIN] + parts[JOIN_SPECTRUM] + parts[JOIN_PITCH]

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

    cdef float lowest_transitions(self, const Step *step) noexcept nogil:
        """A bound under `tree_transitions`, so that skipping hopeless pairs changes no result."""
        cdef float total = 0, peaks
        cdef int m, c
        for m in range(1, MODELS, 2):
            if step.leaves[m] >= 0 and not step.posterior:
                peaks = 0
                for c in range(COMPONENTS):
                    peaks += expf(self.models[m].log_peaks[step.leaves[m] * COMPONENTS + c])
                total -= step.weights[m] * logf(peaks)
        return total
