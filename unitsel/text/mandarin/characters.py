"""Characters to words, and words to the readings that a dictionary gives them."""

from collections import Counter
from dataclasses import replace
from functools import cache, lru_cache
from itertools import accumulate
from typing import NamedTuple

from unitsel.errors import missing_extra
from unitsel.text.mandarin import word_lists as lists
from unitsel.text.mandarin.pinyin import NEUTRAL, RHOTIC, parse, syllable_of
from unitsel.utterance import PartOfSpeech, Pronunciation, Syllable

try:
    import opencc
    import rjieba
    from pypinyin.constants import PHRASES_DICT, PINYIN_DICT
except ImportError as error:
    raise missing_extra("Mandarin", "zh") from error

_FUNCTION_TAGS = ("u", "p", "c", "y")  # particles, prepositions, conjunctions, final particles
_LONGEST_PHRASE = 8
_CITED_TONES = {"一": 1, "不": 4}  # pypinyin's phrases apply sandhi to these, but not always
# By the first two letters of jieba's tag, or else by the first.
_PARTS_OF_SPEECH = {
    **dict.fromkeys(("n", "t", "s", "j", "i", "l", "vn", "an"), PartOfSpeech.NOUN),
    **dict.fromkeys(("nr", "ns", "nt", "nz"), PartOfSpeech.NAME),
    **dict.fromkeys(("a", "b", "z"), PartOfSpeech.ADJECTIVE),
    **dict.fromkeys(("u", "y", "k", "f", "q"), PartOfSpeech.PARTICLE),
    **dict.fromkeys(("e", "o"), PartOfSpeech.INTERJECTION),
    **dict.fromkeys(("d", "ad"), PartOfSpeech.ADVERB),
    **{"v": PartOfSpeech.VERB, "r": PartOfSpeech.PRONOUN, "m": PartOfSpeech.NUMBER},
    **{"p": PartOfSpeech.PREPOSITION, "c": PartOfSpeech.CONJUNCTION},
}


class Segment(NamedTuple):
    word: str
    syllables: Pronunciation  # before sandhi
    is_function: bool
    part_of_speech: PartOfSpeech
    unsettled: tuple[int, ...]  # the places of the polyphones that no word or rule decides


def simplified(text: str) -> str:
    """A character for each character, so that offsets stand."""
    plain = _converter("t2s").convert(text)
    if plain != text:  # in traditional text 著 is mostly the particle 着
        plain = _converter("tw2s").convert(text)
    return str(plain) if len(plain) == len(text) else text


@cache
def _converter(name: str) -> opencc.OpenCC:
    return opencc.OpenCC(name)


def segment(characters: str) -> list[Segment]:
    tagged: list[tuple[str, str]] = []
    for word, tag in rjieba.tag(characters):
        follows_adverb = tagged and tagged[-1][1] in ("a", "ad", "d", "z")
        if word == "儿" and tagged:
            tagged[-1] = (tagged[-1][0] + word, tagged[-1][1])
        elif follows_adverb and word[0] == "地" and word[1:] and word not in PHRASES_DICT:
            is_noun = tag.startswith("n")
            tagged += [(word, tag)] if is_noun else [("地", "uv"), (word[1:], "v")]
        else:
            tagged.append((word, tag))
    edged, segments = [("", ""), *tagged, ("", "")], []
    for before, (word, tag), after in zip(edged, tagged, edged[2:], strict=False):
        ruled = _by_rule(word, before, after)
        part = _PARTS_OF_SPEECH.get(tag[:2]) or _PARTS_OF_SPEECH.get(tag[0], PartOfSpeech.NOUN)
        is_function, unsettled = tag.startswith(_FUNCTION_TAGS), () if ruled else _unsettled(word)
        segments.append(Segment(word, ruled or cited(word), is_function, part, unsettled))
    return segments


def _by_rule(word: str, before: tuple[str, str], after: tuple[str, str]) -> Pronunciation | None:
    """The neighbours are words with their parts of speech."""
    special = ""
    if word == "地" and len(before[0]) > 1 and after[1].startswith(("v", "d", "p")):
        special = "de5"
    elif word == "得" and before[0] in lists.PRONOUNS and after[0]:
        special = "de2" if after[0] == "了" else "dei3"
    elif word in ("只", "行") and before[1] == "m":
        special = "zhi1" if word == "只" else "hang2"
    elif word == "长" and after[0] in ("了", "得", "着"):
        special = "zhang3"
    elif word == "还" and after[0] in ("了", "清", "回"):
        special = "huan2"
    elif word == "过" and before[1].startswith("v"):
        special = "guo5"
    return parse(special or lists.ALONE.get(word, ""))


@lru_cache(maxsize=8192)
def cited(word: str) -> Pronunciation:
    """A syllable for each character, but for a merged 儿. Empty if a character has no reading."""
    syllables = [syllable for piece in _pieces(word) for syllable in piece]
    if not syllables:
        return ()
    for n, character in enumerate(word):
        if character in _CITED_TONES and syllables[n].tone != NEUTRAL:
            syllables[n] = replace(syllables[n], tone=_CITED_TONES[character])
        elif character == "得" and 0 < n < len(word) - 1 and word not in PHRASES_DICT:
            syllables[n] = replace(syllables[n], tone=NEUTRAL)  # 跑得快
    if len(word) > 1:
        if word[-2:] in lists.NEUTRAL_ENDINGS or (
            word[-1] == "子" and word[-2] not in lists.FULL_ZI
        ):
            syllables[-1] = replace(syllables[-1], tone=NEUTRAL)
        elif word[-1] == "儿" and word[-2] not in lists.FULL_ER:
            syllables[-2:] = [replace(syllables[-2], phones=(*syllables[-2].phones, RHOTIC))]
    return tuple(syllables)


@lru_cache(maxsize=8192)
def _unsettled(word: str) -> tuple[int, ...]:
    """Characters that stand in no listed phrase, and have several readings."""
    syllables, pieces = cited(word), _pieces(word)
    starts = accumulate(map(len, pieces), initial=0)
    return tuple(
        place
        for place, piece in zip(starts, pieces, strict=False)
        if piece == syllables[place : place + 1]
        and word[place] not in lists.SETTLED
        and word[place] not in lists.WORDS
        and len(all_readings_of(word[place])) > 1
    )


def _pieces(word: str) -> list[Pronunciation]:
    """The readings of the longest listed phrases that make up the word, from its start."""
    pieces, start = [], 0
    while start < len(word):
        ends = range(min(len(word), start + _LONGEST_PHRASE), start, -1)
        if not (found := next(filter(None, (_listed(word[start:end]) for end in ends)), None)):
            return []
        pieces.append(found)
        start += len(found)
    return pieces


def _listed(characters: str) -> Pronunciation | None:
    if characters in lists.WORDS:
        return parse(lists.WORDS[characters])
    if len(characters) == 1:
        written = PINYIN_DICT.get(ord(characters), "").split(",")[:1]
    else:
        written = [readings[0] for readings in PHRASES_DICT.get(characters, [])]
    syllables = tuple(filter(None, map(syllable_of, written)))
    return syllables if len(syllables) == len(characters) else None


@cache
def all_readings_of(character: str) -> frozenset[Syllable]:
    written = PINYIN_DICT.get(ord(character), "").split(",")
    return frozenset(filter(None, map(syllable_of, written)))


@cache
def readings_of(character: str) -> Pronunciation:
    """The readings of a polyphone that words of today use, the commonest first."""
    written = PINYIN_DICT.get(ord(character), "").split(",")
    uses = _uses()
    living = [each for n, each in enumerate(written) if not n or uses[character, each] > 1]
    if character in "地得":
        living += ["de5", "dei3"] if character == "得" else ["de5"]
    return tuple(dict.fromkeys(filter(None, map(syllable_of, living))))


@cache
def _uses() -> Counter[tuple[str, str]]:
    return Counter(
        (character, readings[0])
        for phrase, all_readings in PHRASES_DICT.items()
        for character, readings in zip(phrase, all_readings, strict=False)
    )
