# The likelihood and posterior costs of one prosody tree, after Zhang, Gu and Gao.
#
#     likelihood cost   -log P(x | leaf)
#     posterior cost    -log P(leaf | x) = -log P(x | leaf) - log P(leaf) + log P(x)
#
# The evidence P(x) sums over all leaves, which is too slow to do while searching. A target's x is
# a unit's own, so its evidence is stored with the unit. A transition's x depends on two units, and
# its evidence is read from a VQ grid.
#
# Units are scored a block at a time, one in each lane of a vector.
from unitsel.simd.lanes cimport LANES


cdef extern from "costs/_trees.h" nogil:
    enum: MAX_COMPONENTS
    void mixture_costs(
        float *out, const float *x, int dimensions, int components, const float *log_peaks,
        const float *means, const float *precisions,
    )
    void subtract_from(float *out, float value, const float *x)
    void to_posteriors(float *costs, const float *log_evidence, float log_prior)
    void look_up(
        float *out, const float *x, int dimensions, const float *corner,
        const float *cells_per_unit, const int *cells, const float *values,
    )


cdef enum:  # from `prosody/trees.py`
    MAX_DIMENSIONS = 5
    MAX_TRANSITION_DIMENSIONS = 2
    MEASURES = 8
    TARGET_TREES = 3


cdef struct Block:  # the rows of `Units.measures` and `Units.evidence`, with a unit in each lane
    float measures[MEASURES][LANES]
    float evidence[TARGET_TREES][LANES]


cdef struct Tree:
    # Which measures make up x: see `trees.VECTORS`.
    int dimensions
    int columns[MAX_DIMENSIONS]
    int previous_columns[MAX_DIMENSIONS]  # a transition subtracts these of the unit before
    # The leaves' `Mixtures`.
    const float *log_priors
    const float *log_peaks
    const float *means
    const float *precisions
    # A target's log evidence is in this column of `Units.evidence`.
    int evidence_column
    # A transition's is in a raster, each cell of which has that of its nearest VQ node.
    const float *cell_evidence
    float corner[MAX_TRANSITION_DIMENSIONS]
    float cells_per_unit[MAX_TRANSITION_DIMENSIONS]
    int cells[MAX_TRANSITION_DIMENSIONS]


cdef inline void likelihood_costs(
    const Tree *tree, int leaf, const float (*x)[LANES], float *costs
) noexcept nogil:
    """-log P(x | leaf) for each lane."""
    cdef int first = leaf * MAX_COMPONENTS, count = 1
    while count < MAX_COMPONENTS and tree.log_peaks[first + count] > -1e20:  # else it is padding
        count += 1
    mixture_costs(
        costs, x[0], tree.dimensions, count, tree.log_peaks + first,
        tree.means + first * tree.dimensions, tree.precisions + first * tree.dimensions,
    )


cdef inline float add_target_costs(
    const Tree *tree, int leaf, const Block *units, bint posterior, float weight, float *totals
) noexcept nogil:
    """Add each unit's weighted cost to its lane of `totals`, and return the first unit's."""
    cdef float costs[LANES]
    # A target's columns are consecutive, so x needs no copy.
    likelihood_costs(tree, leaf, &units.measures[tree.columns[0]], costs)
    if posterior:
        to_posteriors(costs, units.evidence[tree.evidence_column], tree.log_priors[leaf])
    return add_weighted(totals, costs, weight)


cdef inline float add_transition_costs(
    const Tree *tree, int leaf, const Block *previous, const float *measures, bint posterior,
    float weight, float *totals,
) noexcept nogil:
    """As `add_target_costs`, for the step from each previous unit to one with these measures.

    A leaf of -1 says that this tree does not apply here.
    """
    cdef float x[MAX_DIMENSIONS][LANES]
    cdef float costs[LANES]
    cdef float log_evidence[LANES]
    cdef int d
    if leaf < 0:
        return 0
    for d in range(tree.dimensions):
        subtract_from(x[d], measures[tree.columns[d]], previous.measures[tree.previous_columns[d]])
    if posterior:  # read first, so that the memory's delay passes while the mixture is computed
        look_up(
            log_evidence, x[0], tree.dimensions, tree.corner, tree.cells_per_unit, tree.cells,
            tree.cell_evidence,
        )
    likelihood_costs(tree, leaf, x, costs)
    if posterior:
        to_posteriors(costs, log_evidence, tree.log_priors[leaf])
    return add_weighted(totals, costs, weight)


cdef inline float add_weighted(float *totals, const float *costs, float weight) noexcept nogil:
    cdef int lane
    for lane in range(LANES):
        totals[lane] += weight * costs[lane]
    return weight * costs[0]


cdef inline bint any_below(const float *totals, float limit) noexcept nogil:
    cdef int lane, count = 0
    for lane in range(LANES):
        count += totals[lane] < limit
    return count > 0
