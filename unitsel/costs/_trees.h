/* The likelihood and posterior costs of one prosody tree, after Zhang, Gu and Gao.

       likelihood cost   -log P(x | leaf)
       posterior cost    -log P(leaf | x) = -log P(x | leaf) - log P(leaf) + log P(x)

   The evidence P(x) sums over all leaves, which is too slow to do while searching. A target's x is
   a unit's own, so its evidence is stored with the unit. A transition's x depends on two units, and
   its evidence is read from a VQ grid.

   Units are scored a block at a time, one in each lane of a vector. */
#pragma once
#include "simd/lanes.h"

enum { /* from `prosody/trees.py` */
    MAX_COMPONENTS = 3,
    MAX_DIMENSIONS = 5,
    MAX_TRANSITION_DIMENSIONS = 2,
    MEASURES = 8,
    TARGET_TREES = 3,
};

typedef struct { /* the rows of `Units.measures` and `Units.evidence`, with a unit in each lane */
    float measures[MEASURES][LANES];
    float evidence[TARGET_TREES][LANES];
} Block;

typedef struct {
    /* Which measures make up x: see `trees.VECTORS`. */
    int dimensions;
    int columns[MAX_DIMENSIONS];
    int previous_columns[MAX_DIMENSIONS]; /* a transition subtracts these of the unit before */
    /* The leaves' `Mixtures`. */
    const float *log_priors, *log_peaks, *means, *precisions;
    /* A target's log evidence is in this column of `Units.evidence`. */
    int evidence_column;
    /* A transition's is in a raster, each cell of which has that of its nearest VQ node. */
    const float *cell_evidence;
    float corner[MAX_TRANSITION_DIMENSIONS], cells_per_unit[MAX_TRANSITION_DIMENSIONS];
    float last_cell[MAX_TRANSITION_DIMENSIONS];
    int cells[MAX_TRANSITION_DIMENSIONS];
} Tree;

/* out = -log Σ_c exp(log_peaks[c] - ½ Σ_d precisions[c, d] (x[d] - means[c, d])²), for a leaf's
   mixture of diagonal Gaussians. The largest term is taken out of the sum. */
INLINED void likelihood_costs(float8 *out, const Tree *tree, int leaf, const float8 *x,
                              int dimensions) {
    const float *log_peaks = tree->log_peaks + leaf * MAX_COMPONENTS;
    const float *means = tree->means + leaf * MAX_COMPONENTS * dimensions;
    const float *precisions = tree->precisions + leaf * MAX_COMPONENTS * dimensions;
    const float8 zero = {0}, negligible = zero - 12.0f / 16; /* 12 nats under the largest term */
    float8 logs[MAX_COMPONENTS], largest = zero - 1e30f, sum = zero;
    int components = 1; /* those after them are padding */
    while (components < MAX_COMPONENTS && log_peaks[components] > -1e20) components++;
    for (int c = 0; c < components; c++) {
        float8 squares = zero;
        for (int d = 0; d < dimensions; d++) {
            float8 offset = x[d] - *means++;
            squares += *precisions++ * offset * offset;
        }
        logs[c] = log_peaks[c] - 0.5f * squares;
        largest = LARGER(logs[c], largest);
    }
    if (components > 1) {
        for (int c = 0; c < components; c++) {
            float8 u = (logs[c] - largest) * (1.0f / 16);
            u = LARGER(u, negligible);
            sum += EXP_OF_16_TIMES(u);
        }
        /* The sum is from 1 to 3, so it is within a factor of two of 1.75, whose log is 0.5596. */
        largest += 0.55961579f + LOG_OF_RATIO(sum, 1.75f);
    }
    *out = -largest;
}

/* Bayes' rule. A grid's evidence is approximate, so the result is held at zero or above. */
INLINED void to_posteriors(float8 *costs, const float8 *log_evidence, float log_prior) {
    const float8 zero = {0}, sums = *costs + *log_evidence - log_prior;
    *costs = LARGER(sums, zero);
}

/* The raster's value at x. A point outside the raster gets that of the nearest cell. */
INLINED void look_up(float8 *out, const Tree *tree, const float8 *x, int dimensions) {
    const float8 zero = {0};
    const float *values = tree->cell_evidence;
    whole8 cell = {0};
    for (int d = 0; d < dimensions; d++) {
        float8 place = (x[d] - tree->corner[d]) * tree->cells_per_unit[d];
        float8 last = zero + tree->last_cell[d];
        place = LARGER(place, zero);
        cell = cell * tree->cells[d] + __builtin_convertvector(SMALLER(place, last), whole8);
    }
    union { whole8 vector; uint32_t lanes[LANES]; } at = {cell};
    *out = (float8){values[at.lanes[0]], values[at.lanes[1]], values[at.lanes[2]],
                    values[at.lanes[3]], values[at.lanes[4]], values[at.lanes[5]],
                    values[at.lanes[6]], values[at.lanes[7]]};
}

/* Adds each unit's weighted cost to its lane of `totals`, and returns the first unit's. */
VECTORISED float add_target_costs(const Tree *tree, int leaf, const Block *units, int posterior,
                                  float weight, float *totals) {
    float8 costs;
    /* A target's columns are consecutive, so x needs no copy. */
    likelihood_costs(&costs, tree, leaf, &AT(units->measures[tree->columns[0]]), tree->dimensions);
    if (posterior)
        to_posteriors(&costs, &AT(units->evidence[tree->evidence_column]), tree->log_priors[leaf]);
    AT(totals) += weight * costs;
    return weight * costs[0];
}

INLINED void transition_costs(float8 *costs, const Tree *tree, int leaf, const Block *previous,
                              const float *measures, int posterior, int dimensions) {
    float8 x[MAX_TRANSITION_DIMENSIONS], log_evidence = {0};
    for (int d = 0; d < dimensions; d++)
        x[d] = measures[tree->columns[d]] - AT(previous->measures[tree->previous_columns[d]]);
    /* The raster is read first, so that its delay passes while the mixture is computed. */
    if (posterior) look_up(&log_evidence, tree, x, dimensions);
    likelihood_costs(costs, tree, leaf, x, dimensions);
    if (posterior) to_posteriors(costs, &log_evidence, tree->log_priors[leaf]);
}

/* As `add_target_costs`, for the step from each previous unit to one with these measures. A leaf
   of -1 says that this tree does not apply here. */
VECTORISED float add_transition_costs(const Tree *tree, int leaf, const Block *previous,
                                      const float *measures, int posterior, float weight,
                                      float *totals) {
    float8 costs;
    if (leaf < 0) return 0;
    /* A constant number of dimensions lets the compiler unroll the loops. */
    if (tree->dimensions == 1)
        transition_costs(&costs, tree, leaf, previous, measures, posterior, 1);
    else
        transition_costs(&costs, tree, leaf, previous, measures, posterior, 2);
    AT(totals) += weight * costs;
    return weight * costs[0];
}
