"""Follows a reader through a script, half a minute at a time, so that the work grows linearly.

Each block is a Viterbi search through the words near the reader's place. At any pause the path may
leave the script for a garbage model, and come back at any word: that takes in an introduction, a
cough, a skipped sentence and one that is read again. It is the skip network of Stan, Bell and King,
"A grapheme-based method for automatic alignment of speech and text data" (2012).

The result, `frame_words`, holds for each frame the number of the script's word that is said in it,
or IN_PAUSE, or IN_GARBAGE.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Bools, Floats, Ints, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.context import phone_states_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.gaussian import Gaussians
from unitsel.stats.hmm import START, Graph, GraphBuilder, OpenArcs, best_path
from unitsel.training.align import frame_moments
from unitsel.training.cutting.locator import Locator
from unitsel.training.cutting.script import Break, ScriptWords
from unitsel.training.cutting.sound import LongSound, runs_of
from unitsel.training.lattice import STAY_PROBABILITY, UNMARKED_PAUSE_LOG_WEIGHT
from unitsel.utterance import phone_names

IN_PAUSE, IN_GARBAGE = -1, -2

_BLOCK_FRAMES = 30 * FRAME_RATE
_UNSETTLED_FRAMES = 5 * FRAME_RATE  # at a block's end, which the next block decodes again
_WORDS_BEHIND, _WORDS_AHEAD = 60, 180  # a node may have 254 ways in; a block has up to 110 words
_LOWEST_SCORE = -25.0  # so that one odd frame does not decide
# For leaving the script and for coming back, by the Break there. A word gains 80 over garbage.
_DEPARTURE_LOG_WEIGHTS = (-200.0, -110.0, -60.0, -40.0)
_LOG_WEIGHT_PER_WORD_AWAY = -0.05  # settles which of two like phrases is meant
_MIN_RUN_PHONES = 20  # a shorter run of words can be found in any speech
_LOST_SHARE = 0.15  # of a block in garbage, at which the rest of the script is searched

# Garbage; the pause on the way to it and from it; and a pause in which a block may begin.
_GARBAGE_NODE, _OFF_SCRIPT_PAUSE_NODE, _OPENING_PAUSE_NODE = range(3)
_PAUSE_COLUMN, _GARBAGE_COLUMN = 0, 1  # of the scores, in place of the pause's own states


@array_dataclass
class ReaderModel:
    """The acoustic model with which a script is followed."""

    monophones: Gaussians
    phone_set: PhoneSet
    garbage_score: float = 0.0  # for a frame, below that of its likeliest state

    def scores(self, observed: Floats) -> Floats:
        """Return each state's log density less the frame's highest, as (frames, phone states)."""
        phone_states = np.arange(len(self.monophones.means))
        densities = self.monophones.log_densities(frame_moments(observed), phone_states)
        densities -= densities.max(axis=1, keepdims=True)
        return densities.clip(_LOWEST_SCORE)


def follow(model: ReaderModel, sound: LongSound, script: ScriptWords) -> Ints:
    """Return for each frame the number of the word that is said, or IN_PAUSE, or IN_GARBAGE."""
    decoder = _BlockDecoder(model.phone_set, script)
    frame_words = np.empty(len(sound), np.int32)
    start, next_word, is_reading = 0, 0, False
    while start < len(sound):
        block = slice(start, start + _BLOCK_FRAMES)
        labels = decoder.decode(_block_scores(model, sound, block), next_word, is_reading)
        if block.stop < len(sound):
            labels = labels[: _count_settled_frames(labels)]
        frame_words[start : start + len(labels)] = labels
        start += len(labels)
        if len(words := labels[labels >= 0]):
            next_word = int(words[-1]) + 1
        if len(sounding := labels[labels != IN_PAUSE]):
            is_reading = sounding[-1] != IN_GARBAGE
    for frames, phone_count in word_runs(frame_words, script):
        if phone_count < min(_MIN_RUN_PHONES, script.phone_count):
            frame_words[frames] = IN_GARBAGE
    return frame_words


def split_at_jumps(frame_words: Ints) -> list[Array]:
    """Return the frames of each run of words that follow each other as in the script."""
    frames = np.flatnonzero(frame_words >= 0)
    steps = np.diff(frame_words[frames])
    return np.split(frames, np.flatnonzero((steps < 0) | (steps > 1)) + 1) if len(frames) else []


def word_runs(frame_words: Ints, script: ScriptWords) -> Iterator[tuple[Array, int]]:
    """Yield the frames of each run of words in the script's order, and its number of phones."""
    for frames in split_at_jumps(frame_words):
        first, last = frame_words[frames[[0, -1]]]
        yield frames, script.phones_before[last + 1] - script.phones_before[first]


def _block_scores(model: ReaderModel, sound: LongSound, block: slice) -> Floats:
    """Return the model's scores, with one column for any pause and one for garbage."""
    scores = model.scores(sound.observed[block])
    # A breath is no state of the pause, but must not end the reading.
    breath = np.where(sound.is_quiet[block], model.garbage_score / 2, _LOWEST_SCORE)
    scores[:, _PAUSE_COLUMN] = np.maximum(scores[:, :STATES].max(axis=1), breath)
    scores[:, _GARBAGE_COLUMN] = model.garbage_score
    return scores


def _count_settled_frames(labels: Ints) -> int:
    """Return how much of a block to keep: up to a late pause, or failing that a late word."""
    settled = labels[: len(labels) - _UNSETTLED_FRAMES]
    changes = np.flatnonzero(np.diff(settled)) + 1
    changes = changes[changes > len(settled) // 2]
    pauses = changes[settled[changes] == IN_PAUSE]
    if len(pauses):
        return int(pauses[-1])
    return int(changes[-1]) if len(changes) else len(settled)


class _BlockDecoder:
    """Decodes blocks of sound against one script.

    In each method, `next_word` is the word after the last one that was read, and `is_reading` says
    whether the block before ended in the script rather than in garbage.
    """

    def __init__(self, phone_set: PhoneSet, script: ScriptWords) -> None:
        self._script = script
        self._locator = Locator(script, phone_set)
        self._phone_states = {}  # by pronunciation
        for alternatives in set(script.alternatives):
            for pronunciation in alternatives:
                phones = np.array([phone_set.index[name] for name in phone_names(pronunciation)])
                self._phone_states[pronunciation] = phone_states_of(phones).tolist()

    def decode(self, scores: Floats, next_word: int, is_reading: bool) -> Ints:
        """Return a block's labels. If much of it is garbage, try elsewhere in the script too."""
        near = {*range(next_word - _WORDS_BEHIND, next_word + _WORDS_AHEAD)}
        total, labels = self._search(scores, near, next_word, is_reading)
        is_lost: Bools = labels == IN_GARBAGE
        if is_lost.mean() <= _LOST_SHARE:
            return labels
        elsewhere = self._locator.locate(scores[is_lost])
        if elsewhere is None or abs(elsewhere - next_word) < _WORDS_BEHIND:
            return labels
        third = (_WORDS_BEHIND + _WORDS_AHEAD) // 3  # one for the old place, and two for the new
        both = {
            *range(next_word, next_word + third),
            *range(elsewhere - third // 2, elsewhere + 3 * third // 2),
        }
        other_total, other_labels = self._search(scores, both, next_word, is_reading)
        return other_labels if other_total > total else labels

    def _search(
        self, scores: Floats, candidates: set[int], next_word: int, is_reading: bool
    ) -> tuple[float, Ints]:
        """Return the score and the labels of the best path through the candidate words."""
        words = sorted(word for word in candidates if 0 <= word < len(self._script))
        graph, columns, labels = self._skip_network(words, next_word, is_reading)
        path = best_path(graph, scores, columns)
        assert path is not None, "garbage fits any frames"
        is_return = (path[:-1] == _OFF_SCRIPT_PAUSE_NODE) & (path[1:] > _OPENING_PAUSE_NODE)
        total = scores[np.arange(len(path)), columns[path]].sum()
        total = total + min(_DEPARTURE_LOG_WEIGHTS) * np.count_nonzero(is_return)
        return float(total), self._drop_unfinished_word(labels[path], path)

    def _drop_unfinished_word(self, labels: Ints, path: Ints) -> Ints:
        """Return the labels, with IN_GARBAGE for a last word that stops before its last phone."""
        word = labels[-1]
        if word >= 0:
            start = runs_of(labels == word)[-1, 0]
            if len(np.unique(path[start:])) <= min(map(len, self._chains_of(word))) - STATES:
                labels[start:] = IN_GARBAGE
        return labels

    def _chains_of(self, word: int) -> list[list[int]]:
        """Return the phone states of each of a word's pronunciations."""
        return [self._phone_states[each] for each in self._script.alternatives[word]]

    def _skip_network(
        self, words: list[int], next_word: int, is_reading: bool
    ) -> tuple[Graph, Array, Ints]:
        """Return the graph, each node's column of the scores, and each node's label."""
        breaks, chains = self._script.breaks, [self._chains_of(word) for word in words]

        # 1. The nodes off the script. Each word's nodes will end with its pause, which leads here.
        node_counts = [sum(map(len, word_chains)) + 1 for word_chains in chains]
        pause_nodes = (_OPENING_PAUSE_NODE + np.cumsum(node_counts)).tolist()
        weights = [_DEPARTURE_LOG_WEIGHTS[breaks[word]] for word in words]
        builder = GraphBuilder(STAY_PROBABILITY)
        builder.add([(START, 0.0), (_OFF_SCRIPT_PAUSE_NODE, 0.0)])
        builder.add([(START, 0.0), (_GARBAGE_NODE, 0.0), *zip(pause_nodes, weights, strict=True)])
        from_block_start = [*builder.add([(START, 0.0)]), (START, 0.0)]
        columns = [_GARBAGE_COLUMN, _PAUSE_COLUMN, _PAUSE_COLUMN]
        labels = [IN_GARBAGE, IN_PAUSE, IN_PAUSE]

        ways: OpenArcs = []
        for n, (word, word_chains) in enumerate(zip(words, chains, strict=True)):
            # 2. The ways into a word: from the one before, from off the script, or from the start.
            if n == 0 or words[n - 1] != word - 1:
                ways = []
            distance = min(abs(word - next_word), _WORDS_AHEAD)
            weight = _DEPARTURE_LOG_WEIGHTS[breaks[word - 1]] + _LOG_WEIGHT_PER_WORD_AWAY * distance
            ways.append((_OFF_SCRIPT_PAUSE_NODE, weight))
            if word == next_word and is_reading:
                ways += from_block_start

            # 3. Its pronunciations side by side, and then an optional pause.
            ends: OpenArcs = []
            for phone_states in word_chains:
                chain = ways
                for _ in phone_states:
                    chain = builder.add(chain)
                ends += chain
                columns += phone_states
                labels += [word] * len(phone_states)
            weight = 0.0 if breaks[word] >= Break.PHRASE else UNMARKED_PAUSE_LOG_WEIGHT
            ways = ends + builder.add([(node, weight) for node, _ in ends])
            columns.append(_PAUSE_COLUMN)
            labels.append(IN_PAUSE)

        # 4. A block may end at any node.
        graph = replace(builder.finish([]), log_exits=np.zeros(len(columns)))
        return graph, np.array(columns), np.array(labels, np.int32)
