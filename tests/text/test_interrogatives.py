import pytest

from tests.text.test_english import words
from unitsel.text.interrogatives import rises
from unitsel.text.language import expects_yes_or_no, load_language
from unitsel.text.sentences import sentences
from unitsel.text.spelling import written_words
from unitsel.utterance import Word, ended

RISING = [
    "Is the shop open?",
    "When the bus comes will you wake me?",
    "When we land, can I call you?",
    "Do you know where he lives?",
    "Have you met Ann, who is my cousin?",
    "You sold the boat?",
    "You told her what?",
    "It is late, isn't it?",
    "What a day, right?",
    "And did they pay, sir?",
    "What, you sold it?",
]
FALLING = [
    "And where is my coat?",
    "So, who won?",
    "What did you cook, my dear?",
    "Grandma, why are you up?",
    "In which drawer is it?",
    "Where's the key?",
    "Where to?",
    "Hey what's that?",
    "How about lunch?",
    "If it snows what shall we do?",
    "When you are done, where will you go?",
    "Is it tea, or is it coffee?",
    "Are you coming or not?",
    "It is no question.",
]


@pytest.mark.parametrize("text", RISING + FALLING)
def test_english(text):
    english = load_language("en")
    assert expects_yes_or_no(english, words(english, text)) == (text in RISING)


def test_only_the_last_sentence_counts():
    english = load_language("en")
    assert expects_yes_or_no(english, words(english, "Who is it? Is it you?"))


@pytest.mark.parametrize(
    ("code", "text", "expected"),
    [
        ("en-gb", "Why is it dark?", False),
        ("en-gb", "Is it dark?", True),
        ("de", "Und mit wem fährst du?", False),
        ("de", "Fährst du mit?", True),
        ("fr-fr", "Qu'est-ce que tu veux?", False),
        ("es", "¿Vienes mañana?", True),
        ("ru", "Ты придёшь?", False),
    ],
)
def test_other_languages_rise_only_where_that_is_known(code, text, expected):
    (((written, ending),),) = sentences(written_words(text))
    assert rises(code, ended([Word(each.text, ()) for each in written], ending)) == expected
