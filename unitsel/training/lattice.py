"""Every way that a transcript may have been spoken, as a graph of HMM states."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from unitsel.arrays import Array, Ints, array_dataclass
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.hmm import START, Graph, GraphBuilder, Ways
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word

STAY_PROBABILITY = 0.7

# The states of a pause, by where it is. Repeating one sets a least length, so that the closure of
# a stop is not taken for a pause.
_OPENING, _CLOSING = (1, 2), (0, 1)
_AT_PUNCTUATION, _BETWEEN_WORDS = (0, 1, 1, 2), (0, 1, 1, 1, 1, 1, 1, 2)
_UNMARKED_PAUSE_LOG_WEIGHT = -10.0
_ALTERNATIVE_LOG_WEIGHT = -6.0


@array_dataclass
class Given:
    """What labels have settled: the pronunciations, the pauses and the borders of the phones."""

    utterance: Utterance
    borders: Ints  # the first frame of each of `utterance.phones()`, and then the end


@array_dataclass
class Transcript:
    words: tuple[Word, ...]
    alternatives: tuple[tuple[Pronunciation, ...], ...]  # of each word, the likeliest first
    given: Given | None = None


@array_dataclass
class Lattice:
    graph: Graph
    phone_states: Ints  # (nodes,) phone * STATES + state
    places: Ints  # (nodes, 3): the item (2w + 1 is word w; the rest are pauses), variant, state


def lattice_of(transcript: Transcript, phone_set: PhoneSet) -> Lattice:
    if transcript.given:
        return _given_lattice(transcript.given, phone_set)
    builder = GraphBuilder(STAY_PROBABILITY)
    nodes: list[tuple[int, int, int, int]] = []

    def chain(ways: Ways, weight: float, states: list[tuple[int, int, int, int]]) -> Ways:
        ways = [(node, earlier + weight) for node, earlier in ways]
        for _ in states:
            ways = builder.add(ways)
        nodes.extend(states)
        return ways

    def optional_pause(ways: Ways, item: int, states: tuple[int, ...], weight: float) -> Ways:
        return ways + chain(ways, weight, [(state, item, 0, state) for state in states])

    ways = optional_pause([(START, 0.0)], 0, _OPENING, 0)
    for w, word in enumerate(transcript.words):
        ends: Ways = []
        for variant, syllables in enumerate(transcript.alternatives[w]):
            phones = [phone_set.index[phone.name] for s in syllables for phone in s.phones]
            states = [
                (phones[n // STATES] * STATES + n % STATES, 2 * w + 1, variant, n)
                for n in range(STATES * len(phones))
            ]
            ends += chain(ways, _ALTERNATIVE_LOG_WEIGHT if variant else 0, states)
        if w == len(transcript.words) - 1:
            ways = optional_pause(ends, 2 * w + 2, _CLOSING, 0)
        elif word.ending > Ending.WORD:
            ways = optional_pause(ends, 2 * w + 2, _AT_PUNCTUATION, 0)
        else:
            ways = optional_pause(ends, 2 * w + 2, _BETWEEN_WORDS, _UNMARKED_PAUSE_LOG_WEIGHT)
    table = np.array(nodes, np.int32)
    return Lattice(builder.finish(ways), table[:, 0], table[:, 1:])


def _given_lattice(given: Given, phone_set: PhoneSet) -> Lattice:
    """One chain, in which each phone's states must keep within its borders."""
    lengths = np.diff(given.borders)
    nodes: list[tuple[int, int, int, int, int]] = []  # the phone's row, then as in a Lattice
    row = words = 0

    def add_pause(states: tuple[int, ...]) -> None:
        states = states if lengths[row] >= len(states) else (1,) * bool(lengths[row])
        nodes.extend((row, state, 2 * words, 0, state) for state in states)

    add_pause(_OPENING)
    for phrase in given.utterance.phrases:
        for word in phrase.words:
            for n, phone in enumerate(word.phones()):
                row, phone_state = row + 1, phone_set.index[phone.name] * STATES
                nodes += [
                    (row, phone_state + s, 2 * words + 1, 0, n * STATES + s) for s in range(STATES)
                ]
            words += 1
        row += 1
        add_pause(_CLOSING if row == len(lengths) - 1 else tuple(range(STATES)))
    table = np.array(nodes, np.int32)
    return Lattice(chain_within(given.borders, table[:, 0]), table[:, 1], table[:, 2:])


def chain_within(borders: Ints | None, rows: Array) -> Graph:
    """A node after a node, each within the borders, if any, of its row's phone."""
    builder, ways = GraphBuilder(STAY_PROBABILITY), [(START, 0.0)]
    for _ in rows:
        ways = builder.add(ways)
    graph = builder.finish(ways)
    if borders is not None:
        graph.windows[:, 0] = borders[rows]
        inner = borders[rows + 1] < borders[-1]  # resampling may have added a frame at the end
        graph.windows[inner, 1] = borders[rows + 1][inner]
    return graph


def as_spoken(transcript: Transcript, lattice: Lattice, path: Ints) -> tuple[Utterance, Ints]:
    """The pronunciations and pauses of a path, and the frames of its states, (phones, STATES)."""
    frames = np.bincount(path, minlength=len(lattice.phone_states))
    visited = np.column_stack([lattice.places, frames])[frames > 0].tolist()
    items = {item: list(nodes) for item, nodes in groupby(visited, key=lambda node: node[0])}

    def pause_frames(item: int) -> list[int]:
        nodes = items.get(item, [])
        return [sum(n for *_, state, n in nodes if state == wanted) for wanted in range(STATES)]

    phrases, words, state_frames = [], [], pause_frames(0)
    for w, word in enumerate(transcript.words):
        nodes = items[2 * w + 1]
        words.append(replace(word, syllables=transcript.alternatives[w][nodes[0][1]]))
        state_frames += [node[3] for node in nodes]
        if 2 * w + 2 in items or w == len(transcript.words) - 1:
            phrases.append(Phrase(tuple(words)))
            state_frames += pause_frames(2 * w + 2)
            words = []
    return Utterance(tuple(phrases)), np.array(state_frames, np.int32).reshape(-1, STATES)
