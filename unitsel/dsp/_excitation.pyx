# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
from libc.math cimport M_PI, ceil, cos, sin
from libc.stdint cimport int8_t, uint32_t
from libc.string cimport memmove, memset

from unitsel.dsp._lpc cimport MAX_ORDER, polynomial_from_lsf
from unitsel.dsp._filters cimport correlate
from unitsel.simd.lanes cimport add_scaled

cdef enum:
    MAX_HARMONICS = 256
    MAX_TAPS = 128
    CHUNK = 32  # samples that are worked on side by side

cdef double LSF_STEP = M_PI / 32768


cdef struct Harmonics:
    int count
    float real[MAX_HARMONICS]
    float imag[MAX_HARMONICS]


cdef void read_filter(const short *steps, int order, double emphasis, double *a) noexcept nogil:
    """A(z) times the pre-emphasis, so one coefficient longer."""
    cdef double lsf[MAX_ORDER]
    cdef int i
    for i in range(order):
        lsf[i] = steps[i] * LSF_STEP
    polynomial_from_lsf(lsf, order, a)
    a[order + 1] = 0
    for i in range(order + 1, 0, -1):
        a[i] -= emphasis * a[i - 1]


cdef void through_filter(
    Harmonics *out, const int8_t *source, int count, double gain, double period, const double *a,
    int order,
) noexcept nogil:
    """Divide each harmonic of the source by A at its frequency."""
    cdef double zr[MAX_HARMONICS]
    cdef double zi[MAX_HARMONICS]
    cdef double ar[MAX_HARMONICS]
    cdef double ai[MAX_HARMONICS]
    cdef double c = cos(2 * M_PI / period), s = -sin(2 * M_PI / period), x = 1, y = 0
    cdef int h, k
    for h in range(count):
        x, y = x * c - y * s, x * s + y * c
        zr[h], zi[h], ar[h], ai[h] = x, y, 0, 0
    for k in range(order, -1, -1):
        for h in range(count):
            ar[h], ai[h] = ar[h] * zr[h] - ai[h] * zi[h] + a[k], ar[h] * zi[h] + ai[h] * zr[h]
    for h in range(count):
        x = gain / (ar[h] * ar[h] + ai[h] * ai[h] + 1e-20)
        out.real[h] = x * (source[2 * h] * ar[h] + source[2 * h + 1] * ai[h])
        out.imag[h] = x * (source[2 * h + 1] * ar[h] - source[2 * h] * ai[h])
    out.count = count


cdef void add_cycle(
    float *out, int length, double lead, double period, const Harmonics *old, const Harmonics *new
) noexcept nogil:
    """One turn of the phase, over which the old harmonics become the new."""
    cdef float zr[CHUNK]
    cdef float zi[CHUNK]
    cdef float sr[CHUNK]
    cdef float si[CHUNK]
    cdef float along[CHUNK]
    cdef double turn = 2 * M_PI / period, c = cos(turn), s = sin(turn)
    cdef double x = cos(turn * lead), y = sin(turn * lead)
    cdef float real, imag, real_rise, imag_rise, u, v
    cdef int count = min(max(old.count, new.count), <int>ceil(period / 2) - 1), start = 0, h, i
    while start < length:
        for i in range(CHUNK):
            zr[i], zi[i], sr[i], si[i], along[i] = x, y, 0, 0, (lead + start + i) / period
            x, y = x * c - y * s, x * s + y * c
        for h in range(count - 1, -1, -1):  # Horner's rule
            real, imag = old.real[h], old.imag[h]
            real_rise, imag_rise = new.real[h] - real, new.imag[h] - imag
            for i in range(CHUNK):
                u, v = sr[i] + (real + along[i] * real_rise), si[i] + (imag + along[i] * imag_rise)
                sr[i], si[i] = u * zr[i] - v * zi[i], u * zi[i] + v * zr[i]
        for i in range(min(CHUNK, length - start)):
            out[start + i] += sr[i]
        start += CHUNK


cdef inline Py_ssize_t sample_at(double place, Py_ssize_t length) noexcept nogil:
    return <Py_ssize_t>ceil(place if place < length else length) if place > 0 else 0


def add_voice(float[::1] out, const double[::1] marks, const double[::1] periods,
              const short[:, ::1] lsfs, double emphasis, const int8_t[:, ::1] source,
              const double[::1] gains):
    cdef Harmonics pair[2]
    cdef Harmonics *new
    cdef double a[MAX_ORDER + 2]
    cdef int order = lsfs.shape[1], count = min(source.shape[1] // 2, MAX_HARMONICS)
    cdef Py_ssize_t k, start, end
    with nogil:
        for k in range(marks.shape[0]):
            new = &pair[k & 1]
            memset(new, 0, sizeof(Harmonics))
            if gains[k]:
                read_filter(&lsfs[k, 0], order, emphasis, a)
                through_filter(new, &source[k, 0], count, gains[k], periods[k], a, order + 1)
            if k and (gains[k] or gains[k - 1]):
                start, end = sample_at(marks[k - 1], out.shape[0]), sample_at(marks[k], out.shape[0])
                if start < end:
                    add_cycle(
                        &out[start], end - start, start - marks[k - 1], marks[k] - marks[k - 1],
                        &pair[1 - (k & 1)], new,
                    )


def add_noise(float[::1] out, const double[::1] marks, const short[:, ::1] lsfs, double emphasis,
              const float[:, ::1] levels, const float[:, ::1] bank):
    cdef float white[MAX_TAPS + 2 * CHUNK]
    cdef float coloured[2 * CHUNK]
    cdef float taps[MAX_TAPS]
    cdef double a[MAX_ORDER + 2]
    cdef double y[MAX_ORDER + 1 + CHUNK]
    cdef double even, odd
    cdef int order = lsfs.shape[1] + 1, width = min(bank.shape[1], MAX_TAPS), count, i, j
    cdef Py_ssize_t k, start = 0, end, last = marks.shape[0] - 1
    cdef uint32_t state = 1
    memset(white, 0, sizeof(white))
    memset(y, 0, sizeof(y))
    with nogil:
        for k in range(last + 1):
            end = sample_at((marks[k] + marks[min(k + 1, last)]) / 2, out.shape[0])
            read_filter(&lsfs[k, 0], order - 1, emphasis, a)
            memset(taps, 0, sizeof(taps))
            for j in range(bank.shape[0]):
                add_scaled(taps, &bank[j, 0], levels[k, j], width)
            while start < end:
                count = min(CHUNK, end - start)
                for i in range(count):  # four uniform bytes add up to nearly a Gaussian
                    state ^= state << 13
                    state ^= state >> 17
                    state ^= state << 5
                    j = (state & 255) + (state >> 8 & 255) + (state >> 16 & 255) + (state >> 24)
                    white[width - 1 + i] = (j - 510) * <float>(1 / 147.8)
                correlate(coloured, white, count, taps, width)
                for i in range(order, order + count):
                    even, odd = coloured[i - order], 0
                    for j in range(order, 1, -2):
                        odd += a[j] * y[i - j]
                        even -= a[j - 1] * y[i - j + 1]
                    y[i] = even - odd - a[1] * y[i - 1]
                    out[start + i - order] += y[i]
                memmove(white, white + count, (width - 1) * sizeof(float))
                memmove(y, y + count, order * sizeof(double))
                start += count
