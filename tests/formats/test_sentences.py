import pytest

from unitsel.errors import UnitselError
from unitsel.formats.sentences import read_sentences


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "list.txt").write_text(text, encoding="utf-8")
        return read_sentences(tmp_path / "list.txt")

    return read


def test_rows_with_ids_keep_quotes_and_later_bars(read):
    assert read('id|text\na1|"Wait here\n\n b.2 | this | that \n') == [
        ("a1", '"Wait here'),
        ("b.2", "this | that"),
    ]


def test_a_spreadsheet_may_quote_every_cell_and_leave_empty_rows(read):
    assert read('"a"|"Say ""no""."\n|\n') == [("a", 'Say "no".')]


def test_plain_sentences_are_numbered(read):
    assert read("One.\n\nPress the | key.") == [("0001", "One."), ("0002", "Press the | key.")]


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        ('welcome,"Hello, all."\nbye,Goodbye.', True),
        ("welcome\tHello.\nbye\tGoodbye.", True),
        ("welcome;Hello.\nbye;Goodbye.", True),
        ("Yes, please.\nNo, thanks.", False),
        ("1,000 came.\n2,000 left.", False),
    ],
)
def test_first_words_that_may_be_ids_are_warned_of(read, caplog, text, is_warned):
    assert [row for _, row in read(text)] == text.splitlines()
    assert ("line 1: each row's first word is spoken" in caplog.text) == is_warned


@pytest.mark.parametrize("name", ["../a", "/a", "a/b", "a\\b", "..", "C:a", ".hidden", "é" * 101])
def test_an_id_cannot_leave_the_folder(read, name):
    with pytest.raises(UnitselError, match=r"line 2: the id .* cannot name a file"):
        read(f"fine|One.\n{name}|Two.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a|One.\nb|Two.\nA|Three.", "line 3: the id 'A' is on line 1 too"),
        ("a|One.\nTwo.", "line 2: expected"),
        ("My list\na|One.", "line 1: expected"),
        ("a|One.\nb|", "line 2: expected"),
        ("a1\tOne.\na2\tTwo.", "before a tab"),
        ("id,text\na1,One.\na2,Two.", "before a tab, comma"),
        ("a|1.|One.\nb|2.|Two.", "more than two columns"),
        ("Go on.|a1\nGo back.|a2", "ids last"),
        ("\n \n", "no sentence"),
    ],
)
def test_a_bad_row_is_named(read, text, message):
    with pytest.raises(UnitselError, match=message):
        read(text)
