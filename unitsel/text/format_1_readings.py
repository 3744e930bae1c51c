"""A sentence as unitsel 1.0 pronounced it.

A voice of that release stores each recorded word as a choice among its alternatives, and the first
of those is what these rules gave. Only a sentence of such a voice's corpus comes here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from unitsel.text.corrected import CorrectedLanguage
from unitsel.text.english import format_1_homographs
from unitsel.text.english.affixes import pronounce_by_affix, with_suffix
from unitsel.text.english.arpabet import syllabify
from unitsel.text.english.homographs import HOMOGRAPHS
from unitsel.text.english.reader import English
from unitsel.text.language import Language
from unitsel.text.lexicons.lexicon import Symbols
from unitsel.text.mandarin.reader import Mandarin
from unitsel.utterance import Pronunciation, Word


def pronounce_as_format_1(words: Sequence[Word], language: Language) -> list[Word]:
    """The words with the pronunciations of 1.0. A word of the user's lexicon is left as it is."""
    built_in = language.language if isinstance(language, CorrectedLanguage) else language
    if isinstance(built_in, English):
        pronunciations = [
            syllables
            for phrase in _split_phrases(words)
            for syllables in _pronounce_english(phrase, built_in)
        ]
    elif isinstance(built_in, Mandarin):
        pronunciations = [
            syllables
            for phrase in _split_phrases(words)
            for syllables in _pronounce_mandarin(phrase)
        ]
    else:
        return list(words)
    return [
        word
        if isinstance(language, CorrectedLanguage) and language.lexicon.variants(word.text)
        else replace(word, syllables=syllables)
        for word, syllables in zip(words, pronunciations, strict=True)
    ]


def _split_phrases(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    start = 0
    for end, word in enumerate(words, 1):
        if word.ending or end == len(words):
            yield words[start:end]
            start = end


def _pronounce_english(phrase: Sequence[Word], english: English) -> Iterator[Pronunciation]:
    texts = [word.text for word in phrase]
    for place, word in enumerate(phrase):
        text, symbols = word.text, None
        if text in format_1_homographs.HOMOGRAPHS:
            symbols = format_1_homographs.pronounce(texts, place, english.lexicon)
        if not symbols and (text in HOMOGRAPHS or text not in english.lexicon):
            symbols = _pronounce_alone(text, english)
        yield syllabify(symbols) if symbols else word.syllables


def _pronounce_alone(text: str, english: English) -> Symbols:
    """Pronounce a word from its stem or by letter-to-syllables, as 1.0 did."""
    if symbols := pronounce_by_affix(text, english.look_up):
        return symbols
    if text.endswith("'s"):
        return with_suffix(_pronounce_alone(text[:-2], english), "'s")
    return english.letter_to_sound.pronounce(text)


def _pronounce_mandarin(phrase: Sequence[Word]) -> list[Pronunciation]:
    """Read a phrase by the dictionary alone. If that parts its words otherwise, keep today's."""
    from unitsel.text.mandarin.words import read_sentences

    texts = [word.text for word in phrase]
    sentences = read_sentences("".join(texts), from_context=False)
    read = [word for sentence in sentences for word in sentence.words()]
    is_parted_alike = [word.text for word in read] == texts
    return [word.syllables for word in (read if is_parted_alike else phrase)]
