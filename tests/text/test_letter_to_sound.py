import numpy as np

from unitsel.text.english.dictionary import cmudict_path, flatten, read_entries
from unitsel.text.lexicons.letter_to_sound import LetterToSound


def by_rule(word):
    """A made-up language: c is soft before i, x is two phones, h is silent, stress comes first."""
    sounds = {"a": "A0", "i": "I0", "c": "K", "x": "K S", "h": "", "t": "T", "s": "S", "m": "M"}
    said = " ".join(sounds[letter] for letter in word.replace("ci", "si"))
    return tuple(said.replace("0", "1", 1).split())


def test_it_learns_a_known_spelling_system():
    rng = np.random.default_rng(0)
    syllables = [consonant + vowel for consonant in ("c", "x", "th", "t", "m") for vowel in "ai"]
    words = list(dict.fromkeys("".join(rng.choice(syllables, 4)) for _ in range(900)))
    model = LetterToSound.train([(word, by_rule(word)) for word in words[50:]])
    assert [model.pronounce(word) for word in words[:50]] == [by_rule(word) for word in words[:50]]
    assert model.pronounce("ta?ci") == by_rule("taci")


def test_it_reads_most_held_out_english_words():
    entries = read_entries(cmudict_path())
    held_out = {word: entries.pop(word) for word in list(entries)[::150]}
    model = LetterToSound.train(flatten(entries))

    def phones(symbols):
        return [symbol.rstrip("012") for symbol in symbols]

    right = [phones(model.pronounce(w)) in map(phones, truths) for w, truths in held_out.items()]
    assert np.mean(right) >= 0.65
