/* The loops that the preselection and the beam search spend their time in. */
#pragma once
#include "simd/lanes.h"

enum {
    KEY_BYTES = 64,
    KEY_SPECTRUM_BYTES = 48,
    RANK_BITS = 22, /* a rank is a preselection cost as a whole number, below 2^RANK_BITS */
    EDGE_FEATURES = 24,
};

/* The squared distance from `spectrum` to that of each key. */
VECTORISED void distances_to_keys(int *__restrict out, const int8_t *spectrum, const int8_t *keys,
                                  int count) {
    for (int64_t i = 0; i < count; i++)
        out[i] = squared_distance(keys + i * KEY_BYTES, spectrum, KEY_SPECTRUM_BYTES);
}

/* A threshold that has `most` of the ranks below it, or as many as ties allow. It is found bit by
   bit from the top, which vectorises, where a quickselect would not. */
VECTORISED int threshold_for(const int *ranks, int count, int most) {
    int threshold = 0;
    for (int bit = 1 << RANK_BITS; bit; bit >>= 1) {
        int below = 0;
        for (int i = 0; i < count; i++) below += ranks[i] < threshold + bit;
        if (below <= most) threshold += bit;
        if (below == most) break;
    }
    return threshold;
}

/* The Euclidean distance from `edge` to each of `others`: (blocks, EDGE_FEATURES, LANES). */
VECTORISED void distances_to_edges(float *__restrict out, const int8_t *edge,
                                   const float *__restrict others, int blocks) {
    float values[EDGE_FEATURES];
    for (int i = 0; i < EDGE_FEATURES; i++) values[i] = edge[i];
    for (int b = 0; b < blocks; b++, out += LANES) {
        float8 even = {0}, odd = {0}; /* two sums, so that neither waits for the other */
        for (int i = 0; i < EDGE_FEATURES; i += 2, others += 2 * LANES) {
            float8 first = AT(others) - values[i], second = AT(others + LANES) - values[i + 1];
            even += first * first, odd += second * second;
        }
        AT(out) = even + odd;
        for (int lane = 0; lane < LANES; lane++) out[lane] = sqrtf(out[lane]);
    }
}
