"""The loops of `envelope.py`. They take FRAMES frames at a time, as `_envelope.h` lays them out."""
cimport cython
import numpy as np

from libc.math cimport exp
from libc.string cimport memcpy, memset


cdef extern from "dsp/_envelope.h" nogil:
    enum: FRAMES
    void fft(float *x, int size, const float *twiddles, const int *bit_reversed)
    void cumulative_powers(double *sums, const float *z, int size)
    void apply_gains(float *z, const float *gains, int size)
    void multiply(float *out, const float *matrix, int rows, int columns, const float *x)
    void bounded_expm1(float *x, int n, float low, float high)
    void logarithms(float *x, int n)


cdef float FLOOR_POWER = 1e-7  # about the noise of 16 bits, so digital silence is no outlier


@cython.final
cdef class Stft:
    """The short-time Fourier transform at one sample rate. Threads may share it."""

    cdef int hop, size, bins
    cdef double bins_per_hz, power_scale
    cdef const float[::1] window, twiddles, centres, widths
    cdef const int[::1] bit_reversed
    cdef const float[:, ::1] analysis, synthesis

    def __init__(self, bands):
        self.hop, self.size, self.bins = bands.hop, bands.size, bands.size // 2 + 1
        self.bins_per_hz, self.power_scale = bands.bins_per_hz, bands.power_scale
        self.window, self.centres, self.widths = bands.window, bands.centres, bands.widths
        self.analysis = bands.analysis
        self.synthesis = np.vstack([bands.synthesis, 0 * bands.synthesis[0]])  # even, to `multiply`
        turns = np.arange(self.size // 2) / self.size
        self.twiddles = np.exp(-2j * np.pi * turns).astype(np.complex64).view(np.float32)
        order = np.zeros(1, np.int32)
        while len(order) < self.size:
            order = np.concatenate([2 * order, 2 * order + 1])
        self.bit_reversed = order

    def envelopes(self, const float[::1] samples, const double[::1] log_f0):
        cdef Py_ssize_t count = log_f0.shape[0], first = 0
        cdef int band_count = self.centres.shape[0], order = self.analysis.shape[0], frame, k
        result = np.empty((count, order), np.float32)
        cdef float[:, ::1] out = result
        cdef float[:, ::1] scratch = np.empty((self.size + band_count + order, FRAMES), np.float32)
        cdef double[:, ::1] sums = np.empty((self.bins + 1, FRAMES))
        cdef float *block = &scratch[0, 0]
        cdef float *levels = &scratch[self.size, 0]
        cdef float *cepstra = &scratch[self.size + band_count, 0]
        with nogil:
            while first < count:
                self.transform(block, &samples[0], samples.shape[0], first)
                cumulative_powers(&sums[0, 0], block, self.size)
                for frame in range(FRAMES):
                    self.band_powers(
                        levels + frame, &sums[0, frame], log_f0[min(first + frame, count - 1)]
                    )
                logarithms(levels, band_count * FRAMES)
                multiply(cepstra, &self.analysis[0, 0], order, band_count, levels)
                for frame in range(min(FRAMES, count - first)):
                    for k in range(order):
                        out[first + frame, k] = cepstra[k * FRAMES + frame]
                first += FRAMES
        return result

    def filter(self, float[::1] samples, const float[:, ::1] changes, float low, float high):
        """`low` and `high` bound the natural log of the gain."""
        cdef Py_ssize_t count = changes.shape[0], length = samples.shape[0], first = 0
        cdef int order = changes.shape[1], rows = self.synthesis.shape[0], frame, k
        cdef float[::1] original = np.empty(length, np.float32)
        cdef float[:, ::1] scratch = np.empty((self.size + rows + order, FRAMES), np.float32)
        cdef float *block = &scratch[0, 0]
        cdef float *gains = &scratch[self.size, 0]
        cdef float *cepstra = &scratch[self.size + rows, 0]
        cdef bint is_changed[FRAMES]
        with nogil:
            memcpy(&original[0], &samples[0], length * sizeof(float))
            while first < count:
                for frame in range(FRAMES):
                    is_changed[frame] = False
                    for k in range(order):
                        cepstra[k * FRAMES + frame] = (
                            changes[first + frame, k] if first + frame < count else 0
                        )
                        is_changed[frame] |= cepstra[k * FRAMES + frame] != 0
                # The gain less one gives the difference that the filter makes.
                multiply(gains, &self.synthesis[0, 0], rows, order, cepstra)
                bounded_expm1(gains, self.bins * FRAMES, low, high)
                self.transform(block, &original[0], length, first)
                apply_gains(block, gains, self.size)
                fft(block, self.size, &self.twiddles[0], &self.bit_reversed[0])
                for frame in range(FRAMES):
                    if is_changed[frame]:  # or it would get the rounding errors of its pair
                        self.overlap_add(&samples[0], length, block, first, frame)
                first += FRAMES

    cdef void transform(
        self, float *block, const float *samples, Py_ssize_t length, Py_ssize_t first
    ) noexcept nogil:
        """Window the frames from `first` on, each in the middle of its column, and transform."""
        cdef const float *window = &self.window[0]
        cdef int width = 2 * self.hop, frame
        cdef float *column = block + (self.size - width) // 2 * FRAMES
        cdef Py_ssize_t start, i
        memset(block, 0, self.size * FRAMES * sizeof(float))
        for frame in range(FRAMES):
            start = (first + frame) * self.hop - self.hop // 2
            for i in range(max(-start, 0), min(width, length - start)):
                column[i * FRAMES + frame] = samples[start + i] * window[i]
        fft(block, self.size, &self.twiddles[0], &self.bit_reversed[0])

    cdef void band_powers(self, float *powers, const double *sums, double log_f0) noexcept nogil:
        """One frame's mean power in each band, from its column of `cumulative_powers`."""
        cdef double f0 = exp(log_f0) * self.bins_per_hz, top = self.bins - 1e-3
        cdef double centre, half, low, high
        cdef int band
        f0 = min(f0, self.bins / 4.0) if f0 > 1 else 1  # NaN becomes 1 too
        for band in range(self.centres.shape[0]):
            # A band one F0 wide holds one harmonic's power wherever it lies.
            centre, half = max(self.centres[band], f0) + 0.5, max(self.widths[band], f0) / 2
            low, high = max(centre - half, 0), min(centre + half, top)
            powers[band * FRAMES] = FLOOR_POWER + self.power_scale * (
                (column_at(sums, high) - column_at(sums, low)) / (high - low)
            )

    cdef void overlap_add(
        self, float *samples, Py_ssize_t length, const float *block, Py_ssize_t first, int frame
    ) noexcept nogil:
        cdef int lead = (self.size - 2 * self.hop) // 2
        cdef Py_ssize_t i, start = (first + frame) * self.hop - self.hop // 2 - lead
        # The inverse FFT was a forward one of the conjugate, which negates the imaginary parts.
        cdef float scale = (1.0 if frame < FRAMES // 2 else -1.0) / self.size
        for i in range(max(-start, 0), min(self.size, length - start)):
            samples[start + i] += scale * block[i * FRAMES + frame]


cdef inline double column_at(const double *column, double row) noexcept nogil:
    """Linear interpolation between two rows."""
    cdef int whole = <int>row
    cdef double below = column[whole * FRAMES]
    return below + (row - whole) * (column[(whole + 1) * FRAMES] - below)
