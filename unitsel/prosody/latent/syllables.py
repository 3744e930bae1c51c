"""What the models of `latent` know of each syllable, from the text and from the sound."""

from functools import cache

import numpy as np

from unitsel.arrays import Array, Doubles, Floats, Ints
from unitsel.phonetics.context import Column, Context
from unitsel.utterance import Ending

COEFFICIENTS = 4
POINTS = 16  # at which a syllable's pitch is sampled
WORD_PLACES = ("alone", "first", "inside", "last")
PHRASE_PLACES = ("first", "inside", "last")
BOUNDARIES = ("inside a word", "between words", "at punctuation")


@cache
def basis() -> Doubles:
    """(POINTS, COEFFICIENTS): orthogonal polynomials of mean square one, the first being 1."""
    x = (np.arange(POINTS) + 0.5) * 2 / POINTS - 1
    columns: list[Doubles] = []
    for degree in range(COEFFICIENTS):
        column = x**degree
        for earlier in columns:
            column = column - earlier * np.mean(column * earlier)
        columns.append(column / np.sqrt(np.mean(column**2)))
    return np.column_stack(columns)


def pitch_places(context: Context, phone_borders: Array) -> Doubles:
    """(syllables, POINTS) in frames, spread over the rhyme, which carries the tone."""
    starts, ends = phone_borders[context.syllables[:, 1]], phone_borders[context.syllables[:, 2]]
    shares = (np.arange(POINTS) + 0.5) / POINTS
    return np.asarray(starts[:, None] + (ends - starts)[:, None] * shares)


def sampled(track: Floats, places: Doubles) -> Doubles:
    return np.asarray(np.interp(places, np.arange(len(track)) + 0.5, track))


def marks(context: Context, *, tonal: bool) -> Ints:
    """Each syllable's tone, or its stress in a language without tones."""
    return context.syllable_rows[:, Column.TONE if tonal else Column.STRESS].astype(np.int32)


def word_places(context: Context) -> Ints:
    rows = context.syllable_rows
    first = rows[:, Column.SYLLABLES_BEFORE_IN_WORD] == 0
    last = rows[:, Column.SYLLABLES_AFTER_IN_WORD] == 0
    return np.asarray(np.array([2, 3, 1, 0], np.int32)[2 * first + last])


def boundaries(context: Context) -> Ints:
    """The kind, of `BOUNDARIES`, that follows each syllable."""
    rows = context.syllable_rows
    last = rows[:, Column.SYLLABLES_AFTER_IN_WORD] == 0
    return np.asarray(last * (1 + (rows[:, Column.ENDING] >= Ending.COMMA)), np.int32)


def phrase_places(context: Context) -> Ints:
    """A phrase ends at punctuation or at a pause."""
    last = (boundaries(context) == 2) | (context.syllable_rows[:, Column.SYLLABLES_AFTER] == 0)
    return np.where(last, 2, np.where(np.roll(last, 1), 0, 1)).astype(np.int32)


def roles(context: Context) -> Ints:
    """The roles of the paper's Table 1, with words and punctuation in place of a syntactic tree.

    The neighbour of a word is one of 1, 2 to 3 or more syllables, a break, or punctuation.
    """
    rows = context.syllable_rows.astype(np.int32)
    sizes = rows[:, Column.SYLLABLES_BEFORE_IN_WORD] + rows[:, Column.SYLLABLES_AFTER_IN_WORD] + 1
    words = (sizes > 1).astype(int) + (sizes > 3)
    at_break = (rows[:, Column.ENDING] == Ending.GROUP) | (rows[:, Column.SYLLABLES_AFTER] == 0)
    gaps = np.where(boundaries(context) == 2, 4, 3 * at_break)
    after = np.where(gaps, gaps, np.roll(words, -1))
    before = np.roll(np.where(gaps, gaps, words), 1)
    before[0] = 4
    choices = [11 + 5 * before + after, 1 + before, 0 * before, 6 + after]
    return np.asarray(np.choose(word_places(context), choices), np.int32)


def syllable_frames(context: Context, phone_borders: Array) -> tuple[Array, Array]:
    """Each syllable's length, and that of the pause after it."""
    starts, ends = phone_borders[context.syllables[:, 0]], phone_borders[context.syllables[:, 2]]
    return ends - starts, np.append(starts[1:], phone_borders[-1]) - ends
