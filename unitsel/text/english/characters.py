"""The many ways in which Unicode writes one letter, digit or mark."""

import re
import unicodedata
from functools import lru_cache

UNREADABLE = "\0"  # stands in a reading for letters that English has no sounds for

# Each typographic mark, and the one that the rules know it by.
_MARKS = str.maketrans(
    "’‘ʼ`´′“”„«»″‐‑‒―。、⁄∕µ˚º\u2028\u2029\x85\u200b", "''''''\"\"\"\"\"\"---—.,//μ°°\n\n\n "
)
# Unicode does not decompose these letters.
_UNACCENTED = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ð": "th", "þ": "th", "ł": "l", "đ": "d", "ı": "i", "ħ": "h"}
)
_MEANINGFUL_FORMS = ("<super>", "<sub>", "<circle>")  # "²" and "Ⓐ" have rules of their own


def simplify(text: str) -> str:
    """The text with one form for each digit, quote and space. Each character keeps its offset."""
    return text if text.isascii() else "".join(map(_simplify_character, text))


def fold(word: str) -> str:
    """The word as the lexicon has it: in lower case, with no accents."""
    if word.isascii():
        return word.lower()
    plain = unicodedata.normalize("NFKD", word).casefold().translate(_UNACCENTED)
    return re.sub("[^a-z']", "", plain).strip("'")


@lru_cache(maxsize=1024)
def _simplify_character(character: str) -> str:
    character = character.translate(_MARKS)
    if character.isdecimal():
        return str(int(character))
    plain = unicodedata.normalize("NFKC", character)
    is_meaningful = unicodedata.decomposition(character).startswith(_MEANINGFUL_FORMS)
    is_numeral = character.isnumeric()
    return plain if len(plain) == 1 and not (is_meaningful or is_numeral) else character
