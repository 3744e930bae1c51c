"""Time-domain PSOLA (Moulines and Charpentier, 1990). Times and places are in samples.

The output is a sum of *grains*: about two periods of a recording, windowed around an epoch. At each
output epoch the renderer finds the recording's epoch that the plan puts there, and adds its grain.
Repeating or dropping epochs changes the duration, and spacing them anew changes the pitch.
"""
import numpy as np

from libc.math cimport M_PI, ceil, exp, fabs, floor, rint, sqrt
from libc.string cimport memcpy, memset

from unitsel.dsp._filters cimport SINC_PHASES, SINC_TAPS, all_pole, correlate, interpolate, taper
from unitsel.dsp._lpc cimport MAX_ORDER, polynomial_from_lsf
from unitsel.dsp._segments cimport END, START
from unitsel.simd.lanes cimport add_scaled, dot
from unitsel.simd.scalars cimport clamp


cdef enum:
    NO_EPOCH = -1
    # A run that has drifted looks this far for its next epoch. They are round bounds on the search.
    EPOCHS_BACK = 8
    EPOCHS_AHEAD = 64
    SCRATCH_MARGIN = 256  # the filters read and write a little past a grain

cdef double LSF_STEP = M_PI / 32768
# Grains that are merely moved closer or further overlap out of step, which sounds rough. So up to
# this much of a change in log pitch is made by resampling them, which moves the formants as little.
cdef double RESAMPLED = 0.06
# How many periods a run may drift from the plan before one is dropped or repeated. Repeated noise
# buzzes, so unvoiced sound may drift further.
cdef double VOICED_SLACK = 0.5, UNVOICED_SLACK = 1.7
cdef double HIGHEST_HZ = 2000, LOWEST_HZ = 25  # bounds on a period, for damaged tables
cdef int RINGING_PER_SECOND = 400  # a filtered grain is 2.5 ms longer, for the filter to ring out
# Shifted LSFs keep this share of each gap, so that no resonance gets much sharper than it was.
cdef double KEPT_GAP = 0.6

# A windowed sinc for each fraction of a sample.
_offsets = np.arange(SINC_TAPS) - SINC_TAPS // 2 + np.arange(SINC_PHASES)[:, None] / SINC_PHASES
_sincs = np.sinc(_offsets) * np.cos(np.pi * _offsets / (SINC_TAPS + 1))
cdef const float[:, ::1] SINCS = (_sincs / _sincs.sum(axis=1, keepdims=True)).astype(np.float32)


cdef struct Run:  # segments that follow each other in one recording
    Py_ssize_t first, last, segment  # its first and last segments, and the one being rendered
    Py_ssize_t mark  # the epoch in use, or NO_EPOCH before the first
    double lag  # added to each epoch, to bring this run into phase with the one before
    double drift  # how far the epoch is from where the plan wants it
    double along  # the place within the segment, 0 to 1


cdef class Renderer:
    """Renders a `Plan`, one output epoch at a time."""

    cdef const short[::1] samples
    cdef const double[::1] marks
    cdef const unsigned char[::1] voiced
    cdef const short[:, ::1] lsfs
    cdef const double[:, ::1] source, output, margins, log_pitch, log_gain
    cdef const double[:, :, ::1] lsf_shift
    cdef const double[::1] fades
    cdef float[::1] out
    cdef float[::1] raw, grain, other  # scratch space
    cdef double[::1] ringing
    cdef double shortest, longest  # periods
    cdef double least_shift  # in radians; a smaller change of the LSFs is not made
    cdef int tail  # the samples for which a filtered grain rings

    def __init__(self, sound, plan, double least_shift):
        self.samples, self.marks, self.lsfs = sound.samples, sound.marks, sound.lsfs
        self.voiced = sound.voiced.view(np.uint8)
        self.source, self.output, self.fades = plan.source, plan.output, plan.fades
        self.margins, self.log_pitch, self.log_gain = plan.margins, plan.log_pitch, plan.log_gain
        self.lsf_shift, self.least_shift = plan.lsf_shift, least_shift
        self.shortest, self.longest = sound.rate / HIGHEST_HZ, sound.rate / LOWEST_HZ
        self.tail = sound.rate // RINGING_PER_SECOND
        size = int(4 * self.longest) + SCRATCH_MARGIN
        self.raw, self.grain, self.other = np.zeros((3, size), np.float32)
        self.ringing = np.zeros(size, np.float64)

    def render(self, Py_ssize_t length):
        """The whole plan, in this many samples. A gap between two segments ends a phrase."""
        cdef Py_ssize_t count = self.fades.shape[0], first = 0, end
        self.out = result = np.empty(length, np.float32)
        with nogil:
            memset(&self.out[0], 0, length * sizeof(float))
            for end in range(1, count + 1):
                if end == count or self.output[end, START] > self.output[end - 1, END]:
                    self.render_phrase(first, end)
                    first = end
        return result

    cdef void render_phrase(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """During a cross-fade the `old` run is dying away, and the `new` one is coming in."""
        cdef Run old, new = self.run_from(first, end)
        cdef double lead = self.margins[first, START], trail = self.margins[end - 1, END]
        cdef double stop = clamp(self.output[end - 1, END] + trail, 0, self.out.shape[0])
        cdef double start = clamp(self.output[first, START] - lead, 0, stop), time = start
        # A sound that was not recorded beside a pause must still die away.
        cdef double swell = lead / 2 + 1, decay = max(trail / 2, self.longest - trail) + 1
        cdef double step, previous_step = self.longest, share, border, fade, level
        cdef bint joining = False, is_entering
        # Begin on one of the recording's own epochs.
        self.advance(&new, time)
        time += clamp(new.drift, -self.longest, self.longest)
        new.mark = NO_EPOCH
        old = new
        while time < stop:
            # 1. Begin the next run when its cross-fade does.
            while new.last + 1 < end and (
                time >= self.output[new.last + 1, START] - self.fades[new.last + 1]
            ):
                old, new, joining = new, self.run_from(new.last + 1, end), True

            # 2. Find each run's epoch. A voiced run enters in phase with the one before.
            share, is_entering = 1, joining and new.mark == NO_EPOCH
            if joining:
                border, fade = self.output[new.first, START], self.fades[new.first]
                share = clamp((time - border + fade) / (2 * fade + 1e-9), 0, 1)
                self.advance(&old, time)
            self.advance(&new, time)
            if is_entering and self.voiced[old.mark] and self.voiced[new.mark]:
                new.lag = self.best_lag(&old, &new)
            joining = share < 1

            # 3. Add the grains, and step to the next output epoch.
            level = clamp(min((time - start) / swell, (stop - time) / decay), 0, 1)
            step = self.period(&new)
            if joining:
                step += (1 - share) * (self.period(&old) - step)
                if self.voiced[old.mark] and self.voiced[new.mark]:
                    self.add_grain(&old, time, previous_step, step, level * (1 - share))
                    self.add_grain(&new, time, previous_step, step, level * share)
                else:  # unrelated noises add in power
                    self.add_grain(&old, time, previous_step, step, level * sqrt(1 - share))
                    self.add_grain(&new, time, previous_step, step, level * sqrt(share))
            else:
                if not self.voiced[new.mark] or self.value_at(self.log_pitch, &new) == 0:
                    # A grain that is delayed by whole samples comes out exactly as recorded.
                    step += self.to_whole_delay(&new, time)
                self.add_grain(&new, time, previous_step, step, level)
            time += step
            previous_step = step

    cdef Run run_from(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """The run that begins at segment `first`."""
        cdef Run run
        memset(&run, 0, sizeof(run))
        run.first = run.last = run.segment = first
        run.mark = NO_EPOCH
        while run.last + 1 < end and self.fades[run.last + 1] < 0:
            run.last += 1
        return run

    cdef void advance(self, Run *run, double time) noexcept nogil:
        """Move to the epoch that belongs at `time`. Beyond its ends a run goes on as recorded."""
        cdef Py_ssize_t i, following, previous = run.mark, last = self.marks.shape[0] - 2
        cdef double inside, wanted, slack
        while run.segment < run.last and time >= self.output[run.segment, END]:
            run.segment += 1
        i = run.segment
        inside = clamp(time, self.output[i, START], self.output[i, END])
        run.along = inside - self.output[i, START]
        run.along /= self.output[i, END] - self.output[i, START] + 1e-12
        wanted = self.source[i, START] + run.along * (self.source[i, END] - self.source[i, START])
        wanted += time - inside - run.lag
        if previous == NO_EPOCH:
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
                run.mark = self.nearest(
                    wanted, max(previous - EPOCHS_BACK, 0), min(previous + EPOCHS_AHEAD, last)
                )
        run.drift = self.marks[run.mark] - wanted

    cdef Py_ssize_t nearest(self, double place, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        """The epoch from `low` to `high` that is nearest to a place, by bisection."""
        cdef Py_ssize_t middle
        while low < high:
            middle = (low + high) // 2
            if 2 * place > self.marks[middle] + self.marks[middle + 1]:
                low = middle + 1
            else:
                high = middle
        return low

    cdef inline double spacing(self, Py_ssize_t mark) noexcept nogil:
        """The recorded period that begins at an epoch."""
        mark = max(mark, 0)
        return clamp(self.marks[mark + 1] - self.marks[mark], self.shortest, self.longest)

    cdef inline double value_at(self, const double[:, ::1] ends, Run *run) noexcept nogil:
        """A column of the plan, interpolated between the two ends of the run's segment."""
        cdef double first = ends[run.segment, START]
        return first + run.along * (ends[run.segment, END] - first)

    cdef double period(self, Run *run) noexcept nogil:
        """The period that the run should have in the output."""
        cdef double period = self.spacing(run.mark)
        if self.voiced[run.mark]:
            period *= exp(-self.value_at(self.log_pitch, run))
        return clamp(period, self.shortest, self.longest)

    cdef inline double centre(self, Run *run) noexcept nogil:
        """The place of the run's grain in the recording."""
        return clamp(self.marks[run.mark] + run.lag, 0, self.samples.shape[0])

    cdef inline double to_whole_delay(self, Run *run, double time) noexcept nogil:
        """What to add to `time` so that the grain's delay is a whole number of samples."""
        cdef double delay = time - self.centre(run)
        return rint(delay) - delay

    cdef void read(self, float *into, Py_ssize_t start, int count) noexcept nogil:
        """The recording's samples from `start` on, with silence beyond its ends."""
        cdef Py_ssize_t i, low = max(-start, 0), high = min(count, self.samples.shape[0] - start)
        cdef const short *samples = &self.samples[0]
        if low > 0 or high < count:
            memset(into, 0, count * sizeof(float))
        for i in range(low, high):
            into[i] = samples[start + i] * <float>(1.0 / 32768)

    cdef void resample(self, float *into, double place, double speed, int count) noexcept nogil:
        """As `read`, but from a fractional place, and `speed` times as fast."""
        cdef Py_ssize_t whole = <Py_ssize_t>floor(place + 0.5 / SINC_PHASES)
        cdef int phase = <int>((place - whole) * SINC_PHASES + 0.5)
        cdef const float *sinc
        if fabs(speed - 1) * count < 0.1:  # the delay changes by under a tenth of a sample
            if phase:
                self.read(&self.raw[0], whole + 1 - SINC_TAPS // 2, count + SINC_TAPS)
                sinc = &SINCS[-phase & (SINC_PHASES - 1), 0]
                correlate(into, &self.raw[0], count, sinc, SINC_TAPS)
            else:
                self.read(into, whole, count)
        else:
            self.read(&self.raw[0], whole - SINC_TAPS // 2, <int>(count * speed) + SINC_TAPS + 3)
            interpolate(into, &self.raw[0], count, &SINCS[0, 0], max(place - whole, 0), speed)

    cdef double best_lag(self, Run *old, Run *new) noexcept nogil:
        """The shift, within a third of a period, at which new and old correlate best."""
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

    cdef void add_grain(
        self, Run *run, double time, double before, double after, double share
    ) noexcept nogil:
        """Add the run's grain at `time`, with `share` of its level.

        The output epochs on each side are `before` and `after` away. The window ends at those, or
        at the recording's own neighbouring epochs if they are nearer.
        """
        cdef double change = self.value_at(self.log_pitch, run) if self.voiced[run.mark] else 0
        cdef double speed = exp(clamp(change, -RESAMPLED, RESAMPLED)) if change else 1
        cdef double left = min(before, self.spacing(run.mark - 1) / speed + 0.5)
        cdef double right = min(after, self.spacing(run.mark) / speed + 0.5)
        cdef Py_ssize_t start = <Py_ssize_t>ceil(time - left), peak = <Py_ssize_t>ceil(time)
        cdef int rising = peak - start, count = <Py_ssize_t>ceil(time + right) - start
        cdef float *grain = &self.grain[0]
        cdef double gain = share * exp(self.value_at(self.log_gain, run))
        self.resample(grain, self.centre(run) + (start - time) * speed, speed, count)
        taper(grain, rising, (start - time + left) / left, 1 / left)
        taper(grain + rising, count - rising, 1 - (peak - time) / right, -1 / right)
        gain *= self.shift_lsfs(run, &count)
        if start < 0:
            grain, count, start = grain - start, count + start, 0
        count = min(count, self.out.shape[0] - start)
        if count > 0:
            add_scaled(&self.out[start], grain, gain, count)

    cdef double shift_lsfs(self, Run *run, int *count) noexcept nogil:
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
        # 1. Shift the LSFs, and keep them in order, so that the filter is stable.
        for i in range(order):
            shift = self.lsf_shift[run.segment, START, i]
            shift += run.along * (self.lsf_shift[run.segment, END, i] - shift)
            own[i] = self.lsfs[run.mark, i] * LSF_STEP
            shifted[i] = own[i] + shift
            largest = max(largest, fabs(shift))
        if largest <= self.least_shift or not self.voiced[run.mark]:
            return 1
        for i in range(order):
            gap = KEPT_GAP * (own[i] - (own[i - 1] if i else 0))
            lowest = shifted[i] = clamp(shifted[i], lowest + gap, M_PI - KEPT_GAP * (M_PI - own[i]))

        # 2. The grain's own A(z) gives the residual.
        energy = dot(grain, grain, count[0])
        polynomial_from_lsf(own, order, a)
        for k in range(order + 1):
            inverse[k] = a[order - k]
        memset(padded, 0, (length + order + 32) * sizeof(float))
        memcpy(padded + order, grain, count[0] * sizeof(float))
        correlate(&self.other[0], padded, length, inverse, order + 1)

        # 3. The residual excites the shifted 1 / A(z).
        polynomial_from_lsf(shifted, order, a)
        a[order + 1] = a[order + 2] = a[order + 3] = 0
        all_pole(y, &self.other[0], length, a, order)
        for i in range(length):
            grain[i] = y[i]
        taper(grain + count[0], self.tail, 1, -1.0 / self.tail)
        count[0] = length
        return sqrt(energy / (dot(grain, grain, length) + 1e-20))
