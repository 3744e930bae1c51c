"""The classes of a phone, read from its name in the International Phonetic Alphabet."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.utterance import PAUSE

_VOWELS = "iyɨʉɯuɪʏʊᵻeøɘɵɤoəɚɛœɜɝɞʌɔæɐaɶɑɒε"
_OF_LETTER = {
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
_OF_MARK = {"long": "ː", "palatalised": "ʲ", "aspirated": "ʰ", "nasalised": "\u0303"}
_SYLLABIC = "\u0329"


@lru_cache(maxsize=1024)
def classes_of(name: str) -> frozenset[str]:
    """A diphthong is classed by its first vowel, and an affricate by both its parts."""
    letters = "".join(c if c == "ç" else unicodedata.normalize("NFD", c) for c in name)
    vowels = [letter for letter in letters if letter in _VOWELS]
    classes = {c for c, group in _OF_LETTER.items() if set(vowels[:1] or letters) & set(group)}
    classes |= {c for c, mark in _OF_MARK.items() if mark in letters}
    classes.add(VOWEL if vowels or _SYLLABIC in letters else "consonant")
    if vowels[1:]:
        classes |= {
            f"ends_{c}" for c in ("front", "central", "back") if vowels[-1] in _OF_LETTER[c]
        }
    if vowels and letters[0] != vowels[0]:
        classes.add("glided")
    return frozenset(classes)


def phone_set_of(names: Iterable[str]) -> PhoneSet:
    ordered = sorted(set(names) - {PAUSE})
    classes = sorted({each for name in ordered for each in classes_of(name)})
    members = {c: tuple(name for name in ordered if c in classes_of(name)) for c in classes}
    return PhoneSet((PAUSE, *ordered), members)


def nearest(name: str, among: Iterable[str]) -> str:
    def difference(other: str) -> tuple[bool, int, int]:
        unshared = classes_of(name) ^ classes_of(other)
        return VOWEL in unshared, len(unshared), len(set(name) ^ set(other))

    return min(among, key=difference)
