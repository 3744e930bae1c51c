"""The stages of `render.make_plan`, unit by unit. Times are in samples."""
cimport cython
import numpy as np

from libc.math cimport exp, fabs, isnan, rint

from unitsel.dsp._segments cimport END, START
from unitsel.phonetics._phones cimport STATES
from unitsel.simd.scalars cimport clamp

from unitsel.dsp.features import DB_PER_NEPER, FRAME_RATE
from unitsel.dsp.lpc import LSF_STEP
from unitsel.dsp.psola import CONTINUES

# A run is units that follow each other in one recording. One of up to four phones may be changed
# freely. One of nine phones has a natural prosody of its own, and is left as recorded.
cdef double FREE_RUN_UNITS = 12, KEPT_RUN_UNITS = 27
cdef double LONGEST_UNIT_SECONDS = 10  # a bound for damaged tables
cdef double FARTHEST_PULL = 0.5  # in log F0; more is a tracking error
# Half a cross-fade. Longer ones sound like two voices.
cdef double VOICED_FADE_SECONDS = 0.008, UNVOICED_FADE_SECONDS = 0.001
cdef double LSF_SHARE = 0.5  # of a jump that is evened out; the cross-fade does the rest
cdef double INAUDIBLE = 0.002  # in log F0 or log gain: 3.5 cents, or 0.02 dB
cdef double UNVOICED_WEIGHT = 1e-3  # of an error in pitch; it counts only where no voice is near


@cython.final
cdef class Planner:
    """Holds the chosen units, with their runs and their epochs. Each method is one stage."""

    cdef object unit_table, sound
    cdef const int[::1] units
    cdef const unsigned char[::1] joins, opens
    cdef const double[:, ::1] source
    cdef int[::1] run_first, run_end  # of the run that each unit is in
    cdef long[:, ::1] epochs  # the first and the last in each unit
    cdef unsigned char[:, ::1] is_voiced  # of those epochs
    cdef int count
    cdef double rate
    cdef readonly object voiced

    def __init__(self, unit_table, sound, source, path, opens):
        cdef const double[::1] marks = sound.marks
        cdef const unsigned char[::1] voiced = sound.voiced.view(np.uint8)
        cdef long last = marks.shape[0] - 1, epoch = 0
        cdef int i
        self.unit_table, self.sound, self.source, self.rate = unit_table, sound, source, sound.rate
        self.units, self.count = path.units, len(path.units)
        self.joins, self.opens = path.joins.view(np.uint8), opens.view(np.uint8)
        self.run_first, self.run_end = np.empty((2, self.count), np.int32)
        self.epochs = np.empty((self.count, 2), "l")
        self.voiced = np.empty((self.count, 2), bool)
        self.is_voiced = self.voiced.view(np.uint8)
        for i in range(self.count):
            self.run_first[i] = i if self.joins[i] or not i else self.run_first[i - 1]
            if self.run_first[i] == i:
                epoch = first_from(marks, self.source[i, START])
            self.epochs[i, START] = min(epoch, last)
            while epoch <= last and marks[epoch] < self.source[i, END]:
                epoch += 1
            self.epochs[i, END] = max(epoch - 1, 0)
            self.is_voiced[i, START] = voiced[self.epochs[i, START]]
            self.is_voiced[i, END] = voiced[self.epochs[i, END]]
        for i in range(self.count - 1, -1, -1):
            self.run_end[i] = i + 1 if self.ends_run(i) else self.run_end[i + 1]

    cdef inline bint ends_run(self, int i) noexcept:
        return i + 1 == self.count or self.joins[i + 1]

    cdef inline bint closes(self, int i) noexcept:
        """Whether a unit is the last of its phrase."""
        return i + 1 == self.count or self.opens[i + 1]

    def freedom(self):
        """How far each unit may be changed.

        It is 1 in a short run, and falls to 0 in a long one or in a phrase that was recorded whole.
        """
        cdef const short[:, ::1] pause_samples = self.unit_table.pause_samples
        result = np.empty(self.count)
        cdef double[::1] freedom = result
        cdef int i, first, last
        for i in range(self.count):
            first, last = self.run_first[i], self.run_end[i] - 1
            freedom[i] = clamp(
                (KEPT_RUN_UNITS - (last + 1 - first)) / (KEPT_RUN_UNITS - FREE_RUN_UNITS), 0, 1
            )
            if self.opens[first] and pause_samples[self.units[first], START]:
                if self.closes(last) and pause_samples[self.units[last], END]:
                    freedom[i] = 0
        return result

    def lengths(self, contour, constraints, shaping, const double[::1] freedom):
        """The length of each unit in the output.

        A phone is stretched as a whole, which keeps the proportions of its transitions.
        """
        cdef const double[::1] seconds = constraints.seconds, rates = constraints.rates, frames
        cdef double lengthening = shaping.lengthening, shortening = shaping.shortening
        cdef double slowing = shaping.slowing, per_frame = self.rate / FRAME_RATE
        cdef double recorded, predicted, wanted, lack
        result = np.empty(self.count)
        cdef double[::1] lengths = result
        cdef int phone, first, i
        if contour is not None:
            frames = contour.frames
        for phone in range(self.count // STATES):
            first, recorded = phone * STATES, 0
            for i in range(first, first + STATES):
                lengths[i] = clamp(
                    self.source[i, END] - self.source[i, START], 1, LONGEST_UNIT_SECONDS * self.rate
                )
                recorded += lengths[i]
            wanted = recorded
            if contour is not None:
                predicted = (frames[first] + frames[first + 1] + frames[first + 2]) * per_frame
                lack = predicted - recorded
                lack *= lengthening if lack > 0 else shortening
                wanted += freedom[first + 1] * (lack + slowing * recorded)
            wanted = wanted / rates[phone] if isnan(seconds[phone]) else seconds[phone] * self.rate
            for i in range(first, first + STATES):
                lengths[i] *= wanted / recorded
        return result

    def lay_out(self, const double[::1] lengths, constraints):
        """Lay all end to end. Returns `Plan.output`, `Plan.margins` and the length."""
        cdef const double[::1] pauses = constraints.pauses, fade_seconds = constraints.fade_seconds
        cdef const short[:, ::1] pause_samples = self.unit_table.pause_samples
        placed, reaches = np.zeros((2, self.count, 2))
        cdef double[:, ::1] output = placed, margins = reaches
        cdef double time = 0, silence, margin
        cdef int i, pause = 0
        for i in range(self.count + 1):
            if i == self.count or self.opens[i]:
                silence = rint(pauses[pause] * self.rate)
                # A pause between two phrases is shared.
                margin = silence / 2 if 0 < i < self.count else silence
                margin = min(fade_seconds[pause] * self.rate, margin)
                if i > 0:
                    margins[i - 1, END] = min(margin, pause_samples[self.units[i - 1], END])
                if i < self.count:
                    margins[i, START] = min(margin, pause_samples[self.units[i], START])
                time, pause = time + silence, pause + 1
            if i < self.count:
                output[i, START], output[i, END] = time, time + lengths[i]
                time = output[i, END]
        return placed, reaches, round(time)

    def end_values(self):
        """The recorded log F0, log level and LSFs (times LSF_SHARE) at each unit's two ends."""
        cdef const float[:, ::1] edge_log_f0 = self.unit_table.edge_log_f0
        cdef const float[:, ::1] edge_db = self.unit_table.edge_db
        cdef const short[:, ::1] stored = self.sound.lsfs
        pitches, levels = np.empty((2, self.count, 2))
        angles = np.empty((self.count, 2, stored.shape[1]))
        cdef double[:, ::1] log_f0 = pitches, log_level = levels
        cdef double[:, :, ::1] lsfs = angles
        cdef double step = LSF_STEP * LSF_SHARE, nepers = 1 / DB_PER_NEPER
        cdef int i, side, k
        for i in range(self.count):
            for side in range(2):
                log_f0[i, side] = edge_log_f0[self.units[i], side]
                log_level[i, side] = edge_db[self.units[i], side] * nepers
                for k in range(stored.shape[1]):
                    lsfs[i, side, k] = stored[self.epochs[i, side], k] * step
        return pitches, levels, angles

    def pitch_pull(
        self, const double[:, ::1] log_f0, const double[:, :] target, const double[::1] lengths,
        const double[::1] freedom, shaping,
    ):
        """The change in log F0 toward the target, at each unit's two ends.

        The error is averaged over the voiced ends nearby, with weights that fall exponentially.
        So the phrase's melody is followed, and the recording's own fine movement stays.
        """
        cdef double share = shaping.pitch_pull, reach = shaping.pitch_reach_seconds * self.rate
        result = np.empty((self.count, 2))
        cdef double[:, ::1] pull = result
        cdef double[:, ::1] sums = np.zeros((2 * self.count, 2))  # of weighted errors, and weights
        cdef double errors = 0, weights = 0, largest = shaping.largest_pull, weight, error, decay
        cdef int backward, step, end, i, side
        for i in range(self.count):
            for side in range(2):
                error = target[i, side] - log_f0[i, side]
                pull[i, side] = clamp(error, -FARTHEST_PULL, FARTHEST_PULL)
        # A one-pole filter runs forward over the ends, and then backward. Each pass counts an end's
        # own error by half.
        for backward in range(2 if reach else 0):
            for step in range(2 * self.count):
                end = 2 * self.count - 1 - step if backward else step
                i, side = end // 2, end % 2
                if side != backward:  # the step to this end crossed its unit
                    decay = exp(-lengths[i] / reach)
                    errors, weights = errors * decay, weights * decay
                elif self.closes(i) if backward else self.opens[i]:  # or crossed a pause
                    errors = weights = 0
                weight = lengths[i] * (1 if self.is_voiced[i, side] else UNVOICED_WEIGHT) + 1e-9
                error = weight * pull[i, side]
                sums[end, 0] += errors + error / 2
                sums[end, 1] += weights + weight / 2
                errors, weights = errors + error, weights + weight
        for i in range(self.count):
            for side in range(2):
                if reach:
                    pull[i, side] = sums[2 * i + side, 0] / sums[2 * i + side, 1]
                pull[i, side] = freedom[i] * clamp(share * pull[i, side], -largest, largest)
        return result

    def cross_fades(self, const double[:, ::1] output):
        """Returns `Plan.fades`, the joins inside a phrase, and the voiced ones among those."""
        halves, flags = np.full(self.count, CONTINUES), np.zeros((2, self.count), np.uint8)
        cdef double[::1] fades = halves
        cdef unsigned char[::1] inner = flags[0], voiced_join = flags[1]
        cdef double run, earlier_run
        cdef int i
        fades[0] = 0
        for i in range(1, self.count):
            if self.joins[i]:
                inner[i] = output[i, START] == output[i - 1, END]
                voiced_join[i] = (
                    inner[i] and self.is_voiced[i, START] and self.is_voiced[i - 1, END]
                )
                run = output[self.run_end[i] - 1, END] - output[i, START]
                earlier_run = output[i - 1, END] - output[self.run_first[i - 1], START]
                fades[i] = min(
                    (VOICED_FADE_SECONDS if voiced_join[i] else UNVOICED_FADE_SECONDS) * self.rate,
                    run / 2,
                    earlier_run / 2,
                )
        return halves, *flags.view(bool)


def drop_inaudible(double[:, ::1] changes):
    """Set tiny changes to zero, so that the middle of a long run stays exactly as recorded."""
    cdef int i, side
    for i in range(changes.shape[0]):
        for side in range(2):
            if fabs(changes[i, side]) <= INAUDIBLE:
                changes[i, side] = 0


cdef long first_from(const double[::1] marks, double place) noexcept:
    """The first mark at or after a place."""
    cdef long low = 0, high = marks.shape[0], middle
    while low < high:
        middle = (low + high) // 2
        if marks[middle] < place:
            low = middle + 1
        else:
            high = middle
    return low
