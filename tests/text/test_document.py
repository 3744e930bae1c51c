import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.text.test_english import words
from unitsel.text.documents.blocks import SENTENCE_BREAK, expose_code, join_open_blocks
from unitsel.text.documents.pauses import Pauses
from unitsel.text.language import load_language
from unitsel.utterance import Block

CODE = "Run this:\n\n```sh\nmake all\n\nmake test\n```\nDone."


@pytest.fixture(scope="module")
def english():
    return load_language("en")


def said(language, text):
    marked = (
        w.text + f" <{w.closes.name.lower()}>" * bool(w.closes) for w in words(language, text)
    )
    return " ".join(marked)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("One. Two.\n\nThree.", "one two <paragraph> three"),
        (
            "# Soup\nBoil it.\n## Bread\nBake it.",
            "soup <heading> boil it <section> bread <heading> bake it",
        ),
        ("Soup\n====\nBoil it.", "soup <heading> boil it"),
        ("She left.\n\n* * *\n\nDawn came.", "she left <section> dawn came"),
        ("She left.\n\n~~~\n\nDawn came.", "she left <paragraph> dawn came"),
        ("- eggs\n- [x] milk\n\nPay.", "eggs <item> milk <paragraph> pay"),
        ("• eggs\n• milk", "eggs <item> milk"),
        ("3. Stir\n4. Serve", "three stir <item> four serve"),
        (
            "| Pet | Age |\n|---|---|\n| cat | 3 |\n\nEnd",
            "pet age <item> cat three <paragraph> end",
        ),
        ("> Be *very*\n> quiet.", "be very quiet"),
        ("<p>Red</p><p>Green <b>tea</b> for <name></p>", "red <paragraph> green tea for name"),
        ("    An indented *line*.", "an indented line"),
        (
            "See [the map][m] and ![a fox](fox.png).\n\n[m]: https://example.org",
            "see the map and a fox",
        ),
        ("un**believ**able, but 2*3*4", "unbelievable but two times three times four"),
        ("---\ntitle: Notes\n---\nHello<!-- not\n\nthis --> there", "hello there"),
        (f"One{SENTENCE_BREAK}Two{SENTENCE_BREAK}\n\nThree", "one two <paragraph> three"),
        ("\ufeff# Soup\nBoil it.", "soup <heading> boil it"),
    ],
)
def test_blocks_and_markup(english, text, expected, line_end):
    assert said(english, text.replace("\n", line_end)) == expected


def test_spans_point_into_the_source(english):
    text = "# Tea\r\n\r\n- [See](https://example.org/milk) milk &amp; **two** `cups`\r\n"
    spans = [word.span for word in words(english, text)]
    assert [text[slice(*span)] for span in spans] == ["Tea", "See", "milk", ";", "two", "cups"]
    assert spans[2][0] == text.rindex("milk")


@pytest.mark.parametrize(
    ("text", "without", "whole"),
    [
        (CODE, "run this done", "run this make all make test done"),
        ("<think>Is it\n\nfour?</think>Yes.", "yes", "is it four yes"),
    ],
)
def test_code_and_thoughts_are_passed_over_unless_asked_for(english, caplog, text, without, whole):
    assert " ".join(word.text for word in words(english, text)) == without
    assert len(caplog.records) == 1
    assert " ".join(word.text for word in words(english, expose_code(text))) == whole
    assert len(caplog.records) == 1


def test_a_mention_of_the_tag_hides_nothing(english):
    assert said(english, "The <think> tag is odd.") == "the think tag is odd"
    assert said(english, "The <!-- mark is odd.\n\nYes.") == "the mark is odd <paragraph> yes"
    assert said(english, "Shown.\n<!-- Hidden.") == "shown"


def test_pieces_are_held_while_code_is_open():
    pieces = list(join_open_blocks(CODE.splitlines(keepends=True)))
    assert pieces == ["Run this:\n", "\n", "```sh\nmake all\n\nmake test\n```\n", "Done."]
    assert list(join_open_blocks(["<think>a", "b</think>", "c"])) == ["<think>ab</think>", "c"]


def test_other_languages_read_documents_too():
    assert said(load_language("zh"), "# 天气\n\n**今天**下雨") == "天气 <heading> 今天 下雨"


MARKUP = ["*", "**", "_", "`", "```", "[", "](", ")", "# ", "- ", "1. ", "> ", "|", "---", "\n"]


@given(
    st.lists(st.sampled_from([*MARKUP, "<b>", "&lt;", "\\", "\r", " ", "cat", "7"]), max_size=14)
)
def test_any_markup_gives_spans_in_order(english, pieces):
    text = "".join(pieces)
    spans = [word.span for word in words(english, text)]
    assert all(0 <= start < end <= len(text) for start, end in spans)
    assert spans == sorted(spans)


def test_plain_paragraphs_need_no_parser(english):
    script = (
        "import sys; from unitsel.text.language import load_language;"
        "list(load_language('en').read('AT&T has my_file.\\n\\nIt is #1 - by far.'));"
        "print(*sys.modules)"
    )
    assert "markdown" not in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_a_larger_block_has_a_longer_pause():
    pauses = Pauses.of(1, None, None)
    lengths = [pauses.lead + pauses.after(block) for block in Block]
    assert lengths == pytest.approx([0.4, 0.6, 0.9, 1.0, 1.4])


@pytest.mark.parametrize(("sentence", "paragraph"), [(0, 0), (0.05, 3), (2, 0.5)])
def test_given_pauses_hold_at_any_rate(sentence, paragraph):
    pauses = Pauses.of(2, sentence, paragraph)
    assert pauses.lead + pauses.after(Block.NONE) == pytest.approx(sentence)
    assert pauses.lead + pauses.after(Block.PARAGRAPH) == pytest.approx(paragraph)
    assert min(map(pauses.after, Block)) >= 0
