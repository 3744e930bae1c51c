from libc.stdint cimport int8_t

cdef extern from "vector.h" nogil:
    float dot(const float *a, const float *b, int n)
    void add_scaled(float *out, const float *x, float scale, int n)
    void correlate(float *out, const float *x, int n, const float *taps, int tap_count)
    void taper(float *x, int n, float start, float step)
    void squared_distances(
        int *out, const int8_t *point, const int8_t *table,
        const int *rows, int row_count, int stride, int width,
    )
