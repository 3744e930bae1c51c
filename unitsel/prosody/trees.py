"""Six trees with a Gaussian mixture in each leaf, which score candidates and draw no contour.

Zhang, Gu and Gao, "Recent improvements of probability based prosody models for unit selection in
concatenative text-to-speech". Pitch is the natural log of Hz, durations are in milliseconds and
energies in decibels; a likelihood depends on these units, and a posterior does not.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bytes, Floats, array_dataclass, require
from unitsel.dsp.features import FRAME_RATE, span_means
from unitsel.phonetics.context import Column, Context, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.stats.gaussian import moments
from unitsel.stats.mixture import Mixtures, fit_mixtures
from unitsel.stats.tree import Tree, grow_tree
from unitsel.stats.vq import Grid, train_grid

# The columns of a phone's measures. The first five are those of its syllable.
F0_1, F0_2, F0_3, F0_4, SYLLABLE_MS, PHONE_MS, FIRST_HALF_DB, SECOND_HALF_DB = range(8)
MEASURE_COUNT = 8


class Vector(NamedTuple):
    """What a tree scores: some measures, and for a transition, less some of the phone before."""

    columns: tuple[int, ...]
    previous_columns: tuple[int, ...] = ()


VECTORS = {
    "pitch_target": Vector((F0_1, F0_2, F0_3, F0_4, SYLLABLE_MS)),
    "pitch_transition": Vector((F0_1, F0_2), (F0_4, F0_3)),
    "duration_target": Vector((PHONE_MS,)),
    "duration_transition": Vector((PHONE_MS,), (PHONE_MS,)),
    "energy_target": Vector((FIRST_HALF_DB, SECOND_HALF_DB)),
    "energy_transition": Vector((FIRST_HALF_DB,), (SECOND_HALF_DB,)),
}
MODELS = tuple(VECTORS)
DIMENSIONS = {name: len(vector.columns) for name, vector in VECTORS.items()}
TARGETS = tuple(name for name, vector in VECTORS.items() if not vector.previous_columns)
MEASURES = {
    name: slice(VECTORS[name].columns[0], VECTORS[name].columns[-1] + 1) for name in TARGETS
}

_MS_PER_FRAME = 1000 / FRAME_RATE
_MIN_ROWS = 30


@array_dataclass
class CostModel:
    tree: Tree
    mixtures: Mixtures
    grid: Grid | None = None  # a transition's denominators are read from here
    grid_evidence: Floats | None = None  # (nodes,)

    def __post_init__(self) -> None:
        require(len(self.mixtures.means) == self.tree.leaf_count, "leaves")
        require(self.tree.column_count <= len(Column), "tree columns")
        if self.grid is not None:
            evidence = self.grid_evidence
            require(evidence is not None and evidence.shape == self.grid.nodes.shape[:1], "grid")
            require(self.grid.raster.ndim == self.mixtures.means.shape[2], "grid dimensions")


def check_models(models: Mapping[str, CostModel]) -> None:
    for name, dimensions in DIMENSIONS.items():
        require(models[name].mixtures.means.shape[2] == dimensions, name)
        require((models[name].grid is None) == (name in TARGETS), name)


def phone_measures(example: Example) -> Floats:
    """(phones, MEASURE_COUNT). A pause has no pitches."""
    borders, context = example.phone_borders, example.context
    measures = np.zeros((len(borders) - 1, MEASURE_COUNT), np.float32)
    starts, ends = borders[context.syllables[:, 0]], borders[context.syllables[:, 2]]
    places = starts[:, None] + (ends - starts)[:, None] * np.array([1, 3, 5, 7]) / 8
    pitches = np.interp(places, np.arange(len(example.log_f0)) + 0.5, example.log_f0)
    by_syllable = np.column_stack([pitches, (ends - starts) * _MS_PER_FRAME])
    measures[context.is_speech, :PHONE_MS] = by_syllable.repeat(context.syllable_sizes, axis=0)
    measures[:, PHONE_MS] = np.diff(borders) * _MS_PER_FRAME
    halves = np.column_stack([borders[:-1], (borders[:-1] + borders[1:]) / 2, borders[1:]])
    power = span_means(10 ** (example.level_db.astype(float) / 10), halves[:, :2], halves[:, 1:])
    measures[:, FIRST_HALF_DB:] = 10 * np.log10(np.maximum(power, 1e-9))
    return measures


def vectors_of(model: str, measures: Array, previous: Array) -> Floats:
    """What a model scores, given the measures of phones and of the phones before them."""
    columns, previous_columns = VECTORS[model]
    if not previous_columns:
        return measures[:, columns]
    return np.asarray(measures[:, columns] - previous[:, previous_columns])


def scored_phones(model: str, context: Context) -> tuple[Array, Bytes]:
    """The phones at which a model applies, and the rows that its tree reads for them.

    A syllable is scored at its first phone. No transition spans a pause.
    """
    phones: Array
    if model.startswith("pitch"):
        phones, rows = context.syllables[:, 0], context.syllable_rows
    else:
        phones, rows = np.flatnonzero(context.is_speech), context.rows[context.is_speech]
    if model in TARGETS:
        return phones, rows
    linked = context.is_speech[phones - 1]
    return phones[linked], rows[linked]


def train_model(
    model: str, examples: Sequence[Example], phone_set: PhoneSet, *, leaves: int | None = None
) -> CostModel:
    """Grow the tree for as long as a split pays for its description, or else to `leaves`."""
    parts = []
    for example in examples:
        measures = phone_measures(example)
        phones, rows = scored_phones(model, example.context)
        parts.append((rows, vectors_of(model, measures[phones], measures[phones - 1])))
    rows, vectors = (np.concatenate(part) for part in zip(*parts, strict=True))
    if not len(rows):  # no pair of neighbours anywhere, so nothing to tell transitions apart by
        rows, vectors = np.zeros((1, len(Column)), np.uint8), np.zeros((1, DIMENSIONS[model]))
    standard = (vectors - vectors.mean(axis=0)) / (vectors.std(axis=0) + 1e-6)
    tree = grow_tree(
        rows,
        moments(standard),
        questions_for(phone_set, rows),
        min_rows=_MIN_ROWS if leaves is None else 2,
        min_gain=(vectors.shape[1] + 1) * np.log(len(rows)) if leaves is None else 0,
        max_leaves=leaves,
    )
    mixtures = fit_mixtures(vectors, tree.leaves(rows), tree.leaf_count)
    if model in TARGETS:
        return CostModel(tree, mixtures)
    grid = _transition_grid(model, examples, vectors)
    return CostModel(tree, mixtures, grid, mixtures.log_evidence(grid.nodes))


def _transition_grid(model: str, examples: Sequence[Example], natural: Array) -> Grid:
    """The search pairs units that were never neighbours, so the grid covers chance pairs too."""
    measures = np.concatenate([phone_measures(e)[e.context.is_speech] for e in examples[:1000]])
    now, before = measures[np.random.default_rng(0).integers(len(measures), size=(2, 10_000))]
    vectors = np.concatenate(
        [natural[:: len(natural) // 10_000 + 1], vectors_of(model, now, before)]
    )
    nodes, cells = (1024, 256) if vectors.shape[1] == 2 else (256, 2048)
    return train_grid(vectors, nodes=nodes, cells=cells)
