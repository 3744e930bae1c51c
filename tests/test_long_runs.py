"""No reader takes more than linear time on a long run. `tools/long_runs.py` times many more."""

import logging
import re
import shutil
from itertools import islice

import pytest

from tests.linear import profile, slow_runs
from tools.long_runs import CHARACTERS, Case, cases, readers
from unitsel.text.english.rules import RULE_SETS

SHORT, LONG = 500, 2000
MOST_GROWTH = 8  # linear work grows 4 times from one to the other, and quadratic work 16 times
CASES_A_READER = 9
CASES_OF_ESPEAK = 3  # each starts the program several times
ONCE_QUADRATIC = {
    "English": [Case("In May", " ", "we left.")],
    "documents": [Case("One.", "\n", "Two.")],
    "Mandarin": [],
    "espeak-ng": [Case("", "一", "")],
    "SSML": [Case('<say-as interpret-as="cardinal">', "0", "x</say-as>")],
    "labels": [Case("", "&", "")],
    "Wyoming": [Case("", ".", ""), Case("", "-", "")],
    "HTTP": [],
    "Speech Dispatcher": [],
}
# Modules whose patterns look slow on these characters, and are not.
HARMLESS = {
    "unitsel.text.english.rules": CHARACTERS,  # they see only a rule's match or a few words by it
    "unitsel.formats.labels.textgrid": '"',  # if a string fails at one quote, it ends at the next
}


@pytest.fixture(scope="module")
def makers(voice_path):
    logging.disable()
    yield readers(voice_path)
    logging.disable(logging.NOTSET)


def faults(read, examples, tried):
    """The cases whose calls grow too fast, and the patterns that may be slow on some run."""
    found, uses = [], set()
    for example in examples:  # this also fills the caches
        uses |= profile(read, example)[1]
    for case in tried:
        short_calls, _ = profile(read, case.text(SHORT))
        long_calls, used = profile(read, case.text(LONG))
        uses |= used
        if long_calls > MOST_GROWTH * short_calls:
            found.append(case)
    for pattern, method, module in uses:
        harmless = "".join(each for name, each in HARMLESS.items() if module.startswith(name))
        if slow := slow_runs(pattern, method, set(CHARACTERS) - set(harmless)):
            found.append((module, pattern.pattern, "".join(sorted(slow))))
    return found


@pytest.mark.parametrize("name", ONCE_QUADRATIC)
def test_a_reader_is_linear(makers, name):
    assert makers.keys() == ONCE_QUADRATIC.keys()
    if name == "espeak-ng" and not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    read, examples = makers[name]()
    count = CASES_OF_ESPEAK if name == "espeak-ng" else CASES_A_READER
    tried = [*ONCE_QUADRATIC[name], *islice(cases(examples, seed=1), count)]
    assert faults(read, examples, tried) == []


def test_a_quadratic_pattern_in_a_reader_is_caught(makers, monkeypatch):
    monkeypatch.setattr("unitsel.text.documents.blocks._BLANK_LINE", r"\s+\n\n")
    found = faults(*makers["documents"](), tried=[])
    assert found == [("unitsel.text.documents.blocks", r"\s+\n\n", "\t\n\r ")]


def test_a_quadratic_loop_is_caught():
    def read(text):
        return [sum(c == "." for c in text[:n]) for n in range(0, len(text), 50)]

    case = Case("", ".", "")
    assert faults(read, [], [case]) == [case]


@pytest.mark.parametrize(
    ("source", "method", "slow"),
    [
        (r"\.+\Z", "search", "."),
        (r"\.++x", "search", "."),
        (r"(?:a|\s*),", "sub", " "),
        (r"(?=.*x)", "search", "0a. "),
        (r"May\s*,?\s*\d", "match", " "),
        (r"0*(\d+)", "fullmatch", "0"),
        (r"(a+)+b", "match", "a"),
        (r"\.+\Z", "match", ""),
        (r"\.+,?", "search", ""),
        (r"(?<!\.)\.+\Z", "search", ""),
        (r"\b\w+,", "search", ""),
        (r"\.{1,9}\Z", "search", ""),
        (r"0*+(\d+)", "fullmatch", ""),
    ],
)
def test_slow_patterns_are_told_from_linear_ones(source, method, slow):
    assert slow_runs(re.compile(source), method, "0a. ") == set(slow)


def is_bounded(pattern):
    bare = re.sub(r"\[\^?]?(?:\\.|[^]\\])*]|\\.", "x", pattern)  # with no classes or escapes
    return not re.search(r"\*|(?<![?}])\+|,}", bare)


def test_no_english_rule_can_scan_a_run():
    """Rules are tried at each place in a text, so a repeat with no limit would be quadratic."""
    assert is_bounded(r"\*[+*]{1,9}+") and not any(map(is_bounded, [r"\d+", "[a]*?", "a{2,}"]))
    assert [
        rule.source for rules in RULE_SETS for rule in rules if not is_bounded(rule.source)
    ] == []
