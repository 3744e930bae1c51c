"""Follows a reader through a script, half a minute at a time, so that the work grows linearly.

Each block is a Viterbi search through the words near the reader's place. At any pause the path may
leave the script for a garbage model, and come back at any word: that takes in an introduction, a
cough, a skipped sentence and one that is read again. It is the skip network of Stan, Bell and King,
"A grapheme-based method for automatic alignment of speech and text data" (2012).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from unitsel.arrays import Array, Floats, Ints, array_dataclass
from unitsel.dsp.features import FRAME_RATE
from unitsel.phonetics.context import phone_states_of
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.gaussian import Gaussians
from unitsel.stats.hmm import START, Graph, GraphBuilder, Ways, best_path
from unitsel.training.align import frame_moments
from unitsel.training.cutting.script import Break, ScriptWords
from unitsel.training.cutting.sound import LongSound, runs_of
from unitsel.training.lattice import STAY_PROBABILITY
from unitsel.utterance import phone_names

PAUSE, GARBAGE = -1, -2  # what a frame holds, if it is no word of the script

_BLOCK_FRAMES = 30 * FRAME_RATE
_UNSETTLED_FRAMES = 5 * FRAME_RATE  # at a block's end, which the next block decodes again
_WORDS_BEHIND, _WORDS_AHEAD = 60, 180  # a node may have 254 ways in; a block has up to 110 words
_LOWEST_SCORE = -25.0  # so that one odd frame does not decide
# For leaving the script and for coming back, by the Break there. A word gains 80 over garbage.
_LOG_DEPARTURE = (-200.0, -110.0, -60.0, -40.0)
_LEAST_RUN_PHONES = 20  # a shorter run of words can be found in any speech
_LOG_PER_WORD_AWAY = -0.05  # settles which of two like phrases is meant
_LOG_UNMARKED_PAUSE = -10.0
_LOST_SHARE = 0.15  # of a block in garbage, at which the rest of the script is searched
_GRAM = 4  # phones; about a quarter of such runs are recognised without a fault
_VOTE_PHONES = 64  # the width of a diagonal, within which a block's phones drift

_GARBAGE_NODE, _AWAY_NODE = 0, 1
_PAUSE_COLUMN, _GARBAGE_COLUMN = 0, 1  # in place of the pause's own states


@array_dataclass
class Models:
    monophones: Gaussians
    phone_set: PhoneSet
    garbage_score: float = 0.0  # for a frame, below that of its likeliest state

    def scores(self, observed: Floats) -> Floats:
        """The log density of each state at each frame, less that of the likeliest."""
        phone_states = np.arange(len(self.monophones.means))
        densities = self.monophones.log_densities(frame_moments(observed), phone_states)
        densities -= densities.max(axis=1, keepdims=True)
        return densities.clip(_LOWEST_SCORE)


def follow(models: Models, sound: LongSound, script: ScriptWords) -> Ints:
    """For each frame, the number of the word that is said, or PAUSE, or GARBAGE."""
    follower = _Follower(models, script)
    said = np.empty(len(sound), np.int32)
    start, place, is_reading = 0, 0, False
    while start < len(sound):
        block = slice(start, start + _BLOCK_FRAMES)
        scores = models.scores(sound.observed[block])
        # A breath is no state of the pause, but must not end the reading.
        breath = np.where(sound.is_quiet[block], models.garbage_score / 2, _LOWEST_SCORE)
        scores[:, _PAUSE_COLUMN] = np.maximum(scores[:, :STATES].max(axis=1), breath)
        scores[:, _GARBAGE_COLUMN] = models.garbage_score
        labels = follower.decode(scores, place, is_reading)
        labels = labels[: _settled(labels)] if block.stop < len(sound) else labels
        said[start : start + len(labels)] = labels
        start += len(labels)
        if (labels >= 0).any():
            place = int(labels[labels >= 0][-1]) + 1
        if (labels != PAUSE).any():
            is_reading = labels[labels != PAUSE][-1] >= 0
    for frames, phones in runs_in(said, script):
        if phones < min(_LEAST_RUN_PHONES, script.phones_before[-1]):
            said[frames] = GARBAGE
    return said


def runs_in(said: Ints, script: ScriptWords) -> Iterator[tuple[Array, int]]:
    """The frames of each run of words in the script's order, and how many phones it has."""
    frames = np.flatnonzero(said >= 0)
    steps = np.diff(said[frames])
    for run in np.split(frames, np.flatnonzero((steps < 0) | (steps > 1)) + 1):
        if len(run):
            yield run, script.phones_before[said[run[-1]] + 1] - script.phones_before[said[run[0]]]


def _settled(labels: Ints) -> int:
    """The frames to keep: up to the last pause that is early enough, or else the last word."""
    early = labels[: len(labels) - _UNSETTLED_FRAMES]
    changes = np.flatnonzero(np.diff(early)) + 1
    changes = changes[changes > len(early) // 2]
    pauses = changes[early[changes] == PAUSE]
    return int(np.r_[len(early), changes, pauses][-1])


class _Follower:
    def __init__(self, models: Models, script: ScriptWords) -> None:
        self._script = script
        index = models.phone_set.index
        self._phone_states = {
            each: phone_states_of(np.array([index[name] for name in phone_names(each)])).tolist()
            for alternatives in set(script.alternatives)
            for each in alternatives
        }
        phones = [index[phone.name] for word in script.words for phone in word.phones()]
        grams = _grams(np.array(phones, np.int64))
        self._gram_places = np.argsort(grams, kind="stable")
        self._sorted_grams = grams[self._gram_places]
        self._loop = _phone_loop(len(index))

    def decode(self, scores: Floats, place: int, is_reading: bool) -> Ints:
        """A block's labels. `place` is the word after the last one that was read."""
        total, labels = self._search(scores, place, is_reading)
        if np.mean(labels == GARBAGE) > _LOST_SHARE:
            elsewhere = self._locate(scores, labels == GARBAGE)
            if elsewhere is not None and not -_WORDS_BEHIND < elsewhere - place < _WORDS_BEHIND:
                other_total, others = self._search(scores, place, is_reading, elsewhere)
                return others if other_total > total else labels
        return labels

    def _search(
        self, scores: Floats, place: int, is_reading: bool, elsewhere: int | None = None
    ) -> tuple[float, Ints]:
        """The best path's score and labels, through the words near `place` and `elsewhere`."""
        near = [*range(place - _WORDS_BEHIND, place + _WORDS_AHEAD)]
        if elsewhere is not None:
            reach = (_WORDS_BEHIND + _WORDS_AHEAD) // 3
            near = [
                *range(place, place + reach),
                *range(elsewhere - reach // 2, elsewhere + 3 * reach // 2),
            ]
        words = sorted(w for w in set(near) if 0 <= w < len(self._script))
        graph, columns, labels = self._graph(words, place, is_reading)
        path = best_path(graph, scores, columns)
        assert path is not None, "garbage fits any frames"
        returns = np.count_nonzero((path[:-1] == _AWAY_NODE) & (path[1:] > _AWAY_NODE))
        total = scores[np.arange(len(path)), columns[path]].sum() + min(_LOG_DEPARTURE) * returns
        return float(total), self._without_unfinished_word(labels[path], path)

    def _without_unfinished_word(self, labels: Ints, path: Ints) -> Ints:
        """The labels, with GARBAGE for a last word that stops before its last phone."""
        word = labels[-1]
        if word >= 0:
            start = runs_of(labels == word)[-1, 0]
            states = min(len(self._phone_states[each]) for each in self._script.alternatives[word])
            if len(np.unique(path[start:])) <= states - STATES:
                labels[start:] = GARBAGE
        return labels

    def _graph(self, words: list[int], place: int, is_reading: bool) -> tuple[Graph, Array, Ints]:
        """With each node's column of the scores, and its label."""
        variants = [
            [self._phone_states[each] for each in self._script.alternatives[w]] for w in words
        ]
        # The first two nodes lie off the script. Each word's states are followed by its pause.
        pauses = _AWAY_NODE + 1 + np.cumsum([sum(map(len, each)) + 1 for each in variants])
        breaks = self._script.breaks
        exits = [(int(n), _LOG_DEPARTURE[breaks[w]]) for n, w in zip(pauses, words, strict=True)]
        builder = GraphBuilder(STAY_PROBABILITY)
        builder.add([(START, 0.0), (_AWAY_NODE, 0.0)])
        builder.add([(START, 0.0), (_GARBAGE_NODE, 0.0), *exits])
        resumed = [*builder.add([(START, 0.0)]), (START, 0.0)]
        columns, labels = [_GARBAGE_COLUMN, _PAUSE_COLUMN, _PAUSE_COLUMN], [GARBAGE, PAUSE, PAUSE]
        ways: Ways = []
        for n, (w, chains) in enumerate(zip(words, variants, strict=True)):
            ways = ways if n and words[n - 1] == w - 1 else []
            away = min(abs(w - place), _WORDS_AHEAD)
            ways.append((_AWAY_NODE, _LOG_DEPARTURE[breaks[w - 1]] + _LOG_PER_WORD_AWAY * away))
            ways += resumed if w == place and is_reading else []
            ends: Ways = []
            for phone_states in chains:
                chain = ways
                for _ in phone_states:
                    chain = builder.add(chain)
                ends += chain
                columns += phone_states
                labels += [w] * len(phone_states)
            weight = 0.0 if breaks[w] >= Break.PHRASE else _LOG_UNMARKED_PAUSE
            ways = ends + builder.add([(node, weight) for node, _ in ends])
            columns.append(_PAUSE_COLUMN)
            labels.append(PAUSE)
        graph = builder.finish([])
        anywhere = replace(graph, log_exits=np.zeros(len(columns)))
        return anywhere, np.array(columns), np.array(labels, np.int32)

    def _locate(self, scores: Floats, is_lost: Array) -> int | None:
        """The word at which the lost frames most likely begin, anywhere in the script.

        The phones are recognised freely, and each run of them that the script also has votes for
        its diagonal, as in FASTA (Pearson and Lipman, 1988).
        """
        graph, columns = self._loop
        path = best_path(graph, scores[is_lost], columns)
        if path is None:
            return None
        phone_states = columns[path[np.diff(path, prepend=-1) != 0]]
        heard = _grams(
            phone_states[(phone_states % STATES == 0) & (phone_states >= STATES)] // STATES
        )
        firsts, ends = (np.searchsorted(self._sorted_grams, heard, s) for s in ("left", "right"))
        votes = np.zeros(len(self._sorted_grams) // _VOTE_PHONES + 2)
        for n, (first, end) in enumerate(zip(firsts, ends, strict=True)):
            diagonals = np.unique((self._gram_places[first:end] - n).clip(0) // _VOTE_PHONES)
            votes[diagonals] += np.log(len(votes) / max(len(diagonals), 1))
        phone = (np.argmax(votes[:-1] + votes[1:]) + 1) * _VOTE_PHONES
        return int(np.searchsorted(self._script.phones_before, phone)) if votes.any() else None


def _grams(phones: Array) -> Array:
    """Each run of phones as one number."""
    count = max(len(phones) - _GRAM + 1, 0)
    return np.asarray(sum(phones[n : n + count].astype(np.int64) << 8 * n for n in range(_GRAM)))


def _phone_loop(phone_count: int) -> tuple[Graph, Array]:
    """Any phone after any other, and each node's column of the scores."""
    builder, weight = GraphBuilder(STAY_PROBABILITY), -2 * float(np.log(phone_count))
    ends = [(STATES * phone - 1, weight) for phone in range(1, min(phone_count, 254))]
    for _ in range(1, phone_count):
        ways = [(START, 0.0), *ends]
        for _ in range(STATES):
            ways = builder.add(ways)
    return builder.finish(ends), np.arange(STATES, STATES * phone_count)
