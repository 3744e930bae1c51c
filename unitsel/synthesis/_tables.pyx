"""Points the search at a voice's arrays. `_tables.pxd` has the fields."""
cimport cython
import numpy as np

from libc.string cimport memset

from unitsel.prosody import trees
from unitsel.voice.keys import STEPS_PER_LOG_F0, STEPS_PER_LOG_FRAMES


@cython.final
cdef class Tables:
    """A voice's units and trees. A search does not change them, so threads may share them."""

    def __init__(self, inventory, keys, models):
        units = inventory.units
        self.phone_states, self.pause_samples = units.phone_states, units.pause_samples
        self.continued = units.continued.view(np.uint8)
        self.spectra, self.expected, self.edges = units.spectra, units.expected, units.edges
        self.target_features, self.edge_log_f0 = units.target_features, units.edge_log_f0
        self.measures, self.evidence = units.measures, units.evidence
        self.members, self.keys = inventory.members, keys.table
        self.key_mean_log_f0 = keys.mean_log_f0
        self.key_log_f0_step = 1 / STEPS_PER_LOG_F0
        self.key_log_frames_step = 1 / STEPS_PER_LOG_FRAMES
        self.kept_alive = []
        self.trees = Trees(
            pitch_target=self.tree(models, "pitch_target"),
            pitch_transition=self.tree(models, "pitch_transition"),
            duration_target=self.tree(models, "duration_target"),
            duration_transition=self.tree(models, "duration_transition"),
            energy_target=self.tree(models, "energy_target"),
            energy_transition=self.tree(models, "energy_transition"),
        )

    cdef Tree tree(self, models, name) except *:
        cdef Tree tree
        mixtures, grid, vector = models[name].mixtures, models[name].grid, trees.VECTORS[name]
        memset(&tree, 0, sizeof(tree))
        tree.dimensions = len(vector.columns)
        for d in range(tree.dimensions):
            tree.columns[d] = vector.columns[d]
        tree.log_priors = self.floats(mixtures.log_priors)
        tree.log_peaks = self.floats(mixtures.log_peaks)
        tree.means, tree.precisions = self.floats(mixtures.means), self.floats(mixtures.precisions)
        if name in trees.TARGET_TREES:
            tree.evidence_column = trees.TARGET_TREES.index(name)
            return tree
        tree.cell_evidence = self.floats(models[name].grid_evidence[grid.raster])
        for d in range(tree.dimensions):
            tree.previous_columns[d] = vector.previous_columns[d]
            tree.corner[d], tree.cells[d] = grid.corner[d], grid.raster.shape[d]
            tree.last_cell[d] = tree.cells[d] - 1
            tree.cells_per_unit[d] = grid.cells_per_unit[d]
        return tree

    cdef const float *floats(self, array) except NULL:
        """A pointer to the array's values, which stays valid as long as this object does."""
        cdef const float[::1] flat = np.ravel(array)
        self.kept_alive.append(flat)
        return &flat[0]
