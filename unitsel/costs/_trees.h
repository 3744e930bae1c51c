/* The arithmetic of `_trees.pxd`, on eight units at a time.

   An argument `x` holds eight vectors: a row of LANES floats for each dimension. */
#include "simd/lanes.h"

enum { MAX_COMPONENTS = 3 };

/* out = -ln Σ_c exp(log_peaks[c] - ½ Σ_d precisions[c, d] (x[d] - means[c, d])²), the negative log
   density of a mixture of diagonal Gaussians. The largest term is taken out of the sum. */
VECTORISED void mixture_costs(float *out, const float *x, int dimensions, int components,
                              const float *log_peaks, const float *means, const float *precisions) {
    const float8 zero = {0};
    const float8 negligible = zero - 12.0f / 16; /* a term 12 nats under the largest */
    float8 logs[MAX_COMPONENTS], largest = zero - 1e30f, sum = zero;
    for (int c = 0; c < components; c++) {
        float8 squares = zero;
        for (int d = 0; d < dimensions; d++) {
            float8 offset = AT(x + LANES * d) - *means++;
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
    AT(out) = -largest;
}

/* out = value - x, for one row. It is stored whole, since small stores would stall its reader. */
VECTORISED void subtract_from(float *out, float value, const float *x) { AT(out) = value - AT(x); }

/* Bayes' rule: -ln P(x | leaf) becomes -ln P(leaf | x). A grid's evidence is approximate, so the
   result is held at zero or above. */
VECTORISED void to_posteriors(float *costs, const float *log_evidence, float log_prior) {
    const float8 zero = {0}, sums = AT(costs) + AT(log_evidence) - log_prior;
    AT(costs) = LARGER(sums, zero);
}

/* out = the value of the raster's cell at x. A point outside the raster gets the nearest cell. */
VECTORISED void look_up(float *__restrict out, const float *x, int dimensions, const float *corner,
                        const float *cells_per_unit, const int *cells, const float *values) {
    const float8 zero = {0};
    whole8 cell = {0};
    for (int d = 0; d < dimensions; d++) {
        float8 place = (AT(x + LANES * d) - corner[d]) * cells_per_unit[d];
        place = -LARGER(place, zero); /* negated, so that LARGER also serves for the upper bound */
        place = -LARGER(place, zero - (float)(cells[d] - 1));
        cell = cell * cells[d] + __builtin_convertvector(place, whole8);
    }
    for (int lane = 0; lane < LANES; lane++) out[lane] = values[cell[lane]];
}
