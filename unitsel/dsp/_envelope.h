/* Short-time Fourier analysis and filtering of a block of sixteen frames.

   Every array is (rows, FRAMES), with a frame in each column, so that all loops vectorise across
   the frames. Two real frames make one complex signal: a row's first eight columns are the real
   parts, and its last eight the imaginary parts. One complex FFT then transforms both. */
#include "simd/lanes.h"

enum { FRAMES = 2 * LANES };

#define REAL(rows, n) AT((rows) + FRAMES * (n))
#define IMAGINARY(rows, n) AT((rows) + FRAMES * (n) + LANES)

/* Cooley and Tukey's radix-2 FFT, in place. `size` is a power of two, and `twiddles` has the cosine
   and the sine of -2πk / size for each k under size / 2. numpy's FFT would need the interpreter's
   lock for each block, or else the memory for a whole sentence's spectra. */
VECTORISED void fft(float *x, int size, const float *twiddles, const int *bit_reversed) {
    for (int n = 0; n < size; n++) {
        int other = bit_reversed[n];
        if (n < other) {
            float8 real = REAL(x, n), imaginary = IMAGINARY(x, n);
            REAL(x, n) = REAL(x, other), IMAGINARY(x, n) = IMAGINARY(x, other);
            REAL(x, other) = real, IMAGINARY(x, other) = imaginary;
        }
    }
    for (int half = 1, stride = size; half < size; half *= 2, stride /= 2)
        for (int first = 0; first < size; first += 2 * half)
            for (int k = 0; k < half; k++) {
                int low = first + k, high = low + half;
                float cosine = twiddles[k * stride], sine = twiddles[k * stride + 1];
                float8 real = cosine * REAL(x, high) - sine * IMAGINARY(x, high);
                float8 imaginary = cosine * IMAGINARY(x, high) + sine * REAL(x, high);
                float8 low_real = REAL(x, low), low_imaginary = IMAGINARY(x, low);
                REAL(x, low) = low_real + real, IMAGINARY(x, low) = low_imaginary + imaginary;
                REAL(x, high) = low_real - real, IMAGINARY(x, high) = low_imaginary - imaginary;
            }
}

/* Row k of `sums` gets each frame's power in the bins below k, up to k = size / 2 + 1. If Z is the
   FFT of a + ib, then 2A[k] = Z[k] + conj Z[-k], and 2iB[k] = Z[k] - conj Z[-k]. */
VECTORISED void cumulative_powers(double *__restrict sums, const float *z, int size) {
    float powers[FRAMES];
    for (int frame = 0; frame < FRAMES; frame++) sums[frame] = 0;
    for (int k = 0; k <= size / 2; k++, sums += FRAMES) {
        int mirror = -k & (size - 1);
        float8 a_real = REAL(z, k) + REAL(z, mirror);
        float8 a_imaginary = IMAGINARY(z, k) - IMAGINARY(z, mirror);
        float8 b_real = IMAGINARY(z, k) + IMAGINARY(z, mirror);
        float8 b_imaginary = REAL(z, mirror) - REAL(z, k);
        AT(powers) = 0.25f * (a_real * a_real + a_imaginary * a_imaginary);
        AT(powers + LANES) = 0.25f * (b_real * b_real + b_imaginary * b_imaginary);
        for (int frame = 0; frame < FRAMES; frame++)
            sums[FRAMES + frame] = sums[frame] + powers[frame];
    }
}

/* Multiplies each frame's spectrum by its real `gains`, (size / 2 + 1, FRAMES), and conjugates the
   result, so that a forward FFT then inverts it. By the equations above, the pair's spectrum
   becomes ½ (ga + gb) Z[k] + ½ (ga - gb) conj Z[-k]. */
VECTORISED void apply_gains(float *z, const float *gains, int size) {
    for (int k = 0; k <= size / 2; k++) {
        int mirror = -k & (size - 1);
        float8 ga = AT(gains + FRAMES * k), gb = AT(gains + FRAMES * k + LANES);
        float8 mean = 0.5f * (ga + gb), half_difference = 0.5f * (ga - gb);
        float8 real = REAL(z, k), imaginary = IMAGINARY(z, k);
        float8 mirror_real = REAL(z, mirror), mirror_imaginary = IMAGINARY(z, mirror);
        REAL(z, k) = mean * real + half_difference * mirror_real;
        IMAGINARY(z, k) = half_difference * mirror_imaginary - mean * imaginary;
        REAL(z, mirror) = mean * mirror_real + half_difference * real;
        IMAGINARY(z, mirror) = half_difference * imaginary - mean * mirror_imaginary;
    }
}

/* out = matrix @ x, where the matrix is (rows, columns), and `rows` is even. */
VECTORISED void multiply(float *__restrict out, const float *matrix, int rows, int columns,
                         const float *x) {
    for (int row = 0; row < rows; row += 2, matrix += 2 * columns, out += 2 * FRAMES) {
        float8 a = {0}, b = {0}, c = {0}, d = {0}; /* two rows, so that no sum waits for itself */
        for (int k = 0; k < columns; k++) {
            float8 left = AT(x + FRAMES * k), right = AT(x + FRAMES * k + LANES);
            a += matrix[k] * left, b += matrix[k] * right;
            c += matrix[columns + k] * left, d += matrix[columns + k] * right;
        }
        AT(out) = a, AT(out + LANES) = b, AT(out + FRAMES) = c, AT(out + FRAMES + LANES) = d;
    }
}

/* x = exp(x) - 1, with x first held within [low, high]. */
VECTORISED void bounded_expm1(float *x, int n, float low, float high) {
    for (int i = 0; i < n; i++) {
        float u = x[i] > low ? x[i] : low;
        u = (u < high ? u : high) * (1.0f / 16);
        x[i] = EXP_OF_16_TIMES(u) - 1;
    }
}

/* x = ln(x) for positive x: its binary exponent times ln 2, and the log of its mantissa. */
VECTORISED void logarithms(float *x, int n) {
    for (int i = 0; i < n; i++) {
        union { float value; int32_t bits; } mantissa = {x[i]};
        int exponent = (mantissa.bits >> 23) - 127;
        mantissa.bits = (mantissa.bits & 0x7fffff) | 0x3f800000;
        x[i] = 0.69314718f * exponent + LOG_OF_RATIO(mantissa.value, 1);
    }
}
