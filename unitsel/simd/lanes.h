/* Arithmetic on eight floats at a time, in the vector extension of GCC and Clang.

   A function that is marked VECTORISED is compiled both with and without AVX2, and the loader
   chooses by CPU. The order of every sum is spelled out, so both versions give the same bits. */
#ifndef UNITSEL_LANES_H
#define UNITSEL_LANES_H

#include <math.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED static __attribute__((target_clones("avx2", "default"), unused))
#else
#define VECTORISED static inline
#endif

/* A part of a VECTORISED function, which is compiled into each version of it. */
#define INLINED static inline __attribute__((always_inline))

enum { LANES = 8 };

/* These may lie at any address. The helpers below are macros, since passing a vector to a function
   would differ between the two compiled versions. */
typedef float float8 __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t whole8 __attribute__((vector_size(32)));

/* The eight floats at an address, to read or to assign. */
#define AT(address) (*(float8 *)(address))

/* The larger and the smaller of two vectors in each lane. A NaN in `a` gives `b`. */
#define WHERE(mask, a, b) ((float8)(((whole8)(a) & (mask)) | ((whole8)(b) & ~(mask))))
#define LARGER(a, b) WHERE((a) > (b), a, b)
#define SMALLER(a, b) WHERE((a) < (b), a, b)

/* The sum of the lanes. */
#define TOTAL(lanes)                                                                              \
    ({                                                                                            \
        union { float8 whole; float __attribute__((vector_size(16))) halves[2]; } v = {lanes};    \
        v.halves[0] += v.halves[1];                                                               \
        (v.halves[0][0] + v.halves[0][2]) + (v.halves[0][1] + v.halves[0][3]);                    \
    })

/* exp(16 u): four terms of Taylor's series for exp(u), squared four times. It is good to 0.02% for
   results from exp(-3) to exp(3), and exact at zero. libm's rounds differently by CPU. */
#define EXP_OF_16_TIMES(u)                                                                        \
    ({                                                                                            \
        __typeof__(u) e = 1 + (u) * (1 + (u) * (0.5f + (u) * (1.0f / 6 + (u) * (1.0f / 24))));    \
        e *= e, e *= e, e *= e;                                                                   \
        e * e;                                                                                    \
    })

/* ln(a / b) = 2 artanh((a - b) / (a + b)), by four terms. It is good to 2e-5 for ratios up to 2. */
#define LOG_OF_RATIO(a, b)                                                                        \
    ({                                                                                            \
        __typeof__(a) z = ((a) - (b)) / ((a) + (b)), s = z * z;                                   \
        z * (2 + s * (2.0f / 3 + s * (0.4f + s * (2.0f / 7))));                                   \
    })

/* Without the empty asm, GCC drops every call to a function that only prefetches. */
#define prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)

VECTORISED float dot(const float *a, const float *b, int n) {
    float8 lanes = {0};
    float rest = 0;
    int i = 0;
    for (; i + LANES <= n; i += LANES) lanes += AT(a + i) * AT(b + i);
    for (; i < n; i++) rest += a[i] * b[i];
    return TOTAL(lanes) + rest;
}

/* out += scale * x */
VECTORISED void add_scaled(float *__restrict out, const float *__restrict x, float scale, int n) {
    for (int i = 0; i < n; i++) out[i] += scale * x[i];
}

/* |a - b|² for two vectors of bytes. */
static inline int squared_distance(const int8_t *a, const int8_t *b, int width) {
    int sum = 0;
    for (int i = 0; i < width; i++) {
        int16_t difference = (int16_t)a[i] - (int16_t)b[i];
        sum += difference * difference;
    }
    return sum;
}

#endif
