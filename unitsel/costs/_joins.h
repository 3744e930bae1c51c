/* The spectral distance of the join cost. */
#pragma once
#include "simd/lanes.h"

enum { EDGE_FEATURES = 24 }; /* `spectra.FRAME_WIDTH` */

/* The Euclidean distance from `edge` to each of eight `others`, (EDGE_FEATURES, LANES). */
VECTORISED void distances_to_edges(float *__restrict out, const int8_t *edge,
                                   const float *__restrict others) {
    float values[EDGE_FEATURES];
    float8 even = {0}, odd = {0}; /* two sums, so that neither waits for the other */
    for (int i = 0; i < EDGE_FEATURES; i++) values[i] = edge[i];
    __asm__("" : "+m"(values)); /* broadcasts from memory are cheaper than shuffles of registers */
    for (int i = 0; i < EDGE_FEATURES; i += 2, others += 2 * LANES) {
        float8 first = AT(others) - values[i], second = AT(others + LANES) - values[i + 1];
        even += first * first, odd += second * second;
    }
    AT(out) = even + odd;
    for (int lane = 0; lane < LANES; lane++) out[lane] = sqrtf(out[lane]);
}
