"""Which words lose or gain a pitch accent.

The rules follow Hirschberg, "Pitch accent in context", 1993: a compound noun is accented on its
first part, a noun that has just been said is not accented again, and a verb's particle is.
"""

from collections.abc import Sequence

from unitsel.text.english.word_lists import words
from unitsel.utterance import Accent, PartOfSpeech, Word

# A material, a time or a place describes the next noun, which keeps its accent: "a steel bridge".
_DESCRIPTIVE = words("""
    brass brick bronze cardboard cloth concrete copper cotton fur glass gold iron lead leather linen
    marble metal nylon oak paper pine plastic rubber silk silver steel stone straw tin velvet wool
    apple beef cheese cherry chicken chocolate lemon pork tomato vanilla vegetable
    afternoon autumn century evening midnight morning night spring summer winter
    back bottom city college corner country front garden government home kitchen middle mountain
    rear side state town university village world chief dollar percent
""")
_NOUN, _PARTICLE = PartOfSpeech.NOUN, PartOfSpeech.PARTICLE


def mark_accents(phrase: Sequence[Word], given_nouns: list[str]) -> None:
    """Set each word's `accent`. `given_nouns` were said lately; this phrase's are appended."""
    before = None
    for word in phrase:
        if word.part_of_speech is _NOUN:
            stem = word.text.removesuffix("s")
            if before and before.part_of_speech is _NOUN and _is_compound(before, word):
                word.accent = Accent.COMPOUND
            elif stem in given_nouns and len(stem) > 1 and _follows_an_accent(word, phrase):
                word.accent = Accent.GIVEN
            given_nouns.append(stem)
        elif word.part_of_speech is _PARTICLE:
            word.accent = Accent.PARTICLE
        elif word.text == "street" and before and before.joins_next:
            word.accent = Accent.COMPOUND  # but "Elm Road" is accented on both words
        before = word


def _is_compound(first: Word, second: Word) -> bool:
    """Whether two nouns in a row make a compound, like "bus driver"."""
    is_one_symbol = first.span == second.span  # like "square meters", read for m²
    return first.text not in _DESCRIPTIVE and "'" not in first.text and not is_one_symbol


def _follows_an_accent(word: Word, phrase: Sequence[Word]) -> bool:
    """Whether the phrase's first accent, which even a given word keeps, is on another word."""
    return next((other for other in phrase if other.is_accented), word) is not word
