"""The classes of a phone, read from its name in the International Phonetic Alphabet."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.utterance import PAUSE

_VOWELS = "iyɨʉɯuɪʏʊᵻeøɘɵɤoəɚɛœɜɝɞʌɔæɐaɶɑɒε"
_LETTERS_OF_CLASS = {
    "close": "iyɨʉɯuɪʏʊᵻ",
    "mid": "eøɘɵɤoəɚɛœɜɝɞʌɔε",
    "open": "æɐaɶɑɒ",
    "front": "iyɪʏeøɛœæaɶε",
    "central": "ɨʉᵻɘɵəɚɜɝɞɐ",
    "back": "ɯuʊɤoʌɔɑɒ",
    "rounded": "yʉuʏʊøɵoœɞɔɶɒwɥ",
    "lax": "ɪʏʊᵻəɚɛœʌɔɐε",
    "stop": "pbtdʈɖcɟkɡgqɢʔɓɗ",
    "nasal": "mɱnɳɲŋɴ",
    "fricative": "ɸβfvθðszʃʒʂʐɕʑçʝxɣχʁħʕhɦɬɮ",
    "sibilant": "szʃʒʂʐɕʑʦʣʧʤ",
    "approximant": "ʋɹɻjɰwɥlɭʎʟɫrɾɽʀʁ",
    "lateral": "lɭʎʟɫɬɮ",
    "rhotic": "rɾɽʀʁɹɻɚɝ",
    "glide": "jwɥɰʋ",
    "sonorant": _VOWELS + "mɱnɳɲŋɴʋɹɻjɰwɥlɭʎʟɫrɾɽʀ",
    "voiceless": "ptʈckqʔɸfθsʃʂɕçxχħhɬʦʧ",
    "labial": "pbɓmɱɸβfvʋwɥ",
    "alveolar": "tdɗnθðszɬɮɹlɫrɾʦʣ",
    "postalveolar": "ʃʒʂʐʈɖɳɻɭɽʧʤ",
    "palatal": "cɟɲɕʑçʝjɥʎ",
    "velar": "kɡgŋxɣɰʟqɢɴχʁʀ",
    "glottal": "ʔhɦħʕ",
}
_DIACRITIC_OF_CLASS = {"long": "ː", "palatalised": "ʲ", "aspirated": "ʰ", "nasalised": "\u0303"}
_SYLLABIC = "\u0329"


@lru_cache(maxsize=1024)
def classes_of(name: str) -> frozenset[str]:
    """A phone's classes. A diphthong has those of its first vowel, an affricate of both parts."""
    # Decomposing parts a letter from its diacritics, but ç is a letter of its own.
    letters = "".join(c if c == "ç" else unicodedata.normalize("NFD", c) for c in name)
    vowels = [letter for letter in letters if letter in _VOWELS]
    deciding = set(vowels[:1] or letters)
    classes = {c for c, members in _LETTERS_OF_CLASS.items() if deciding.intersection(members)}
    classes |= {c for c, mark in _DIACRITIC_OF_CLASS.items() if mark in letters}
    classes.add(VOWEL if vowels or _SYLLABIC in letters else "consonant")
    if len(vowels) > 1:
        for backness in ("front", "central", "back"):
            if vowels[-1] in _LETTERS_OF_CLASS[backness]:
                classes.add(f"ends_{backness}")
    if vowels and letters[0] != vowels[0]:
        classes.add("glided")
    return frozenset(classes)


def phone_set_of(names: Iterable[str]) -> PhoneSet:
    """The pause and these IPA phones, with their classes."""
    ordered = sorted(set(names) - {PAUSE})
    classes = sorted({each for name in ordered for each in classes_of(name)})
    members = {c: tuple(name for name in ordered if c in classes_of(name)) for c in classes}
    return PhoneSet((PAUSE, *ordered), members)


def nearest(name: str, among: Iterable[str]) -> str:
    """The phone most like `name`: in being a vowel or not, then in classes, then letters."""

    def difference(other: str) -> tuple[bool, int, int]:
        unshared = classes_of(name) ^ classes_of(other)
        return VOWEL in unshared, len(unshared), len(set(name) ^ set(other))

    return min(among, key=difference)
