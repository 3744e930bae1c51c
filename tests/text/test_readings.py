import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.text.test_english import MARKS, words
from unitsel.text.english.affixes import pronounce_by_affix
from unitsel.text.english.new_words import stress_by_suffix
from unitsel.text.english.numbers import cardinal, roman_value
from unitsel.text.english.say_as import say_as
from unitsel.text.language import load_language

ROWS = [
    row.replace("\\n", "\n").split("\t")
    for row in Path(__file__).with_name("readings.tsv").read_text("utf-8").splitlines()
    if "\t" in row
]


@pytest.fixture(scope="module")
def english():
    return load_language("en")


def sounds(word):
    return " ".join(
        "'" * (s.stress == 1) + " ".join(phone.name for phone in s.phones) for s in word.syllables
    )


@pytest.mark.parametrize(("text", "expected"), ROWS, ids=range(len(ROWS)))
def test_readings(english, text, expected):
    reading = " ".join(word.text + MARKS[word.ending] for word in words(english, text))
    assert reading.removesuffix(".") == expected


def test_terminal_colours_are_not_read(english):
    assert [word.text for word in words(english, "\x1b[1;31mRed\x1b[0m")] == ["red"]


@pytest.mark.parametrize("name", ["english-text.tsv", "running-text.tsv"])
def test_the_reference_readings(english, shared, name):
    for row in (shared / "cases" / name).read_text("utf-8").splitlines():
        text, *readings = row.split("\t")
        assert " ".join(word.text for word in words(english, text)) in readings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*Wind the clock; the wind is cold.", "'w ay n d"),
        ("Wind the clock; the *wind is cold.", "'w ih n d"),
        ("I will *read it", "'r iy d"),
        ("She has already *read it", "'r eh d"),
        ("I *read it last week", "'r eh d"),
        ("Did you *read it last week", "'r iy d"),
        ("Have you *read it", "'r eh d"),
        ("They *live here", "'l ih v"),
        ("We love *live music", "'l ay v"),
        ("The show is *live", "'l ay v"),
        ("Ann *lives in Rome", "'l ih v z"),
        ("It saves *lives", "'l ay v z"),
        ("Old *lead pipes", "'l eh d"),
        ("It is made of *lead", "'l eh d"),
        ("You *lead the way", "'l iy d"),
        ("Please *record your name", "r ih 'k ao r d"),
        ("A new world *record", "'r eh k er d"),
        ("She *records songs", "r ih 'k ao r d z"),
        ("*Close the door", "'k l ow z"),
        ("Stay *close to me", "'k l ow s"),
        ("The shops *close at six", "'k l ow z"),
        ("It is of no *use", "'y uw s"),
        ("*Use a pen", "'y uw z"),
        ("I *used to run", "'y uw s t"),
        ("It is *used to cut", "'y uw z d"),
        ("I *object to that", "ax b 'jh eh k t"),
        ("A shiny *object", "'aa b jh eh k t"),
        ("We *estimate ten", "'eh s t ax m ey t"),
        ("A rough *estimate", "'eh s t ax m ax t"),
        ("Don't *tear it", "'t eh r"),
        ("Her *tears fell", "'t ih r z"),
        ("He *wound up the toy", "'w aw n d"),
    ],
)
def test_homographs(english, text, expected):
    (word,) = (w for w in words(english, text.replace("*", "")) if w.span[0] == text.index("*"))
    assert sounds(word) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("boxes", "B AA1 K S IH0 Z"),
        ("chatted", "CH AE1 T IH0 D"),
        ("shaping", "SH EY1 P IH0 NG"),
        ("shaped", "SH EY1 P T"),
        ("happiness", "HH AE1 P IY0 N AH0 S"),
        ("unhappy", "AH0 N HH AE1 P IY0"),
        ("chat'll", "CH AE1 T AH0 L"),
        ("mysticism", "M IH1 S T IH0 S IH2 Z AH0 M"),
        ("chatx", ""),
    ],
)
def test_affixes_are_added_to_known_stems(word, expected):
    stems = {"chat": "CH AE1 T", "shape": "SH EY1 P", "happy": "HH AE1 P IY0", "box": "B AA1 K S"}
    stems["mystic"] = "M IH1 S T IH0 K"
    assert (
        " ".join(pronounce_by_affix(word, lambda stem: tuple(stems.get(stem, "").split())) or ())
        == expected
    )


@pytest.mark.parametrize(
    ("word", "guess", "expected"),
    [
        ("titration", "T AY1 T R EY0 SH AH0 N", "T AY2 T R EY1 SH AH0 N"),
        ("fluidity", "F L UW1 IH0 D AH0 T IY0", "F L UW2 IH1 D AH0 T IY0"),
        ("arabic", "AE1 R AH0 B IH0 K", "AE1 R AH0 B IH0 K"),  # a schwa takes no stress
        ("tic", "T IH1 K", "T IH1 K"),
    ],
)
def test_a_suffix_fixes_the_stress_of_a_guess(word, guess, expected):
    assert " ".join(stress_by_suffix(word, tuple(guess.split()))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [("007", "zero zero seven"), ("-13.5", "minus one three point five"), ("XIV", "one four")],
)
def test_a_number_said_as_digits_loses_nothing(text, expected):
    assert say_as("number", "digits", text) == expected


def test_roman_numerals_against_their_construction():
    def numeral(number, one, five, ten):
        return ["", one, one * 2, one * 3, one + five, five, five + one, five + one * 2,
                five + one * 3, one + ten][number % 10]  # fmt: skip

    for n in range(1, 4000):
        tail = numeral(n // 100, *"CDM") + numeral(n // 10, *"XLC") + numeral(n, *"IVX")
        assert roman_value("M" * (n // 1000) + tail) == n
    assert roman_value("IIII") is roman_value("VX") is None


def test_no_two_numbers_share_a_reading():
    assert len({cardinal(n) for n in range(0, 3_000_000, 97)}) == len(range(0, 3_000_000, 97))


PIECES = sorted({piece for text, _ in ROWS for piece in text.split()} | set("0123456789./-:,' \n"))


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=8).map("".join))
def test_any_mixture_is_read_into_plain_words(english, text):
    read = words(english, text)
    assert all(word.text.replace("'", "").isalpha() and word.phones() for word in read)
    assert [word.span for word in read] == sorted(word.span for word in read)


def test_a_plain_sentence_imports_neither_rules_nor_new_words(english):
    script = (
        "import sys; from unitsel.text.language import load_language;"
        "list(load_language('en').read(\"A dog, I think, isn't a cat. Is it?\\n\"));"
        "print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "english.reader" in modules
    assert "english.rules" not in modules and "english.new_words" not in modules
