from collections import Counter

import pytest

from unitsel.recording.prompts import english_prompts
from unitsel.text.language import load_language
from unitsel.training.checks.coverage import (
    Coverage,
    coverage_gain,
    propose_sentences,
    sentences_in,
    unknown_words,
    unwrap_rows,
)

FULL = "The road wound over the hills for many miles until it came to"


def test_a_word_of_the_users_lexicon_is_no_guess(tmp_path):
    (tmp_path / "words.txt").write_text("zorblat Z AO1 R B L AE0 T")
    english = load_language("en", lexicon=tmp_path / "words.txt")
    (sentence,) = english.read("The zorblat's friend met a quindlewop.")
    assert unknown_words(sentence.words(), english) == ["quindlewop"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("yes\nno\nthank you.\nMum\n", ["yes", "no", "thank you.", "Mum"]),
        ("Hello.\nyes\nno", ["Hello.", "yes", "no"]),
        ("Chapter One\nIt was\nlate.\n\nand so", ["Chapter One", "It was late.", "and so"]),
        (f"{FULL}\nLondon.", [f"{FULL} London."]),
        (f"{FULL}\nLondon", [FULL, "London"]),
        (f"a1|{FULL}\na2|then this.", [FULL, "then this."]),
    ],
)
def test_prose_is_unwrapped_and_lists_are_not(text, rows):
    assert list(unwrap_rows(text)) == rows


def test_a_phone_is_also_counted_by_its_stress_and_place():
    (sentence,) = sentences_in("Oh, pity.", load_language("en"))
    assert {sound for sound in sentence.sounds if len(sound) == 3} == {
        ("ow", "stressed", "alone"),
        ("p", "stressed", "first"),
        ("ih", "stressed", "inside"),
        ("t", "unstressed", "inside"),
        ("iy", "unstressed", "last"),
    }


def test_a_common_or_a_scarce_sound_gains_more():
    frequencies = Counter({("t",): 100, ("zh",): 4})
    t, zh = Counter({("t",): 1}), Counter({("zh",): 1})

    def gain(sounds, have):
        return coverage_gain(sounds, have, frequencies)

    assert gain(t, Counter()) == pytest.approx(5 * gain(zh, Counter()))
    assert gain(t, t + t + t) < gain(zh, Counter())


def test_the_lazy_choice_is_that_of_scoring_every_sentence_each_time():
    language, rows = load_language("en"), english_prompts().splitlines()[:120]
    left, have, expected = list(sentences_in("\n".join(rows), language)), Counter(), []
    frequencies = sum((sentence.sounds for sentence in left), Counter())
    for _ in range(40):
        best = max(left, key=lambda sentence: coverage_gain(sentence.sounds, have, frequencies))
        left.remove(best)
        have.update(best.sounds)
        expected.append(best.text)
    nothing = Coverage.of([], language.phone_set)
    assert propose_sentences("\n".join(rows), nothing, language, 40) == expected
    in_order = sum((s.sounds for s in sentences_in("\n".join(rows[:40]), language)), Counter())
    assert len(have) > len(in_order)
