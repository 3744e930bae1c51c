from collections import Counter

import numpy as np
import pytest

from unitsel.text.lexicons.ngram import BOUNDARY, DISCOUNTS, NGram

ORDER, VOCABULARY = 4, 5
TOKENS = np.arange(VOCABULARY, dtype=np.int32)
rng = np.random.default_rng(0)
SEQUENCES = [rng.integers(1, VOCABULARY, rng.integers(1, 7)).tolist() for _ in range(150)]
STREAM = np.array([BOUNDARY] + [token for each in SEQUENCES for token in (*each, BOUNDARY)])


def predictions(model, sequence):
    history = model.start()
    for token in sequence:
        history = model.step(history, TOKENS)[1][:, token]
    return model.step(history, TOKENS)[0][0]


def kneser_ney(history):
    """By the book: all but the longest n-grams count the different tokens before them."""
    seen = Counter()
    for sequence in SEQUENCES:
        padded = ("start", *sequence, BOUNDARY)
        for end in range(2, len(padded) + 1):
            seen.update(padded[start:end] for start in range(max(0, end - ORDER), end))

    def count(gram):
        if len(gram) == ORDER or gram[0] == "start":
            return seen[gram]
        return sum(other[1:] == gram for other in seen)

    history = ("start", *history)[1 - ORDER :]
    result = np.full(VOCABULARY, 1 / VOCABULARY)
    for start in reversed(range(len(history) + 1)):
        counts = np.array([count((*history[start:], token)) for token in range(VOCABULARY)])
        if counts.any():
            shares = (counts - DISCOUNTS[np.minimum(counts, 3)]) / counts.sum()
            result = shares + (1 - shares.sum()) * result
    return result


@pytest.mark.parametrize("history", [[], [1], [2, 3], [4, 4, 4], [1, 2, 3, 4, 1]])
def test_unpruned_it_is_kneser_ney(history):
    model = NGram.train(STREAM, order=ORDER, size=10_000)
    assert predictions(model, history) == pytest.approx(kneser_ney(history), rel=0.08)


@pytest.mark.parametrize("size", [10, 60, 200])
def test_pruned_it_is_still_a_distribution(size):
    model = NGram.train(STREAM, order=ORDER, size=size)
    assert len(model.keys) == size
    assert (np.diff(model.keys) > 0).all()
    for sequence in SEQUENCES[:30]:
        assert predictions(model, sequence).sum() == pytest.approx(1, abs=0.06)
