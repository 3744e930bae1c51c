import numpy as np

from unitsel.phonetics.context import Column, context_of
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody import trees
from unitsel.prosody.example import Example
from unitsel.utterance import Ending, Phone, Phrase, Syllable, Utterance, Word

PHONES = PhoneSet(("pau", "t", "a"), {"vowel": ("a",)})
TA = (Phone("t"), Phone("a"))
WORD = Word("tata", (Syllable(TA, stress=1), Syllable(TA)), Ending.QUESTION)
CONTEXT = context_of(Utterance((Phrase((WORD,)),)), PHONES)


def test_the_context_describes_each_phone():
    assert CONTEXT.syllables.tolist() == [[1, 2, 3], [3, 4, 5]]
    columns = [Column.PREVIOUS, Column.PHONE, Column.PART, Column.STRESS, Column.SYLLABLES_AFTER]
    assert CONTEXT.rows[1:5, columns].tolist() == [
        [0, 1, 0, 1, 1],
        [1, 2, 1, 1, 1],
        [2, 1, 0, 0, 0],
        [1, 2, 1, 0, 0],
    ]
    assert (CONTEXT.rows[1:5, Column.PHRASE_ENDING] == Ending.QUESTION).all()


def test_the_six_vectors_are_the_papers():
    frames = np.array([[0, 0, 0], [1, 1, 2], [1, 2, 1], [2, 2, 2], [3, 4, 3], [0, 0, 0]], "i4")
    levels = np.repeat([-30, -20, -10, -40, -15], [2, 2, 4, 3, 13]).astype("f4")
    example = Example(CONTEXT, frames, np.arange(24) + 0.5, np.ones(24, bool), levels)
    measures, found = trees.phone_measures(example), {}
    for name in trees.MODELS:
        phones, _ = trees.scored_phones(name, CONTEXT)
        found[name] = np.round(
            trees.vectors_of(name, measures[phones], measures[phones - 1]), 3
        ).tolist()
    assert found == {
        "pitch_target": [[1, 3, 5, 7, 80], [10, 14, 18, 22, 160]],
        "pitch_transition": [[10 - 7, 14 - 5]],
        "duration_target": [[40], [40], [60], [100]],
        "duration_transition": [[0], [20], [40]],
        "energy_target": [[-30, -20], [-10, -10], [-40, -15], [-15, -15]],
        "energy_transition": [[10], [-30], [0]],
    }
