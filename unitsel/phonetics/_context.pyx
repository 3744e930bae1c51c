"""Fills in the context rows. `context.Column` says what each column means."""
cimport cython
import numpy as np

from libc.stdint cimport uint8_t

from unitsel.utterance import Ending, PartOfSpeech

cdef enum:
    NONE = 15  # a neighbour's stress, tone or word class when a pause stands in between
    PRIMARY = 1  # stress
    MOST = 255  # a count stops here
    MOST_PHONES = 9  # and one of the phones in a word, here


cdef struct Row:
    uint8_t second_previous, previous, phone, next, second_next
    uint8_t part, phones_before_in_word, phones_after_in_word
    uint8_t previous_in_syllable, next_in_syllable
    uint8_t nucleus, onset_size, coda_size
    uint8_t stress, previous_stress, next_stress
    uint8_t tone, previous_tone, next_tone
    uint8_t syllables_before_in_word, syllables_after_in_word, syllables_before, syllables_after
    uint8_t accents_before, accents_after, words_before, words_after
    uint8_t is_function, previous_is_function, next_is_function, ending, previous_ending
    uint8_t phrase_ending, phrase_syllables, phrases_before, phrases_after
    uint8_t part_of_speech, previous_part_of_speech, next_part_of_speech, word_accent
    uint8_t syllables_since_pitch_accent, syllables_until_pitch_accent, pitch_accents_after


cdef Row PAUSE
COLUMNS = [name.upper() for name in <object>PAUSE]


@cython.final
cdef class Table:
    """Each level of the utterance sets its own columns of `row`, and each phone stores a copy."""

    cdef readonly object rows, syllables
    cdef dict index
    cdef frozenset vowels
    cdef Row row
    cdef Row *stored
    cdef int[:, ::1] spans  # the view of `syllables`
    cdef int row_count, syllable_count
    cdef list pitch_accents  # whether each syllable of the phrase has one

    def __init__(self, phrases, phone_set):
        sizes = [len(s.phones) for phrase in phrases for w in phrase.words for s in w.syllables]
        self.rows = np.zeros((sum(sizes) + len(phrases) + 1, sizeof(Row)), np.uint8)
        self.spans = self.syllables = np.empty((len(sizes), 3), np.int32)
        cdef uint8_t[:, ::1] view = self.rows
        self.stored, self.row_count = <Row *>&view[0, 0], 1
        self.index, self.vowels = phone_set.index, phone_set.vowels
        self.add_phrases(phrases)
        self.add_neighbours()

    cdef add_phrases(self, phrases):
        cdef int n, opener = 0, closer = -1, last = len(phrases) - 1
        self.row.ending = Ending.STATEMENT  # of the word before the first
        for n, phrase in enumerate(phrases):
            if closer < n:  # a sentence begins
                opener = closer = n
                while closer < last and ending_of(phrases[closer].words) < Ending.STATEMENT:
                    closer += 1
            self.row.phrases_before, self.row.phrases_after = byte(n - opener), byte(closer - n)
            self.add_words(phrase.words)
            self.row_count += 1  # the pause

    cdef add_words(self, words):
        cdef Row *row = &self.row
        cdef int n, last = len(words) - 1, first_syllable = self.syllable_count
        self.pitch_accents = []
        row.phrase_ending = ending_of(words)
        for n, word in enumerate(words):
            row.words_before, row.words_after = byte(n), byte(last - n)
            row.previous_ending, row.ending = row.ending, word.ending
            row.is_function, row.part_of_speech = word.is_function, word.part_of_speech
            row.previous_is_function = row.next_is_function = NONE
            row.previous_part_of_speech = row.next_part_of_speech = PartOfSpeech.UNKNOWN
            if n > 0:
                row.previous_is_function = words[n - 1].is_function
                row.previous_part_of_speech = words[n - 1].part_of_speech
            if n < last:
                row.next_is_function = words[n + 1].is_function
                row.next_part_of_speech = words[n + 1].part_of_speech
            row.word_accent = word.accent
            self.add_syllables(word.syllables, word.is_accented)
        self.add_places(first_syllable)

    cdef add_syllables(self, syllables, bint is_accented):
        cdef Row *row = &self.row
        cdef int n, first_row = self.row_count, last = len(syllables) - 1
        for n, syllable in enumerate(syllables):
            row.syllables_before_in_word, row.syllables_after_in_word = byte(n), byte(last - n)
            row.stress, row.tone = byte(syllable.stress), byte(syllable.tone)
            self.pitch_accents.append(is_accented and row.stress == PRIMARY)
            self.add_phones([phone.name for phone in syllable.phones])
        for n in range(first_row, self.row_count):
            self.stored[n].phones_before_in_word = min(n - first_row, MOST_PHONES)
            self.stored[n].phones_after_in_word = min(self.row_count - 1 - n, MOST_PHONES)

    cdef add_phones(self, list names):
        """The nucleus is the first vowel, or else the last phone."""
        cdef Row *row = &self.row
        cdef int n, nucleus = 0, last = len(names) - 1, first_row = self.row_count
        if last < 0:
            raise ValueError("a syllable has no phones")
        while nucleus < last and names[nucleus] not in self.vowels:
            nucleus += 1
        row.nucleus = self.index[names[nucleus]]
        row.onset_size, row.coda_size = byte(nucleus), byte(last - nucleus)
        row.phone = 0
        for n in range(last + 1):
            row.previous_in_syllable, row.phone = row.phone, self.index[names[n]]
            row.next_in_syllable = self.index[names[n + 1]] if n < last else 0
            row.part = (n >= nucleus) + (n > nucleus)
            self.stored[first_row + n] = row[0]
        self.row_count += last + 1
        self.spans[self.syllable_count, 0] = first_row
        self.spans[self.syllable_count, 1] = first_row + nucleus
        self.spans[self.syllable_count, 2] = self.row_count
        self.syllable_count += 1

    cdef add_places(self, int first):
        """The columns that need all the syllables of a phrase, which begins at syllable `first`."""
        cdef int count = self.syllable_count - first, n, i
        cdef int accents = 0, since = MOST, pitch_accents = 0, until = MOST
        cdef Row *row = &PAUSE
        cdef Row *other = &PAUSE
        for n in range(count):  # what lies before each syllable
            since = 0 if self.pitch_accents[n] else since + 1
            for i in range(self.spans[first + n, 0], self.spans[first + n, 2]):
                row = &self.stored[i]
                row.syllables_before, row.phrase_syllables = byte(n), byte(count)
                row.previous_stress = other.stress if n else NONE
                row.previous_tone = other.tone if n else NONE
                row.accents_before, row.syllables_since_pitch_accent = byte(accents), byte(since)
            accents, other = accents + is_content_stress(row), row
        accents = 0
        for n in range(count - 1, -1, -1):  # and after it
            until = 0 if self.pitch_accents[n] else until + 1
            for i in range(self.spans[first + n, 0], self.spans[first + n, 2]):
                row = &self.stored[i]
                row.syllables_after = byte(count - 1 - n)
                row.next_stress = other.stress if n < count - 1 else NONE
                row.next_tone = other.tone if n < count - 1 else NONE
                row.accents_after, row.syllables_until_pitch_accent = byte(accents), byte(until)
                row.pitch_accents_after = byte(pitch_accents)
            accents, other = accents + is_content_stress(row), row
            pitch_accents += until == 0

    cdef void add_neighbours(self) noexcept:
        cdef Row *rows = self.stored
        cdef int n
        for n in range(1, self.row_count):
            rows[n].previous, rows[n - 1].next = rows[n - 1].phone, rows[n].phone
        for n in range(2, self.row_count):
            rows[n].second_previous, rows[n - 2].second_next = rows[n - 2].phone, rows[n].phone


@cython.wraparound(True)
@cython.boundscheck(True)
cdef ending_of(words):
    return words[-1].ending


cdef inline bint is_content_stress(const Row *row) noexcept:
    return row.stress == PRIMARY and not row.is_function


cdef inline uint8_t byte(int count) noexcept:
    return min(count, MOST)
