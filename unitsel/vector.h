/* The loops that the kernels spend their time in.

   Each is compiled twice where the loader can choose by CPU. The order of every sum is spelled
   out, so both versions give the same bits. */
#include <math.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED static __attribute__((target_clones("avx2", "default"), unused))
#else
#define VECTORISED static inline
#endif

#ifdef __GNUC__
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) ((void)0)
#endif

VECTORISED float dot(const float *a, const float *b, int n) {
    float lanes[8] = {0}, rest = 0;
    int i = 0;
    for (; i + 8 <= n; i += 8)
        for (int k = 0; k < 8; k++) lanes[k] += a[i + k] * b[i + k];
    for (; i < n; i++) rest += a[i] * b[i];
    for (int k = 0; k < 4; k++) lanes[k] += lanes[k + 4];
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest;
}

/* out += scale * x */
VECTORISED void add_scaled(float *__restrict out, const float *__restrict x, float scale, int n) {
    for (int i = 0; i < n; i++) out[i] += scale * x[i];
}

/* out[i] = sum of taps[k] * x[i + k]. Reads and writes as if n were a multiple of 32. */
VECTORISED void correlate(float *__restrict out, const float *__restrict x, int n,
                          const float *__restrict taps, int tap_count) {
    for (int i = 0; i < n; i += 32) {
        float sums[32] = {0};
        for (int k = 0; k < tap_count; k++)
            for (int j = 0; j < 32; j++) sums[j] += taps[k] * x[i + k + j];
        for (int j = 0; j < 32; j++) out[i + j] = sums[j];
    }
}

/* Multiplies x by a smooth step along u = from + i * step, which stays within [0, 1].
   A rising and a falling step add up to one. */
VECTORISED void taper(float *x, int n, float from, float step) {
    for (int i = 0; i < n; i++) {
        float u = from + (float)i * step;
        x[i] *= u * u * (3 - 2 * u);
    }
}

static inline int squared_distance(const int8_t *a, const int8_t *b, int width) {
    int sum = 0;
    for (int i = 0; i < width; i++) {
        int16_t difference = (int16_t)a[i] - (int16_t)b[i];
        sum += difference * difference;
    }
    return sum;
}

/* The squared distance from `point` to each row of 64 bytes, over the columns that `mask` keeps. */
VECTORISED void scan_rows(int *__restrict out, const int8_t *point, const int16_t *mask,
                          const int8_t *rows, int count) {
    for (int r = 0; r < count; r++) {
        int sum = 0;
        for (int i = 0; i < 64; i++) {
            int16_t difference = ((int16_t)rows[(int64_t)r * 64 + i] - (int16_t)point[i]) & mask[i];
            sum += difference * difference;
        }
        out[r] = sum;
    }
}

/* The highest bound that at most `most` of the values, which are below 2^22, lie under. */
VECTORISED int bound_for(const int *values, int count, int most) {
    int bound = 0;
    for (int bit = 1 << 22; bit; bit >>= 1) {
        int under = 0;
        for (int i = 0; i < count; i++) under += values[i] < bound + bit;
        if (under <= most) bound += bit;
        if (under == most) break;
    }
    return bound;
}

/* The distance from `point` to each of 16 * `blocks` others, stored by block, column, and point. */
VECTORISED void distances_to_blocks(float *__restrict out, const int8_t *point,
                                    const float *__restrict others, int blocks, int width) {
    for (int b = 0; b < blocks; b++) {
        float sums[16] = {0};
        for (int i = 0; i < width; i++) {
            const float *column = others + (b * width + i) * 16, value = point[i];
#pragma GCC unroll 1
            for (int j = 0; j < 16; j++) sums[j] += (column[j] - value) * (column[j] - value);
        }
        for (int j = 0; j < 16; j++) out[b * 16 + j] = sqrtf(sums[j]);
    }
}

/* out[i] = x at `from` + i * step, by the nearest of 32 phases of a filter of 16 taps. */
VECTORISED void interpolate(float *__restrict out, const float *__restrict x, int n,
                            const float *__restrict phases, double from, double step) {
    int64_t place = (int64_t)(from * 2097152 + 32768), stride = (int64_t)(step * 2097152);
    for (int i = 0; i < n; i++, place += stride) {
        int fine = (int)(place >> 16), phase = -fine & 31;
        const float *a = x + (fine + phase) / 32, *b = phases + 16 * phase;
        float lanes[4];
        for (int k = 0; k < 4; k++)
            lanes[k] = (a[k] * b[k] + a[k + 4] * b[k + 4]) + (a[k + 8] * b[k + 8] + a[k + 12] * b[k + 12]);
        out[i] = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    }
}
