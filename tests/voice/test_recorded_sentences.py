import re
from dataclasses import replace

import pytest

from unitsel.prosody.phrasing import Phrasing
from unitsel.text.language import load_language
from unitsel.utterance import Phrase, Utterance, phone_names
from unitsel.voice.data import open_voice
from unitsel.voice.recorded_sentences import RecordedSentences


def recorded_otherwise(language, text, target):
    """The sentence, its take with another reading of one word, and what a build stores."""
    (sentence,) = language.read(text)
    said = [
        replace(word, syllables=language.alternatives(word)[1]) if word.text == target else word
        for word in sentence.words()
    ]
    take = Utterance((Phrase(tuple(said)),))
    return sentence, take, RecordedSentences.of([(text, take)], language, Phrasing())


def test_a_recorded_reading_comes_back():
    english = load_language("en")
    sentence, take, recorded_sentences = recorded_otherwise(
        english, "We ate at the buffet.", "buffet"
    )
    assert recorded_sentences.as_recorded(sentence, english) == take != sentence


@pytest.mark.parametrize(
    ("code", "text", "target"),
    [("en", "We ate at the buffet.", "buffet"), ("zh", "他被称为英雄，也为老师。", "为")],
)
def test_a_choice_stored_by_the_first_release_counts_from_its_reading(code, text, target):
    """That release read the word wrongly, so its second choice is today's first."""
    language = load_language(code)
    sentence, _, recorded_sentences = recorded_otherwise(language, text, target)
    recalled = replace(recorded_sentences, rules=1).as_recorded(sentence, language)
    found, usual = ([w for w in each.words() if w.text == target] for each in (recalled, sentence))
    assert [phone_names(w.syllables) for w in found] == [phone_names(w.syllables) for w in usual]
    assert [w.syllables[-1].tone for w in found] == [w.syllables[-1].tone for w in usual]


def test_a_released_voice_still_finds_each_of_its_readings(shared):
    voice = open_voice(shared / "released/format-1/slt-40.voice")
    rows = (shared / "corpora/slt/train/etc/txt.done.data").read_text()
    texts = dict(re.findall(r'\( (\S+) "(.*)" \)', rows))
    plain = replace(voice, recorded_sentences=RecordedSentences())
    differ = [
        list(voice.read(texts[id])) != list(plain.read(texts[id])) for id in voice.sources.ids
    ]
    assert sum(differ) == len(voice.recorded_sentences.variants)
