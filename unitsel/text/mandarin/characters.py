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
_MAX_PHRASE_CHARACTERS = 8  # a round bound on the phrases that are looked up
_ADVERBIAL_TAGS = ("a", "ad", "d", "z")  # adjectives, adverbs and state words, which 地 may follow
_CITATION_TONES = {"一": 1, "不": 4}  # pypinyin's phrases apply sandhi to these, but not always
# The part of speech, by the first two letters of jieba's tag, or else by the first.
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


class _Tagged(NamedTuple):
    text: str
    tag: str  # jieba's part of speech


_NO_WORD = _Tagged("", "")


class DictionaryWord(NamedTuple):
    """A word as segmentation, the dictionary and the rules leave it."""

    text: str
    syllables: Pronunciation  # before sandhi
    is_function: bool
    part_of_speech: PartOfSpeech
    open_polyphones: tuple[int, ...]  # the places of the polyphones that no word or rule decides


def simplify(text: str) -> str:
    """The text in simplified characters, one for one, so that offsets stand."""
    plain = _converter("t2s").convert(text)
    if plain != text:  # in traditional text 著 is mostly the particle 着
        plain = _converter("tw2s").convert(text)
    return str(plain) if len(plain) == len(text) else text


@cache
def _converter(name: str) -> opencc.OpenCC:
    return opencc.OpenCC(name)


def segment(characters: str) -> list[DictionaryWord]:
    """Cut a run of characters into words, each with its reading before sandhi."""
    tagged = _tag(characters)
    padded = [_NO_WORD, *tagged, _NO_WORD]
    words = []
    for before, (text, tag), after in zip(padded, tagged, padded[2:], strict=False):
        if syllables := _read_by_rule(text, before, after):
            open_polyphones: tuple[int, ...] = ()
        else:
            syllables, open_polyphones = citation_form(text), _open_polyphones(text)
        part = _PARTS_OF_SPEECH.get(tag[:2]) or _PARTS_OF_SPEECH.get(tag[0], PartOfSpeech.NOUN)
        is_function = tag.startswith(_FUNCTION_TAGS)
        words.append(DictionaryWord(text, syllables, is_function, part, open_polyphones))
    return words


def _tag(characters: str) -> list[_Tagged]:
    """jieba's words, with 儿 joined to the word before it, and the particle 地 cut from a verb."""
    tagged: list[_Tagged] = []
    for text, tag in rjieba.tag(characters):
        before = tagged[-1] if tagged else _NO_WORD
        may_open_with_particle = before.tag in _ADVERBIAL_TAGS and text[0] == "地" and len(text) > 1
        if text == "儿" and tagged:
            tagged[-1] = _Tagged(before.text + text, before.tag)
        elif may_open_with_particle and text not in PHRASES_DICT and not tag.startswith("n"):
            tagged += [_Tagged("地", "uv"), _Tagged(text[1:], "v")]
        else:
            tagged.append(_Tagged(text, tag))
    return tagged


def _read_by_rule(word: str, before: _Tagged, after: _Tagged) -> Pronunciation | None:
    """The reading of a common polyphone that stands as a word, if a rule gives it one."""
    pinyin = lists.ALONE.get(word, "")
    if word == "地" and len(before.text) > 1 and after.tag.startswith(("v", "d", "p")):
        pinyin = "de5"  # 慢慢地走
    elif word == "得" and before.text in lists.PRONOUNS and after.text:
        pinyin = "de2" if after.text == "了" else "dei3"  # 他得了奖, 我得去
    elif word in ("只", "行") and before.tag == "m":
        pinyin = "zhi1" if word == "只" else "hang2"  # measure words, after a number
    elif word == "长" and after.text in ("了", "得", "着"):
        pinyin = "zhang3"
    elif word == "还" and after.text in ("了", "清", "回"):
        pinyin = "huan2"
    elif word == "过" and before.tag.startswith("v"):
        pinyin = "guo5"  # 去过
    return parse(pinyin)


@lru_cache(maxsize=8192)
def citation_form(word: str) -> Pronunciation:
    """A word's syllables before sandhi; none if any character has no reading.

    There is one for each character, except for a 儿 that merges into the syllable before it.
    """
    syllables = [syllable for piece in _listed_pieces(word) for syllable in piece]
    if not syllables:
        return ()
    for n, character in enumerate(word):
        if character in _CITATION_TONES and syllables[n].tone != NEUTRAL:
            syllables[n] = replace(syllables[n], tone=_CITATION_TONES[character])
        elif character == "得" and 0 < n < len(word) - 1 and word not in PHRASES_DICT:
            syllables[n] = replace(syllables[n], tone=NEUTRAL)  # 跑得快
    if len(word) > 1:
        has_suffix_zi = word[-1] == "子" and word[-2] not in lists.FULL_ZI
        if has_suffix_zi or word[-2:] in lists.NEUTRAL_ENDINGS:
            syllables[-1] = replace(syllables[-1], tone=NEUTRAL)
        elif word[-1] == "儿" and word[-2] not in lists.FULL_ER:
            syllables[-2:] = [replace(syllables[-2], phones=(*syllables[-2].phones, RHOTIC))]
    return tuple(syllables)


@lru_cache(maxsize=8192)
def _open_polyphones(word: str) -> tuple[int, ...]:
    """The places of the characters that have several readings and stand in no listed phrase."""
    syllables, pieces = citation_form(word), _listed_pieces(word)
    starts = accumulate(map(len, pieces), initial=0)
    return tuple(
        place
        for place, piece in zip(starts, pieces, strict=False)
        if piece == syllables[place : place + 1]  # one character, whose reading no rule changed
        and word[place] not in lists.SETTLED
        and word[place] not in lists.WORDS
        and len(all_readings_of(word[place])) > 1
    )


def _listed_pieces(word: str) -> list[Pronunciation]:
    """The readings of the longest listed phrases that make up the word, from its start."""
    pieces, start = [], 0
    while start < len(word):
        ends = range(min(len(word), start + _MAX_PHRASE_CHARACTERS), start, -1)
        if not (found := next(filter(None, (_look_up(word[start:end]) for end in ends)), None)):
            return []
        pieces.append(found)
        start += len(found)
    return pieces


def _look_up(characters: str) -> Pronunciation | None:
    """The first reading of a character or a phrase, in our own list or else in pypinyin's."""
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
    """Every reading that pypinyin has for a character, however rare."""
    written = PINYIN_DICT.get(ord(character), "").split(",")
    return frozenset(filter(None, map(syllable_of, written)))


@cache
def common_readings_of(character: str) -> Pronunciation:
    """A character's first reading, and then those that two or more listed phrases use."""
    written = PINYIN_DICT.get(ord(character), "").split(",")
    counts = _reading_counts()
    common = [each for n, each in enumerate(written) if not n or counts[character, each] > 1]
    if character in "地得":
        common += ["de5", "dei3"] if character == "得" else ["de5"]
    return tuple(dict.fromkeys(filter(None, map(syllable_of, common))))


@cache
def _reading_counts() -> Counter[tuple[str, str]]:
    """How often pypinyin's phrases give each character each reading."""
    return Counter(
        (character, readings[0])
        for phrase, all_readings in PHRASES_DICT.items()
        for character, readings in zip(phrase, all_readings, strict=False)
    )
