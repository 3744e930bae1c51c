import pickle
import weakref
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unitsel.storage import container
from unitsel.text.english import dictionary
from unitsel.text.english.arpabet import syllabify
from unitsel.text.language import Language, load_language
from unitsel.text.sentences import MAX_WORDS
from unitsel.utterance import Ending

MARKS = dict(zip(Ending, ["", "/", ",", ".", "?", "!"], strict=True))


@pytest.fixture(scope="module")
def english():
    return load_language("en")


def words(language, text):
    return [word for utterance in language.read(text) for word in utterance.words()]


def spell_out(syllables):
    return "-".join(" ".join(phone.name for phone in syllable.phones) for syllable in syllables)


def sounds(language, text):
    return " | ".join(spell_out(word.syllables) for word in words(language, text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Well, no; it isn’t! Is it?", "well, no, it isn't! is it?"),
        ("“Why?” she asked... and left", "why, she asked, and left."),
        ("A title\r\n\r\nThe next\nline", "a title. the next line."),
        ("well-known - or not (really).", "well known, or not, really."),
        ("0 13 40 101 1,200", "zero thirteen forty one hundred one one thousand two hundred."),
        ("2000017 or -3.05", "two million seventeen or minus three point zero five."),
        ("007 12345678", "zero zero seven one two three four five six seven eight."),
        ("1st 12th 20th 103rd", "first twelfth twentieth one hundred third."),
        ("Press * or #.", "press star or pound."),
        ("Dr. Lane is on Elm Dr. near St. Paul.", "doctor lane is on elm drive near saint paul."),
        ("Mr. J. Smith of the U.S. Army", "mister j smith of the u s army."),
        ("Nuts, etc. The end", "nuts, et cetera. the end."),
        ("So did I. Tom left.", "so did i. tom left."),
        ("the MGCP's ID in the US", "the m g c p's i d in the u s."),
        ("JOIN US NOW", "join us now."),
        ("Café cafe\u0301 Straße ﬁne hy\xadphen", "cafe cafe strasse fine hyphen."),
        (" ... ?! — 👍 ", ""),
    ],
)
def test_words_and_endings(english, text, expected):
    assert " ".join(word.text + MARKS[word.ending] for word in words(english, text)) == expected


def test_sentences_phrases_spans_and_function_words(english):
    text = "Yes, the 21 cafés. No."
    first, second = english.read(text)
    assert [len(phrase.words) for phrase in first.phrases + second.phrases] == [1, 4, 1]
    assert [text[slice(*word.span)] for word in first.words()] == [
        "Yes",
        "the",
        "21",
        "21",
        "cafés",
    ]
    assert [word.text for word in first.words() if word.is_function] == ["the"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("the end, the cat", "dh iy | eh n d | dh ax | k ae t"),
        ("A plan A", "ax | p l ae n | ey"),
        ("it was so, it was", "ih t | w ax z | s ow | ih t | w ah z"),
        ("extra singer atlas hmm", "eh k-s t r ax | s ih ng-er | ae t-l ax s | hh m"),
        ("caught wind", "k ao t | w ih n d"),
        ("quartz's kelp's gazebo's", "k w ao r t-s ih z | k eh l p s | g ax-z iy-b ow z"),
        ("chickpeas changelog", "ch ih k-p iy z | ch ey n jh-l ao g"),
        ("README gzip json miso", "r iy d-m iy | jh iy-z ih p | jh ey-s ax n | m iy-s ow"),
        ("litres analysed", "l iy-t er z | ae-n ax-l ay z d"),
        ("openssl", "ow-p ax-n eh-s eh-s eh l"),
        ("asr", "ey-eh-s aa r"),
        ("shouldnt takin", "sh uh-d ax n t | t ey-k ih n"),
        ("unmake postwinter", "ax n-m ey k | p ow s-t w ih n-t er"),
        ("nmake jsonrpc", "eh n-m ey k | jh ey-s ax-n aa r-p iy-s iy"),
        ("blimpering", "b l ih m-p er-ih ng"),
    ],
)
def test_pronunciations(english, text, expected):
    assert sounds(english, text) == expected


def test_stress(english):
    (word,) = words(english, "information")
    assert [syllable.stress for syllable in word.syllables] == [2, 0, 1, 0]


def test_no_pronunciation_of_cmudict_is_lost(english):
    entries = dictionary.read_entries(dictionary.cmudict_path())
    for word in list(entries)[::20]:
        compiled = {spell_out(syllabify(symbols)) for symbols in english.lexicon.look_up(word)}
        assert {spell_out(syllabify(symbols)) for symbols in entries[word]} <= compiled


@given(st.text() | st.text("aAI.,'’ 19-stDr\n?é\u0301٣²ʼ", max_size=30))
def test_any_text_gives_whole_utterances(english, text):
    for utterance in english.read(text):
        assert utterance.phrases
        assert all(phrase.words for phrase in utterance.phrases)
        assert {phone.name for phone in utterance.phones()} <= set(english.phone_set.names)
        for word in utterance.words():
            assert word.syllables
            assert all(syllable.phones for syllable in word.syllables)
            assert text[slice(*word.span)]


@pytest.mark.parametrize("piece", ["go ", "go on, ", "9", "z"])
def test_endless_text_comes_in_pieces_and_whole(english, piece):
    lengths = [len(list(utterance.words())) for utterance in english.read(piece * 400)]
    assert max(lengths) <= MAX_WORDS
    assert sum(lengths) == 400 * len(piece.split())


def test_another_script_gets_one_note(english, caplog):
    assert [word.text for word in words(english, "Say привет мир now")] == ["say", "now"]
    assert len(caplog.records) == 1
    assert "привет" in caplog.text


def test_alternatives_start_with_the_words_own_and_all_differ(english):
    the, _, unknown = words(english, "the old zorblatt")
    assert [spell_out(each) for each in english.alternatives(the)] == ["dh iy", "dh ax", "dh ah"]
    assert english.alternatives(unknown) == [unknown.syllables]


def always_the_second(language, text):
    choices = {word.text: language.alternatives(word) for word in words(language, text)}
    return {text: Counter({each[0]: 1, each[1]: 3}) for text, each in choices.items()}


def test_a_speakers_variants_are_followed_and_stored(english, tmp_path):
    taught = english.preferring(always_the_second(english, "either for data"))
    container.write(tmp_path / "language", taught, version=1, durable=False)
    stored = container.read(tmp_path / "language", Language, version=1)
    assert sounds(stored, "either for data, for") == "ay-dh er | f er | d ae-t ax | f ao r"
    assert sounds(english, "either") == "iy-dh er"


def test_a_speakers_variants_leave_alone_what_context_decides(english):
    text = "the read a record wind graduate use"
    assert sounds(english.preferring(always_the_second(english, text)), text) == sounds(
        english, text
    )


def test_a_language_that_has_read_can_go_to_a_worker(english):
    expected = sounds(english, "a cached word")
    assert sounds(pickle.loads(pickle.dumps(english)), "a cached word") == expected


def test_the_cache_of_words_keeps_no_lexicon_alive(english):
    language = replace(english, lexicon=replace(english.lexicon))
    lexicon = weakref.ref(language.lexicon)
    assert words(language, "a cached word")
    del language
    assert lexicon() is None


def test_the_phone_classes_tell_phones_apart(english):
    phone_set = english.phone_set
    assert set().union(*phone_set.classes.values()) == set(phone_set.names[1:])
    assert all(phone_set.nearest(name, phone_set.names) == name for name in phone_set.names[1:])


def test_a_stored_phone_that_english_lacks_is_refused(english):
    lexicon = replace(english.lexicon, symbols=("Q", *english.lexicon.symbols[1:]))
    with pytest.raises(ValueError, match="English phones"):
        replace(english, lexicon=lexicon)
