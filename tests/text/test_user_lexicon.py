import pytest

from unitsel import UnitselError
from unitsel.formats.corpus import read_corpus
from unitsel.storage import container
from unitsel.text.corrected import CorrectedLanguage
from unitsel.text.language import load_language
from unitsel.text.lexicons.user_lexicon import UserLexicon
from unitsel.text.mandarin.reader import Mandarin

ENTRIES = """;;; mine
TOMATO  T AH0 M AA1 T OW2
tomato(2) T AH0 M EY1 T OW2 # the other
SQL\tS IY1 K W AH0 L
"C++","S IY1 P IY1"
four f ˈoʊ
Nguyễn W IH1 N
"""


@pytest.fixture
def lexicon(tmp_path):
    (tmp_path / "own.dict").write_text(ENTRIES, "utf-16")
    return tmp_path / "own.dict"


def sounds(speech):
    return " ".join(phone.text for phone in speech.phones if phone.text != "pau")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tomato.", "t ax m aa t ow"),
        ("SQL's", "s iy k w ax l z"),
        ("C++", "s iy p iy"),
        ("$4", "f ow d aa l er z"),
        ("Nguyễns", "w ih n z"),
    ],
)
def test_it_wins_over_every_rule(voice, lexicon, text, expected):
    assert sounds(voice.say(text, lexicon=lexicon)) == expected


def test_it_and_markup_win_over_a_recorded_reading(voice, small_corpus, lexicon):
    language = voice._data.language
    texts = (take.text for take in read_corpus(small_corpus).takes)
    text = next(t for t in texts if list(voice._data.read(t)) != list(language.read(t)))
    first, rest = text.split(" ", 1)
    lexicon.write_text(f"{first.strip(',.')} M UW1 M")
    assert sounds(voice.say(text, lexicon=lexicon)).startswith("m uw m ")
    marked = f'<phoneme ph="nin">{first}</phoneme> {rest}'
    assert sounds(voice.say(marked, ssml=True, lexicon=lexicon)).startswith("n iy n ")


def test_an_edit_is_noticed(voice, lexicon):
    voice.say("SQL", lexicon=lexicon)
    lexicon.write_text("sql N OW1")
    assert sounds(voice.say("SQL", lexicon=lexicon)) == "n ow"


@pytest.mark.parametrize(
    ("row", "message"),
    [("oops", "has no phones"), ("oops UW1 PP S", "unknown phone symbols: 'PP'")],
)
def test_faults_name_their_line(voice, lexicon, row, message):
    lexicon.write_text(f"fine F AY1 N\n\n{row}\n")
    with pytest.raises(UnitselError, match=f"own.dict, line 3: .*{message}"):
        voice.stream("Hello", lexicon=lexicon)


def test_a_stored_lexicon_gives_the_aligner_its_variants(lexicon, tmp_path):
    language = load_language("en", lexicon=lexicon)
    container.write(tmp_path / "stored", language, version=1, durable=False)
    stored = container.read(tmp_path / "stored", CorrectedLanguage, version=1)
    (word,) = next(stored.read("tomato")).words()
    assert [each[1].phones[1].name for each in stored.alternatives(word)] == ["aa", "ey"]


def test_digits_are_tones_in_mandarin(lexicon):
    lexicon.write_text("银行 y in2 h ang2", "utf-8")
    (syllables,) = UserLexicon.read(lexicon, Mandarin().phone_set).variants("银行")
    assert [(len(syllable.phones), syllable.tone) for syllable in syllables] == [(2, 2), (2, 2)]
