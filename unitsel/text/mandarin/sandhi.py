"""The tones that are spoken, given those of the dictionary."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from unitsel.text.mandarin.pinyin import NEUTRAL
from unitsel.text.mandarin.word_lists import NUMERALS
from unitsel.utterance import Ending, Word


def with_sandhi(words: Sequence[Word], fixed: Sequence[bool]) -> list[Word]:
    """The words of one phrase. The tones of those that are `fixed` were given as spoken."""
    tones = [syllable.tone for word in words for syllable in word.syllables]
    ends = list(accumulate(len(word.syllables) for word in words))
    _yi_and_bu(words, tones)
    _third_tones(words, ends, tones)
    return [
        word if is_fixed else _with_tones(word, tones[end - len(word.syllables) : end])
        for word, end, is_fixed in zip(words, ends, fixed, strict=True)
    ]


def _with_tones(word: Word, tones: list[int]) -> Word:
    pairs = zip(word.syllables, tones, strict=True)
    return replace(
        word, syllables=tuple(s if s.tone == t else replace(s, tone=t) for s, t in pairs)
    )


def _yi_and_bu(words: Sequence[Word], tones: list[int]) -> None:
    """Both rise before a fourth tone. 一 falls before the others, unless it is a mere digit."""
    text = "".join(word.text[: len(word.syllables)].ljust(len(word.syllables)) for word in words)
    closes_word = [0 < n == len(w.syllables) - 1 for w in words for n in range(len(w.syllables))]
    for n, character in enumerate(text[:-1]):
        if character not in "一不" or tones[n] == NEUTRAL:
            continue
        before, after = text[n - 1] if n else "", text[n + 1]
        falls_next = tones[n + 1] == 4 or after == "个"
        counts = after in "百千万亿" and before not in ("十", "第")
        if before == after and before not in NUMERALS and text[n - 2 : n - 1] != character:
            tones[n] = NEUTRAL  # 看一看, 好不好
        elif (
            character == "不"
            or counts
            or not (closes_word[n] or _is_digit(before, after, text[n + 2 : n + 3]))
        ):
            tones[n] = 2 if falls_next else 4


def _is_digit(before: str, after: str, second_after: str) -> bool:
    is_in_figure = before in NUMERALS or after in NUMERALS or before in ("第", "点", "月", "初")
    return is_in_figure or after in "月号楼" or (after == "点" and second_after in NUMERALS)


def _third_tones(words: Sequence[Word], ends: list[int], tones: list[int]) -> None:
    """A third tone rises before another: inside words first, then from word to word."""
    for word, end in zip(words, ends, strict=True):
        for n in range(end - len(word.syllables), end - 1):
            if tones[n] == tones[n + 1] == 3:
                tones[n] = 2
    for word, following, end in zip(words, words[1:], ends, strict=False):
        is_close = len(word.syllables) + len(following.syllables) <= 4
        if word.ending == Ending.WORD and is_close and tones[end - 1] == tones[end] == 3:
            tones[end - 1] = 2
