import pytest

from unitsel.text.language import load_language
from unitsel.voice.phrasing import Phrasing

LONG = (
    "the old man walked along the river with a heavy basket and his little dog ran far ahead "
    "because the morning was bright"
)


def openers(phrasing, text):
    (sentence,) = load_language("en").read(text)
    divided = phrasing.divide(sentence)
    assert list(divided.words()) == list(sentence.words())
    return [phrase.words[0].text for phrase in divided.phrases[1:]]


@pytest.mark.parametrize("habit", ["and", "with", "because"])
def test_it_pauses_where_the_speaker_did(habit):
    lines = [f"We sang songs{',' * (w == habit)} {w} friends." for w in ("and", "with", "because")]
    phrasing = Phrasing.of(load_language("en").read(" ".join(lines * 20)))
    assert habit in openers(phrasing, LONG)
    assert phrasing.before[habit] > 1 > min(phrasing.before.values())


def test_a_short_phrase_stays_whole():
    assert openers(Phrasing(), "the old man walked along the river and sang") == []


def test_a_voice_breathes_in_a_long_stretch(voice):
    pauses = [phone for phone in voice.say(f"{LONG} {LONG}").phones[1:-1] if phone.text == "pau"]
    assert 1 <= len(pauses) <= 7
    assert all(pause.end - pause.start > 0.1 for pause in pauses)
