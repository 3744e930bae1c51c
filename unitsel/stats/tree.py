"""Binary decision trees over rows of small integers, grown best split first."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Ints, array_dataclass, require, within
from unitsel.stats import _kernels
from unitsel.stats.gaussian import fitted_log_likelihood


@array_dataclass
class Questions:
    """Each asks whether one column's value is in a set."""

    columns: Ints  # (questions,)
    accepts: Bytes  # (questions, 32): a bit for each value

    def __post_init__(self) -> None:
        require(self.columns.ndim == 1 and within(self.columns, 0, 256), "questions")
        require(self.accepts.shape == (len(self.columns), 32), "questions")

    @classmethod
    def of(cls, questions: Iterable[tuple[int, Iterable[int]]]) -> Self:
        listed = list(questions)
        table = np.zeros((len(listed), 256), bool)
        for row, (_, values) in zip(table, listed, strict=True):
            row[list(values)] = True
        columns = np.array([column for column, _ in listed], np.int32)
        return cls(columns, np.packbits(table, axis=1, bitorder="little"))

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def column_count(self) -> int:
        return int(self.columns.max(initial=-1)) + 1

    def answers(self, contexts: Bytes) -> Bools:
        """(rows, questions)."""
        require(contexts.shape[1] >= self.column_count, "context width")
        return _kernels.answers(self.columns, self.accepts, np.ascontiguousarray(contexts))


@array_dataclass
class Tree:
    """One tree for each group of rows. A link is a later node, or ~n for leaf n.

    Leaves are numbered depth first, so those under any node are consecutive.
    """

    roots: Ints  # (groups,) links
    nodes: Ints  # (nodes, 3): the column asked about, the link for yes, the link for no
    accepts: Bytes  # (nodes, 32): a bit for each value that answers yes

    def __post_init__(self) -> None:
        count, links = len(self.nodes), self.nodes[:, 1:]
        require(self.nodes.shape == (count, 3) and self.accepts.shape == (count, 32), "tree")
        require(self.roots.ndim == 1 and self.roots.size, "tree roots")
        require(all(within(x, -self.leaf_count, count) for x in (self.roots, links)), "tree links")
        require(((links < 0) | (links > np.arange(count)[:, None])).all(), "tree order")
        require(within(self.nodes[:, 0], 0, 256), "tree columns")

    @property
    def leaf_count(self) -> int:
        return len(self.nodes) + len(self.roots)

    @cached_property
    def column_count(self) -> int:
        return int(self.nodes[:, 0].max(initial=-1)) + 1

    def leaves(self, contexts: Bytes, groups: Array | None = None) -> Ints:
        require(contexts.shape[1] >= self.column_count, "context width")
        roots = self.roots[:1].repeat(len(contexts)) if groups is None else self.roots[groups]
        require(roots.shape == (len(contexts),), "groups")
        return _kernels.walk(self.nodes, self.accepts, roots, np.ascontiguousarray(contexts))

    def groups_of_leaves(self) -> Array:
        firsts = []
        for link in self.roots.tolist():
            while link >= 0:
                link = int(self.nodes[link, 1])
            firsts.append(~link)
        return np.searchsorted(firsts, np.arange(self.leaf_count), side="right") - 1

    def backed_off(self, sizes: Array, *, at_least: int) -> Ints:
        """For each leaf, the range of leaves, (leaves, 2), under its nearest ancestor (itself
        included) whose leaves' `sizes` add up to `at_least`; failing that, under its root."""
        before = np.concatenate([[0], np.cumsum(sizes)])
        spans = {~leaf: (leaf, leaf + 1) for leaf in range(self.leaf_count)}
        links = self.nodes[:, 1:].tolist()
        for node in reversed(range(len(links))):
            spans[node] = (spans[links[node][0]][0], spans[links[node][1]][1])
        for node, children in enumerate(links):
            for child in children:
                if before[spans[child][1]] - before[spans[child][0]] < at_least:
                    spans[child] = spans[node]
        return np.array([spans[~leaf] for leaf in range(self.leaf_count)], np.int32)


@dataclass
class _Node:
    rows: Array
    question: int = -1
    children: list["_Node"] = field(default_factory=list)


def grow_tree(
    contexts: Bytes,
    statistics: Array,
    questions: Questions,
    *,
    min_rows: int,
    min_gain: float = 0.0,
    max_leaves: int | None = None,
    groups: Array | None = None,
    group_count: int = 1,
    score: Callable[[Array], Array] = fitted_log_likelihood,
) -> Tree:
    """Split for as long as some question raises the summed `score` by more than `min_gain`.

    `statistics` has an additive row for each context, and `score` rates sums of such rows along
    the last axis. By default they are the `gaussian.moments` of standardised vectors. Rows of
    different `groups` never share a leaf.
    """
    answers = questions.answers(contexts)
    table = np.hstack([np.ones((len(contexts), 1)), statistics], dtype=np.float32)
    queue: list[tuple[float, int, _Node, Array]] = []

    def sums_if_yes(rows: Array) -> Array:
        blocks = (rows[start : start + 8192] for start in range(0, len(rows), 8192))
        return np.asarray(
            sum((answers[b].astype(np.float32).T @ table[b]).astype(float) for b in blocks)
        )

    def first_alike(rows: Array, best: int, yes_counts: Array) -> int:
        """Questions that part the rows alike differ only by rounding, so the first is taken."""
        counts = yes_counts[: best + 1]
        rivals = np.flatnonzero((counts == counts[best]) | (counts == len(rows) - counts[best]))
        agrees = answers[np.ix_(rows, rivals)] == answers[rows, best, None]
        return int(rivals[(agrees.all(axis=0) | ~agrees.any(axis=0)).argmax()])

    def consider(node: _Node, yes: Array) -> None:
        whole = table[node.rows].sum(axis=0, dtype=float)
        allowed = np.flatnonzero(np.minimum(yes[:, 0], whole[0] - yes[:, 0]) >= min_rows)
        if allowed.size:
            sides = yes[allowed, 1:]
            gains = score(sides) + score(whole[1:] - sides) - score(whole[1:])
            if gains.max() > min_gain:
                node.question = first_alike(node.rows, int(allowed[gains.argmax()]), yes[:, 0])
                heapq.heappush(queue, (-gains.max(), int(node.rows[0]), node, yes))

    labels = np.zeros(len(contexts), int) if groups is None else groups
    roots = [_Node(np.flatnonzero(labels == group)) for group in range(group_count)]
    for root in roots:
        if root.rows.size:
            consider(root, sums_if_yes(root.rows))
    leaf_count = group_count
    while queue and (max_leaves is None or leaf_count < max_leaves):
        *_, node, yes = heapq.heappop(queue)
        said_yes = answers[node.rows, node.question]
        node.children = [_Node(node.rows[said_yes]), _Node(node.rows[~said_yes])]
        leaf_count += 1
        smaller, larger = sorted(node.children, key=lambda child: len(child.rows))
        part = sums_if_yes(smaller.rows)
        consider(smaller, part)
        consider(larger, yes - part)
    return _flatten(roots, questions)


def _flatten(roots: list[_Node], questions: Questions) -> Tree:
    root_links = [0] * len(roots)
    nodes: list[list[int]] = []
    asked: list[int] = []
    leaf_count = 0
    pending = [(root, root_links, place) for place, root in enumerate(roots)][::-1]
    while pending:
        node, parent, place = pending.pop()
        if node.children:
            parent[place] = len(nodes)
            nodes.append([int(questions.columns[node.question]), 0, 0])
            asked.append(node.question)
            pending += [(node.children[1], nodes[-1], 2), (node.children[0], nodes[-1], 1)]
        else:
            parent[place] = ~leaf_count
            leaf_count += 1
    table = np.array(nodes, np.int32).reshape(-1, 3)
    return Tree(np.array(root_links, np.int32), table, questions.accepts[asked])
