"""Six trees with a Gaussian mixture in each leaf, which score candidates and draw no contour.

Zhang, Gu and Gao, "Recent improvements of probability based prosody models for unit selection in
concatenative text-to-speech". There is a target model and a transition model for each of pitch,
duration and energy, and section 3 defines their vectors x. For the leaf that a context reaches, a
candidate costs -log P(x | leaf), equation 1, or -log P(leaf | x), equation 3. This module trains
the models, and `costs/_trees.pxd` evaluates them.

Pitch is the natural log of Hz, durations are in milliseconds and energies in decibels. A likelihood
depends on these units, and a posterior does not.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Bytes, Floats, array_dataclass, require
from unitsel.dsp.features import FRAME_RATE, span_means
from unitsel.phonetics.context import Column, Context, questions_for
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.timing import sample_track, syllable_spans
from unitsel.stats.gaussian import moments
from unitsel.stats.mixture import Mixtures, fit_mixtures
from unitsel.stats.tree import Tree, grow_tree
from unitsel.stats.vq import VqGrid, train_grid

# The columns of a phone's measures. The first five are those of its syllable.
F0_1, F0_2, F0_3, F0_4, SYLLABLE_MS, PHONE_MS, FIRST_HALF_DB, SECOND_HALF_DB = range(8)
MEASURE_COUNT = 8


class Vector(NamedTuple):
    """A model's x: some measures of a phone, less, in a transition, some of the phone before."""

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
MODELS = tuple(VECTORS)  # the names of all six
DIMENSIONS = {name: len(vector.columns) for name, vector in VECTORS.items()}
# The names of the three target models, and the measures that each of them reads.
TARGET_TREES = tuple(name for name, vector in VECTORS.items() if not vector.previous_columns)
TARGET_COLUMNS = {
    name: slice(VECTORS[name].columns[0], VECTORS[name].columns[-1] + 1) for name in TARGET_TREES
}

_MS_PER_FRAME = 1000 / FRAME_RATE
_PITCH_POSITIONS = np.array([0.125, 0.375, 0.625, 0.875])  # in the syllable, as in Fig. 1
_MIN_LEAF_ROWS = 30  # a round bound: enough for a mixture of two
# Round bounds on the time to train a transition's VQ grid, and on its size.
_MAX_GRID_TAKES = 1000
_GRID_VECTORS = 10_000  # of random pairs, and at most as many of recorded ones
_GRID_NODES = {1: 256, 2: 1024}  # by the dimensions of x
_GRID_CELLS = {1: 2048, 2: 256}  # along each dimension


@array_dataclass
class CostModel:
    """One of the six models: a tree, and a Gaussian mixture for each of its leaves."""

    tree: Tree
    mixtures: Mixtures
    grid: VqGrid | None = None  # the VQ grid of a transition model
    grid_evidence: Floats | None = None  # (nodes,) the log denominator of equation 2 at each

    def __post_init__(self) -> None:
        require(len(self.mixtures.means) == self.tree.leaf_count, "leaves")
        require(self.tree.column_count <= len(Column), "tree columns")
        if self.grid is not None:
            evidence = self.grid_evidence
            require(evidence is not None and evidence.shape == self.grid.nodes.shape[:1], "grid")
            require(self.grid.raster.ndim == self.mixtures.means.shape[2], "grid dimensions")


def check_models(models: Mapping[str, CostModel]) -> None:
    """Refuse stored models that are not the six, each with its own shape."""
    for name, dimensions in DIMENSIONS.items():
        require(models[name].mixtures.means.shape[2] == dimensions, name)
        require((models[name].grid is None) == (name in TARGET_TREES), name)


def phone_measures(example: Example) -> Floats:
    """Measure each phone of a take, (phones, MEASURE_COUNT).

    A pause is in no syllable, so its first five measures are zero.
    """
    borders, context = example.phone_borders, example.context
    measures = np.zeros((len(borders) - 1, MEASURE_COUNT), np.float32)
    starts, ends = syllable_spans(context, borders)
    times = starts[:, None] + (ends - starts)[:, None] * _PITCH_POSITIONS
    pitches = sample_track(example.log_f0, times)
    by_syllable = np.column_stack([pitches, (ends - starts) * _MS_PER_FRAME])
    measures[context.is_speech, :PHONE_MS] = by_syllable.repeat(context.syllable_sizes, axis=0)
    measures[:, PHONE_MS] = np.diff(borders) * _MS_PER_FRAME
    # The energy of each half of the phone is the paper's short-time energy per sample.
    halves = np.column_stack([borders[:-1], (borders[:-1] + borders[1:]) / 2, borders[1:]])
    power = span_means(10 ** (example.level_db.astype(float) / 10), halves[:, :2], halves[:, 1:])
    measures[:, FIRST_HALF_DB:] = 10 * np.log10(np.maximum(power, 1e-9))
    return measures


def vectors_of(model: str, measures: Array, previous: Array) -> Floats:
    """A model's x for each phone, from its measures and those of the phone before it."""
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
        phones, _, _ = context.syllables.T
        rows = context.syllable_rows
    else:
        phones, rows = np.flatnonzero(context.is_speech), context.rows[context.is_speech]
    if model in TARGET_TREES:
        return phones, rows
    follows_speech = context.is_speech[phones - 1]
    return phones[follows_speech], rows[follows_speech]


def train_model(
    model: str, examples: Sequence[Example], phone_set: PhoneSet, *, leaves: int | None = None
) -> CostModel:
    """Train one of the six models. Its tree grows to `leaves`, or else until MDL stops it."""
    by_take = []
    for example in examples:
        measures = phone_measures(example)
        phones, rows = scored_phones(model, example.context)
        by_take.append((rows, vectors_of(model, measures[phones], measures[phones - 1])))
    rows, vectors = map(np.concatenate, zip(*by_take, strict=True))
    if not len(rows):  # no pair of neighbours anywhere, so nothing to tell transitions apart by
        rows, vectors = np.zeros((1, len(Column)), np.uint8), np.zeros((1, DIMENSIONS[model]))
    standard = (vectors - vectors.mean(axis=0)) / (vectors.std(axis=0) + 1e-6)
    mdl_penalty = (vectors.shape[1] + 1) * np.log(len(rows))  # k/2 log N, for k = 2D + 2
    tree = grow_tree(
        rows,
        moments(standard),
        questions_for(phone_set, rows),
        min_rows=_MIN_LEAF_ROWS if leaves is None else 2,
        min_gain=mdl_penalty if leaves is None else 0,
        max_leaves=leaves,
    )
    mixtures = fit_mixtures(vectors, tree.leaves(rows), tree.leaf_count)
    if model in TARGET_TREES:
        return CostModel(tree, mixtures)
    grid = _train_transition_grid(model, examples, vectors)
    return CostModel(tree, mixtures, grid, mixtures.log_evidence(grid.nodes))


def _train_transition_grid(model: str, examples: Sequence[Example], natural: Array) -> VqGrid:
    """Train the VQ grid on `natural` transitions, and on those between phones paired at random.

    The random pairs are there because the search joins units that were never neighbours.
    """
    takes = examples[:_MAX_GRID_TAKES]
    measures = np.concatenate([phone_measures(e)[e.context.is_speech] for e in takes])
    pairs = np.random.default_rng(0).integers(len(measures), size=(2, _GRID_VECTORS))
    current, previous = measures[pairs]
    natural = natural[:: len(natural) // _GRID_VECTORS + 1]
    vectors = np.concatenate([natural, vectors_of(model, current, previous)])
    dimensions = DIMENSIONS[model]
    return train_grid(vectors, nodes=_GRID_NODES[dimensions], cells=_GRID_CELLS[dimensions])
