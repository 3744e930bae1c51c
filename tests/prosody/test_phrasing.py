import re

import pytest

from unitsel.prosody.phrasing import Phrasing
from unitsel.text.language import load_language

LONG = (
    "the old man walked along the river with a heavy basket and his little dog ran far ahead "
    "because the morning was bright"
)


def openers(phrasing, text):
    (sentence,) = load_language("en").read(text)
    divided = phrasing.divide(sentence)
    assert list(divided.words()) == list(sentence.words())
    return [phrase.words[0].text for phrase in divided.phrases[1:]]


@pytest.mark.parametrize("favourite", ["and", "with", "because"])
def test_it_pauses_where_the_speaker_did(favourite):
    lines = [
        f"We sang songs{',' * (w == favourite)} {w} friends." for w in ("and", "with", "because")
    ]
    phrasing = Phrasing.of(load_language("en").read(" ".join(lines * 20)))
    assert favourite in openers(phrasing, LONG)
    assert phrasing.word_factors[favourite] > 1 > min(phrasing.word_factors.values())


def test_a_short_phrase_stays_whole():
    assert openers(Phrasing(), "the old man walked along the river and sang") == []


def test_a_voice_breathes_in_a_long_stretch(voice):
    pauses = [phone for phone in voice.say(f"{LONG} {LONG}").phones[1:-1] if phone.text == "pau"]
    assert 1 <= len(pauses) <= 7
    assert all(pause.end - pause.start > 0.1 for pause in pauses)


@pytest.mark.parametrize("longest", [12, 15, 18])
@pytest.mark.parametrize(
    "text",
    [
        "The visiting delegation from [the United Arab Emirates] promised to invest "
        "[7.25 billion dollars] in [the new harbour] at [Port Elizabeth] before the winter",
        "My elderly neighbour keeps [a state-of-the-art telescope] under [a battered straw hat] "
        "because [her youngest grandson] likes to watch [the northern lights] in [New Hampshire]",
    ],
)
def test_pauses_fall_between_phrases_and_within_a_breath(text, longest):
    (sentence,) = load_language("en").read(re.sub(r"[][]", "", text))
    phrases = Phrasing(longest).divide(sentence).phrases
    groups = enumerate(re.finditer(r"\[.*?\]", text))
    inside = [range(m.start() - 2 * n + 1, m.end() - 2 * n - 2) for n, m in groups]
    assert not any(p.words[0].span[0] in group for p in phrases for group in inside)
    assert max(sum(len(word.syllables) for word in p.words) for p in phrases) <= longest


def test_a_mandarin_particle_never_opens_a_phrase():
    text = "住在山下的那位年轻的老师把昨天从城里买来的几本很厚的书送给了村子里的孩子们"
    (sentence,) = load_language("zh").read(text)
    _, *later = Phrasing(12).divide(sentence).phrases
    assert len(later) >= 3
    assert not {phrase.words[0].text for phrase in later} & set("的了们")
