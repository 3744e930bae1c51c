"""Binary decision trees that cluster contexts, as in HMM state tying.

After Young, Odell and Woodland (1994). A context is a row of bytes, and a question asks whether one
of its columns is in a set. `grow_tree` makes the split that gains most likelihood first.
"""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Ints, array_dataclass, require, within
from unitsel.stats import _tree
from unitsel.stats.gaussian import fitted_log_likelihood

COLUMN, YES, NO = range(3)  # the columns of `Tree.nodes`

_BLOCK_ROWS = 8192  # bounds the memory, and the rounding, of a product in single precision


@array_dataclass
class Questions:
    """A question set. Each question asks whether one column of a context is in a set of values."""

    columns: Ints  # (questions,)
    accepts: Bytes  # (questions, 32): a bit for each value

    def __post_init__(self) -> None:
        require(self.columns.ndim == 1 and within(self.columns, 0, 256), "questions")
        require(self.accepts.shape == (len(self.columns), 32), "questions")

    @classmethod
    def of(cls, questions: Iterable[tuple[int, Iterable[int]]]) -> Self:
        """From pairs of a column and the values that answer yes."""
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
        """How many columns a context must have."""
        return int(self.columns.max(initial=-1)) + 1

    def answers(self, contexts: Bytes) -> Bools:
        """Each context's answer to each question, (contexts, questions)."""
        require(contexts.shape[1] >= self.column_count, "context width")
        return _tree.answers(self.columns, self.accepts, np.ascontiguousarray(contexts))


@array_dataclass
class Tree:
    """A decision tree for each group of contexts, such as each state of a phone.

    A link is the number of a later node, or ~n for leaf n. Leaves are numbered depth first, yes
    before no, so those under any node are consecutive.
    """

    roots: Ints  # (groups,) links
    nodes: Ints  # (nodes, 3): the column asked about, the link for yes, the link for no
    accepts: Bytes  # (nodes, 32): a bit for each value that answers yes

    def __post_init__(self) -> None:
        count, links = len(self.nodes), self.nodes[:, YES:]
        require(self.nodes.shape == (count, 3) and self.accepts.shape == (count, 32), "tree")
        require(self.roots.ndim == 1 and self.roots.size, "tree roots")
        require(all(within(x, -self.leaf_count, count) for x in (self.roots, links)), "tree links")
        require(((links < 0) | (links > np.arange(count)[:, None])).all(), "tree order")
        require(within(self.nodes[:, COLUMN], 0, 256), "tree columns")

    @property
    def leaf_count(self) -> int:
        return len(self.nodes) + len(self.roots)

    @cached_property
    def column_count(self) -> int:
        """How many columns a context must have."""
        return int(self.nodes[:, COLUMN].max(initial=-1)) + 1

    def leaves(self, contexts: Bytes, groups: Array | None = None) -> Ints:
        """The leaf of each context, in the tree of its group or else in the first tree."""
        require(contexts.shape[1] >= self.column_count, "context width")
        roots = self.roots[:1].repeat(len(contexts)) if groups is None else self.roots[groups]
        require(roots.shape == (len(contexts),), "groups")
        return _tree.leaves(self.nodes, self.accepts, roots, np.ascontiguousarray(contexts))

    def groups_of_leaves(self) -> Array:
        """The group whose tree holds each leaf."""
        return self.subtrees_of_leaves(self.roots.tolist())

    def subtrees_of_leaves(self, links: Iterable[int]) -> Array:
        """Which of these subtrees holds each leaf. They must cover the leaves once, in order."""
        first_leaves = []
        for link in links:
            while link >= 0:
                link = int(self.nodes[link, YES])
            first_leaves.append(~link)
        return np.searchsorted(first_leaves, np.arange(self.leaf_count), side="right") - 1

    def backoff_ranges(self, sizes: Array, *, at_least: int) -> Ints:
        """The range of leaves that each leaf backs off to, (leaves, 2), end excluded.

        It is the smallest subtree around the leaf whose leaves' `sizes` add up to `at_least`, or
        else the whole tree of its group.
        """
        cumulative = np.concatenate([[0], np.cumsum(sizes)])
        children = self.nodes[:, YES:].tolist()
        # From the leaves up, find the range under each link.
        ranges = {~leaf: (leaf, leaf + 1) for leaf in range(self.leaf_count)}
        for node in reversed(range(len(children))):
            yes, no = children[node]
            ranges[node] = (ranges[yes][0], ranges[no][1])
        # From the roots down, give a link that holds too little the range of its parent.
        for node, links in enumerate(children):
            for link in links:
                first, end = ranges[link]
                if cumulative[end] - cumulative[first] < at_least:
                    ranges[link] = ranges[node]
        return np.array([ranges[~leaf] for leaf in range(self.leaf_count)], np.int32)


@dataclass
class _Node:
    """A node of a tree that is being grown."""

    rows: Array  # the numbers of its contexts
    question: int = -1  # its best one
    children: list["_Node"] = field(default_factory=list)  # yes and no, once it is split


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
    different `groups` never share a leaf. Both sides of a split keep at least `min_rows` rows.
    """
    answers = questions.answers(contexts)
    counted = np.hstack([np.ones((len(contexts), 1)), statistics], dtype=np.float32)
    queue: list[tuple[float, int, _Node, Array]] = []  # the leaves that could be split, best first

    def queue_best_split(node: _Node, yes_sums: Array) -> None:
        sums = counted[node.rows].sum(axis=0, dtype=float)
        yes_counts, whole = yes_sums[:, 0], sums[1:]
        allowed = np.flatnonzero(np.minimum(yes_counts, sums[0] - yes_counts) >= min_rows)
        if not allowed.size:
            return
        yes = yes_sums[allowed, 1:]
        gains = score(yes) + score(whole - yes) - score(whole)
        if gains.max() > min_gain:
            best = int(allowed[gains.argmax()])
            node.question = _first_equivalent(answers, node.rows, best, yes_counts)
            tie_break = int(node.rows[0])
            heapq.heappush(queue, (-gains.max(), tie_break, node, yes_sums))

    labels = np.zeros(len(contexts), int) if groups is None else groups
    roots = [_Node(np.flatnonzero(labels == group)) for group in range(group_count)]
    for root in roots:
        if root.rows.size:
            queue_best_split(root, _yes_sums(answers, counted, root.rows))
    leaf_count = group_count
    while queue and (max_leaves is None or leaf_count < max_leaves):
        *_, node, yes_sums = heapq.heappop(queue)
        said_yes = answers[node.rows, node.question]
        node.children = [_Node(node.rows[said_yes]), _Node(node.rows[~said_yes])]
        leaf_count += 1
        # Only the smaller child is summed; the larger one's sums follow by subtraction.
        smaller, larger = sorted(node.children, key=lambda child: len(child.rows))
        smaller_sums = _yes_sums(answers, counted, smaller.rows)
        queue_best_split(smaller, smaller_sums)
        queue_best_split(larger, yes_sums - smaller_sums)
    return _flatten(roots, questions)


def _yes_sums(answers: Bools, statistics: Array, rows: Array) -> Array:
    """For each question, the summed statistics of those of the `rows` that answer yes."""
    sums = np.zeros((answers.shape[1], statistics.shape[1]))
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = rows[start : start + _BLOCK_ROWS]
        sums += answers[block].astype(np.float32).T @ statistics[block]
    return sums


def _first_equivalent(answers: Bools, rows: Array, question: int, yes_counts: Array) -> int:
    """The first question that divides the `rows` as this one does, either way round.

    The gains of such questions differ only by rounding, which must not decide the tree.
    """
    counts, count = yes_counts[: question + 1], yes_counts[question]
    candidates = np.flatnonzero((counts == count) | (counts == len(rows) - count))
    agrees = answers[np.ix_(rows, candidates)] == answers[rows, question, None]
    is_equivalent = agrees.all(axis=0) | ~agrees.any(axis=0)
    return int(candidates[is_equivalent.argmax()])


def _flatten(roots: list[_Node], questions: Questions) -> Tree:
    """Number the nodes and the leaves depth first, and put them in the arrays of a `Tree`."""
    root_links = [0] * len(roots)
    nodes: list[list[int]] = []
    asked: list[int] = []
    leaf_count = 0
    # Each node waits with the list, and the index in it, that will hold its link.
    stack = [(root, root_links, group) for group, root in enumerate(roots)][::-1]
    while stack:
        node, parent, index = stack.pop()
        if node.children:
            parent[index] = len(nodes)
            nodes.append([int(questions.columns[node.question]), 0, 0])
            asked.append(node.question)
            yes, no = node.children
            stack += [(no, nodes[-1], NO), (yes, nodes[-1], YES)]
        else:
            parent[index] = ~leaf_count
            leaf_count += 1
    table = np.array(nodes, np.int32).reshape(-1, 3)
    return Tree(np.array(root_links, np.int32), table, questions.accepts[asked])
