"""The labelled sentences that the tagger learns from.

A larger tagger, the teacher, labels WordNet's examples and the sentences of WikipediaHomographData.
Where it disagrees with that set's annotators on a homograph, they win. More examples are then made
from WordNet's, for patterns that those lack.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import text_sets

from unitsel.text.english.homographs import HOMOGRAPHS, senses_of
from unitsel.text.english.normaliser import NormalisedWord
from unitsel.text.english.numbers import cardinal, ordinal
from unitsel.text.english.reader import English
from unitsel.text.english.rules.dates import MONTHS
from unitsel.text.english.rules.units import UNITS, unit_name
from unitsel.text.english.tagger import (
    CAPITALISED,
    CAPITALS,
    FIGURES,
    HYPHENATED,
    LOWER,
    PADDING,
    REACH,
)
from unitsel.utterance import PartOfSpeech as Part
from unitsel.utterance import Pronunciation

# Both were set by trial.
HOMOGRAPH_WEIGHT = 3  # an annotated homograph is drawn this many times as often as another word
SUBSTITUTIONS = 40  # made-up examples of each homograph as a noun, and as a verb

NO_LABEL = Part.UNKNOWN
FINITE_VERBS = (Part.VERB, Part.PAST, Part.AUXILIARY)
PENN_TAGS = {
    Part.NOUN: "NN NNS FW",
    Part.NAME: "NNP NNPS",
    Part.PRONOUN: "PRP EX",
    Part.NUMBER: "CD",
    Part.ADJECTIVE: "JJ JJR JJS AFX",
    Part.DETERMINER: "DT PDT PRP$",
    Part.ADVERB: "RB RBR RBS",
    Part.VERB: "VB VBP VBZ",
    Part.PAST: "VBD",
    Part.PARTICIPLE: "VBN",
    Part.GERUND: "VBG",
    Part.AUXILIARY: "MD",
    Part.INFINITIVE: "TO",
    Part.PARTICLE: "RP",
    Part.PREPOSITION: "IN",
    Part.CONJUNCTION: "CC",
    Part.WH_WORD: "WDT WP WP$ WRB",
    Part.INTERJECTION: "UH",
}
PART_OF_PENN_TAG = {tag: part for part, tags in PENN_TAGS.items() for tag in tags.split()}
NUMBERS = (*range(20), *range(20, 101, 10), 10**3, 10**6, 10**9)
# The words that are read for figures, which the teacher never sees.
PARTS_IN_FIGURES = {
    **{unit_name(unit, singular=False): Part.NOUN for unit in (*UNITS.values(), "dollar")},
    **{ordinal(number).split()[-1]: Part.ADJECTIVE for number in NUMBERS},
    **{cardinal(number).split()[-1]: Part.NUMBER for number in NUMBERS},
    **dict.fromkeys(("point", "oh"), Part.NUMBER),
    **dict.fromkeys(MONTHS, Part.NAME),
    **{"the": Part.DETERMINER, "of": Part.PREPOSITION, "to": Part.PREPOSITION},
}

Labels = dict[int, int]  # a sentence's parts of speech, by the offset of each word


class Token(NamedTuple):
    """A word or an ending in a training sentence."""

    name: str | int  # a word, or the row of an ending or of the padding
    shape: int = LOWER
    part: int = NO_LABEL
    weight: int = 1


def teacher_labels(texts: list[str], teacher: str, cache: Path | None) -> dict[str, Labels]:
    """Each text's labels from the spaCy model `teacher`, which is not run on those in `cache`."""
    labels = json.loads(cache.read_text()) if cache and cache.exists() else {}
    if missing := [text for text in texts if text not in labels]:
        import spacy

        parser = spacy.load(teacher, exclude=["ner", "lemmatizer"])
        for text, parsed in zip(missing, parser.pipe(missing, batch_size=256), strict=True):
            labels[text] = [(token.idx, _part_of_spacy_token(token)) for token in parsed]
        if cache:
            cache.write_text(json.dumps(labels))
    return {text: dict(labels[text]) for text in texts}


def _part_of_spacy_token(token: Any) -> Part:
    if token.pos_ == "AUX":
        return Part.AUXILIARY
    if token.tag_ == "IN" and token.dep_ == "mark":
        return Part.SUBORDINATOR
    if token.tag_ == "DT" and token.pos_ == "PRON":
        return Part.PRONOUN
    return PART_OF_PENN_TAG.get(token.tag_, NO_LABEL)


def correct_labels(labels: Labels, marked: text_sets.Marked, reading: Pronunciation) -> Labels:
    """The labels, with a part of speech for the homograph that its annotated reading can have."""
    senses = [sense for sense in senses_of(marked.word) if sense.syllables == reading]
    allowed = {part for sense in senses for part in sense.parts_of_speech} - {NO_LABEL}
    if labels.get(marked.start) in allowed:
        return labels
    if marked.label == "read_past":  # a participle would have been recognised
        return labels | {marked.start: Part.PAST}
    if "_adj" in marked.label and "nou" not in marked.label and Part.ADJECTIVE in allowed:
        return labels | {marked.start: Part.ADJECTIVE}
    return labels | {marked.start: min(allowed)}


def tokenise(
    english: English, text: str, labels: Labels, homograph_start: int | None = None
) -> list[Token]:
    """The words and endings that unitsel reads for the text, with padding after each sentence."""
    tokens = []
    for sentence in english.normalised_sentences(text):
        for words, ending in sentence:
            spans = Counter(word.span for word in words)
            for word in words:
                part = _label_of(word, labels, shares_span=spans[word.span] > 1)
                weight = HOMOGRAPH_WEIGHT if word.span[0] == homograph_start else 1
                tokens.append(Token(word.text, word.shape, part, weight))
            tokens.append(Token(int(ending)))
        tokens += [Token(PADDING)] * REACH
    return tokens


def _label_of(word: NormalisedWord, labels: Labels, *, shares_span: bool) -> int:
    """The teacher's label, unless the word is read for figures or as a part of what it labelled."""
    if word.shape % HYPHENATED == FIGURES or shares_span:
        return PARTS_IN_FIGURES.get(word.text, Part.NAME if word.is_letter else NO_LABEL)
    return labels.get(word.span[0], NO_LABEL)


def headings_and_plural_subjects(
    examples: list[list[Token]], classes: dict[str, str]
) -> Iterator[list[Token]]:
    """New examples: "Red car" from "a red car", and "Dogs run" and "The dogs run" from "we run".

    `classes` has each word's ambiguity class, from `wordnet.ambiguity_classes`.
    """
    random = np.random.default_rng(0)
    nouns = (token for sentence in examples for token in sentence if token.part == Part.NOUN)
    plurals = [token for token in nouns if "noun-s:" in classes.get(str(token.name), "")]
    for first, second, *rest in examples:
        parts = {token.part for token in (second, *rest)}
        if first.name in ("a", "an", "the") and parts.isdisjoint(FINITE_VERBS):
            yield [second._replace(shape=second.shape | CAPITALISED), *rest]
        elif first.name in ("they", "we", "you", "i") and second.part == Part.VERB:
            bare, after_article = (plurals[n] for n in random.choice(len(plurals), 2))
            yield [bare._replace(shape=CAPITALISED), second, *rest]
            yield [Token("the", CAPITALISED, Part.DETERMINER), after_article, second, *rest]


def homograph_substitutions(
    examples: list[list[Token]], classes: dict[str, str]
) -> Iterator[list[Token]]:
    """New examples with a homograph in place of a noun or a verb, so that its rarer use is seen."""
    random = np.random.default_rng(0)
    slots = defaultdict(list)  # each noun and verb, by its part of speech and whether it has an -s
    for sentence in examples:
        for place, token in enumerate(sentence):
            if token.part in (Part.NOUN, Part.VERB) and token.shape < CAPITALS:
                uses = classes.get(str(token.name), "")
                is_s_form = "-s:" in uses and "noun:" not in uses
                slots[token.part, is_s_form].append((sentence, place))
    for word in sorted(HOMOGRAPHS):
        if not any(sense.parts_of_speech == {Part.VERB} for sense in senses_of(word)):
            continue
        uses = classes.get(word, "")
        for part in (Part.NOUN, Part.VERB):
            if re.search(rf"\b{part.name.lower()}(-s)?:", uses):
                choices = slots[part, "verb-s:" in uses]
                for number in random.choice(len(choices), SUBSTITUTIONS):
                    sentence, place = choices[number]
                    example = [token._replace(part=NO_LABEL) for token in sentence]
                    example[place] = sentence[place]._replace(name=word)
                    yield example


def in_lower_case(token: Token) -> Token:
    """The token without its first capital, unless it is all capitals."""
    is_capitalised = token.shape % HYPHENATED == CAPITALISED
    return token._replace(shape=token.shape - CAPITALISED + LOWER) if is_capitalised else token
