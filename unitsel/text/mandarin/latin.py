"""Latin letters in Chinese text: pinyin, letter names, or a foreign word with a Chinese accent."""

import re
import unicodedata
from dataclasses import replace

from unitsel.text.mandarin.pinyin import has_tone, parse, spellings
from unitsel.utterance import Pronunciation

_LETTER_NAMES = (
    "ei1,bi4,xi1,di4,yi4,ai2fu5,ji4,ei2chi5,ai4,zhei4,kei4,ai2le5,ai2mu5,"
    "en1,ou1,pi4,ke5you1,ar4,ai2si5,ti4,you1,wei1,da2bu5liu5,ai2ke5si5,wai4,zei4"
)
_LETTERS = dict(zip("abcdefghijklmnopqrstuvwxyz", _LETTER_NAMES.split(","), strict=True))
# Applied in order, they bring an English spelling nearer to pinyin.
_RESPELLINGS = (
    *((r"([^aeiou])\1", r"\1"), (r"(?<=[aeiou][^aeiou])e$", ""), ("ph", "f"), ("th", "s")),
    *(("c(?=[eiy])", "s"), ("ck|c(?!h)|q", "k"), ("x", "ks"), ("v", "w"), ("j", "zh")),
    *(("y(?![aeiou])", "i"), ("ee|ea", "i"), ("oo", "u"), ("(?<=[aeiou])r(?![aeiou])", "")),
)
_NEAR_FINALS = {"a": "a", "e": "ei e ie", "i": "i ei", "o": "ou o uo", "u": "u ou"}
_BEFORE_I = {"": "y", "s": "x", "sh": "x", "ch": "q", "zh": "j"}  # the initials that keep i as [i]
# An initial, a vowel, a second vowel and a nasal, each of which may be missing.
_SYLLABLE = "([csz]h|[^aeiou])?(?:([aeiou])([aeiou]?)[aeiou]*(ng?(?![aeiou]))?)?"


def read_latin(written: str) -> list[tuple[str, Pronunciation]]:
    """The words that are said for a run of letters, each with its syllables.

    The first that fits decides: pinyin with tones, an abbreviation to spell, pinyin without tones,
    or a foreign word.
    """
    if has_tone(written) and (syllables := parse(written)):
        return [(written, syllables)]
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", written).lower())
    if written.isupper() or len(letters) == 1 or not re.search("[aeiouy]", letters):
        return [(letter.upper(), parse(_LETTERS[letter]) or ()) for letter in letters]
    if syllables := parse(written):
        return [(written, tuple(replace(syllable, tone=1) for syllable in syllables))]
    return [(written, parse(" ".join(_transliterate(letters))) or ())]


def _transliterate(letters: str) -> list[str]:
    """The pinyin nearest to a foreign spelling. A consonant with no vowel gets a neutral one."""
    for pattern, replacement in _RESPELLINGS:
        letters = re.sub(pattern, replacement, letters)
    syllables = []
    for initial, vowel, glide, nasal in re.findall(_SYLLABLE, letters):
        if not (initial or vowel):
            continue
        finals = _near_finals(vowel, glide, nasal) if vowel else [_filler_vowel(initial)]
        if vowel == "i":
            initial = _BEFORE_I.get(initial, initial)
        known = (initial + final for final in [*finals, "u"] if initial + final in spellings())
        syllables.append(next(known, "e") + ("1" if vowel else "5"))
    return syllables


def _near_finals(vowel: str, glide: str, nasal: str) -> list[str]:
    """The finals to try for a rhyme, the nearest first."""
    finals = [vowel + glide + nasal, vowel + nasal, *_NEAR_FINALS[vowel].split(), "e", "a"]
    return ["ou", *finals] if finals[0] == "o" else finals


def _filler_vowel(initial: str) -> str:
    """The vowel that a consonant gets when it has none."""
    if initial[0] in "scz":
        return "i"
    return "u" if initial in ("b", "p", "m", "f") else "e"
