from libc.stdint cimport int8_t, int16_t

cdef extern from "vector.h" nogil:
    float dot(const float *a, const float *b, int n)
    void add_scaled(float *out, const float *x, float scale, int n)
    void add_active_rows(
        float *out, const float *inputs, int count, const float *weights, int width, int *active
    )
    void correlate(float *out, const float *x, int n, const float *taps, int tap_count)
    void taper(float *x, int n, float start, float step)
    void interpolate(
        float *out, const float *x, int n, const float *phases, double start, double step
    )
    void prefetch(const void *address)
    int squared_distance(const int8_t *a, const int8_t *b, int width)
    void scan_rows(int *out, const int8_t *point, const int16_t *mask, const int8_t *rows, int count)
    int bound_for(const int *values, int count, int most)
    void distances_to_blocks(
        float *out, const int8_t *point, const float *others, int blocks, int width
    )
