/* The filters and the window that PSOLA and the excitation coder apply to each period. */
#include "simd/lanes.h"

/* An FIR filter: out[i] = Σ taps[k] x[i + k]. It reads and writes up to a multiple of 32. */
VECTORISED void correlate(float *__restrict out, const float *__restrict x, int n,
                          const float *__restrict taps, int tap_count) {
    for (int i = 0; i < n; i += 32) {
        float8 a = {0}, b = {0}, c = {0}, d = {0};
        for (int k = 0; k < tap_count; k++) {
            const float *from = x + i + k;
            a += taps[k] * AT(from), b += taps[k] * AT(from + 8);
            c += taps[k] * AT(from + 16), d += taps[k] * AT(from + 24);
        }
        AT(out + i) = a, AT(out + i + 8) = b, AT(out + i + 16) = c, AT(out + i + 24) = d;
    }
}

/* The LPC synthesis filter: y[i] = x[i] - Σ a[k] y[i - k], for k from 1 to an even `order`.

   Four outputs share one pass over the past, and are then corrected for each other. So `a` needs
   three zeros after it, and the filter reads and writes up to a multiple of four. */
VECTORISED void all_pole(double *y, const float *x, int n, const double *a, int order) {
    typedef double double4 __attribute__((vector_size(32), aligned(8), may_alias));
    for (int i = 0; i < n; i += 4) {
        double4 even = {x[i], x[i + 1], x[i + 2], x[i + 3]}, odd = {0};
        for (int k = order; k > 0; k -= 2) {
            even -= *(const double4 *)(a + k) * y[i - k];
            odd -= *(const double4 *)(a + k - 1) * y[i - k + 1];
        }
        double4 sums = even + odd;
        double first = sums[0], second = sums[1] - a[1] * first;
        double third = sums[2] - a[2] * first - a[1] * second;
        y[i] = first, y[i + 1] = second, y[i + 2] = third;
        y[i + 3] = sums[3] - a[3] * first - a[2] * second - a[1] * third;
    }
}

/* Multiplies x by half a window: the smoothstep 3u² - 2u³ along u = from + i * step, in [0, 1].
   As with a Hann window, a rising and a falling half add up to one. */
VECTORISED void taper(float *x, int n, float from, float step) {
    for (int i = 0; i < n; i++) {
        float u = from + (float)i * step;
        x[i] *= u * u * (3 - 2 * u);
    }
}

enum { SINC_TAPS = 16, PHASE_BITS = 5, SINC_PHASES = 1 << PHASE_BITS };

/* Polyphase resampling: out[i] is x at `from` + i * step, by the nearest row of `sincs`, which is
   (SINC_PHASES, SINC_TAPS). The place is kept in fixed point, with 16 bits below the phase. */
VECTORISED void interpolate(float *__restrict out, const float *__restrict x, int n,
                            const float *__restrict sincs, double from, double step) {
    const double one_sample = SINC_PHASES << 16, half_a_phase = 1 << 15;
    int64_t place = from * one_sample + half_a_phase, stride = step * one_sample;
    for (int i = 0; i < n; i++, place += stride) {
        int in_phases = (int)(place >> 16), phase = -in_phases & (SINC_PHASES - 1);
        const float *a = x + ((in_phases + phase) >> PHASE_BITS), *b = sincs + SINC_TAPS * phase;
        out[i] = TOTAL(AT(a) * AT(b) + AT(a + LANES) * AT(b + LANES));
    }
}
