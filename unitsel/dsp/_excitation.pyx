"""The synthesis loops of excitation.py.

Complex arrays are kept as two real ones, named `_re` and `_im`, so that the loops vectorise.
"""
from libc.math cimport M_PI, ceil, cos, sin
from libc.stdint cimport int8_t, uint32_t
from libc.string cimport memmove, memset

from unitsel.dsp._lpc cimport MAX_ORDER, polynomial_from_lsf
from unitsel.dsp._filters cimport correlate
from unitsel.simd.lanes cimport add_scaled

cdef enum:
    MAX_HARMONICS = 256  # as in excitation.py
    MAX_TAPS = 128  # of a noise filter; a round bound
    CHUNK = 32  # samples that are worked on side by side
    BYTE_SUM_MEAN = 510  # of the sum of four uniform bytes, which is nearly Gaussian

cdef double LSF_STEP = M_PI / 32768  # as in lpc.py
cdef float BYTE_SUM_SCALE = 1 / 147.8  # gives the sum of four bytes a variance of one


cdef struct Harmonics:
    int count
    float real[MAX_HARMONICS]
    float imag[MAX_HARMONICS]


cdef void read_filter(const short *steps, int order, double emphasis, double *a) noexcept nogil:
    """Write A(z) times the pre-emphasis filter to a[0..order + 1], given 16-bit LSFs."""
    cdef double lsf[MAX_ORDER]
    cdef int i
    for i in range(order):
        lsf[i] = steps[i] * LSF_STEP
    polynomial_from_lsf(lsf, order, a)
    a[order + 1] = 0
    for i in range(order + 1, 0, -1):
        a[i] -= emphasis * a[i - 1]


cdef void filter_harmonics(
    Harmonics *out, const int8_t *harmonics, int count, double gain, double period, const double *a,
    int order,
) noexcept nogil:
    """Scale each harmonic of the excitation by `gain`, and divide it by A at its frequency."""
    cdef double z_re[MAX_HARMONICS]
    cdef double z_im[MAX_HARMONICS]
    cdef double a_re[MAX_HARMONICS]
    cdef double a_im[MAX_HARMONICS]
    cdef double c = cos(2 * M_PI / period), s = -sin(2 * M_PI / period), x = 1, y = 0
    cdef int h, k
    for h in range(count):  # z^-1 at each harmonic
        x, y = x * c - y * s, x * s + y * c
        z_re[h], z_im[h], a_re[h], a_im[h] = x, y, 0, 0
    for k in range(order, -1, -1):  # A(z), by Horner's rule
        for h in range(count):
            a_re[h], a_im[h] = (
                a_re[h] * z_re[h] - a_im[h] * z_im[h] + a[k],
                a_re[h] * z_im[h] + a_im[h] * z_re[h],
            )
    for h in range(count):
        x = gain / (a_re[h] * a_re[h] + a_im[h] * a_im[h] + 1e-20)
        out.real[h] = x * (harmonics[2 * h] * a_re[h] + harmonics[2 * h + 1] * a_im[h])
        out.imag[h] = x * (harmonics[2 * h + 1] * a_re[h] - harmonics[2 * h] * a_im[h])
    out.count = count


cdef void add_cycle(
    float *out, int length, double lead, double period, const Harmonics *old, const Harmonics *new
) noexcept nogil:
    """Add one pitch cycle, over which the old harmonics fade linearly into the new.

    out[0] lies `lead` samples after the epoch that starts the cycle.
    """
    cdef float z_re[CHUNK]
    cdef float z_im[CHUNK]
    cdef float sum_re[CHUNK]
    cdef float sum_im[CHUNK]
    cdef float along[CHUNK]
    cdef double turn = 2 * M_PI / period, c = cos(turn), s = sin(turn)
    cdef double x = cos(turn * lead), y = sin(turn * lead)
    cdef float real, imag, real_rise, imag_rise, u, v
    cdef int below_nyquist = <int>ceil(period / 2) - 1
    cdef int count = min(max(old.count, new.count), below_nyquist), start = 0, h, i
    while start < length:
        for i in range(CHUNK):
            z_re[i], z_im[i], sum_re[i], sum_im[i] = x, y, 0, 0
            along[i] = (lead + start + i) / period  # from 0 to 1 over the cycle
            x, y = x * c - y * s, x * s + y * c
        for h in range(count - 1, -1, -1):  # the sum of the harmonics, by Horner's rule in z
            real, imag = old.real[h], old.imag[h]
            real_rise, imag_rise = new.real[h] - real, new.imag[h] - imag
            for i in range(CHUNK):
                u = sum_re[i] + (real + along[i] * real_rise)
                v = sum_im[i] + (imag + along[i] * imag_rise)
                sum_re[i], sum_im[i] = u * z_re[i] - v * z_im[i], u * z_im[i] + v * z_re[i]
        for i in range(min(CHUNK, length - start)):
            out[start + i] += sum_re[i]
        start += CHUNK


cdef inline Py_ssize_t sample_at(double place, Py_ssize_t length) noexcept nogil:
    """The first sample at or after `place`, kept within 0 and `length`."""
    return <Py_ssize_t>ceil(place if place < length else length) if place > 0 else 0


def add_voice(float[::1] out, const double[::1] marks, const double[::1] periods,
              const short[:, ::1] lsfs, double emphasis, const int8_t[:, ::1] harmonics,
              const double[::1] gains):
    """Add the cycle between each two epochs, unless both have a gain of zero."""
    cdef Harmonics pair[2]  # those of this epoch and of the one before, by turns
    cdef Harmonics *new
    cdef double a[MAX_ORDER + 2]
    cdef int order = lsfs.shape[1], count = min(harmonics.shape[1] // 2, MAX_HARMONICS)
    cdef Py_ssize_t k, start, end
    with nogil:
        for k in range(marks.shape[0]):
            new = &pair[k & 1]
            memset(new, 0, sizeof(Harmonics))
            if gains[k]:
                read_filter(&lsfs[k, 0], order, emphasis, a)
                filter_harmonics(new, &harmonics[k, 0], count, gains[k], periods[k], a, order + 1)
            if k and (gains[k] or gains[k - 1]):
                start = sample_at(marks[k - 1], out.shape[0])
                end = sample_at(marks[k], out.shape[0])
                if start < end:
                    add_cycle(
                        &out[start], end - start, start - marks[k - 1], marks[k] - marks[k - 1],
                        &pair[1 - (k & 1)], new,
                    )


def add_noise(float[::1] out, const double[::1] marks, const short[:, ::1] lsfs, double emphasis,
              const float[:, ::1] levels, const float[:, ::1] bank):
    """Add shaped noise. An epoch's levels and filter hold until halfway to the next epoch."""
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
                # 1. White noise, from xorshift32 (Marsaglia, 2003).
                for i in range(count):
                    state ^= state << 13
                    state ^= state >> 17
                    state ^= state << 5
                    j = (state & 255) + (state >> 8 & 255) + (state >> 16 & 255) + (state >> 24)
                    white[width - 1 + i] = (j - BYTE_SUM_MEAN) * BYTE_SUM_SCALE
                # 2. Colour it by the bands' filters, weighted by their levels.
                correlate(coloured, white, count, taps, width)
                # 3. Filter it by 1 / A(z). Two sums let the CPU overlap the additions.
                for i in range(order, order + count):
                    even, odd = coloured[i - order], 0
                    for j in range(order, 1, -2):
                        odd += a[j] * y[i - j]
                        even -= a[j - 1] * y[i - j + 1]
                    y[i] = even - odd - a[1] * y[i - 1]
                    out[start + i - order] += y[i]
                # 4. Keep both filters' histories for the next chunk.
                memmove(white, white + count, (width - 1) * sizeof(float))
                memmove(y, y + count, order * sizeof(double))
                start += count
