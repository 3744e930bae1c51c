"""Pitch borrowed from the most similar clause that the speaker read, or else from a table.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system - Whistler",
section 2.2.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Column, Context
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.clauses import ACCENT, ANCHORS, TONE, Clauses, specification
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, check_log_f0, mean_log_f0, spoken_rows

_TABLE_ROWS = 96
_DURATION_ROWS = 160
_PLACES = (np.arange(ANCHORS) + 0.5) / ANCHORS  # in the rhyme
_SMOOTHER = np.array([1, 3, 4, 3, 1]) / 12


@array_dataclass
class TemplateProsody:
    table: Clusters  # the phrase specification table: a syllable's anchors by its phrase context
    frames: Clusters  # the default durations of a phone's states
    mean_log_f0: float
    clauses: Clauses | None = None  # None is the minimal mode
    limit: float = 0.5  # the highest cost of a match, for each syllable
    variation: float = 0.5  # the most that an anchor moves, in deviations of its row of the table
    seed: int = 0

    def __post_init__(self) -> None:
        require(self.table.width == ANCHORS and self.frames.width == STATES, "phrase table")
        require(0 <= self.limit <= 100 and 0 <= self.variation <= 3, "template settings")
        check_log_f0(self.mean_log_f0)

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        pitches = [_sampled(example) for example in examples]
        rows = np.concatenate([e.context.syllable_rows for e in examples])
        frames = np.concatenate([e.spoken_frames for e in examples])
        return cls(
            Clusters.train(
                rows,
                np.vstack(pitches),
                phone_set,
                columns=range(Column.STRESS, len(Column)),
                max_leaves=_TABLE_ROWS,
            ),
            Clusters.train(spoken_rows(examples), frames, phone_set, max_leaves=_DURATION_ROWS),
            mean_log_f0(examples),
            Clauses.of(
                (specification(example.context.syllable_rows[clause]), anchors[clause])
                for example, anchors in zip(examples, pitches, strict=True)
                for clause in clauses_of(example.context)
            ),
        )

    def minimal(self) -> Self:
        """The tables alone, for the smallest voices."""
        return replace(self, clauses=None)

    def durations(self, context: Context) -> Floats:
        return self.frames(context.rows)[0].clip(1).astype(np.float32)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        """Straight lines between the anchors of each clause, smoothed over 50 ms."""
        borders = np.append(0, np.cumsum(state_frames.sum(axis=1)))
        times, reach = _anchor_times(context, borders), len(_SMOOTHER) // 2
        frames, values = [], []
        for clause in clauses_of(context):
            anchors = self.anchors(context.syllable_rows[clause])
            known = ~np.isnan(anchors)
            start, end = borders[context.syllables[clause].ravel()[[0, -1]]]
            padded = np.arange(start - reach, end + reach)
            lines = np.interp(padded + 0.5, times[clause][known], anchors[known])
            frames.append(padded[reach:-reach])
            values.append(np.convolve(lines, _SMOOTHER, "valid"))
        contour = np.interp(np.arange(borders[-1]), np.concatenate(frames), np.concatenate(values))
        return np.asarray(contour + self.mean_log_f0, np.float32)

    def anchors(self, rows: Bytes) -> Doubles:
        """For the syllables of one clause. NaN leaves a syllable to interpolation."""
        anchors, variances = self.table(rows)
        wanted = specification(rows)
        if self.clauses and (match := self.clauses.nearest(wanted, limit=self.limit)):
            borrowed = self.clauses.pitches[match.sources].astype(float)
            if match.cost == 0:
                return borrowed
            # Another tone would make another word, so such a syllable keeps its default.
            same_tone = TONE[self.clauses.symbols[match.sources]] == TONE[wanted]
            partnered = match.sources >= 0
            anchors[partnered & same_tone] = borrowed[partnered & same_tone]
            if partnered.any():
                anchors[~partnered & (ACCENT[wanted] == 0) & (TONE[wanted] == 0)] = np.nan
        untagged = rows[:, : Column.PART_OF_SPEECH]  # the same text gives the same sound
        draw = Random(b"%d " % self.seed + untagged.tobytes()).random
        shifts = np.array([[draw() - draw()] for _ in rows])
        return np.asarray(anchors + self.variation * shifts * np.sqrt(variances))


def clauses_of(context: Context) -> list[slice]:
    """The syllables between each pause and the next."""
    starts = np.flatnonzero(context.syllable_rows[:, Column.SYLLABLES_BEFORE] == 0).tolist()
    return [slice(*pair) for pair in pairwise([*starts, len(context.syllables)])]


def _anchor_times(context: Context, phone_borders: Array) -> Doubles:
    starts, ends = phone_borders[context.syllables[:, 1:].T][..., None]
    return np.asarray(starts + (ends - starts) * _PLACES)


def _sampled(example: Example) -> Doubles:
    times = _anchor_times(example.context, example.phone_borders)
    frames = np.arange(len(example.log_f0)) + 0.5
    return np.asarray(np.interp(times, frames, example.relative_log_f0))
