"""The stretches of a voice's sound that its kept units lie in."""

from dataclasses import replace
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Int16s, Longs, array_dataclass
from unitsel.dsp.psola import Sound
from unitsel.utterance import Seconds
from unitsel.voice.coded import TICKS


@array_dataclass
class Stretches:
    """Ranges of a sound's epochs, in order and without overlap."""

    sound: Sound
    ranges: Longs  # (stretches, 2): the first epoch of each, and the end

    @classmethod
    def around(cls, sound: Sound, spans: Longs, pause_samples: Array, margin: Seconds) -> Self:
        """Cover some units, each with its recorded pauses and a margin. Those that touch merge.

        `spans` and `pause_samples` are (units, 2), as in `Units`.
        """
        padded = spans + (pause_samples + margin * sound.rate) * (-1, 1)
        first_inside, first_after = np.searchsorted(sound.marks, padded).T
        firsts = (first_inside - 1).clip(0, len(sound.marks) - 1)
        ends = (first_after + 1).clip(1, len(sound.marks))
        # A long pause can reach past other units, so make both columns rise.
        firsts = np.minimum.accumulate(firsts[::-1])[::-1]
        ends = np.maximum.accumulate(ends)
        has_gap = firsts[1:] > ends[:-1]
        opens, closes = np.append(True, has_gap), np.append(has_gap, True)
        return cls(sound, np.column_stack([firsts[opens], ends[closes]]))

    @property
    def sizes(self) -> Longs:
        """How many epochs each stretch has."""
        return self.ranges[:, 1] - self.ranges[:, 0]

    @property
    def epochs(self) -> Longs:
        """The numbers of all their epochs, end to end."""
        sizes = self.sizes
        return np.arange(sizes.sum()) + (self.ranges[:, 1] - np.cumsum(sizes)).repeat(sizes)

    @property
    def spans(self) -> Longs:
        """The samples of each stretch, (stretches, 2), from its first epoch to past its last."""
        first_and_last = self.ranges - (0, 1)
        return self.ticks(first_and_last) // TICKS + (0, 2)  # an epoch lies between two samples

    @property
    def seconds(self) -> Seconds:
        return float(np.diff(self.spans).sum() / self.sound.rate)

    @property
    def periods(self) -> Int16s:
        """The ticks from each epoch to the next, negated where it is unvoiced."""
        epochs = self.epochs
        ticks = (self.ticks(epochs + 1) - self.ticks(epochs)).clip(1, 32767)
        return np.where(self.sound.voiced[epochs], ticks, -ticks).astype(np.int16)

    def with_neighbours(self) -> tuple[Self, Bools]:
        """Add an epoch at both ends of each stretch. Also returns which epochs were not added."""
        ranges = (self.ranges + np.array([-1, 1])).clip(0, len(self.sound.marks))
        wide = replace(self, ranges=ranges)
        firsts, ends = self.ranges.repeat(wide.sizes, axis=0).T
        return wide, (firsts <= wide.epochs) & (wide.epochs < ends)

    def ticks(self, epochs: Array) -> Longs:
        """The times of these epochs, in the fractions of a sample that `TICKS` gives."""
        return np.asarray(np.rint(self.sound.marks.take(epochs, mode="clip") * TICKS), np.int64)

    def waveforms(self) -> list[Int16s]:
        """The samples of each stretch."""
        samples = self.sound.samples
        return [samples.take(np.arange(*span), mode="clip") for span in self.spans.tolist()]
