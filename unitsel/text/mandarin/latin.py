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
_RESPELLINGS = (
    *((r"([^aeiou])\1", r"\1"), (r"(?<=[aeiou][^aeiou])e$", ""), ("ph", "f"), ("th", "s")),
    *(("c(?=[eiy])", "s"), ("ck|c(?!h)|q", "k"), ("x", "ks"), ("v", "w"), ("j", "zh")),
    *(("y(?![aeiou])", "i"), ("ee|ea", "i"), ("oo", "u"), ("(?<=[aeiou])r(?![aeiou])", "")),
)
_NEAR_FINALS = {"a": "a", "e": "ei e ie", "i": "i ei", "o": "ou o uo", "u": "u ou"}


def read_latin(written: str) -> list[tuple[str, Pronunciation]]:
    """The words that are said for a run of letters. Tone digits are for pinyin alone."""
    if has_tone(written) and (syllables := parse(written)):
        return [(written, syllables)]
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", written).lower())
    if written.isupper() or len(letters) == 1 or not re.search("[aeiouy]", letters):
        return [(letter.upper(), parse(_LETTERS[letter]) or ()) for letter in letters]
    if syllables := parse(written):
        return [(written, tuple(replace(syllable, tone=1) for syllable in syllables))]
    return [(written, parse(" ".join(_accented(letters))) or ())]


def _accented(letters: str) -> list[str]:
    """The nearest syllables by spelling; a consonant with no vowel gets a neutral one."""
    for pattern, replacement in _RESPELLINGS:
        letters = re.sub(pattern, replacement, letters)
    syllables = []
    pattern = "([csz]h|[^aeiou])?(?:([aeiou])([aeiou]?)[aeiou]*(ng?(?![aeiou]))?)?"
    for initial, vowel, glide, nasal in re.findall(pattern, letters):
        if vowel:
            finals = [vowel + glide + nasal, vowel + nasal, *_NEAR_FINALS[vowel].split(), "e", "a"]
        else:
            finals = (
                ["i"] if initial[:1] in ("s", "c", "z") else ["u" if initial in "bpmf" else "e"]
            )
        if vowel == "o" and not glide + nasal:
            finals.insert(0, "ou")
        if vowel == "i":
            initial = {"": "y", "s": "x", "sh": "x", "ch": "q", "zh": "j"}.get(initial, initial)
        if initial or vowel:
            known = (initial + final for final in [*finals, "u"] if initial + final in spellings())
            syllables.append(next(known, "e") + ("1" if vowel else "5"))
    return syllables
