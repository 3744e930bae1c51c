"""The phones of Mandarin, which are its initials and finals, and pinyin as syllables of them."""

import re
import unicodedata
from functools import cache, lru_cache

from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.utterance import PAUSE, Phone, Pronunciation, Syllable

NEUTRAL = 5  # the number of the neutral tone
RHOTIC = Phone("rr")  # the suffix 儿, merged into the syllable before it

_INITIALS = "b p m f d t n l g k h j q x zh ch sh r z c s y w"
# `ii` follows z, c and s; `iii` follows zh, ch, sh and r; `v` is ü.
_FINALS = (
    "a o e ai ei ao ou an en ang eng ong er ii iii i ia ie iao iou ian in iang ing iong "
    "u ua uo uai uei uan uen uang ueng v ve van vn"
)
_CLASSES = {
    VOWEL: _FINALS,
    "initial": _INITIALS,
    "voiced": f"{_FINALS} m n l r y w rr",
    "sonorant_initial": "m n l r y w",
    "stop": "b p d t g k",
    "plain_stop": "b d g",
    "affricate": "j q zh ch z c",
    "plain_affricate": "j zh z",
    "aspirated": "p t k q ch c",
    "fricative": "f h x sh s",
    "sibilant": "j q x zh ch sh z c s",
    "nasal": "m n",
    "glide": "y w",
    "labial": "b p m f w",
    "alveolar": "d t n l",
    "velar": "g k h",
    "palatal": "j q x y",
    "retroflex": "zh ch sh r",
    "dental": "z c s",
    "simple": "a o e i u v ii iii",
    "apical": "ii iii",
    "rhotic": "er iii rr",
    "begins_a": "a ai ao an ang",
    "begins_e": "e ei en eng er ou",
    "begins_i": "i ia ie iao iou ian in iang ing iong",
    "begins_u": "o ong u ua uo uai uei uan uen uang ueng",
    "begins_v": "v ve van vn iong",
    "open": "a ai ao an ang ia iao iang ua uai uan uang",
    "front": "ei ie ian uei ve van",
    "close": "i in ing u ong iong v vn",
    "ends_a": "a ia ua",
    "ends_e": "e ie ve",
    "ends_i": "i v ai ei uai uei",
    "ends_u": "u o uo ao ou iao iou",
    "ends_n": "an en ian in uan uen van vn",
    "ends_ng": "ang eng ong iang ing iong uang ueng",
    "ends_nasal": "an en ian in uan uen van vn ang eng ong iang ing iong uang ueng",
}
PHONE_SET = PhoneSet(
    (PAUSE, *_INITIALS.split(), *_FINALS.split(), RHOTIC.name),
    {name: tuple(members.split()) for name, members in _CLASSES.items()},
)

# The finals, as they are spelt, that each group of initials takes.
_SPELLINGS = {
    ("",): "a o e ai ei ao ou an en ang eng er",
    ("b", "p", "m"): "a o e ai ei ao ou an en ang eng i ie iao iu ian in ing u",
    ("f",): "a o ei ou an en ang eng u iao",
    ("d", "t"): "a e ai ei ao ou an en ang eng ong i ia ie iao iu ian ing u uo ui uan un",
    ("n", "l"): "a o e ai ei ao ou an en ang eng ong i ia ie iao iu ian in iang ing u uo uan un "
    "v ve ue",
    ("g", "k", "h"): "a e ai ei ao ou an en ang eng ong u ua uo uai ui uan un uang",
    ("j", "q", "x"): "i ia ie iao iu ian in iang ing iong u ue uan un v ve van vn",
    ("zh", "ch", "sh", "r"): "a e i ai ei ao ou an en ang eng ong u ua uo uai ui uan un uang",
    ("z", "c", "s"): "a e i ai ei ao ou an en ang eng ong u uo ui uan un",
    ("y",): "a o e ao ou an ang ong i in ing u ue uan un v ve van vn",
    ("w",): "a o ai ei an en ang eng u",
}
# Pinyin shortens these finals after an initial.
_IN_FULL = {"iu": "iou", "ui": "uei", "un": "uen", "ue": "ve"}
_TONE_MARKS = {"\u0304": 1, "\u0301": 2, "\u030c": 3, "\u0306": 3, "\u0300": 4}
# Interjections with no vowel, such as 嗯, and the syllable that is said for each.
_HUMS = {"n": "en", "ng": "en", "m": "en", "hm": "hen", "hng": "heng"}
_ONE_SYLLABLE = "[a-z]{0,6}[aeiouv][\u0300-\u030c]?[a-z]{0,6}[0-5]?"
_MAX_SYLLABLE_LETTERS = 7  # zhuangr


def _final(initial: str, spelt: str) -> str:
    """The final that a spelling stands for after this initial."""
    if initial in ("j", "q", "x", "y") and spelt[0] in "uv":
        return "v" + spelt[1:]
    if initial == "y" and spelt[0] != "i":
        return "iou" if spelt == "o" else "i" + spelt
    if initial == "w" and spelt != "u":
        return "u" + spelt
    if spelt == "i" and initial in ("z", "c", "s", "zh", "ch", "sh", "r"):
        return "ii" if initial in ("z", "c", "s") else "iii"
    if spelt == "o" and initial:
        return "uo"
    return _IN_FULL.get(spelt, spelt)


@cache
def spellings() -> dict[str, tuple[Phone, ...]]:
    """The phones of every toneless syllable."""
    return {
        initial + spelt: tuple(Phone(name) for name in (initial, _final(initial, spelt)) if name)
        for initials, finals in _SPELLINGS.items()
        for initial in initials
        for spelt in finals.split()
    }


@lru_cache(maxsize=4096)
def syllable_of(written: str) -> Syllable | None:
    """One syllable such as `lü4`, `lv4`, `lǜ` or `huar1`. With no tone it is neutral."""
    letters, tone = _normalise(written), NEUTRAL
    for mark in re.findall("[\u0300-\u0306\u030c0-5]", letters):
        tone = (int(mark) or NEUTRAL) if mark.isdigit() else _TONE_MARKS.get(mark, tone)
    letters = re.sub("[^a-z]", "", letters.replace("e\u0302", "ei"))
    if phones := spellings().get(_HUMS.get(letters, letters)):
        return Syllable(phones, tone=tone)
    if letters.endswith("r") and (phones := spellings().get(letters[:-1])):
        return Syllable((*phones, RHOTIC), tone=tone)
    return None


def has_tone(written: str) -> bool:
    """Whether the text has a tone mark or a tone digit."""
    return bool(re.search("[\u0300\u0301\u0304\u0306\u030c0-5]", _normalise(written)))


def parse(written: str) -> Pronunciation | None:
    """The syllables of a word in pinyin, such as `Běijīng` or `ni3 hao3`; None if it is not one."""
    syllables: list[Syllable] = []
    for piece in re.split(r"[\s'’]+|(?<=[0-5])", _normalise(written)):
        if (
            found := _split_syllables(tuple(re.findall(r".[\u0300-\u030c]*[0-5]?", piece)))
        ) is None:
            return None
        syllables += found
    return tuple(syllables) or None


@lru_cache(maxsize=4096)
def _split_syllables(letters: tuple[str, ...]) -> Pronunciation | None:
    """Cut letters, each with its marks, into syllables; None if they are not pinyin.

    Each syllable is the longest that leaves the next to begin with a consonant, since pinyin
    writes an apostrophe before any other.
    """
    if not letters:
        return ()
    for size in range(min(len(letters), _MAX_SYLLABLE_LETTERS), 0, -1):
        head, rest = "".join(letters[:size]), letters[size:]
        if (rest and rest[0][0] in "aeiouv") or not re.fullmatch(_ONE_SYLLABLE, head):
            continue
        if (first := syllable_of(head)) and (others := _split_syllables(rest)) is not None:
            return (first, *others)
    return None


def _normalise(written: str) -> str:
    """Pinyin in lower case, with ü as v and each tone mark apart from its letter."""
    return re.sub("u[\u0308:]", "v", unicodedata.normalize("NFKD", written).lower())
