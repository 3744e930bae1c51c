"""Pronounce a word that the lexicon lacks from a stem that it has."""

from collections.abc import Callable, Iterator

from unitsel.text.english.arpabet import PHONE_SET, PHONES
from unitsel.text.english.word_lists import table
from unitsel.text.lexicons.lexicon import Symbols

LookUp = Callable[[str], Symbols | None]

_MIN_STEM_LETTERS = 4  # a shorter one is too often an accident
_S_SUFFIXES, _D_SUFFIXES = ("'s", "s", "es"), ("ed", "'d")
# A suffix with no sounds here takes them from the end of its stem; see `with_suffix`.
_SUFFIXES = table("""
    's, s, es, ed, 'd, 'll AH0 L, 've AH0 V, 're ER0, ing IH0 NG, ly L IY0, ness N AH0 S,
    less L AH0 S, ful F AH0 L, ment M AH0 N T, er ER0, est AH0 S T, able AH0 B AH0 L,
    ism IH2 Z AH0 M, ist IH0 S T, ize AY2 Z, like L AY2 K, ship SH IH2 P, hood HH UH2 D,
    wise W AY2 Z
""")
_PREFIXES = table("""
    un AH0 N, re R IY0, non N AA2 N, pre P R IY2, mis M IH0 S, dis D IH0 S, over OW2 V ER0,
    under AH2 N D ER0, anti AE2 N T IY0, multi M AH2 L T IY0, sub S AH2 B, super S UW2 P ER0,
    micro M AY2 K R OW0, milli M IH2 L AH0, kilo K IH2 L AH0, mega M EH2 G AH0, giga G IH2 G AH0,
    nano N AE2 N OW0, cyber S AY2 B ER0, inter IH2 N T ER0
""")


def pronounce_by_affix(word: str, look_up: LookUp) -> Symbols | None:
    """The pronunciation of a word that `look_up` knows, with or without one affix.

    A second affix is not tried, since it would mostly be found by accident.
    """
    if symbols := look_up(word):
        return symbols
    for suffix in _SUFFIXES:
        if word.endswith(suffix):
            for stem in _stems(word, suffix):
                if symbols := look_up(stem):
                    return with_suffix(symbols, suffix)
    for prefix, sounds in _PREFIXES.items():
        stem = word.removeprefix(prefix)
        if _MIN_STEM_LETTERS < len(stem) < len(word) and (symbols := look_up(stem)):
            return (*sounds.split(), *symbols)
    return None


def with_suffix(stem: Symbols, suffix: str) -> Symbols:
    """The stem and then the suffix, in the form that the stem's last phone calls for."""
    last = PHONES[stem[-1]].name
    is_voiced = last in PHONE_SET.classes["voiced"]
    if suffix in _S_SUFFIXES and last in PHONE_SET.classes["sibilant"]:
        sounds = "IH0 Z"
    elif suffix in _S_SUFFIXES:
        sounds = "Z" if is_voiced else "S"
    elif suffix in _D_SUFFIXES and last in ("t", "d"):
        sounds = "IH0 D"
    elif suffix in _D_SUFFIXES:
        sounds = "D" if is_voiced else "T"
    elif suffix in ("ism", "ist", "ize") and stem[-2:] == ("IH0", "K"):  # "sceptic", "scepticism"
        return (*stem[:-1], "S", *_SUFFIXES[suffix].split())
    elif last == "l":  # "coolly" has one l
        sounds = _SUFFIXES[suffix].removeprefix("L ")
    else:
        sounds = _SUFFIXES[suffix]
    return (*stem, *sounds.split())


def _stems(word: str, suffix: str) -> Iterator[str]:
    """The ways in which the stem may be spelt on its own, the likeliest first."""
    rest = word.removesuffix(suffix)
    stems = [rest]
    if suffix == "es" and not rest.endswith(("s", "x", "z", "h", "o")):
        stems = []
    elif suffix[0] in "aei":
        if rest[-2:-1] == rest[-1:]:  # "hopping"
            stems = [rest, rest[:-1]]
        elif rest[-2:-1] in "aeiouy" and rest[-3:-2] not in "aeiou":  # "hoping"
            stems = [rest + "e", rest]
        else:  # "heaping"
            stems = [rest, rest + "e"]
    if rest.endswith("i") and suffix != "s":  # "happiness"
        stems.insert(0, rest[:-1] + "y")
    if suffix[0] == "'":
        shortest = 1
    else:
        shortest = _MIN_STEM_LETTERS - 1 if suffix == "es" else _MIN_STEM_LETTERS  # "boxes"
    return (stem for stem in stems if len(stem) >= shortest)
