/* The loops that the kernels spend their time in.

   Each is compiled twice where the loader can choose by CPU. The order of every sum is spelled
   out, so both versions give the same bits. */
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED static __attribute__((target_clones("avx2", "default"), unused))
#else
#define VECTORISED static inline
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

/* The squared distance from `point` to each of the chosen rows of `table`. */
VECTORISED void squared_distances(int *__restrict out, const int8_t *point, const int8_t *table,
                                  const int *rows, int row_count, int stride, int width) {
    for (int r = 0; r < row_count; r++) {
        const int8_t *row = table + (int64_t)rows[r] * stride;
        int sum = 0;
        for (int i = 0; i < width; i++) {
            int16_t difference = (int16_t)row[i] - (int16_t)point[i];
            sum += difference * difference;
        }
        out[r] = sum;
    }
}
