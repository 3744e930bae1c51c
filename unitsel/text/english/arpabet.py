"""The phones of English, and CMUdict's symbols as syllables."""

from functools import lru_cache

from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.text.lexicons.lexicon import Symbols
from unitsel.utterance import PAUSE, Phone, Pronunciation, Syllable

_VOWELS = "aa ae ah ao aw ax ay eh er ey ih iy ow oy uh uw"
_CONSONANTS = "b ch d dh f g hh jh k l m n ng p r s sh t th v w y z zh"
_CLASSES = {
    VOWEL: _VOWELS,
    "consonant": _CONSONANTS,
    "voiced": f"{_VOWELS} b d dh g jh l m n ng r v w y z zh",
    "sonorant": f"{_VOWELS} l m n ng r w y",
    "stop": "b d g k p t",
    "voiced_stop": "b d g",
    "voiceless_stop": "k p t",
    "affricate": "ch jh",
    "fricative": "dh f hh s sh th v z zh",
    "voiced_fricative": "dh v z zh",
    "voiceless_fricative": "f hh s sh th",
    "weak_fricative": "dh f th v",
    "sibilant": "ch jh s sh z zh",
    "nasal": "m n ng",
    "approximant": "l r w y",
    "liquid": "l r",
    "glide": "w y",
    "rhotic": "er r",
    "labial": "b f m p v w",
    "bilabial": "b m p",
    "labiodental": "f v",
    "dental": "dh th",
    "alveolar": "d l n s t z",
    "alveolar_closure": "d n t",
    "postalveolar": "ch jh sh zh",
    "velar": "g k ng",
    "front": "ae eh ey ih iy",
    "central": "ah ax er",
    "back": "aa ao ow oy uh uw",
    "high": "ih iy uh uw",
    "mid": "ah ao ax eh er ey ow oy",
    "low": "aa ae aw ay",
    "rounded": "ao ow oy uh uw w",
    "lax": "ae ah ax eh ih uh",
    "reduced": "ax ih",
    "diphthong": "aw ay ey ow oy",
    "ends_front": "ay ey iy oy y",
    "ends_rounded": "aw ow uw w",
}

PHONE_SET = PhoneSet(
    (PAUSE, *sorted(f"{_VOWELS} {_CONSONANTS}".split())),
    {name: tuple(members.split()) for name, members in _CLASSES.items()},
)

# The phone of each of CMUdict's symbols. A vowel's symbol ends in its stress; AH0 is the schwa.
PHONES = {name.upper(): Phone(name) for name in _CONSONANTS.split()}
PHONES |= {name.upper() + stress: Phone(name) for name in _VOWELS.split() for stress in "012"}
PHONES["AH0"] = Phone("ax")

_STRESSES = {symbol: int(symbol[-1]) for symbol in PHONES if symbol[-1].isdigit()}
# The runs of consonants that can begin an English word.
_CLUSTERS = (
    "P R,T R,K R,B R,D R,G R,F R,TH R,SH R,P L,K L,B L,G L,F L,S L,T W,K W,D W,G W,S W,TH W,"
    "P Y,K Y,B Y,G Y,F Y,V Y,M Y,HH Y,HH W,S P,S T,S K,S M,S N,S F,"
    "S P R,S T R,S K R,S P L,S K L,S K W,S P Y,S K Y"
)
_ONSETS = {tuple(cluster.split()) for cluster in _CLUSTERS.split(",")}
_ONSETS |= {(), *((name.upper(),) for name in _CONSONANTS.split() if name != "ng")}


def syllabify(symbols: Symbols) -> Pronunciation:
    """The symbols as syllables, by the maximal onset principle.

    Each vowel takes the longest run of the consonants before it that could begin an English word.
    """
    syllables = []
    start, vowel, stress = 0, -1, 0  # of the syllable in hand; -1 until it has a vowel
    for place, symbol in enumerate(symbols):
        if symbol in _STRESSES:
            if vowel >= 0:
                cut = vowel + 1
                while symbols[cut:place] not in _ONSETS:
                    cut += 1
                syllables.append(_syllable(symbols[start:cut], stress))
                start = cut
            vowel, stress = place, _STRESSES[symbol]
    return (*syllables, _syllable(symbols[start:], stress))


@lru_cache(maxsize=4096)
def _syllable(symbols: Symbols, stress: int) -> Syllable:
    return Syllable(tuple([PHONES[symbol] for symbol in symbols]), stress)
