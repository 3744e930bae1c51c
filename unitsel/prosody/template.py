"""The `template` generator: pitch borrowed from the most similar clause that the speaker read.

Huang and others, "Recent improvements on Microsoft's trainable text-to-speech system - Whistler",
section 2.2. For each clause:

1. Find the stored clause with the nearest specification (`clauses.py`), and take its anchor points.
2. If none is near enough, take default anchors from the phrase specification table.
3. Unless the match was exact, add stochastic variation.
4. Interpolate between the anchors, and smooth.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random
from typing import Self

import numpy as np

from unitsel.arrays import Bytes, Doubles, Floats, Ints, array_dataclass, require
from unitsel.phonetics.context import Column, Context
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.clauses import ACCENT, ANCHORS, TONE, ClauseDatabase, specification
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import (
    Example,
    check_mean_log_f0,
    mean_log_f0,
    spoken_frames,
    spoken_rows,
    syllable_rows,
)
from unitsel.prosody.timing import phone_borders_of, rhyme_times, sample_track, syllable_spans

# Round bounds, which keep the minimal mode to about 20 kB.
_MAX_TABLE_LEAVES = 96
_MAX_DURATION_LEAVES = 160

_TABLE_COLUMNS = range(Column.STRESS, len(Column))  # a syllable's context, without its phones
_SMOOTHER = np.array([1, 3, 4, 3, 1]) / 12  # the paper's "short window": here a Hann one of 50 ms


@array_dataclass
class TemplateProsody:
    """Whistler's prosody model, with durations from a small tree."""

    table: ContextGaussians  # the phrase specification table: a syllable's anchors by context
    duration_model: ContextGaussians  # the default durations of a phone's states
    mean_log_f0: float
    clauses: ClauseDatabase | None = None  # None is the minimal mode
    cost_threshold: float = 0.5  # of a match, for each syllable
    variation: float = 0.5  # the most that an anchor moves, in standard deviations of its leaf
    seed: int = 0

    def __post_init__(self) -> None:
        require(self.table.dimensions == ANCHORS, "phrase table")
        require(self.duration_model.dimensions == STATES, "phrase table")
        require(0 <= self.cost_threshold <= 100 and 0 <= self.variation <= 3, "template settings")
        check_mean_log_f0(self.mean_log_f0)

    @classmethod
    def train(cls, examples: Sequence[Example], phone_set: PhoneSet) -> Self:
        anchors = [_recorded_anchors(example) for example in examples]
        table = ContextGaussians.train(
            syllable_rows(examples),
            np.vstack(anchors),
            phone_set,
            columns=_TABLE_COLUMNS,
            max_leaves=_MAX_TABLE_LEAVES,
        )
        rows, frames = spoken_rows(examples), spoken_frames(examples)
        durations = ContextGaussians.train(rows, frames, phone_set, max_leaves=_MAX_DURATION_LEAVES)
        clauses = ClauseDatabase.of(
            (specification(example.context.syllable_rows[clause]), pitches[clause])
            for example, pitches in zip(examples, anchors, strict=True)
            for clause in clauses_of(example.context)
        )
        return cls(table, durations, mean_log_f0(examples), clauses)

    def minimal(self) -> Self:
        """The paper's minimal mode, for the smallest voices: the tables without the clauses."""
        return replace(self, clauses=None)

    def durations(self, context: Context) -> Floats:
        means, _ = self.duration_model(context.rows)
        return means.clip(1).astype(np.float32)

    def pitch(self, context: Context, state_frames: Ints) -> Floats:
        borders = phone_borders_of(state_frames)
        starts, ends = syllable_spans(context, borders)
        times, margin = rhyme_times(context, borders, ANCHORS), len(_SMOOTHER) // 2
        frames, values = [], []
        for clause in clauses_of(context):
            anchors = self.anchors(context.syllable_rows[clause])
            known = ~np.isnan(anchors)
            padded = np.arange(starts[clause.start] - margin, ends[clause.stop - 1] + margin)
            lines = np.interp(padded + 0.5, times[clause][known], anchors[known])
            frames.append(padded[margin:-margin])
            values.append(np.convolve(lines, _SMOOTHER, "valid"))
        # Straight lines bridge the pauses between clauses.
        contour = np.interp(np.arange(borders[-1]), np.concatenate(frames), np.concatenate(values))
        return np.asarray(contour + self.mean_log_f0, np.float32)

    def anchors(self, rows: Bytes) -> Doubles:
        """The relative log F0 for one clause's syllable rows, (syllables, ANCHORS).

        NaN marks a syllable that is to be interpolated over.
        """
        anchors, variances = self.table(rows)
        wanted = specification(rows)
        if self.clauses and (match := self.clauses.nearest(wanted, limit=self.cost_threshold)):
            borrowed = self.clauses.pitches[match.sources].astype(float)
            if match.cost == 0:
                return borrowed
            # Another tone would make another word, so such a syllable keeps its default.
            same_tone = TONE[self.clauses.symbols[match.sources]] == TONE[wanted]
            aligned = match.sources >= 0
            anchors[aligned & same_tone] = borrowed[aligned & same_tone]
            if aligned.any():
                is_unmarked = (ACCENT[wanted] == 0) & (TONE[wanted] == 0)
                anchors[~aligned & is_unmarked] = np.nan
        return np.asarray(anchors + self.variation * self._random_shifts(rows) * np.sqrt(variances))

    def _random_shifts(self, rows: Bytes) -> Doubles:
        """A triangular random number in (-1, 1) for each syllable, (syllables, 1).

        The clause is the seed, so that the same text gives the same sound, whatever the tagger.
        """
        untagged = rows[:, : Column.PART_OF_SPEECH]
        draw = Random(b"%d " % self.seed + untagged.tobytes()).random
        return np.array([[draw() - draw()] for _ in rows])


def clauses_of(context: Context) -> list[slice]:
    """The syllables of each clause: those between a pause and the next."""
    starts = np.flatnonzero(context.syllable_rows[:, Column.SYLLABLES_BEFORE] == 0).tolist()
    return [slice(*pair) for pair in pairwise([*starts, len(context.syllables)])]


def _recorded_anchors(example: Example) -> Doubles:
    times = rhyme_times(example.context, example.phone_borders, ANCHORS)
    return sample_track(example.relative_log_f0, times)
