from libc.stdint cimport int8_t

cdef extern from "simd/lanes.h" nogil:
    enum: LANES
    void prefetch(const void *address)
    float dot(const float *a, const float *b, int n)
    void add_scaled(float *out, const float *x, float scale, int n)
    int squared_distance(const int8_t *a, const int8_t *b, int width)
