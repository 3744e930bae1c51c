/* The loops that the preselection spends its time in. */
#pragma once
#include "simd/lanes.h"

enum {
    KEY_BYTES = 64,
    KEY_SPECTRUM_BYTES = 48,
    RANK_BITS = 22, /* a rank is a preselection cost as a whole number, below 2^RANK_BITS */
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
