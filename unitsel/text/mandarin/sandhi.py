"""Tone sandhi: the tones that are spoken, given those of the dictionary."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from unitsel.text.mandarin.pinyin import NEUTRAL
from unitsel.text.mandarin.word_lists import NUMERALS
from unitsel.utterance import Ending, Word

_MAX_JOINED_SYLLABLES = 4  # two words that are longer together are taken as separate feet


def apply_sandhi(words: Sequence[Word], fixed: Sequence[bool]) -> list[Word]:
    """One phrase's words with their spoken tones. Those that are `fixed` have them already."""
    tones = [syllable.tone for word in words for syllable in word.syllables]
    ends = list(accumulate(len(word.syllables) for word in words))
    _change_yi_and_bu(words, tones)
    _change_third_tones(words, ends, tones)
    return [
        word if is_fixed else _with_tones(word, tones[end - len(word.syllables) : end])
        for word, end, is_fixed in zip(words, ends, fixed, strict=True)
    ]


def _with_tones(word: Word, tones: list[int]) -> Word:
    pairs = zip(word.syllables, tones, strict=True)
    return replace(
        word, syllables=tuple(s if s.tone == t else replace(s, tone=t) for s, t in pairs)
    )


def _change_yi_and_bu(words: Sequence[Word], tones: list[int]) -> None:
    """Change `tones` for 一 and 不: tone 2 before a fourth tone, and tone 4 before any other.

    一 keeps its first tone where it is a digit or ends a word.
    """
    text = ""  # a character for each syllable
    word_ends = set()  # the last syllable of each word that has several
    for word in words:
        size = len(word.syllables)
        text += word.text[:size].ljust(size)
        if size > 1:
            word_ends.add(len(text) - 1)
    for n, character in enumerate(text[:-1]):
        if character not in "一不" or tones[n] == NEUTRAL:
            continue
        before, after = text[n - 1] if n else "", text[n + 1]
        if before == after and before not in NUMERALS and text[n - 2 : n - 1] != character:
            tones[n] = NEUTRAL  # 看一看, 好不好
            continue
        is_multiplier = after in "百千万亿" and before not in ("十", "第")  # 一百
        is_fixed_yi = n in word_ends or _is_digit(before, after, text[n + 2 : n + 3])
        if character == "不" or is_multiplier or not is_fixed_yi:
            tones[n] = 2 if tones[n + 1] == 4 or after == "个" else 4


def _is_digit(before: str, after: str, second_after: str) -> bool:
    """Whether 一 between these characters is a digit, an ordinal or part of a date."""
    is_in_figure = before in NUMERALS or after in NUMERALS or before in ("第", "点", "月", "初")
    return is_in_figure or after in "月号楼" or (after == "点" and second_after in NUMERALS)


def _change_third_tones(words: Sequence[Word], ends: list[int], tones: list[int]) -> None:
    """Change a third tone before another to tone 2: inside words first, then between them."""
    for word, end in zip(words, ends, strict=True):
        for n in range(end - len(word.syllables), end - 1):
            if tones[n] == tones[n + 1] == 3:
                tones[n] = 2
    for word, following, end in zip(words, words[1:], ends, strict=False):
        is_close = len(word.syllables) + len(following.syllables) <= _MAX_JOINED_SYLLABLES
        if word.ending == Ending.WORD and is_close and tones[end - 1] == tones[end] == 3:
            tones[end - 1] = 2
