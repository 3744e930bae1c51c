import numpy as np
from scipy.special import logsumexp

from tools.compare_costs import with_oversized_trees
from unitsel.evaluation.references import read_references
from unitsel.parallel.workers import Workers
from unitsel.prosody.trees import TARGET_COLUMNS, TARGET_TREES


def test_oversized_trees_come_with_their_own_denominators(voice, small_corpus):
    data = voice._data
    examples = [r.example for r in read_references(data, small_corpus, Workers())]
    grown = with_oversized_trees(data, examples, 4)
    for name, model in grown.cost_models.items():
        assert model.tree.leaf_count == 4 * data.cost_models[name].tree.leaf_count
    units = grown.inventory.units
    for column, name in enumerate(TARGET_TREES):
        mixtures = grown.cost_models[name].mixtures
        leaves = np.arange(len(mixtures.means))
        for unit in range(0, len(units), 500):
            vectors = np.tile(units.measures[unit, TARGET_COLUMNS[name]], (len(leaves), 1))
            joint = mixtures.log_likelihood(vectors, leaves) + mixtures.log_priors
            assert abs(units.evidence[unit, column] - logsumexp(joint)) < 0.01
