"""Words that the lexicon lacks: newer words, other spellings, and compounds of known parts.

The limits on lengths were set by trial; `tools/compounds.py` scores the result.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from unitsel.text.english.affixes import LookUp, pronounce_by_affix
from unitsel.text.english.tagger import Tagger
from unitsel.text.english.word_lists import FUNCTION_WORDS, table, words
from unitsel.text.lexicons.lexicon import Symbols

ADDITIONS_PATH = Path(__file__).with_name("additions.txt")

_MIN_PART_LETTERS, _MIN_COMPOUND_LETTERS, _MAX_COMPOUND_LETTERS = 3, 7, 24
_MAX_SPELLED_LETTERS = 4  # a longer word is more often a foreign name
_CLEAR_ENDS = ("e", "ck", "sh", "ng")  # letter-to-sound misses that a word has ended there
_BRITISH_TO_AMERICAN = (
    (r"(?<=\w\w)our", "or"),  # colour
    (r"(?<=\w[bgtv])re(?=s?$)", "er"),  # litre
    (r"(?<=\w[bgtv])r(?=ed$|ing$)", "er"),  # centred
    (r"(?<=\w\w[iy])s(?=e[drs]?$|ers$|ing$|ation|able$)", "z"),  # analyse
    (r"(?<=\w\w)ogue(?=s?$)", "og"),  # catalogue
    (r"(?<=\w\w)ence(?=s?$|less$)", "ense"),  # defence
    (r"(?<=\w[aeiou])ll(?=ed$|ing$|[eo]rs?$|ous)", "l"),  # travelled
    (r"(?<=[^aeiou])[ao]e(?=[a-z]{2})|^[ao]e", "e"),  # anaemia, oestrogen
    (r"mme(?=s?$)", "m"),  # programme
)
# These are words, but at the edge of a longer word they are seldom a part of a compound.
_NOT_PARTS = words("""
    ability able ally bury ding ford king land less ling ration ring sing some sure ting ward ware
    wick wise com con counter inter ion man men per pro sur ten tic ton son mann
""")
# These stand only before another word, which keeps its stress.
_COMBINING_FORMS = table("""
    anti AE2 N T IY0, auto AO2 T OW0, bio B AY2 OW0, counter K AW2 N T ER0, eco IY2 K OW0,
    electro IH0 L EH2 K T R OW0, geo JH IY2 OW0, hydro HH AY2 D R OW0, hyper HH AY2 P ER0,
    immuno IH2 M Y AH0 N OW0, intra IH2 N T R AH0, lib L IH2 B, macro M AE2 K R OW0,
    meta M EH2 T AH0, mono M AA2 N OW0, multi M AH2 L T IY0, neuro N UH2 R OW0, non N AA2 N,
    over OW2 V ER0, poly P AA2 L IY0, post P OW2 S T, pre P R IY2, pseudo S UW2 D OW0, py P AY2,
    re R IY0, semi S EH2 M IY0, sub S AH2 B, thermo TH ER2 M OW0, ultra AH2 L T R AH0, un AH0 N,
    under AH2 N D ER0
""")
# The apostrophe belongs between the two groups that match.
_WITHOUT_APOSTROPHE = (
    r"(\w+n)(t)"  # doesnt
    r"|(i|you|we|they|[cw]ould|should)(ve|re|d)"  # theyre
    r"|(you|they|that|it)(ll)"  # itll
)
# Each suffix, and which syllable from the end of the word it stresses.
_STRESSING_SUFFIXES = {"[st]ion|ic|osis|itis": 2, "[st]ional|ical|ity|ology|ologist|ography": 3}
# The consonant letters with which a word or a European name can begin.
_ONSET = (
    r"(?:s|sc?h|s?[bcdfgkpt]h?|[vwz]h?)?[hjlnrw]?"  # str-, schw-, thr-
    r"|s?c?h?[mqv]|p[fs]|t[sz]|[cs]z|[mx]|mc.*"  # schm-, pf-, cz-, McGr-
)
# The consonant letters with which one can end.
_CODA = (
    r"[hw]?[lr]?"  # the letters that colour the vowel, as in -ahl and -awl,
    r"(?:m[bp]|m?pf|n?(?:[dfgkt]|[dgkt]h|s?ch|ck)|[bfjlmnpqrsvxz]|([bdfglmnprstz])\1"
    r"|[bps]h|s[cpz]|tch|[gm]n|n[cnxz]|c|cz)?"  # a consonant, a double or a cluster,
    r"(?:t?z|th?|s?k|st)?s?"  # and what is added to those, as in -mpts and -ngths
)


def pronounce_new(word: str, look_up: LookUp, tagger: Tagger) -> Symbols | None:
    """The pronunciation of a word from words that are known. None leaves it to letter-to-sound.

    The tagger's vocabulary tells ordinary words from the lexicon's many surnames.
    """

    def look_up_listed(text: str) -> Symbols | None:
        return look_up(text) or _additions().get(text)

    def look_up_ordinary(text: str) -> Symbols | None:
        return look_up_listed(text) if is_addition(text) or tagger.knows(text) else None

    def look_up_any_spelling(text: str) -> Symbols | None:
        if symbols := look_up_listed(text):
            return symbols
        for spelling in _american_spellings(text):
            if tagger.knows(spelling) and (symbols := look_up(spelling)):
                return symbols
        return None

    return (
        _as_informal_spelling(word, look_up, tagger)
        or pronounce_by_affix(word, look_up_any_spelling)
        or _with_combining_form(word, look_up_ordinary)
        or _as_compound(word, look_up_listed, tagger)
        or _as_library_name(word, look_up_ordinary, look_up)
        or _with_spelled_letters(word, look_up_ordinary, look_up)
    )


def stress_by_suffix(word: str, symbols: Symbols) -> Symbols:
    """Letter-to-sound's `symbols`, with the primary stress where a suffix such as -tion puts it."""
    vowels = [place for place, symbol in enumerate(symbols) if symbol[-1].isdigit()]
    for suffixes, from_end in _STRESSING_SUFFIXES.items():
        if re.search(f"(?:{suffixes})s?$", word):
            if from_end >= len(vowels) or symbols[vowels[-from_end]] == "AH0":
                break
            place, weak = vowels[-from_end], _demote_stress(symbols)
            return (*weak[:place], weak[place][:-1] + "1", *weak[place + 1 :])
    return symbols


def is_addition(word: str) -> bool:
    """Whether `additions.txt` has the word."""
    return word in _additions()


def _american_spellings(word: str) -> Iterator[str]:
    """The word with more and more of its British spellings changed."""
    for pattern, spelling in _BRITISH_TO_AMERICAN:
        word, changes = re.subn(pattern, spelling, word)
        if changes:
            yield word


def _as_informal_spelling(word: str, look_up: LookUp, tagger: Tagger) -> Symbols | None:
    """A word that has lost its apostrophe or its last g: "doesnt", "lookin"."""
    if contraction := re.fullmatch(_WITHOUT_APOSTROPHE, word):
        return look_up("'".join(filter(None, contraction.groups())))
    if word.endswith("in") and tagger.knows(word + "g") and (full := look_up(word + "g")):
        return (*full[:-1], "N")
    return None


def _with_combining_form(word: str, look_up_ordinary: LookUp) -> Symbols | None:
    """A combining form and then an ordinary word: "postwinter"."""
    for form, sounds in _COMBINING_FORMS.items():
        rest = word.removeprefix(form)
        if _MIN_PART_LETTERS < len(rest) < len(word) and (
            stem := pronounce_by_affix(rest, look_up_ordinary)
        ):
            return (*sounds.split(), *stem)
    return None


def _as_compound(word: str, look_up: LookUp, tagger: Tagger) -> Symbols | None:
    """Two ordinary words, of which the first keeps the primary stress: "chickpeas"."""

    def look_up_part(text: str) -> Symbols | None:
        can_be_part = text.removesuffix("s") not in _NOT_PARTS and text not in FUNCTION_WORDS
        return look_up(text) if is_addition(text) or (can_be_part and tagger.knows(text)) else None

    def is_short_and_rare(text: str) -> bool:
        return len(text) == _MIN_PART_LETTERS and not tagger.is_common(text)

    if not _MIN_COMPOUND_LETTERS <= len(word) <= _MAX_COMPOUND_LETTERS:
        return None
    for cut in range(_MIN_PART_LETTERS, len(word) - _MIN_PART_LETTERS + 1):
        head, tail = word[:cut], word[cut:]
        # A short word, or one that opens with a vowel, is mostly there by chance: "cover-age".
        is_doubtful_tail = tail[0] in "aeiouy" or is_short_and_rare(tail)
        if is_short_and_rare(head) or (is_doubtful_tail and not head.endswith(_CLEAR_ENDS)):
            continue
        if (first := look_up_part(head)) and (second := pronounce_by_affix(tail, look_up_part)):
            return (*first, *_demote_stress(second))
    return None


def _as_library_name(word: str, look_up_ordinary: LookUp, look_up: LookUp) -> Symbols | None:
    """The prefix "lib" and then letters that are spelled: "libcbor"."""
    if not word.startswith("lib"):
        return None
    rest = _with_spelled_letters(word.removeprefix("lib"), look_up_ordinary, look_up)
    return (*_COMBINING_FORMS["lib"].split(), *rest) if rest else None


def _with_spelled_letters(word: str, look_up_ordinary: LookUp, look_up: LookUp) -> Symbols | None:
    """Letters that make no syllable are spelled, alone or beside a word: "imdb", "openssl"."""

    def spell(letters: str) -> Symbols:
        *first, last = [("EY1",) if letter == "a" else look_up(letter) or () for letter in letters]
        return (*_demote_stress(sum(first, ())), *last)

    def look_up_part(text: str) -> Symbols | None:
        if text in _COMBINING_FORMS:
            return tuple(_COMBINING_FORMS[text].replace("2", "1", 1).split())
        is_long_enough = len(text) > _MIN_PART_LETTERS or is_addition(text)
        return look_up_ordinary(text) if is_long_enough else None

    edges = re.fullmatch(
        "(?P<onset>[^aeiouy']*)[aeiouy](?:[a-z]*[aeiouy])?(?P<coda>[^aeiouy']*)", word
    )
    if not edges or re.search(r"(.)\1\1", word):  # drawn out: "ahhh"
        return None
    has_good_onset = re.fullmatch(_ONSET, edges["onset"])
    has_good_coda = re.fullmatch(_CODA, edges["coda"])
    if not has_good_onset:  # "nmake"
        for cut in range(1, edges.end("onset") + 1):
            if symbols := look_up_part(word[cut:]):
                return (*spell(word[:cut]), *_demote_stress(symbols))
    if not has_good_coda:  # "openssl"
        for cut in range(edges.start("coda"), len(word) - 1):
            if symbols := look_up_part(word[:cut]):
                return (*_demote_stress(symbols), *spell(word[cut:]))
    if len(word) <= _MAX_SPELLED_LETTERS and not (has_good_onset and has_good_coda):
        return spell(word)
    return None


def _demote_stress(symbols: Symbols) -> Symbols:
    """The symbols with secondary stress in place of primary."""
    return tuple(symbol.replace("1", "2") for symbol in symbols)


@cache
def _additions() -> dict[str, Symbols]:
    rows = (line.split() for line in ADDITIONS_PATH.read_text("utf-8").splitlines())
    return {row[0]: tuple(row[1:]) for row in rows if row and row[0] != "#"}
