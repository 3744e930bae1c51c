"""Context features, like HTS's full-context labels: a row of bytes for each phone of an utterance.

The trees and the networks see a row only through yes-or-no questions about its columns.
"""

from enum import IntEnum
from functools import cached_property

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Ints, array_dataclass, require
from unitsel.phonetics import _context
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.tree import Questions
from unitsel.utterance import PartOfSpeech, Utterance


class Column(IntEnum):
    """Voices store these numbers, so a new column goes last. `_context.pyx` fills them in."""

    SECOND_PREVIOUS = 0
    PREVIOUS = 1
    PHONE = 2
    NEXT = 3
    SECOND_NEXT = 4
    PART = 5  # 0 onset, 1 nucleus, 2 coda
    PHONES_BEFORE_IN_WORD = 6
    PHONES_AFTER_IN_WORD = 7
    PREVIOUS_IN_SYLLABLE = 8  # or 0; the p of "nice pet" is not that of "spot"
    NEXT_IN_SYLLABLE = 9
    # The rest are the same throughout a syllable.
    NUCLEUS = 10
    ONSET_SIZE = 11
    CODA_SIZE = 12
    STRESS = 13
    PREVIOUS_STRESS = 14
    NEXT_STRESS = 15
    TONE = 16
    PREVIOUS_TONE = 17
    NEXT_TONE = 18
    SYLLABLES_BEFORE_IN_WORD = 19
    SYLLABLES_AFTER_IN_WORD = 20
    SYLLABLES_BEFORE = 21  # in the phrase, as are the next five
    SYLLABLES_AFTER = 22
    ACCENTS_BEFORE = 23  # primary stresses of content words
    ACCENTS_AFTER = 24
    WORDS_BEFORE = 25
    WORDS_AFTER = 26
    IS_FUNCTION = 27
    PREVIOUS_IS_FUNCTION = 28
    NEXT_IS_FUNCTION = 29
    ENDING = 30
    PREVIOUS_ENDING = 31
    # The rest are the same throughout a phrase.
    PHRASE_ENDING = 32
    PHRASE_SYLLABLES = 33
    PHRASES_BEFORE = 34  # in the sentence
    PHRASES_AFTER = 35
    # The rest come from the tagger, and are the same throughout a syllable.
    PART_OF_SPEECH = 36
    PREVIOUS_PART_OF_SPEECH = 37
    NEXT_PART_OF_SPEECH = 38
    WORD_ACCENT = 39  # an `Accent`
    SYLLABLES_SINCE_PITCH_ACCENT = 40  # in the phrase; 0 if it has one itself
    SYLLABLES_UNTIL_PITCH_ACCENT = 41
    PITCH_ACCENTS_AFTER = 42


require([column.name for column in Column] == _context.COLUMNS, "context columns")

# What each kind of model may ask about.
ALL_COLUMNS = range(len(Column))
SPECTRAL_COLUMNS = range(Column.PART_OF_SPEECH)
SYLLABLE_COLUMNS = range(Column.NUCLEUS, len(Column))
PHRASE_COLUMNS = range(Column.PHRASE_ENDING, Column.PART_OF_SPEECH)

_NEIGHBOURS = range(Column.SECOND_PREVIOUS, Column.SECOND_NEXT + 1)
# These are asked about only by class, since a corpus has too few examples of each phone there.
_BY_CLASS = {
    Column.SECOND_PREVIOUS,
    Column.SECOND_NEXT,
    Column.PREVIOUS_IN_SYLLABLE,
    Column.NEXT_IN_SYLLABLE,
}
# A count is asked whether it is at most one of these, and a short count only the first three.
_COUNT_STEPS = (0, 1, 2, 3, 4, 6, 8, 11, 15)
_SHORT_COUNTS = {
    *(Column.PHONES_BEFORE_IN_WORD, Column.PHONES_AFTER_IN_WORD),
    *(Column.ONSET_SIZE, Column.CODA_SIZE),
    *(Column.SYLLABLES_BEFORE_IN_WORD, Column.SYLLABLES_AFTER_IN_WORD),
    *(Column.PHRASES_BEFORE, Column.PHRASES_AFTER),
    *(Column.SYLLABLES_SINCE_PITCH_ACCENT, Column.SYLLABLES_UNTIL_PITCH_ACCENT),
    Column.PITCH_ACCENTS_AFTER,
}
_LONG_COUNTS = {*range(Column.SYLLABLES_BEFORE, Column.WORDS_AFTER + 1), Column.PHRASE_SYLLABLES}
_PARTS_OF_SPEECH = range(Column.PART_OF_SPEECH, Column.NEXT_PART_OF_SPEECH + 1)
_WORD_CLASSES = [
    frozenset([PartOfSpeech.NOUN, PartOfSpeech.NAME]),
    frozenset([PartOfSpeech.NUMBER, PartOfSpeech.ADJECTIVE, PartOfSpeech.ADVERB]),
    frozenset([PartOfSpeech.VERB, PartOfSpeech.PAST, PartOfSpeech.PARTICIPLE, PartOfSpeech.GERUND]),
    frozenset([PartOfSpeech.CONJUNCTION, PartOfSpeech.SUBORDINATOR, PartOfSpeech.WH_WORD]),
]


@array_dataclass
class Context:
    """The context features of one utterance."""

    rows: Bytes  # (phones, columns), for each of Utterance.phones(); a pause is phone 0
    syllables: Ints  # (syllables, 3): the rows of its first phone, its nucleus, and its end

    @cached_property
    def is_speech(self) -> Bools:
        return np.asarray(self.rows[:, Column.PHONE] != 0)

    @cached_property
    def syllable_rows(self) -> Bytes:
        return self.rows[self.syllables[:, 1]]

    @cached_property
    def syllable_sizes(self) -> Ints:
        return self.syllables[:, 2] - self.syllables[:, 0]

    def by_state(self) -> tuple[Bytes, Ints]:
        """Each state's row, and its phone state: phone * STATES + state."""
        return self.rows.repeat(STATES, axis=0), phone_states_of(self.rows[:, Column.PHONE])


def phone_states_of(phones: Array) -> Ints:
    """The phone state of each state of these phones, in order."""
    phone_states = phones.astype(np.int32)[:, None] * STATES + np.arange(STATES, dtype=np.int32)
    return np.asarray(phone_states.ravel(), np.int32)


def context_of(utterance: Utterance, phone_set: PhoneSet) -> Context:
    """Raises KeyError for a phone that the set lacks."""
    table = _context.Table(utterance.phrases, phone_set)
    return Context(table.rows, table.syllables)


def questions_for(phone_set: PhoneSet, rows: Bytes, columns: range = ALL_COLUMNS) -> Questions:
    """The questions on these columns that tell some of these rows from the others."""
    classes = [
        frozenset(phone_set.index[name] for name in group if name in phone_set.index)
        for group in phone_set.classes.values()
    ]
    asked = []
    for column in columns:
        seen = frozenset(np.flatnonzero(np.bincount(rows[:, column])).tolist())
        singles = [frozenset([value]) for value in sorted(seen)]
        if column in _BY_CLASS:
            sets = [frozenset([0]), *classes] if classes else singles
        elif column in _NEIGHBOURS or column == Column.NUCLEUS:
            sets = classes + singles
        elif column in _PARTS_OF_SPEECH:
            sets = [*_WORD_CLASSES, *singles]
        elif column in _SHORT_COUNTS or column in _LONG_COUNTS:
            steps = _COUNT_STEPS if column in _LONG_COUNTS else _COUNT_STEPS[:3]
            sets = [frozenset(range(step + 1)) for step in steps]
        else:
            sets = singles
        # Of the sets that split the rows alike, the first is kept.
        distinct = {values & seen: values for values in reversed(sets)}
        asked += [(column, values) for part, values in distinct.items() if part and part != seen]
    return Questions.of(asked or [(Column.PHONE, [0])])
