/* The inner loop of a dense layer whose inputs are mostly zero. */
#include "simd/lanes.h"

/* out += Σ scales[k] * weights[rows[k]], in the order of k. Four rows at a time save stores. */
#define DEFINE_ADD_ROWS(name, weight)                                                             \
    VECTORISED void name(float *__restrict out, const weight *__restrict weights, int width,      \
                         const int *rows, const float *scales, int count) {                       \
        int k = 0;                                                                                \
        for (; k + 4 <= count; k += 4) {                                                          \
            const weight *a = weights + (int64_t)rows[k] * width;                                 \
            const weight *b = weights + (int64_t)rows[k + 1] * width;                             \
            const weight *c = weights + (int64_t)rows[k + 2] * width;                             \
            const weight *d = weights + (int64_t)rows[k + 3] * width;                             \
            float p = scales[k], q = scales[k + 1], r = scales[k + 2], s = scales[k + 3];         \
            for (int i = 0; i < width; i++)                                                       \
                out[i] = out[i] + p * a[i] + q * b[i] + r * c[i] + s * d[i];                      \
        }                                                                                         \
        for (; k < count; k++)                                                                    \
            for (int i = 0; i < width; i++)                                                       \
                out[i] += scales[k] * weights[(int64_t)rows[k] * width + i];                      \
    }

DEFINE_ADD_ROWS(add_float_rows, float)
DEFINE_ADD_ROWS(add_byte_rows, int8_t)
