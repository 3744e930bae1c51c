"""Mandarin as a voice stores it. Its dictionaries are libraries, imported when text is read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from unitsel.phonetics.phones import PhoneSet
from unitsel.text.documents.blocks import read_document
from unitsel.utterance import Pronunciation, Utterance, Word

MAX_ALTERNATIVES = 12  # a round bound on the aligner's choices for one word


@dataclass(frozen=True)
class Mandarin:
    """The `Language` of Chinese characters and pinyin. It has no fields to store."""

    @property
    def code(self) -> str:
        return "zh"

    @property
    def phone_set(self) -> PhoneSet:
        from unitsel.text.mandarin.pinyin import PHONE_SET

        return PHONE_SET

    @property
    def trial_sentence(self) -> str:
        return "这是我的新声音，你写什么，我就说什么。"

    def read(self, text: str) -> Iterator[Utterance]:
        from unitsel.text.mandarin.words import read_sentences

        return read_document(text, read_sentences)

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own reading, then those with one syllable changed by sandhi or polyphony."""
        from unitsel.text.mandarin import characters, words

        own, found = word.syllables, [word.syllables]
        if words.is_han(word.text) and len(word.text) == len(own):
            for n, character in enumerate(word.text):
                readings = list(characters.common_readings_of(character))
                if character in "一不":
                    tones = (1, 2, 4) if character == "一" else (2, 4)
                    readings = [replace(readings[0], tone=tone) for tone in tones]
                elif own[n].tone == 3 and (n + 1 == len(own) or own[n + 1].tone in (2, 3)):
                    readings.append(replace(own[n], tone=2))
                found += [(*own[:n], reading, *own[n + 1 :]) for reading in readings]
        return list(dict.fromkeys(found))[:MAX_ALTERNATIVES]

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        """Context picks a polyphone's reading, so the speaker has no preference to learn."""
        return self
