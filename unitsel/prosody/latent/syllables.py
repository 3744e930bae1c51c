"""The features of each syllable that Chen's pitch and duration models use."""

from functools import cache

import numpy as np

from unitsel.arrays import Array, Doubles, Ints
from unitsel.phonetics.context import Column, Context
from unitsel.prosody.timing import syllable_spans
from unitsel.utterance import Ending

COEFFICIENTS = 4  # of a syllable's pitch contour, as in section 3.2
POINTS = 16  # at which the pitch of a rhyme is sampled: roughly one a frame

# The classes of section 4.2, by name and by number.
WORD_POSITIONS = ("alone", "first", "inside", "last")
_WHOLE_WORD, _WORD_START, _WORD_MIDDLE, _WORD_END = range(len(WORD_POSITIONS))
PHRASE_POSITIONS = ("first", "inside", "last")
_PHRASE_START, _PHRASE_MIDDLE, _PHRASE_END = range(len(PHRASE_POSITIONS))
BOUNDARIES = ("inside a word", "between words", "at punctuation")
INTRA_WORD, INTER_WORD, AT_PUNCTUATION = range(len(BOUNDARIES))

# What lies beside a word, in Table 1. The first three are words of 1, 2 or 3, and more syllables.
_NEIGHBOUR_TYPES = 5
_WORD_SIZE_STEPS = (2, 4)
_BREAK, _PUNCTUATION = 3, 4


@cache
def basis() -> Doubles:
    """Orthogonal polynomials of rising degree, each of mean square one, (POINTS, COEFFICIENTS).

    They are the discrete Legendre polynomials, made by Gram-Schmidt. The first is the constant 1.
    """
    x = (np.arange(POINTS) + 0.5) * 2 / POINTS - 1
    columns: list[Doubles] = []
    for degree in range(COEFFICIENTS):
        column = x**degree
        for earlier in columns:
            column = column - earlier * np.mean(column * earlier)
        columns.append(column / np.sqrt(np.mean(column**2)))
    return np.column_stack(columns)


def tones_or_stresses(context: Context, *, tonal: bool) -> Ints:
    """Each syllable's tone, or its stress in a language without tones."""
    return context.syllable_rows[:, Column.TONE if tonal else Column.STRESS].astype(np.int32)


def word_positions(context: Context) -> Ints:
    """Each syllable's position in its word, as an index into `WORD_POSITIONS`."""
    rows = context.syllable_rows
    is_first = rows[:, Column.SYLLABLES_BEFORE_IN_WORD] == 0
    is_last = rows[:, Column.SYLLABLES_AFTER_IN_WORD] == 0
    positions = np.full(len(rows), _WORD_MIDDLE, np.int32)
    positions[is_first] = _WORD_START
    positions[is_last] = _WORD_END
    positions[is_first & is_last] = _WHOLE_WORD
    return positions


def boundaries(context: Context) -> Ints:
    """The class of the boundary after each syllable, as an index into `BOUNDARIES`."""
    rows = context.syllable_rows
    classes = np.full(len(rows), INTER_WORD, np.int32)
    classes[rows[:, Column.ENDING] >= Ending.COMMA] = AT_PUNCTUATION
    classes[rows[:, Column.SYLLABLES_AFTER_IN_WORD] > 0] = INTRA_WORD
    return classes


def phrase_positions(context: Context) -> Ints:
    """Each syllable's position in its phrase, as an index into `PHRASE_POSITIONS`.

    This is the paper's position in the sentence. A phrase ends at punctuation or at a pause.
    """
    before_pause = context.syllable_rows[:, Column.SYLLABLES_AFTER] == 0
    is_last = (boundaries(context) == AT_PUNCTUATION) | before_pause
    positions = np.full(len(is_last), _PHRASE_MIDDLE, np.int32)
    positions[np.roll(is_last, 1)] = _PHRASE_START
    positions[is_last] = _PHRASE_END
    return positions


def syntactic_roles(context: Context) -> Ints:
    """Each syllable's role in Table 1, with words and punctuation in place of a syntactic tree.

    A role is a position in the word, with the type of each neighbour that the syllable touches:
    0 is within a word, 1 to 5 begin one, 6 to 10 end one, and 11 to 35 are a whole word.
    """
    rows = context.syllable_rows.astype(np.int32)
    sizes = rows[:, Column.SYLLABLES_BEFORE_IN_WORD] + rows[:, Column.SYLLABLES_AFTER_IN_WORD] + 1
    word_types = np.digitize(sizes, _WORD_SIZE_STEPS)
    at_punctuation = boundaries(context) == AT_PUNCTUATION
    at_break = (rows[:, Column.ENDING] == Ending.GROUP) | (rows[:, Column.SYLLABLES_AFTER] == 0)
    gaps, gap_types = [at_punctuation, at_break], [_PUNCTUATION, _BREAK]
    after = np.select(gaps, gap_types, default=np.roll(word_types, -1))
    before = np.roll(np.select(gaps, gap_types, default=word_types), 1)
    before[0] = _PUNCTUATION

    positions = word_positions(context)
    roles = np.select(
        [positions == _WORD_START, positions == _WORD_END, positions == _WHOLE_WORD],
        [1 + before, 6 + after, 11 + _NEIGHBOUR_TYPES * before + after],
    )
    return np.asarray(roles, np.int32)


def syllable_frames(context: Context, phone_borders: Array) -> tuple[Array, Array]:
    """Each syllable's duration, and that of the pause after it."""
    starts, ends = syllable_spans(context, phone_borders)
    return ends - starts, np.append(starts[1:], phone_borders[-1]) - ends
