"""An utterance as numbers: a row of bytes for each phone, and the questions to ask of them."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from unitsel.arrays import Array, Bools, Bytes, Ints
from unitsel.phones import PhoneSet
from unitsel.stats.tree import Questions
from unitsel.utterance import Ending, Phrase, Utterance

STATES = 3  # of each phone's HMM; a state is the unit of selection
NONE = 15  # a neighbour's stress, tone or word class when a pause stands in between


class Column(IntEnum):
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


_NEIGHBOURS = range(Column.SECOND_PREVIOUS, Column.SECOND_NEXT + 1)
_BY_CLASS = {
    Column.SECOND_PREVIOUS,
    Column.SECOND_NEXT,
    Column.PREVIOUS_IN_SYLLABLE,
    Column.NEXT_IN_SYLLABLE,
}
_COUNT_STEPS = (0, 1, 2, 3, 4, 6, 8, 11, 15)
_SHORT_COUNTS = {
    *(Column.PHONES_BEFORE_IN_WORD, Column.PHONES_AFTER_IN_WORD),
    *(Column.ONSET_SIZE, Column.CODA_SIZE),
    *(Column.SYLLABLES_BEFORE_IN_WORD, Column.SYLLABLES_AFTER_IN_WORD),
    *(Column.PHRASES_BEFORE, Column.PHRASES_AFTER),
}
_LONG_COUNTS = {*range(Column.SYLLABLES_BEFORE, Column.WORDS_AFTER + 1), Column.PHRASE_SYLLABLES}


@dataclass(frozen=True)
class Context:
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
        """Each state's row, and its kind: phone * STATES + state."""
        return self.rows.repeat(STATES, axis=0), state_kinds(self.rows[:, Column.PHONE])


def state_kinds(phones: Array) -> Ints:
    kinds = phones.astype(np.int32)[:, None] * STATES + np.arange(STATES, dtype=np.int32)
    return np.asarray(kinds.ravel(), np.int32)


def context_of(utterance: Utterance, phone_set: PhoneSet) -> Context:
    """Raises KeyError for a phone that the set lacks."""
    pause = bytes(len(Column))
    table = bytearray(pause)
    syllables: list[tuple[int, int, int]] = []
    phrases = utterance.phrases
    closers = [n for n, p in enumerate(phrases) if p.words[-1].ending >= Ending.STATEMENT]
    previous_ending = Ending.STATEMENT
    for number, phrase in enumerate(phrases):
        opener = max((n + 1 for n in closers if n < number), default=0)
        closer = min((n for n in closers if n >= number), default=len(phrases) - 1)
        place = (min(number - opener, 255), min(closer - number, 255))
        _describe_phrase(phrase, phone_set, previous_ending, place, table, syllables)
        previous_ending = phrase.words[-1].ending
        table += pause
    rows = np.frombuffer(table, np.uint8).reshape(-1, len(Column))
    phones = rows[:, Column.PHONE]
    rows[1:, Column.PREVIOUS], rows[:-1, Column.NEXT] = phones[:-1], phones[1:]
    rows[2:, Column.SECOND_PREVIOUS], rows[:-2, Column.SECOND_NEXT] = phones[:-2], phones[2:]
    return Context(rows, np.array(syllables, np.int32))


def _describe_phrase(
    phrase: Phrase,
    phone_set: PhoneSet,
    previous_ending: Ending,
    place: tuple[int, int],
    table: bytearray,
    syllables: list[tuple[int, int, int]],
) -> None:
    words, index, vowels = phrase.words, phone_set.index, phone_set.vowels
    stresses = [NONE, *(s.stress for word in words for s in word.syllables), NONE]
    tones = [NONE, *(s.tone for word in words for s in word.syllables), NONE]
    classes = [NONE, *(word.is_function for word in words), NONE]
    count = len(stresses) - 2
    accents = sum(s.stress == 1 for word in words if not word.is_function for s in word.syllables)
    whole_phrase = (words[-1].ending, min(count, 255), *place)
    row, n, accents_before = len(table) // len(Column), 0, 0
    for w, word in enumerate(words):
        before, after = 0, sum(len(syllable.phones) for syllable in word.syllables)
        for s, syllable in enumerate(word.syllables):
            names = [phone.name for phone in syllable.phones]
            nucleus = next((i for i, name in enumerate(names) if name in vowels), len(names) - 1)
            accent = syllable.stress == 1 and not word.is_function
            values = (
                *(index[names[nucleus]], nucleus, len(names) - nucleus - 1),
                *(
                    stresses[n + 1],
                    stresses[n],
                    stresses[n + 2],
                    tones[n + 1],
                    tones[n],
                    tones[n + 2],
                ),
                *(s, len(word.syllables) - s - 1, n, count - n - 1),
                *(accents_before, accents - accents_before - accent, w, len(words) - w - 1),
                *(classes[w + 1], classes[w], classes[w + 2], word.ending, previous_ending),
                *whole_phrase,
            )
            shared = bytes(values if max(values) < 256 else (min(v, 255) for v in values))
            own = [0, *[index[name] for name in names], 0]
            for i in range(len(names)):
                after -= 1
                part = (i >= nucleus) + (i > nucleus)
                table += bytes(
                    (
                        0,
                        0,
                        own[i + 1],
                        0,
                        0,
                        part,
                        min(before, 9),
                        min(after, 9),
                        own[i],
                        own[i + 2],
                    )
                )
                table += shared
                before += 1
            syllables.append((row, row + nucleus, row + len(names)))
            row, n, accents_before = row + len(names), n + 1, accents_before + accent
        previous_ending = word.ending


def questions_for(phone_set: PhoneSet, rows: Bytes, *, first: int = 0) -> Questions:
    """The questions on columns from `first` on that tell some of these rows from the others."""
    classes = [
        frozenset(phone_set.index[name] for name in group if name in phone_set.index)
        for group in phone_set.classes.values()
    ]
    asked = []
    for column in range(first, len(Column)):
        seen = frozenset(np.flatnonzero(np.bincount(rows[:, column])).tolist())
        singles = [frozenset([value]) for value in sorted(seen)]
        if column in _BY_CLASS:
            sets = [frozenset([0]), *classes] if classes else singles
        elif column in _NEIGHBOURS or column == Column.NUCLEUS:
            sets = classes + singles
        elif column in _SHORT_COUNTS or column in _LONG_COUNTS:
            steps = _COUNT_STEPS if column in _LONG_COUNTS else _COUNT_STEPS[:3]
            sets = [frozenset(range(step + 1)) for step in steps]
        else:
            sets = singles
        distinct = {values & seen: values for values in reversed(sets)}
        asked += [(column, values) for part, values in distinct.items() if part and part != seen]
    return Questions.of(asked or [(Column.PHONE, [0])])
