cdef extern from "dsp/_filters.h" nogil:
    enum:
        SINC_TAPS
        SINC_PHASES
    void correlate(float *out, const float *x, int n, const float *taps, int tap_count)
    void all_pole(double *y, const float *x, int n, const double *a, int order)
    void taper(float *x, int n, float start, float step)
    void interpolate(
        float *out, const float *x, int n, const float *sincs, double start, double step
    )
