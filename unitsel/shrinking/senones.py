"""Merges senones, by cutting their decision tree back to its best splits."""

import heapq
from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Ints
from unitsel.stats.gaussian import Gaussians, fitted_log_likelihood
from unitsel.stats.tree import COLUMN, YES, Tree
from unitsel.voice.hmms import Hmms

_MIN_COUNT = 1e-3  # added to every count, so that a senone with no units still has a Gaussian


def merge_senones(
    hmms: Hmms, counts: Array, kept_counts: Array, max_senones: int
) -> tuple[Hmms, Ints]:
    """Keep the splits that gain most likelihood. Also returns the new senone of each old one.

    `counts` are each senone's units before pruning, and weigh its Gaussian. `kept_counts` are those
    after it, and no split is kept that has none on one side. Each root stays, so there may be more
    than `max_senones`.
    """
    tree, means = hmms.tree, hmms.senones.means.astype(float)
    moments = np.column_stack([np.ones(len(means)), means, hmms.senones.variances + means**2])
    sums = _sum_by_link(tree, moments * (counts[:, None] + _MIN_COUNT))
    splits = _best_splits(tree, sums, _sum_by_link(tree, kept_counts), max_senones)
    smaller, subtrees = _cut_back(tree, splits)

    averages = np.array([sums[link][1:] / sums[link][0] for link in subtrees])
    means, mean_squares = np.split(averages, 2, axis=1)
    senones = Gaussians(means.astype(np.float32), (mean_squares - means**2).astype(np.float32))
    new_senones = tree.subtrees_of_leaves(subtrees).astype(np.int32)
    return replace(hmms, tree=smaller, senones=senones), new_senones


def _sum_by_link(tree: Tree, by_leaf: Array) -> dict[int, Array]:
    """For the link to every leaf and node, the sum of the values of the leaves under it."""
    sums = {~leaf: value for leaf, value in enumerate(by_leaf)}
    children = tree.nodes[:, YES:].tolist()
    for node in reversed(range(len(children))):
        yes, no = children[node]
        sums[node] = sums[yes] + sums[no]
    return sums


def _best_splits(
    tree: Tree, sums: dict[int, Array], kept_counts: dict[int, Array], max_leaves: int
) -> set[int]:
    """Grow the tree again from its roots, best split first, and return the nodes that are split."""
    children = tree.nodes[:, YES:].tolist()
    queue: list[tuple[float, int]] = []

    def queue_split(link: int) -> None:
        if link >= 0 and all(kept_counts[child] for child in children[link]):
            parent_and_children = np.array([sums[each] for each in (link, *children[link])])
            parent, yes, no = fitted_log_likelihood(parent_and_children, 1e-8)
            gain = yes + no - parent
            heapq.heappush(queue, (-gain, link))

    for root in tree.roots.tolist():
        queue_split(root)
    splits: set[int] = set()
    while queue and len(tree.roots) + len(splits) < max_leaves:
        _, node = heapq.heappop(queue)
        splits.add(node)
        for child in children[node]:
            queue_split(child)
    return splits


def _cut_back(tree: Tree, splits: set[int]) -> tuple[Tree, list[int]]:
    """The tree with these splits alone, and the old link that each of its leaves replaces."""
    children, nodes = tree.nodes[:, YES:].tolist(), sorted(splits)
    new_links = {node: number for number, node in enumerate(nodes)}
    subtrees: list[int] = []
    stack = tree.roots.tolist()[::-1]
    while stack:  # depth first, the order in which leaves are numbered
        link = stack.pop()
        if link in splits:
            stack += reversed(children[link])
        else:
            new_links[link] = ~len(subtrees)
            subtrees.append(link)
    table = np.empty((len(nodes), 3), np.int32)
    for row, node in zip(table, nodes, strict=True):
        yes, no = children[node]
        row[:] = tree.nodes[node, COLUMN], new_links[yes], new_links[no]
    roots = np.array([new_links[root] for root in tree.roots.tolist()], np.int32)
    return Tree(roots, table, tree.accepts[nodes]), subtrees
