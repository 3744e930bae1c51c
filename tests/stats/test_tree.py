import numpy as np
import pytest

from unitsel.stats.gaussian import fitted_log_likelihood, moments
from unitsel.stats.tree import Questions, Tree, grow_tree

QUESTIONS = Questions.of((column, range(step + 1)) for column in range(3) for step in range(7))


@pytest.fixture
def data():
    random = np.random.default_rng(0)
    contexts = random.integers(8, size=(3000, 3), dtype=np.uint8)
    classes = np.where(contexts[:, 0] <= 2, 0, 1 + (contexts[:, 2] <= 5))
    return contexts, moments((classes + random.normal(0, 0.3, 3000))[:, None]), classes


def walked(tree, context, link):
    while link >= 0:
        column, yes, no = tree.nodes[link]
        link = yes if np.unpackbits(tree.accepts[link], bitorder="little")[context[column]] else no
    return ~link


def test_it_recovers_planted_classes_and_stops(data):
    contexts, statistics, classes = data
    tree = grow_tree(contexts, statistics, QUESTIONS, min_rows=10, min_gain=15)
    assert tree.leaf_count == 3
    assert len(set(zip(tree.leaves(contexts), classes, strict=True))) == 3


def test_the_first_split_is_the_best_of_all(data):
    contexts, statistics, _ = data
    answers = QUESTIONS.answers(contexts).T
    best = max(
        answers, key=lambda a: sum(fitted_log_likelihood(statistics[s].sum(0)) for s in (a, ~a))
    )
    tree = grow_tree(contexts, statistics, QUESTIONS, min_rows=1, max_leaves=2)
    np.testing.assert_array_equal(tree.leaves(contexts) == 0, best)


def test_groups_sizes_and_backing_off(data):
    contexts, statistics, _ = data
    groups = 2 * (np.arange(3000) % 2)
    tree = grow_tree(contexts, statistics, QUESTIONS, min_rows=40, groups=groups, group_count=3)
    leaves = tree.leaves(contexts, groups)
    assert leaves.tolist() == [
        walked(tree, c, tree.roots[g]) for c, g in zip(contexts, groups, strict=True)
    ]
    np.testing.assert_array_equal(tree.groups_of_leaves()[leaves], groups)
    sizes = np.bincount(leaves)
    assert sizes[leaves].min() >= 40
    for leaf, (first, end) in enumerate(tree.backoff_ranges(sizes, at_least=200)):
        assert first <= leaf < end
        assert sizes[first:end].sum() >= 200 or not sizes[leaf]
        assert len(set(tree.groups_of_leaves()[first:end])) == 1


def test_a_loop_is_refused():
    with pytest.raises(ValueError, match="tree order"):
        Tree(np.zeros(1, "i4"), np.array([[0, 0, -1]], "i4"), np.zeros((1, 32), "u1"))


@pytest.mark.parametrize("seed", range(8))
def test_of_questions_that_part_the_rows_alike_the_first_is_asked(seed):
    random = np.random.default_rng(seed)
    side = random.integers(2, size=500, dtype=np.uint8)
    questions = Questions.of([(0, [0]), (0, [1]), (1, [0]), (1, [1])])
    statistics = moments((side + random.normal(0, 0.3, 500))[:, None])
    contexts = np.column_stack([side, 1 - side])
    tree = grow_tree(contexts, statistics, questions, min_rows=1, max_leaves=2)
    assert tree.nodes[0, 0] == 0
    np.testing.assert_array_equal(tree.leaves(contexts), side)
