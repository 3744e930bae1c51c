"""Train the English part-of-speech tagger, and write it into the package.

WORDNET is WordNet 3.0's folder (Debian's wordnet-base) and HOMOGRAPHS that of
WikipediaHomographData. Their sentences are labelled by spaCy's en_core_web_sm, which needs
`pip install spacy`.
"""

import logging
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import tagger_examples as examples
import text_sets
import wordnet
from homographs import readings_of_labels
from scipy.sparse import csr_array
from tagger_examples import NO_LABEL, Token

from unitsel.arrays import Array
from unitsel.stats import _network
from unitsel.storage import container
from unitsel.text.english import tagger
from unitsel.text.english.reader import English
from unitsel.text.english.tagger import REACH, SHAPES, Tagger
from unitsel.text.language import load_language
from unitsel.utterance import Ending, PartOfSpeech

WIDTH = 24  # values in a token's vector, as in tagger.h
# The rest were set by trial.
HIDDEN_UNITS = 64
MIN_OWN_ROW_COUNT = 25  # a rarer word has only the row of its ambiguity class
MIN_SHARED_ROW_COUNT = 30  # a rarer class or suffix has no row
EPOCHS, BATCH, WARM_UP_STEPS = 16, 512, 200
LEARNING_RATE, WEIGHT_DECAY, DROPOUT = 6e-3, 0.03, 0.1
HALF_HIDDEN_COUNT = 20  # a word that is seen this often has its own row hidden half of the time
LOWER_CASE_EVERY = 12  # sentences; people also type without capitals

MIN_LOGIT = -30  # below the highest, so that the gradients hold no denormal numbers
MAX_EMBEDDING, MAX_HIDDEN_WEIGHT = 127, 1023  # as integers; the kernel's sums must fit 32 bits


class Vocabulary:
    """The rows of the embeddings. A word's vector is the sum of a shared row and its own.

    The shared row is that of its ambiguity class, or else of its suffix. The padding and the
    endings come first, then the shared rows, and then the own rows of the common words.
    """

    def __init__(self, tokens: list[Token], classes: dict[str, str]) -> None:
        self.counts = Counter(str(token.name) for token in tokens if token.part != NO_LABEL)
        rare = [word for word, count in self.counts.items() if count < MIN_OWN_ROW_COUNT]
        shared_counts: Counter[str] = Counter()
        for word in rare:
            for name in [classes[word]] if word in classes else suffixes_of(word):
                shared_counts[name] += self.counts[word]
        shared = sorted(name for name, n in shared_counts.items() if n >= MIN_SHARED_ROW_COUNT)
        common = sorted(self.counts.keys() - set(rare))
        self.classes = {word: name for word, name in classes.items() if name in shared_counts}
        self.shared_rows = {name: row for row, name in enumerate(shared, len(Ending))}
        self.own_rows = {word: row for row, word in enumerate(common, len(Ending) + len(shared))}
        self.size = len(Ending) + len(shared) + len(common)
        self.zero_row = self.size  # stands for the own row of a token that has none

    def shared_row(self, word: str) -> int:
        for name in (self.classes.get(word), *suffixes_of(word)):
            if name in self.shared_rows:
                return self.shared_rows[name]
        return tagger.UNKNOWN

    def rows(self, name: str | int) -> tuple[int, int]:
        """A token's shared row and its own."""
        if isinstance(name, int):
            return name, self.zero_row
        return self.shared_row(name), self.own_rows.get(name, self.zero_row)


def suffixes_of(word: str) -> list[str]:
    return [f"-{word[-letters:]}" for letters in tagger.SUFFIX_LETTERS]


class Layers(NamedTuple):
    """The network's weights, or their gradients."""

    table: Array  # (the vocabulary's rows + its zero row + SHAPES, WIDTH)
    hidden: Array  # (window * WIDTH, HIDDEN_UNITS)
    output: Array  # (HIDDEN_UNITS, parts of speech)


def view_as_layers(flat: Array, shapes: list[tuple[int, int]]) -> Layers:
    """Views of the one array that Adam's kernel updates."""
    pieces = np.split(flat, np.cumsum([rows * columns for rows, columns in shapes[:-1]]))
    return Layers(*(piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)))


def train(tokens: list[Token], vocabulary: Vocabulary) -> Layers:
    """Minimise the cross-entropy by AdamW, with a rate that warms up and then falls to zero."""
    random = np.random.default_rng(0)

    # 1. Find the three rows of the table whose sum is each token's vector.
    rows_of = {name: vocabulary.rows(name) for name in {token.name for token in tokens}}
    shared_rows, own_rows = np.array([rows_of[token.name] for token in tokens]).T
    shape_rows = vocabulary.zero_row + 1 + np.array([token.shape for token in tokens])
    counts = np.array([vocabulary.counts.get(token.name, 0) for token in tokens])
    hiding_chance = HALF_HIDDEN_COUNT / (HALF_HIDDEN_COUNT + counts)
    parts = np.array([token.part for token in tokens])
    repeats = [0 if token.part == NO_LABEL else token.weight for token in tokens]
    labelled_places = np.repeat(np.arange(len(tokens)), repeats)

    # 2. Start from random weights.
    shapes = [
        (vocabulary.zero_row + 1 + SHAPES, WIDTH),
        ((2 * REACH + 1) * WIDTH, HIDDEN_UNITS),
        (HIDDEN_UNITS, len(PartOfSpeech)),
    ]
    size = sum(rows * columns for rows, columns in shapes)
    values, gradient, momentum, energy = np.zeros((4, size), np.float32)
    weights, gradients = view_as_layers(values, shapes), view_as_layers(gradient, shapes)
    weights.table[:] = random.normal(0, 0.1, weights.table.shape)
    for layer in (weights.hidden, weights.output):
        layer[:] = random.normal(0, len(layer) ** -0.5, layer.shape)

    # 3. Learn from batches of windows.
    steps = EPOCHS * len(labelled_places) // BATCH
    for step in range(steps):
        weights.table[vocabulary.zero_row] = 0
        centres = random.choice(labelled_places, BATCH)
        places = (centres[:, None] + np.arange(-REACH, REACH + 1)).ravel()
        is_hidden = random.random(len(places)) < hiding_chance[places]
        own = np.where(is_hidden, vocabulary.zero_row, own_rows[places])
        rows = np.column_stack([shared_rows[places], own, shape_rows[places]])
        backpropagate(weights, gradients, rows, parts[centres], random)
        rate = LEARNING_RATE * min((step + 1) / WARM_UP_STEPS, 1) * (1 - step / steps)
        _network.adam(values, gradient, momentum, energy, rate, WEIGHT_DECAY, step + 1)
    return weights._replace(output=weights.output * (1 - DROPOUT))


def backpropagate(
    weights: Layers, gradients: Layers, rows: Array, parts: Array, random: np.random.Generator
) -> None:
    """Set `gradients` for a batch. `rows` is (BATCH * window, 3), and `parts` holds the truth."""
    row_starts = np.arange(0, rows.size + 1, rows.shape[1])
    selection = csr_array(
        (np.ones(rows.size, np.float32), rows.ravel(), row_starts), (len(rows), len(weights.table))
    )
    windows = (selection @ weights.table).reshape(BATCH, -1)
    sums = windows @ weights.hidden
    is_active = (sums > 0) & (random.random(sums.shape, np.float32) > DROPOUT)
    activations = sums * is_active
    logits = activations @ weights.output

    logit_error = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), MIN_LOGIT))
    logit_error /= logit_error.sum(axis=1, keepdims=True)
    logit_error[np.arange(BATCH), parts] -= 1  # the softmax, less the truth
    hidden_error = (logit_error @ weights.output.T) * is_active
    gradients.output[:] = activations.T @ logit_error
    gradients.hidden[:] = windows.T @ hidden_error
    gradients.table[:] = selection.T @ (hidden_error @ weights.hidden.T).reshape(-1, WIDTH)


def quantise(vocabulary: Vocabulary, weights: Layers, english: English) -> Tagger:
    """The model as it is stored, with one row for each word and the first layer in integers."""
    embeddings, shapes = weights.table[: vocabulary.size].copy(), weights.table[-SHAPES:]
    rows = {name: row for name, row in vocabulary.shared_rows.items() if name.startswith("-")}
    for word in vocabulary.classes:
        if word in english.lexicon or word in vocabulary.counts:  # the rest are too rare to keep
            rows[word] = vocabulary.shared_row(word)
    for word, row in vocabulary.own_rows.items():
        embeddings[row] += embeddings[vocabulary.shared_row(word)]
        rows[word] = row
    row_of_key = {tagger.key_of(name): row for name, row in rows.items()}
    keys = sorted(row_of_key)
    embedding_step = np.abs(embeddings).max() / MAX_EMBEDDING
    hidden_step = np.abs(weights.hidden).max() / MAX_HIDDEN_WEIGHT
    return Tagger(
        keys=np.array(keys, np.uint32),
        rows=np.array([row_of_key[key] for key in keys], np.uint16),
        embeddings=np.rint(embeddings / embedding_step).astype(np.int8),
        shapes=np.rint(shapes / embedding_step).astype(np.int16),
        hidden=np.rint(weights.hidden.T / hidden_step).astype(np.int16, order="C"),
        output=weights.output * embedding_step * hidden_step,
    )


def agreement(model: Tagger, tokens: list[Token]) -> float:
    """The share of the labelled tokens to which the model gives their label."""
    numbers = []
    for token in tokens:
        row = model.row_of(token.name) if isinstance(token.name, str) else token.name
        numbers.append(row * SHAPES + token.shape)
    pairs = zip(model.tag(numbers), tokens, strict=True)
    return float(np.mean([guess == token.part for guess, token in pairs if token.part != NO_LABEL]))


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
    texts, classes = wordnet.sentences(wordnet_folder), wordnet.ambiguity_classes(wordnet_folder)
    marked, readings = text_sets.homographs(folder), readings_of_labels(folder)
    labels = examples.teacher_labels([*texts, *(each.sentence for each in marked)], teacher, cache)

    # 1. WordNet's examples, and those that are made from them.
    sentences = [examples.tokenise(english, text, labels[text]) for text in texts]
    sentences += list(examples.headings_and_plural_subjects(sentences, classes))
    sentences += list(examples.homograph_substitutions(sentences, classes))

    # 2. The homographs' sentences, less those that are scored or held out.
    scored_part = "tune" if tuning else "held-out"
    scored: list[Token] = []
    for each in marked:
        corrected = examples.correct_labels(labels[each.sentence], each, readings[each.label])
        sentence = examples.tokenise(english, each.sentence, corrected, each.start)
        if each.part == scored_part:
            scored += sentence
        elif each.part != "held-out":
            sentences.append(sentence)

    # 3. Train on all of them, end to end.
    tokens = [Token(tagger.PADDING)] * REACH
    for number, sentence in enumerate(sentences):
        tokens += sentence if number % LOWER_CASE_EVERY else map(examples.in_lower_case, sentence)
    vocabulary = Vocabulary(tokens, classes)
    model = quantise(vocabulary, train(tokens, vocabulary), english)
    container.write(tagger.MODEL_PATH, model, version=tagger.MODEL_VERSION)
    click.echo(f"words learnt from      {vocabulary.counts.total():,}")
    click.echo(f"agrees with teacher    {agreement(model, scored):.1%} of the {scored_part} part")
    click.echo(f"size                   {tagger.MODEL_PATH.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
