import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unitsel.errors import UnitselError
from unitsel.phonetics.context import context_of
from unitsel.storage import container
from unitsel.text import ipa
from unitsel.text.espeak.process import transcribe
from unitsel.text.espeak.reader import Espeak
from unitsel.text.language import Language, load_language
from unitsel.utterance import Ending

pytestmark = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")

TEXT = "Она читала газету в доме 25, а он спал. Кто-то пришёл?"


@pytest.fixture(scope="module")
def russian():
    return load_language("ru", texts=[TEXT] * 3)


def names(word):
    return " ".join(phone.name for phone in word.phones())


def test_words_keep_their_places_stress_and_endings(russian):
    first, second = russian.read(TEXT)
    words = {word.text: word for word in first.words()}
    assert all(TEXT[slice(*word.span)] == text for text, word in words.items())
    assert [syllable.stress for syllable in words["газету"].syllables] == [0, 1, 0]
    assert (names(words["в"]), words["в"].is_function) == ("v", True)
    assert len(words["25"].syllables) == 3
    assert words["25"].ending == Ending.COMMA
    assert second.phrases[-1].words[-1].ending == Ending.QUESTION


def test_words_that_espeak_joins_are_parted_again():
    text = "The end of the year was a joy"
    (utterance,) = load_language("en-GB", texts=[text] * 3).read(text)
    assert [word.text for word in utterance.words()] == text.split()
    assert [len(word.phones()) for word in utterance.words()][2:4] == [2, 2]


def test_tones_are_kept():
    (utterance,) = load_language("vi", texts=["ma mà mạ"]).read("ma mà mạ")
    assert len({word.syllables[0].tone for word in utterance.words()} - {0}) == 3


def test_a_third_tone_after_a_consonant_is_a_tone():
    (utterance,) = load_language("yue", texts=["唱 正"] * 3).read("唱 正")
    assert [word.syllables[0].tone for word in utterance.words()] == [3, 3]
    assert not any("ɜ" in names(word) for word in utterance.words())


@pytest.mark.parametrize("text", ["−8", "§ 8", "№ 8", "8 × 2"])
def test_a_sign_is_read_as_espeak_reads_it(text):
    (utterance,) = load_language("de", texts=[text] * 3).read(text)
    expected = [phone.name for word in transcribe("de", [text])[0] for phone in word]
    assert " ".join(map(names, utterance.words())).split() == expected
    assert len(expected) > len(transcribe("de", ["8"])[0][0])


def test_a_word_broken_at_the_end_of_a_line_is_one(russian):
    (utterance,) = russian.read("газе-\nту чи\xad\nтала")
    assert [word.text for word in utterance.words()] == ["газету", "читала"]


def test_lines_stay_apart_even_if_espeak_cuts_one():
    _, after = transcribe("ru", ["9999999999 " * 60, "да"])
    assert after[0][0].name == "d"


def test_a_phone_that_the_corpus_lacks_becomes_the_nearest():
    assert ipa.nearest("bʲ", ["a", "s", "b", "m"]) == "b"
    assert ipa.nearest("ʊ", ["a", "u", "i", "w"]) == "u"


@settings(max_examples=25)
@given(st.text("да я+о\u0301 h[]<>-.,5%\x00\x01\n'😀", max_size=25))
def test_any_text_stays_within_the_phone_set(russian, text):
    for utterance in russian.read(text):
        assert context_of(utterance, russian.phone_set).is_speech.any()
        assert all(word.syllables for word in utterance.words())


@pytest.mark.parametrize("name", ["--help", "../ru", "ru+f1", "ru x", "ru\n", "mb/mb-en1", ""])
def test_a_stored_name_must_be_a_plain_one(russian, name):
    with pytest.raises(ValueError, match="voice name"):
        Espeak(name, russian.phone_set)
    with pytest.raises(UnitselError, match="there is no language"):
        load_language(name)


def test_a_missing_program_is_named_with_its_command(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UnitselError, match="apt-get install espeak-ng"):
        load_language("ru")


def test_it_is_stored_as_a_language_and_a_foreign_class_is_refused(russian, tmp_path):
    container.write(tmp_path / "language", russian, version=1)
    stored = container.read(tmp_path / "language", Language, version=1)
    assert list(stored.read(TEXT)) == list(russian.read(TEXT))
    container.write(tmp_path / "language", russian.phone_set, version=1)
    with pytest.raises(UnitselError, match="does not know"):
        container.read(tmp_path / "language", Language, version=1)
