import numpy as np

from libc.math cimport M_PI, ceil, exp, fabs, floor, rint, sqrt
from libc.string cimport memcpy, memset

from unitsel.dsp._filters cimport SINC_PHASES, SINC_TAPS, all_pole, correlate, interpolate, taper
from unitsel.dsp._lpc cimport MAX_ORDER, polynomial_from_lsf
from unitsel.simd.lanes cimport add_scaled, dot

cdef double LSF_STEP = M_PI / 32768
# Grains that are merely moved closer or further overlap out of step, which sounds rough. So up to
# this much of a change in log pitch is made by resampling them, which moves the formants as little.
cdef double RESAMPLED = 0.06
# How many periods a run may drift from the plan before one is dropped or repeated.
cdef double VOICED_SLACK = 0.5, UNVOICED_SLACK = 1.7

_offsets = np.arange(SINC_TAPS) - SINC_TAPS // 2 + np.arange(SINC_PHASES)[:, None] / SINC_PHASES
_sincs = np.sinc(_offsets) * np.cos(np.pi * _offsets / (SINC_TAPS + 1))
cdef const float[:, ::1] SINCS = (_sincs / _sincs.sum(axis=1, keepdims=True)).astype(np.float32)


cdef struct Run:  # segments that follow each other in one recording
    Py_ssize_t first, last, segment
    Py_ssize_t mark  # the epoch in use, or -1 before the first
    double lag  # added to each epoch, to bring this run into phase with the one before
    double drift  # how far the epoch is from where the plan wants it
    double along  # the place within the segment, 0 to 1


cdef inline double clamp(double x, double low, double high) noexcept nogil:
    """NaN comes out as `low`, so no damaged table can steer an index."""
    return (x if x < high else high) if x > low else low


cdef class Renderer:
    """Lays windowed periods (grains) of the recordings along the output, one epoch at a time."""

    cdef const short[::1] samples
    cdef const double[::1] marks
    cdef const unsigned char[::1] voiced
    cdef const short[:, ::1] lsfs
    cdef const double[:, ::1] source, output, margins, log_pitch, log_gain
    cdef const double[:, :, ::1] lsf_shift
    cdef const double[::1] fades
    cdef float[::1] out, raw, grain, other
    cdef double[::1] ringing
    cdef double shortest, longest, least_shift
    cdef int tail

    def __init__(self, sound, plan, double least_shift):
        self.samples, self.marks, self.lsfs = sound.samples, sound.marks, sound.lsfs
        self.voiced = sound.voiced.view(np.uint8)
        self.source, self.output, self.fades = plan.source, plan.output, plan.fades
        self.margins, self.log_pitch, self.log_gain = plan.margins, plan.log_pitch, plan.log_gain
        self.lsf_shift, self.least_shift = plan.lsf_shift, least_shift
        self.shortest, self.longest = sound.rate / 2000, sound.rate / 25
        self.tail = sound.rate // 400
        size = int(4 * self.longest) + 256
        self.raw, self.grain, self.other = np.zeros((3, size), np.float32)
        self.ringing = np.zeros(size)

    def add_to(self, float[::1] out, Py_ssize_t first, Py_ssize_t end):
        """Render the segments of one phrase."""
        self.out = out
        with nogil:
            self.render(first, end)

    cdef void render(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef Run old, new = self.run_from(first, end)
        cdef double lead = self.margins[first, 0], trail = self.margins[end - 1, 1]
        cdef double stop = clamp(self.output[end - 1, 1] + trail, 0, self.out.shape[0])
        cdef double start = clamp(self.output[first, 0] - lead, 0, stop), time = start
        # A sound that was not recorded beside a pause must still die away.
        cdef double swell = lead / 2 + 1, decay = max(trail / 2, self.longest - trail) + 1
        cdef double step, before, share, border, fade, level
        cdef bint joining = False
        self.advance(&new, time)
        time += clamp(new.drift, -self.longest, self.longest)
        new.mark, before, old = -1, self.longest, new
        while time < stop:
            while new.last + 1 < end and (
                time >= self.output[new.last + 1, 0] - self.fades[new.last + 1]
            ):
                old, new, joining = new, self.run_from(new.last + 1, end), True
            share = 1
            if joining:
                border, fade = self.output[new.first, 0], self.fades[new.first]
                share = clamp((time - border + fade) / (2 * fade + 1e-9), 0, 1)
                self.advance(&old, time)
            if joining and new.mark < 0:
                self.advance(&new, time)
                if self.voiced[old.mark] and self.voiced[new.mark]:
                    new.lag = self.best_lag(&old, &new)
            else:
                self.advance(&new, time)
            joining = share < 1
            level = clamp(min((time - start) / swell, (stop - time) / decay), 0, 1)
            step = self.period(&new)
            if joining:
                step += (1 - share) * (self.period(&old) - step)
                if self.voiced[old.mark] and self.voiced[new.mark]:
                    self.lay(&old, time, before, step, level * (1 - share))
                    self.lay(&new, time, before, step, level * share)
                else:  # unrelated noises add in power
                    self.lay(&old, time, before, step, level * sqrt(1 - share))
                    self.lay(&new, time, before, step, level * sqrt(share))
            else:
                if not self.voiced[new.mark] or self.at(self.log_pitch, &new) == 0:
                    # By whole samples, it comes out as it was recorded.
                    step += self.off_grid(&new, time)
                self.lay(&new, time, before, step, level)
            time += step
            before = step

    cdef Run run_from(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef Run run
        memset(&run, 0, sizeof(run))
        run.first = run.last = run.segment = first
        run.mark = -1
        while run.last + 1 < end and self.fades[run.last + 1] < 0:
            run.last += 1
        return run

    cdef void advance(self, Run *run, double time) noexcept nogil:
        """Move to the epoch that belongs at `time`. Beyond its ends a run goes on as recorded."""
        cdef Py_ssize_t i, following, previous = run.mark, last = self.marks.shape[0] - 2
        cdef double inside, wanted, slack
        while run.segment < run.last and time >= self.output[run.segment, 1]:
            run.segment += 1
        i = run.segment
        inside = clamp(time, self.output[i, 0], self.output[i, 1])
        run.along = (inside - self.output[i, 0]) / (self.output[i, 1] - self.output[i, 0] + 1e-12)
        wanted = self.source[i, 0] + run.along * (self.source[i, 1] - self.source[i, 0])
        wanted += time - inside - run.lag
        if previous < 0:
            run.mark = self.nearest(wanted, 0, last)
        else:
            # Keep to the recording's order until it has drifted well off the plan.
            following = min(previous + 1, last)
            slack = self.spacing(previous)
            slack *= VOICED_SLACK if self.voiced[previous] else UNVOICED_SLACK
            slack = max(slack, min(fabs(run.drift), self.longest) + 1e-3)
            if fabs(self.marks[following] - wanted) <= slack:
                run.mark = following
            else:
                run.mark = self.nearest(wanted, max(previous - 8, 0), min(previous + 64, last))
        run.drift = self.marks[run.mark] - wanted

    cdef Py_ssize_t nearest(self, double place, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        cdef Py_ssize_t middle
        while low < high:
            middle = (low + high) // 2
            if 2 * place > self.marks[middle] + self.marks[middle + 1]:
                low = middle + 1
            else:
                high = middle
        return low

    cdef inline double spacing(self, Py_ssize_t mark) noexcept nogil:
        mark = max(mark, 0)
        return clamp(self.marks[mark + 1] - self.marks[mark], self.shortest, self.longest)

    cdef inline double at(self, const double[:, ::1] ends, Run *run) noexcept nogil:
        return ends[run.segment, 0] + run.along * (ends[run.segment, 1] - ends[run.segment, 0])

    cdef double period(self, Run *run) noexcept nogil:
        cdef double period = self.spacing(run.mark)
        if self.voiced[run.mark]:
            period *= exp(-self.at(self.log_pitch, run))
        return clamp(period, self.shortest, self.longest)

    cdef inline double centre(self, Run *run) noexcept nogil:
        return clamp(self.marks[run.mark] + run.lag, 0, self.samples.shape[0])

    cdef inline double off_grid(self, Run *run, double time) noexcept nogil:
        cdef double delay = time - self.centre(run)
        return rint(delay) - delay

    cdef void read(self, float *into, Py_ssize_t start, int count) noexcept nogil:
        cdef Py_ssize_t i, low = max(-start, 0), high = min(count, self.samples.shape[0] - start)
        cdef const short *samples = &self.samples[0]
        if low > 0 or high < count:
            memset(into, 0, count * sizeof(float))
        for i in range(low, high):
            into[i] = samples[start + i] * <float>(1.0 / 32768)

    cdef void resample(self, float *into, double place, double speed, int count) noexcept nogil:
        cdef Py_ssize_t whole = <Py_ssize_t>floor(place + 0.5 / SINC_PHASES)
        cdef int phase = <int>((place - whole) * SINC_PHASES + 0.5)
        if fabs(speed - 1) * count < 0.1:  # the delay is all but constant
            if phase:
                self.read(&self.raw[0], whole + 1 - SINC_TAPS // 2, count + SINC_TAPS)
                correlate(into, &self.raw[0], count, &SINCS[-phase & (SINC_PHASES - 1), 0], SINC_TAPS)
            else:
                self.read(into, whole, count)
        else:
            self.read(&self.raw[0], whole - SINC_TAPS // 2, <int>(count * speed) + SINC_TAPS + 3)
            interpolate(into, &self.raw[0], count, &SINCS[0, 0], max(place - whole, 0), speed)

    cdef double best_lag(self, Run *old, Run *new) noexcept nogil:
        """The shift, within a third of a period, at which the new waveform best fits the old."""
        cdef int half = <int>self.spacing(old.mark), reach = <int>(self.spacing(new.mark) / 3), lag
        cdef int best = reach
        cdef float *reference = &self.other[0]
        cdef float *fit = &self.grain[0]
        cdef double here = self.centre(old), there = self.centre(new)
        self.read(reference, <Py_ssize_t>here - half, 2 * half)
        taper(reference, half, 0, 1.0 / half)
        taper(reference + half, half, 1, -1.0 / half)
        self.read(&self.raw[0], <Py_ssize_t>there - half - reach, 2 * (half + reach))
        correlate(fit, &self.raw[0], 2 * reach + 1, reference, 2 * half)
        for lag in range(2 * reach + 1):
            if fit[lag] > fit[best]:
                best = lag
        return best - reach + (here - floor(here)) - (there - floor(there))

    cdef void lay(
        self, Run *run, double time, double before, double after, double share
    ) noexcept nogil:
        """Add the run's grain at `time`, reaching no further than either side's next epoch."""
        cdef double change = self.at(self.log_pitch, run) if self.voiced[run.mark] else 0
        cdef double speed = exp(clamp(change, -RESAMPLED, RESAMPLED)) if change else 1
        cdef double left = min(before, self.spacing(run.mark - 1) / speed + 0.5)
        cdef double right = min(after, self.spacing(run.mark) / speed + 0.5)
        cdef Py_ssize_t start = <Py_ssize_t>ceil(time - left), peak = <Py_ssize_t>ceil(time)
        cdef int rising = peak - start, count = <Py_ssize_t>ceil(time + right) - start
        cdef float *grain = &self.grain[0]
        cdef double gain = share * exp(self.at(self.log_gain, run))
        self.resample(grain, self.centre(run) + (start - time) * speed, speed, count)
        taper(grain, rising, (start - time + left) / left, 1 / left)
        taper(grain + rising, count - rising, 1 - (peak - time) / right, -1 / right)
        gain *= self.reshape(run, &count)
        if start < 0:
            grain, count, start = grain - start, count + start, 0
        count = min(count, self.out.shape[0] - start)
        if count > 0:
            add_scaled(&self.out[start], grain, gain, count)

    cdef double reshape(self, Run *run, int *count) noexcept nogil:
        """Inverse-filter the grain by its own LSFs and excite the shifted ones with the residual.

        Lengthens the grain by the filter's ringing, and returns the gain that keeps its energy.
        """
        cdef int order = self.lsfs.shape[1], length = count[0] + self.tail, i, k
        cdef double own[MAX_ORDER]
        cdef double shifted[MAX_ORDER]
        cdef double a[MAX_ORDER + 4]
        cdef float inverse[MAX_ORDER + 1]
        cdef double shift, largest = 0, lowest = 0, gap, energy
        cdef float *grain = &self.grain[0]
        cdef float *padded = &self.raw[0]
        cdef double *y = &self.ringing[MAX_ORDER]
        for i in range(order):
            shift = self.lsf_shift[run.segment, 0, i]
            shift += run.along * (self.lsf_shift[run.segment, 1, i] - shift)
            own[i] = self.lsfs[run.mark, i] * LSF_STEP
            shifted[i] = own[i] + shift
            largest = max(largest, fabs(shift))
        if largest <= self.least_shift or not self.voiced[run.mark]:
            return 1
        for i in range(order):  # in order, and no resonance much sharper than it was
            gap = 0.6 * (own[i] - (own[i - 1] if i else 0))
            lowest = shifted[i] = clamp(shifted[i], lowest + gap, M_PI - 0.6 * (M_PI - own[i]))

        energy = dot(grain, grain, count[0])
        polynomial_from_lsf(own, order, a)
        for k in range(order + 1):
            inverse[k] = a[order - k]
        memset(padded, 0, (length + order + 32) * sizeof(float))
        memcpy(padded + order, grain, count[0] * sizeof(float))
        correlate(&self.other[0], padded, length, inverse, order + 1)
        polynomial_from_lsf(shifted, order, a)
        a[order + 1] = a[order + 2] = a[order + 3] = 0
        all_pole(y, &self.other[0], length, a, order)
        for i in range(length):
            grain[i] = y[i]
        taper(grain + count[0], self.tail, 1, -1.0 / self.tail)
        count[0] = length
        return sqrt(energy / (dot(grain, grain, length) + 1e-20))


def bridge(const double[:, :, ::1] values, const unsigned char[::1] joins,
           const double[::1] lengths, double reach, double largest):
    """Solve the tridiagonal system of `psola.bridge` by elimination."""
    cdef Py_ssize_t count = lengths.shape[0], width = values.shape[2], i, k
    result = np.zeros((count, 2, width))
    cdef double[:, :, ::1] ends = result
    cdef double[:, ::1] y = np.zeros((count + 1, width)), jumps = np.zeros((count, width))
    cdef double[::1] diagonal = np.zeros(count + 1), stiffness = np.empty(count)
    cdef double mass, factor
    for i in range(1, count):
        for k in range(width if joins[i] else 0):
            jumps[i, k] = clamp(values[i, 0, k] - values[i - 1, 1, k], -largest, largest)
    # Segment i runs from y[i] - jumps[i] to y[i + 1].
    for i in range(count):
        mass = max(lengths[i], 1) / 2
        stiffness[i] = reach * reach / (2 * mass)
        diagonal[i] += mass + stiffness[i]
        factor = stiffness[i] / diagonal[i]
        diagonal[i + 1] = mass + stiffness[i] * (1 - factor)
        for k in range(width):
            y[i, k] += (mass + stiffness[i]) * jumps[i, k]
            y[i + 1, k] = factor * y[i, k] - stiffness[i] * jumps[i, k]
    for k in range(width):
        y[count, k] /= diagonal[count]
    for i in range(count - 1, -1, -1):
        for k in range(width):
            y[i, k] = (y[i, k] + stiffness[i] * y[i + 1, k]) / diagonal[i]
            ends[i, 0, k] = y[i, k] - jumps[i, k]
            ends[i, 1, k] = y[i + 1, k]
    return result
