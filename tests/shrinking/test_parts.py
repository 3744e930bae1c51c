from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from unitsel.phonetics.context import context_of
from unitsel.shrinking.encode import _lsf_borders
from unitsel.shrinking.prune import best_subset
from unitsel.shrinking.senones import merge_senones
from unitsel.shrinking.tables import pack_inventory
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.split_vq import SplitCodebook
from unitsel.voice.packed import Packed

TEXT = "The quick brown fox jumps over the lazy dog, and nobody is surprised."


@pytest.mark.parametrize("seed", range(20))
def test_the_subset_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    gains, bonuses = random.normal(-0.5, 1, 8), random.exponential(1, 8) * (random.random(8) < 0.7)

    def worth(kept):
        kept = np.array(kept)
        return gains @ kept + bonuses[:-1] @ (kept[:-1] & kept[1:])

    best = max(map(worth, product([False, True], repeat=8)))
    assert worth(best_subset(gains, bonuses)) == pytest.approx(best)


@given(
    st.sampled_from([127, 128, 2**15, 2**40]).flatmap(
        lambda most: arrays(
            np.int64, array_shapes(max_dims=2, max_side=9), elements=st.integers(-most, most)
        )
    )
)
def test_whole_numbers_are_packed_exactly(values):
    assert np.array_equal(Packed.of(values).values(np.int64), values)


def test_split_codebooks_find_each_groups_points():
    random = np.random.default_rng(0)
    low, high = random.integers(-9000, 9000, (2, 4, 3))
    vectors = np.hstack([low[random.integers(4, size=400)], high[random.integers(4, size=400)]])
    book = SplitCodebook.train(vectors, (0, 3, 6), 16)
    assert np.abs(book.decode(book.encode(vectors)) - vectors).max() <= 20


def test_order_14_has_the_papers_four_codebooks():
    assert _lsf_borders(14) == (0, 3, 6, 10, 14)
    assert [len(_lsf_borders(order)) - 1 for order in (10, 18, 24)] == [3, 5, 7]


def test_a_merged_senone_is_where_the_smaller_tree_leads(voice):
    data = voice._data
    counts = np.diff(data.inventory.senone_starts)
    most = (data.hmms.tree.leaf_count + len(data.hmms.tree.roots)) // 2
    hmms, merged = merge_senones(data.hmms, counts, counts, most)
    assert hmms.tree.leaf_count == most < data.hmms.tree.leaf_count
    context = context_of(next(data.read(TEXT)), data.phone_set)
    assert np.array_equal(hmms.senones_of(context), merged[data.hmms.senones_of(context)])
    largest = merged == np.bincount(merged, counts > 0).argmax()
    mean = np.average(data.hmms.senones.means[largest], axis=0, weights=counts[largest])
    assert hmms.senones.means[merged[largest][0]] == pytest.approx(mean, abs=0.01)


def test_packed_tables_are_close_to_the_whole_ones(voice):
    whole = voice._data.inventory
    small = pack_inventory(whole, voice._data, step=4.0)
    for name in ("spans", "phone_states", "continued", "pause_samples"):
        assert np.array_equal(getattr(small.units, name), getattr(whole.units, name))
    assert np.array_equal(small.members, whole.members)
    for name, most in {"spectra": 2.5, "expected": 1, "edges": 2, "edge_log_f0": 0.005}.items():
        errors = getattr(small.units, name).astype(float) - getattr(whole.units, name)
        assert np.sqrt(np.mean(errors**2)) < most, name


def test_a_network_of_bytes_predicts_nearly_the_same(voice):
    data, model = voice._data, voice._data.spectrum_model
    answers = model.questions.answers(context_of(next(data.read(TEXT)), data.phone_set).rows)
    exact = model.network(answers)
    assert np.std(ByteNetwork.of(model.network)(answers) - exact) < 0.03 * exact.std()
