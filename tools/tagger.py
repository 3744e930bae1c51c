"""Train the English part-of-speech tagger, and write it into the package.

WORDNET is WordNet 3.0's folder (Debian's wordnet-base) and HOMOGRAPHS that of
WikipediaHomographData. Their sentences are labelled by spaCy's en_core_web_sm, which needs
`pip install spacy`. Where it disagrees with the annotators on a homograph, they win.
"""

import json
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import text_sets
import wordnet
from homographs import readings_of_labels

from unitsel.arrays import Array
from unitsel.stats import _network
from unitsel.storage import container
from unitsel.text.english import tagger
from unitsel.text.english.homographs import HOMOGRAPHS, senses_of
from unitsel.text.english.numbers import cardinal, ordinal
from unitsel.text.english.reader import English
from unitsel.text.english.rules.dates import MONTHS
from unitsel.text.english.rules.units import UNITS as UNIT_NAMES
from unitsel.text.english.rules.units import inflect
from unitsel.text.english.tagger import CAPITALISED, HYPHENATED, LOWER, REACH, Tagger
from unitsel.text.english.words import Spoken
from unitsel.text.language import load_language
from unitsel.utterance import Ending, Pronunciation
from unitsel.utterance import PartOfSpeech as Part

WIDTH, UNITS = 24, 64
OWN_ROW_COUNT = 25  # a rarer word has only its ambiguity class
CLASS_ROW_COUNT = 30
EPOCHS, BATCH, LEARNING_RATE, DECAY = 16, 512, 6e-3, 0.03
DROPOUT, WORD_DROPOUT = 0.1, 20  # a word seen this often is hidden half of the time
HOMOGRAPH_REPEATS = 3
SUBSTITUTIONS = 40  # examples of each homograph as a noun, and as a verb
LOWER_CASE_EVERY = 12  # sentences; people also type without capitals
NO_LABEL = Part.UNKNOWN
FINITE = (Part.VERB, Part.PAST, Part.AUXILIARY)

PENN = {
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
OF_PENN = {tag: part for part, tags in PENN.items() for tag in tags.split()}
NUMBERS = (*range(20), *range(20, 101, 10), 10**3, 10**6, 10**9)
IN_FIGURES = {
    **{inflect(unit, singular=False): Part.NOUN for unit in (*UNIT_NAMES.values(), "dollar")},
    **{ordinal(number).split()[-1]: Part.ADJECTIVE for number in NUMBERS},
    **{cardinal(number).split()[-1]: Part.NUMBER for number in NUMBERS},
    **dict.fromkeys(("point", "oh"), Part.NUMBER),
    **dict.fromkeys(MONTHS, Part.NAME),
    **{"the": Part.DETERMINER, "of": Part.PREPOSITION, "to": Part.PREPOSITION},
}

Labels = dict[int, int]  # a sentence's parts of speech, by the offset of each word


class Token(NamedTuple):
    name: str | int  # a word, or the row of an ending or of the padding
    shape: int = LOWER
    part: int = NO_LABEL
    repeats: int = 1


def teacher_labels(texts: list[str], teacher: str, cache: Path | None) -> dict[str, Labels]:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    if missing := [text for text in texts if text not in known]:
        import spacy

        parser = spacy.load(teacher, exclude=["ner", "lemmatizer"])
        for text, parsed in zip(missing, parser.pipe(missing, batch_size=256), strict=True):
            known[text] = [(token.idx, part_of(token)) for token in parsed]
        if cache:
            cache.write_text(json.dumps(known))
    return {text: dict(known[text]) for text in texts}


def part_of(token: Any) -> Part:
    if token.pos_ == "AUX":
        return Part.AUXILIARY
    if token.tag_ == "IN" and token.dep_ == "mark":
        return Part.SUBORDINATOR
    if token.tag_ == "DT" and token.pos_ == "PRON":
        return Part.PRONOUN
    return OF_PENN.get(token.tag_, NO_LABEL)


def corrected(labels: Labels, marked: text_sets.Marked, reading: Pronunciation) -> Labels:
    """With a part of speech that the annotated reading can have."""
    senses = [sense for sense in senses_of(marked.word) if sense.syllables == reading]
    allowed = {part for sense in senses for part in sense.parts_of_speech} - {NO_LABEL}
    label = labels.get(marked.start)
    if label in allowed:
        return labels
    if marked.label == "read_past":  # a participle would have been recognised
        return labels | {marked.start: Part.PAST}
    if "_adj" in marked.label and "nou" not in marked.label and Part.ADJECTIVE in allowed:
        return labels | {marked.start: Part.ADJECTIVE}
    return labels | {marked.start: min(allowed)}


def tokens_of(english: English, text: str, labels: Labels, marked: int = -1) -> Iterator[Token]:
    """The words that unitsel reads for the text, with padding after each sentence."""
    for sentence in english.sentences(text):
        for words, ending in sentence:
            spans = Counter(word.span for word in words)
            for word in words:
                part = label_of(word, labels, is_alone=spans[word.span] == 1)
                repeats = HOMOGRAPH_REPEATS if word.span[0] == marked else 1
                yield Token(word.text, word.shape, part, repeats)
            yield Token(int(ending))
        yield from [Token(tagger.PADDING)] * REACH


def label_of(word: Spoken, labels: Labels, *, is_alone: bool) -> int:
    """The words that are read for figures are numbers, units and the like."""
    if word.shape % HYPHENATED == tagger.FIGURES or not is_alone:
        return IN_FIGURES.get(word.text, Part.NAME if word.is_letter else NO_LABEL)
    return labels.get(word.span[0], NO_LABEL)


def varied(examples: list[list[Token]], classes: dict[str, str]) -> Iterator[list[Token]]:
    """Two patterns that the examples lack: noun phrases as headings, and plural subjects."""
    random = np.random.default_rng(0)
    nouns = (token for sentence in examples for token in sentence if token.part == Part.NOUN)
    plurals = [token for token in nouns if "noun-s:" in classes.get(str(token.name), "")]
    for first, second, *rest in examples:
        parts = {token.part for token in (second, *rest)}
        if first.name in ("a", "an", "the") and parts.isdisjoint(FINITE):
            yield [second._replace(shape=second.shape | CAPITALISED), *rest]
        elif first.name in ("they", "we", "you", "i") and second.part == Part.VERB:
            bare, after_article = (plurals[n] for n in random.choice(len(plurals), 2))
            yield [bare._replace(shape=CAPITALISED), second, *rest]
            yield [Token("the", CAPITALISED, Part.DETERMINER), after_article, second, *rest]


def substituted(examples: list[list[Token]], classes: dict[str, str]) -> Iterator[list[Token]]:
    """Examples with a homograph in place of a noun or a verb, so that its rarer use is seen."""
    random, slots = np.random.default_rng(0), defaultdict(list)
    for sentence in examples:
        for place, token in enumerate(sentence):
            if token.part in (Part.NOUN, Part.VERB) and token.shape < tagger.CAPITALS:
                uses = classes.get(str(token.name), "")
                slots[token.part, "-s:" in uses and "noun:" not in uses].append((sentence, place))
    for word in sorted(HOMOGRAPHS):
        if any(sense.parts_of_speech == {Part.VERB} for sense in senses_of(word)):
            uses = classes.get(word, "")
            for part in (Part.NOUN, Part.VERB):
                if re.search(rf"\b{part.name.lower()}(-s)?:", uses):
                    choices = slots[part, "verb-s:" in uses]
                    for number in random.choice(len(choices), SUBSTITUTIONS):
                        sentence, place = choices[number]
                        new = [token._replace(part=NO_LABEL) for token in sentence]
                        new[place] = sentence[place]._replace(name=word)
                        yield new


def in_lower_case(token: Token) -> Token:
    is_capitalised = token.shape % HYPHENATED == CAPITALISED
    return token._replace(shape=token.shape - CAPITALISED * is_capitalised)


class Vocabulary:
    """A word is the sum of two rows: that of its class, and its own if it is common."""

    def __init__(self, tokens: list[Token], classes: dict[str, str]) -> None:
        self.counts = Counter(str(token.name) for token in tokens if token.part != NO_LABEL)
        rare = [word for word, count in self.counts.items() if count < OWN_ROW_COUNT]
        shared: Counter[str] = Counter()
        for word in rare:
            suffixes = [f"-{word[-letters:]}" for letters in tagger.SUFFIX_LETTERS]
            for name in [classes[word]] if word in classes else suffixes:
                shared[name] += self.counts[word]
        names = [name for name, count in sorted(shared.items()) if count >= CLASS_ROW_COUNT]
        self.classes = {word: name for word, name in classes.items() if name in shared}
        self.shared = {name: row for row, name in enumerate(names, len(Ending))}
        common = sorted(self.counts.keys() - set(rare))
        self.own = {word: row for row, word in enumerate(common, len(Ending) + len(names))}
        self.size = len(Ending) + len(names) + len(common)
        self.nothing = self.size  # a row of zeros

    def class_row(self, word: str) -> int:
        names = [self.classes.get(word), *(f"-{word[-n:]}" for n in tagger.SUFFIX_LETTERS)]
        return next((self.shared[name] for name in names if name in self.shared), tagger.UNKNOWN)

    def rows(self, name: str | int) -> tuple[int, int]:
        if isinstance(name, int):
            return name, self.nothing
        return self.class_row(name), self.own.get(name, self.nothing)


def train(tokens: list[Token], vocabulary: Vocabulary) -> list[Array]:
    """The embeddings, the shapes' vectors and the two layers, by AdamW on the cross-entropy."""
    from scipy.sparse import csr_array

    random = np.random.default_rng(0)
    rows = {name: vocabulary.rows(name) for name in {token.name for token in tokens}}
    first_shape = vocabulary.nothing + 1
    inputs = np.array([(*rows[token.name], first_shape + token.shape) for token in tokens])
    counts = np.array([vocabulary.counts.get(token.name, 0) for token in tokens])
    hiding = WORD_DROPOUT / (WORD_DROPOUT + counts)
    parts = np.array([token.part for token in tokens])
    places = np.repeat(np.arange(len(tokens)), [t.repeats * (t.part != NO_LABEL) for t in tokens])

    sizes = [(first_shape + tagger.SHAPES, WIDTH), ((2 * REACH + 1) * WIDTH, UNITS)]
    sizes.append((UNITS, len(Part)))
    borders = np.cumsum([a * b for a, b in sizes])
    values, gradient, momentum, energy = np.zeros((4, borders[-1]), np.float32)
    (table, hidden, output), gradients = (
        [piece.reshape(size) for piece, size in zip(np.split(flat, borders), sizes, strict=False)]
        for flat in (values, gradient)
    )
    table[:] = random.normal(0, 0.1, table.shape)
    for layer in (hidden, output):
        layer[:] = random.normal(0, len(layer) ** -0.5, layer.shape)

    steps = EPOCHS * len(places) // BATCH
    for step in range(steps):
        table[vocabulary.nothing] = 0
        centres = random.choice(places, BATCH)
        window = (centres[:, None] + np.arange(-REACH, REACH + 1)).ravel()
        chosen = inputs[window]
        chosen[random.random(len(window)) < hiding[window], 1] = vocabulary.nothing
        ones, starts = np.ones(chosen.size, np.float32), np.arange(0, chosen.size + 1, 3)
        picks = csr_array((ones, chosen.ravel(), starts), (len(window), len(table)))
        vectors = (picks @ table).reshape(BATCH, -1)
        sums = vectors @ hidden
        gates = (sums > 0) & (random.random(sums.shape, np.float32) > DROPOUT)
        units = sums * gates
        logits = units @ output
        error = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -30))
        error /= error.sum(axis=1, keepdims=True)
        error[np.arange(BATCH), parts[centres]] -= 1
        gradients[2][:] = units.T @ error
        error = (error @ output.T) * gates
        gradients[1][:] = vectors.T @ error
        gradients[0][:] = picks.T @ (error @ hidden.T).reshape(-1, WIDTH)
        rate = LEARNING_RATE * min((step + 1) / 200, 1) * (1 - step / steps)
        _network.adam(values, gradient, momentum, energy, rate, DECAY, step + 1)
    return [table[: vocabulary.size], table[first_shape:], hidden, output * (1 - DROPOUT)]


def packed(vocabulary: Vocabulary, weights: list[Array], english: English) -> Tagger:
    """Of WordNet's words, only those in the pronouncing dictionary are common enough to keep."""
    embeddings, shapes, hidden, output = weights
    rows = {name: row for name, row in vocabulary.shared.items() if name[0] == "-"}
    for word in vocabulary.classes:
        if word in english.lexicon or word in vocabulary.counts:
            rows[word] = vocabulary.class_row(word)
    for word, row in vocabulary.own.items():
        embeddings[row] += embeddings[vocabulary.class_row(word)]
    rows |= vocabulary.own
    keys, numbers = np.array(sorted({tagger.key_of(k): n for k, n in rows.items()}.items())).T
    step, hidden_step = np.abs(embeddings).max() / 127, np.abs(hidden).max() / 1023
    return Tagger(
        keys.astype(np.uint32),
        numbers.astype(np.uint16),
        np.rint(embeddings / step).astype(np.int8),
        np.rint(shapes / step).astype(np.int16),
        np.rint(hidden.T / hidden_step).astype(np.int16, order="C"),
        output * step * hidden_step,
    )


def agreement(model: Tagger, tokens: list[Token]) -> float:
    rows = [model.row_of(t.name) if isinstance(t.name, str) else t.name for t in tokens]
    guesses = model.tag(
        [row * tagger.SHAPES + t.shape for row, t in zip(rows, tokens, strict=True)]
    )
    pairs = zip(guesses, tokens, strict=True)
    return float(np.mean([guess == token.part for guess, token in pairs if token.part]))


@click.command(help=__doc__)
@click.argument("wordnet_folder", metavar="WORDNET", type=text_sets.FOLDER)
@click.argument("folder", metavar="HOMOGRAPHS", type=text_sets.FOLDER)
@click.option("--teacher", default="en_core_web_sm", help="The spaCy model's name or folder.")
@click.option("--cache", type=click.Path(path_type=Path), help="Keep the teacher's labels here.")
@click.option("--tuning", is_flag=True, help="Leave out the tuning part too, and score on it.")
def main(wordnet_folder: Path, folder: Path, teacher: str, cache: Path, tuning: bool) -> None:
    logging.disable(logging.WARNING)
    english = load_language("en")
    assert isinstance(english, English)
    examples, marked = wordnet.sentences(wordnet_folder), text_sets.homographs(folder)
    labels = teacher_labels([*examples, *(each.sentence for each in marked)], teacher, cache)
    readings = readings_of_labels(folder)

    scored_part = "tune" if tuning else "held-out"
    learnt = [list(tokens_of(english, text, labels[text])) for text in examples]
    classes = wordnet.ambiguity_classes(wordnet_folder)
    learnt += list(varied(learnt, classes))
    learnt += list(substituted(learnt, classes))
    scored: list[Token] = []
    for each in marked:
        own = corrected(labels[each.sentence], each, readings[each.label])
        tokens = list(tokens_of(english, each.sentence, own, each.start))
        if each.part == scored_part:
            scored += tokens
        elif each.part != "held-out":
            learnt.append(tokens)
    tokens = [Token(tagger.PADDING)] * REACH
    for number, sentence in enumerate(learnt):
        tokens += sentence if number % LOWER_CASE_EVERY else map(in_lower_case, sentence)

    vocabulary = Vocabulary(tokens, classes)
    model = packed(vocabulary, train(tokens, vocabulary), english)
    container.write(tagger.MODEL_PATH, model, version=tagger.MODEL_VERSION)
    click.echo(f"words learnt from      {vocabulary.counts.total():,}")
    click.echo(f"agrees with teacher    {agreement(model, scored):.1%} of the {scored_part} part")
    click.echo(f"size                   {tagger.MODEL_PATH.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
