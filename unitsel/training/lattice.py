"""Every way that a transcript may have been spoken, as a graph of HMM states."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from unitsel.arrays import Array, Ints, array_dataclass
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.hmm import START, Graph, GraphBuilder, OpenArcs
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, phone_names

STAY_PROBABILITY = 0.7  # so a phone's three states last 100 ms on average
# Round penalties, in nats, for a pause at no punctuation and for a less likely pronunciation.
UNMARKED_PAUSE_LOG_WEIGHT = -10.0
_ALTERNATIVE_LOG_WEIGHT = -6.0

# The states of a pause, by where it is. Repeating one sets a least length, so that the closure of
# a stop is not taken for a pause. The pause is phone 0, so these are its phone states too.
_OPENING, _CLOSING = (1, 2), (0, 1)
_AT_PUNCTUATION, _BETWEEN_WORDS = (0, 1, 1, 2), (0, 1, 1, 1, 1, 1, 1, 2)
_SHORTEST_PAUSE = (1,)


@array_dataclass
class LabelledPhones:
    """What timed labels have fixed: the pronunciations, the pauses and the phones' borders."""

    utterance: Utterance
    borders: Ints  # the first frame of each of `utterance.phones()`, and then the end


@array_dataclass
class Transcript:
    """The words of a take, and the ways in which they may be pronounced."""

    words: tuple[Word, ...]
    alternatives: tuple[tuple[Pronunciation, ...], ...]  # of each word, the likeliest first
    labelled: LabelledPhones | None = None


@array_dataclass
class Lattice:
    """A graph, and what each of its nodes stands for. Each array is (nodes,)."""

    graph: Graph
    phone_states: Ints  # phone * STATES + state
    slots: Ints  # 2w + 1 for word w, and 2w for the pause before it
    variants: Ints  # which of the word's alternatives


class _Node(NamedTuple):
    phone_state: int
    slot: int
    variant: int = 0


def lattice_of(transcript: Transcript, phone_set: PhoneSet) -> Lattice:
    """Build the words in order, each with all its pronunciations and an optional pause after it."""
    if transcript.labelled:
        return _labelled_lattice(transcript.labelled, phone_set)
    builder = GraphBuilder(STAY_PROBABILITY)
    nodes: list[_Node] = []

    def chain(ways: OpenArcs, weight: float, new_nodes: list[_Node]) -> OpenArcs:
        ways = [(node, earlier + weight) for node, earlier in ways]
        for _ in new_nodes:
            ways = builder.add(ways)
        nodes.extend(new_nodes)
        return ways

    def optional_pause(
        ways: OpenArcs, slot: int, states: tuple[int, ...], weight: float = 0
    ) -> OpenArcs:
        return ways + chain(ways, weight, [_Node(state, slot) for state in states])

    ways = optional_pause([(START, 0.0)], 0, _OPENING)
    for w, word in enumerate(transcript.words):
        slot = 2 * w + 1
        ends: OpenArcs = []
        for variant, pronunciation in enumerate(transcript.alternatives[w]):
            phones = [phone_set.index[name] for name in phone_names(pronunciation)]
            word_nodes = [node for phone in phones for node in _phone_nodes(phone, slot, variant)]
            ends += chain(ways, _ALTERNATIVE_LOG_WEIGHT if variant else 0, word_nodes)
        if w == len(transcript.words) - 1:
            ways = optional_pause(ends, slot + 1, _CLOSING)
        elif word.ending > Ending.WORD:
            ways = optional_pause(ends, slot + 1, _AT_PUNCTUATION)
        else:
            ways = optional_pause(ends, slot + 1, _BETWEEN_WORDS, UNMARKED_PAUSE_LOG_WEIGHT)
    return Lattice(builder.finish(ways), *np.array(nodes, np.int32).T)


def chain_graph(node_phones: Array, borders: Ints | None) -> Graph:
    """Build one chain of nodes. With `borders`, node n must keep within phone `node_phones[n]`."""
    builder, ways = GraphBuilder(STAY_PROBABILITY), [(START, 0.0)]
    for _ in node_phones:
        ways = builder.add(ways)
    graph = builder.finish(ways)
    if borders is not None:
        starts, ends = borders[node_phones], borders[node_phones + 1]
        is_inner = ends < borders[-1]  # resampling may have added a frame at the end
        graph.frame_ranges[:, 0] = starts
        graph.frame_ranges[is_inner, 1] = ends[is_inner]
    return graph


def read_path(transcript: Transcript, lattice: Lattice, path: Ints) -> tuple[Utterance, Ints]:
    """Return a path's pronunciations and pauses, and its states' frames as (phones, STATES)."""
    frames = np.bincount(path, minlength=len(lattice.phone_states)).tolist()
    slots, phone_states = lattice.slots.tolist(), lattice.phone_states.tolist()
    visited = (node for node, count in enumerate(frames) if count)
    nodes_by_slot = {slot: list(nodes) for slot, nodes in groupby(visited, lambda n: slots[n])}

    def pause_frames(slot: int) -> list[int]:
        by_state = [0] * STATES
        for node in nodes_by_slot.get(slot, ()):
            by_state[phone_states[node]] += frames[node]
        return by_state

    phrases, words, state_frames = [], [], pause_frames(0)
    for w, word in enumerate(transcript.words):
        slot = 2 * w + 1
        nodes = nodes_by_slot[slot]
        variant = int(lattice.variants[nodes[0]])
        words.append(replace(word, syllables=transcript.alternatives[w][variant]))
        state_frames += [frames[node] for node in nodes]
        if slot + 1 in nodes_by_slot or w == len(transcript.words) - 1:
            phrases.append(Phrase(tuple(words)))
            state_frames += pause_frames(slot + 1)
            words = []
    return Utterance(tuple(phrases)), np.array(state_frames, np.int32).reshape(-1, STATES)


def _phone_nodes(phone: int, slot: int, variant: int = 0) -> list[_Node]:
    return [_Node(phone * STATES + state, slot, variant) for state in range(STATES)]


def _labelled_lattice(labelled: LabelledPhones, phone_set: PhoneSet) -> Lattice:
    """Build one chain, in which each phone's states must keep within its borders."""
    lengths = np.diff(labelled.borders)
    by_phone: list[list[_Node]] = []  # for each of the utterance's phones, pauses included
    slot = 0

    def add_pause(states: tuple[int, ...]) -> None:
        length = lengths[len(by_phone)]
        if length < len(states):
            states = _SHORTEST_PAUSE if length else ()
        by_phone.append([_Node(state, slot) for state in states])

    add_pause(_OPENING)
    for phrase in labelled.utterance.phrases:
        for word in phrase.words:
            by_phone.extend(_phone_nodes(phone_set.index[p.name], slot + 1) for p in word.phones())
            slot += 2
        add_pause(_CLOSING if len(by_phone) == len(lengths) - 1 else tuple(range(STATES)))
    node_phones = np.arange(len(by_phone)).repeat(list(map(len, by_phone)))
    nodes = np.array([node for phone in by_phone for node in phone], np.int32)
    return Lattice(chain_graph(node_phones, labelled.borders), *nodes.T)
