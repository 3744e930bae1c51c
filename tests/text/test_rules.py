"""The examples in the docstrings of the English rules."""

import re

import pytest

from unitsel.text.english.normaliser import ENDINGS
from unitsel.text.english.rules import RULE_SETS
from unitsel.text.language import load_language

RULES = [rule for rules in RULE_SETS for rule in rules]
MARKS = {ending: mark for mark, ending in ENDINGS.items()}


@pytest.fixture(scope="module")
def english():
    return load_language("en")


def read(english, text):
    """The words with their boundaries, and a capital for the name of a letter."""
    phrases = []
    for sentence in english.normalised_sentences(text):
        for words, ending in sentence:
            texts = [word.text.capitalize() if word.is_letter else word.text for word in words]
            phrases.append(" ".join(texts) + MARKS[ending])
    return " ".join(phrases).removesuffix(".")


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.read.__name__)
def test_a_rule_reads_its_examples(english, monkeypatch, rule):
    examples = re.findall(r"(\S.*) → (.*)", rule.read.__doc__)
    assert examples
    readings, read_match = [], rule.read

    def record(match):
        readings.append(read_match(match))
        return readings[-1]

    monkeypatch.setattr(rule, "read", record)
    for written, expected in examples:
        readings.clear()
        assert read(english, written.replace(r"\n", "\n").replace(r"\x1b", "\x1b")) == expected
        assert set(readings) - {None}, f"another rule reads {written}"
