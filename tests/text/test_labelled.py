import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unitsel.errors import UnitselError
from unitsel.text.labelled import read_labelled, write_labelled
from unitsel.utterance import Ending, Phone, Phrase, Style, Syllable, Utterance, Word

EXAMPLES = re.findall(
    r"```labelled\n(.*?)```",
    (Path(__file__).parents[2] / "docs/reference/labelled-text.md").read_text("utf-8"),
    re.DOTALL,
)


def some(strategy, least=1):
    return st.lists(strategy, min_size=least, max_size=2).map(tuple)


names = st.text(max_size=3) | st.text("\\#()<>^=',.;% a1ˈ\n", max_size=3) | st.just("<pause>")
seconds = st.none() | st.floats(0, 60)
points = some(st.tuples(st.floats(0, 1), st.floats(20, 2000)), 0).map(sorted).map(tuple)
phones = st.builds(Phone, names, seconds, points)
syllables = st.builds(Syllable, some(phones), st.integers(0, 2), st.integers(0, 9))
styles = st.builds(Style, st.floats(0.1, 10), st.floats(-48, 48), st.floats(0, 10))
words = st.builds(
    Word, names, some(syllables), st.sampled_from(Ending), st.booleans(), st.none(), styles
)
utterances = st.builds(Utterance, some(st.builds(Phrase, some(words), seconds)), seconds)


@given(st.lists(utterances, max_size=2))
def test_round_trip_keeps_everything(original):
    assert read_labelled(write_labelled(original)) == original


def test_the_manuals_first_example_is_what_is_written():
    assert write_labelled(read_labelled(EXAMPLES[0])) == EXAMPLES[0]


def test_the_manuals_typed_example_means_what_it_says():
    (utterance,) = read_labelled(EXAMPLES[1])
    greeting, german, rabbit, no = utterance.words()
    assert [syllable.tone for syllable in greeting.syllables] == [2, 3]
    assert (greeting.ending, utterance.phrases[0].pause_seconds) == (Ending.COMMA, 0.25)
    assert german.syllables == (Syllable((Phone("ʃ"), Phone("øː"), Phone("n")), stress=1),)
    assert [phone.name for phone in rabbit.phones()] == ["r\\", "{", "b", "I", "t"]
    assert no.phones() == [Phone("n", 0.08), Phone("ow", 0.3, ((0, 220), (1, 140)))]
    assert (no.ending, no.style) == (Ending.EXCLAMATION, Style(volume=1.2))


@pytest.mark.parametrize(
    "typed",
    [
        "hi = hh ax ' l ow",
        "\ufeff\r\n# a note\r\n  hi\t=\thh\xa0ax . ’ l ow ;Statement \r\n\r\n\r\n",
        "hi=hh ax ˈ l ow\r<PAUSE>",
    ],
)
def test_ways_of_typing_one_thing(typed):
    assert read_labelled(typed) == read_labelled("hi = hh ax . ' l ow ; statement\n")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("hh ax l ow", "not a word with its phones"),
        ("a =", "no phones"),
        ("a = b . . c", "no phones"),
        ("a = b '", "no phones"),
        ("a = b c = d", "second `=`"),
        ("a = b pau c", "inside a word"),
        ("a = b ^0", "one of"),
        ("a = (1s) b", "after a phone"),
        ("a = b (1s", "after a phone"),
        ("a = b (1s 2s)", "two durations"),
        ("a = b (120)", "no unit"),
        ("a = b (0.5:nan)", "out of range"),
        ("a = b ; loud", "cannot follow"),
        ("a = b ; pos=thing", "no pos 'thing'"),
        ("a = b ; comma question", "two endings"),
        ("a = b ; rate=fast", "no number"),
        ("a = b ; rate=0", "out of range"),
        ("<pause> 1s", "two pauses"),
        ("<pause> 1e9s", "out of range"),
    ],
)
def test_a_fault_names_its_line(line, complaint):
    with pytest.raises(UnitselError, match=f"^my.txt, line 3: .*{complaint}"):
        read_labelled(f"ok = ow\n<pause>\n{line}\nok = ow\n", "my.txt")


def test_a_pause_alone_is_not_dropped_in_silence():
    (_, second) = read_labelled("a = b\n\n<pause> 2s\n\nc = d")
    assert second.lead_seconds == 2
    with pytest.raises(UnitselError, match="line 3: this pause has no word"):
        read_labelled("a = b\n\n<pause> 2s\n")
