from collections import Counter
from itertools import product

import pytest

from unitsel.errors import UnitselError
from unitsel.storage import container
from unitsel.text.language import load_language
from unitsel.text.listed import LexiconLanguage

SPELLING = {"p": "p", "t": "t", "ч": "ch", "a": "a", "ü": "y"}


@pytest.fixture
def listed(tmp_path):
    def load(entries):
        rows = (f"{word} {' '.join(each)}\n" for word in entries for each in entries[word])
        (tmp_path / "lexicon.txt").write_text("".join(rows), encoding="utf-8")
        return load_language("xx", lexicon=tmp_path / "lexicon.txt")

    return load


def spelt(word):
    first, vowel, second, last = (SPELLING[letter] for letter in word)
    return (first, vowel + "1", second, last + "0")


def shape(word):
    return [("".join(p.name for p in s.phones), s.stress, s.tone) for s in word.syllables]


def read(language, text):
    return [word for utterance in language.read(text) for word in utterance.words()]


def test_unknown_words_follow_the_rules_of_the_known(listed, tmp_path):
    words = ["".join(letters) for letters in product("ptч", "aü", "ptч", "aü")]
    entries = {word: [spelt(word)] * 3 for word in words if word != "чüta"}
    container.write(tmp_path / "language", listed(entries), version=1)
    language = container.read(tmp_path / "language", LexiconLanguage, version=1)
    known, guessed = read(language, "Pu\u0308ta, ЧÜTA!")
    assert shape(known) == [("py", 1, 0), ("ta", 0, 0)]
    assert shape(guessed) == [("chy", 1, 0), ("ta", 0, 0)]
    assert language.phone_set.vowels == {"a", "y"}


def test_digits_over_two_are_tones(listed, caplog):
    language = listed({"Mama": [("m", "a4", "m", "a1")]})
    (word,) = read(language, "mama 7")
    assert shape(word) == [("ma", 0, 4), ("ma", 0, 1)]
    assert "'7' is left out" in caplog.text


def test_the_speakers_variant_is_preferred(listed):
    language = listed({"ta": [("t", "a1"), ("d", "a1")]})
    _, second = language.alternatives(read(language, "ta")[0])
    assert read(language.preferring({"ta": Counter([second])}), "ta")[0].syllables == second


def test_too_many_phones_are_refused(listed):
    with pytest.raises(UnitselError, match="200 phones"):
        listed({f"w{n}": [(f"{n}x",)] for n in range(200)})


def test_the_rules_learn_tones_too(listed):
    words = ["".join(letters) for letters in product("ptч", "aü", "ptч", "aü")]
    tones = {"a": ("a1",), "ü": ("y4",)}
    entries = {w: [sum((tones.get(c, (SPELLING[c],)) for c in w), ())] * 3 for w in words[1:]}
    assert shape(read(listed(entries), "papa")[0]) == [("pa", 0, 1), ("pa", 0, 1)]
