"""Align spellings with pronunciations, so that each letter stands for no, one or two phones.

This is the one-to-many alignment of Black, Lenzo and Pagel (1998), learnt by Viterbi training. A
sound is 0, 1 or 2 phones as one number, `first * base + second`, where phones count from 1 and 0
is no phone.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from unitsel.arrays import Doubles, Longs, array_dataclass
from unitsel.text.lexicons.lexicon import Symbols

MAX_PHONES_PER_LETTER = 2  # as x is K S

# Round values, which only start and smooth the training.
_ITERATIONS = 4
_PRIOR_COUNT = 0.01  # of every pair of a letter and a sound
_FIRST_SILENT_PROBABILITY = 0.1
_FIRST_TWO_PHONE_WEIGHT = 0.002

_STEPS_PER_NAT = 1024  # scores are rounded, so that "ll" ties exactly and always one way

Graphone = tuple[str, Symbols]  # a letter and its sound


@array_dataclass
class _Batch:
    """Entries with as many letters and as many phones as each other, which align in step."""

    entries: list[int]
    letters: Longs  # (entries, letters)
    sounds: Longs  # (3, entries, phones + 1): the 0, 1 or 2 phones that end at each place


def align(entries: Sequence[tuple[str, Symbols]]) -> list[list[Graphone]]:
    """The graphones of each entry, in no set order. One with too many phones is left out."""
    # 1. Number the letters, and the phones without their stress.
    letters = {c: n for n, c in enumerate(sorted({c for word, _ in entries for c in word}))}
    symbols = {symbol for _, pronunciation in entries for symbol in pronunciation}
    names = sorted({symbol.rstrip("012") for symbol in symbols})
    phones = {symbol: names.index(symbol.rstrip("012")) + 1 for symbol in symbols}
    base = len(names) + 1
    batches = _batches(entries, letters, phones, base)

    # 2. Alternate between the best alignments and log P(sound | letter) counted from them.
    scores = _first_scores(batches, len(letters), base)
    for _ in range(_ITERATIONS):
        counts = np.full(scores.shape, _PRIOR_COUNT)
        paths = [_best_paths(batch, scores) for batch in batches]
        for batch, (_, sounds) in zip(batches, paths, strict=True):
            np.add.at(counts, (batch.letters, sounds), 1)
        scores = np.log(counts / counts.sum(axis=1, keepdims=True))

    # 3. Cut each pronunciation. Equal graphones share one object: a million are of 1,000 kinds.
    interned: dict[Graphone, Graphone] = {}
    aligned = []
    for batch, (ends, _) in zip(batches, paths, strict=True):
        for entry, cuts in zip(batch.entries, ends.tolist(), strict=True):
            word, said = entries[entry]
            pairs = [(letter, said[cuts[n] : cuts[n + 1]]) for n, letter in enumerate(word)]
            aligned.append([interned.setdefault(pair, pair) for pair in pairs])
    return aligned


def _batches(
    entries: Sequence[tuple[str, Symbols]],
    letters: dict[str, int],
    phones: dict[str, int],
    base: int,
) -> list[_Batch]:
    shapes = defaultdict(list)
    for number, (word, said) in enumerate(entries):
        if 0 < len(said) <= MAX_PHONES_PER_LETTER * len(word):
            shapes[len(word), len(said)].append(number)
    batches = []
    for members in shapes.values():
        spelt = np.array([[letters[letter] for letter in entries[n][0]] for n in members])
        padded = np.array([[0, 0] + [phones[symbol] for symbol in entries[n][1]] for n in members])
        last, before = padded[:, 1:], padded[:, :-1]
        sounds = np.stack([np.zeros_like(last), last, before * base + last])
        batches.append(_Batch(members, spelt, sounds))
    return batches


def _first_scores(batches: list[_Batch], letters: int, base: int) -> Doubles:
    """The starting log P(sound | letter), shape (letters, base * base).

    It is counted in the words that have as many phones as letters, which mostly pair off.
    """
    counts = np.ones((letters, base))
    for batch in batches:
        if batch.letters.shape == batch.sounds[1, :, 1:].shape:
            np.add.at(counts, (batch.letters, batch.sounds[1, :, 1:]), 1)
    singles = counts / counts.sum(axis=1, keepdims=True)
    guesses = _FIRST_TWO_PHONE_WEIGHT * (singles[:, :, None] + singles[:, None, :])
    guesses[:, 0] = singles
    guesses[:, 0, 0] = _FIRST_SILENT_PROBABILITY
    return np.asarray(np.log(guesses.reshape(letters, -1)))


def _best_paths(batch: _Batch, scores: Doubles) -> tuple[Longs, Longs]:
    """The Viterbi alignment of each entry.

    Returns the number of phones before each letter and after the last, (entries, letters + 1),
    and each letter's sound, (entries, letters).
    """
    size, length = batch.letters.shape
    places = batch.sounds.shape[2]
    best = np.full((size, places), -np.inf)  # by the number of phones used so far
    best[:, 0] = 0
    choices = []
    scores = np.round(scores * _STEPS_PER_NAT)
    for letters in batch.letters.T:
        options = scores[letters[:, None], batch.sounds]
        for taken, option in enumerate(options):
            option[:, :taken] = -np.inf
            option[:, taken:] += best[:, : places - taken]
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)
    rows = np.arange(size)
    ends = np.full((size, length + 1), places - 1)
    for n in reversed(range(length)):
        ends[:, n] = ends[:, n + 1] - choices[n][rows, ends[:, n + 1]]
    return ends, batch.sounds[np.diff(ends), rows[:, None], ends[:, 1:]]
