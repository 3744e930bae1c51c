from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unitsel.text.lexicons.lexicon import Lexicon

symbols = st.lists(st.sampled_from(["A1", "B", "ʃ"]), min_size=1, max_size=5).map(tuple)


@given(
    st.dictionaries(st.text(), st.lists(symbols, min_size=1, max_size=3), max_size=50), st.text()
)
def test_it_answers_as_a_dict_does(entries, other):
    lexicon = Lexicon.of(entries)
    for word in [*entries, other]:
        assert lexicon.look_up(word) == entries.get(word, [])


def test_a_code_without_a_symbol_is_refused():
    with pytest.raises(ValueError, match="lexicon symbols"):
        replace(Lexicon.of({"a": [("A", "B")]}), symbols=("A",))
