"""A polyphone's reading from its sentence, where no dictionary word settles it.

The model is g2pM's: Park and Lee, "g2pM: A Neural Grapheme-to-Phoneme Conversion Package for
Mandarin Chinese", 2020.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from unitsel.errors import missing_extra
from unitsel.text.mandarin.characters import all_readings_of
from unitsel.text.mandarin.pinyin import syllable_of
from unitsel.utterance import Word

try:
    from g2pM import G2pM
except ImportError as error:
    raise missing_extra("Mandarin", "zh") from error


def resolve_polyphones(
    words: Sequence[Word], open_polyphones: Sequence[tuple[int, ...]]
) -> list[Word]:
    """A sentence's words with the model's readings, where the dictionary allows them.

    `open_polyphones` has, for each word, the places of the characters that the model may decide.
    """
    if not any(open_polyphones):
        return list(words)
    texts = [word.text + "，" if word.ending else word.text for word in words]
    guesses = _model()("".join(texts).removesuffix("，") + "。", char_split=True)
    read, start = [], 0
    for word, text, places in zip(words, texts, open_polyphones, strict=True):
        syllables = list(word.syllables)
        for place in places:
            guess = syllable_of(guesses[start + place])
            if guess and guess in all_readings_of(word.text[place]):
                syllables[place] = guess
        read.append(replace(word, syllables=tuple(syllables)) if places else word)
        start += len(text)
    return read


@cache
def _model() -> Any:
    return G2pM()
