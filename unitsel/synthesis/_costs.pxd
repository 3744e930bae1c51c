# The likelihood and posterior costs of one tree's mixtures, for the search to inline.
from libc.math cimport INFINITY, expf, logf

cdef enum:
    COMPONENTS = 3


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


cdef inline float lowest_cost(const Model *model, int leaf, bint posterior) noexcept nogil:
    """A bound under a model's cost, so that skipping hopeless units changes no result."""
    cdef float peaks = 0
    cdef int c
    if posterior or leaf < 0:
        return 0
    for c in range(COMPONENTS):
        peaks += expf(max(model.log_peaks[leaf * COMPONENTS + c], <float>-80))
    return -logf(peaks)
