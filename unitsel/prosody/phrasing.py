"""Phrase-break prediction: where the speaker would pause in a long stretch with no punctuation.

Dynamic programming finds the cheapest division into parts that each fit in one breath. A break
costs by the syntax at its juncture, and less where the speaker often paused. A part costs by its
length. Costs are in nats, and their values are a judgement.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from math import log
from typing import Self

from unitsel.arrays import require
from unitsel.text.junctures import Juncture, junctures
from unitsel.utterance import Ending, PartOfSpeech, Phrase, Utterance, Word

_BREAK_NATS = {
    Juncture.BOUND: 30.0,
    Juncture.TIGHT: 10.0,
    Juncture.CLOSE: 4.5,
    Juncture.PHRASE: 2.5,
    Juncture.PREDICATE: 1.8,
    Juncture.CLAUSE: 0.5,
}
_LENGTH_NATS = 4.0  # for a part as long as a breath. It grows by the square, to even out the parts.
_SHORT_PART_NATS = 8.0  # added for a part of under `_MIN_SYLLABLES`
_MIN_SYLLABLES = 4

_BREATH_QUANTILE = 0.99  # of the lengths of the recorded phrases
_BREATH_LIMITS = 18, 32  # syllables; short prompts say nothing of how long a breath lasts
_PRIOR_PROBABILITIES = (0.02, 0.1, 0.002, 0.005)  # of a pause, by `_pair_class`
_PRIOR_COUNT = 8  # how many recorded junctures that prior is worth
_MIN_LOG_FACTOR = 0.2  # a word's factor is not stored if it is nearer to one than this

_WordPair = tuple[Word, Word, bool]  # two adjacent words, and whether a pause came between them


@dataclass(frozen=True)
class Phrasing:
    """A speaker's phrase-break model, counted from the pauses in the recordings."""

    breath_syllables: int = 24  # the most syllables in one breath
    pause_probabilities: tuple[float, ...] = _PRIOR_PROBABILITIES  # of a pause, by `_pair_class`
    word_factors: dict[str, float] = field(default_factory=dict)  # a factor on it, by the next word

    def __post_init__(self) -> None:
        require(
            self.breath_syllables >= 2 * _MIN_SYLLABLES and len(self.pause_probabilities) == 4,
            "phrasing",
        )
        require(
            min(*self.pause_probabilities, *self.word_factors.values()) > 0, "chances of a pause"
        )

    @classmethod
    def of(cls, spoken: Iterable[Utterance]) -> Self:
        """Estimate the model from utterances whose phrases end where the speaker paused.

        Pauses at commas count too: they show where unpunctuated text lacks a comma.
        """
        lengths: list[int] = []
        pairs: list[_WordPair] = []
        for utterance in spoken:
            lengths += [_count_syllables(phrase.words) for phrase in utterance.phrases]
            pairs += _word_pairs(utterance)
        longest = sorted(lengths)[int(_BREATH_QUANTILE * len(lengths))] if lengths else 0
        low, high = _BREATH_LIMITS
        pause_probabilities = _pause_probabilities(pairs)
        return cls(
            min(max(longest, low), high),
            pause_probabilities,
            _word_factors(pairs, pause_probabilities),
        )

    def divide(self, utterance: Utterance) -> Utterance:
        """Split each phrase that is longer than the speaker's breath."""
        for phrase in utterance.phrases:  # faster than `all`, and every sentence comes here
            if _count_syllables(phrase.words) > self.breath_syllables:
                break
        else:
            return utterance
        phrases = []
        for phrase in utterance.phrases:
            *parts, last = self._best_parts(phrase.words)
            phrases += [*map(Phrase, parts), replace(phrase, words=last)]
        return replace(utterance, phrases=tuple(phrases))

    def _best_parts(self, words: tuple[Word, ...]) -> list[tuple[Word, ...]]:
        """The cheapest division into parts of a breath at most, or of a single word."""
        before = [0, *accumulate(len(word.syllables) for word in words)]  # syllables, by word
        if before[-1] <= self.breath_syllables:
            return [words]
        break_nats = [0.0, *map(self._break_nats, words, words[1:], junctures(words))]
        # For the first n words: the least cost, and the word at which their last part starts.
        costs, starts = [0.0], [0]
        for end in range(1, len(words) + 1):
            earliest = min(bisect_left(before, before[end] - self.breath_syllables), end - 1)
            cost, start = min(
                (costs[n] + break_nats[n] + self._length_nats(before[end] - before[n]), n)
                for n in range(earliest, end)
            )
            costs.append(cost)
            starts.append(start)
        cuts = [len(words)]
        while cuts[-1]:
            cuts.append(starts[cuts[-1]])
        return [words[start:end] for start, end in pairwise(reversed(cuts))]

    def _break_nats(self, word: Word, following: Word, juncture: Juncture) -> float:
        factor = self.word_factors.get(following.text, 1)
        if following.part_of_speech == PartOfSpeech.UNKNOWN:  # a language with no tagger
            factor *= self.pause_probabilities[_pair_class(word, following)] / max(
                self.pause_probabilities
            )
        return _BREAK_NATS[juncture] - log(factor)

    def _length_nats(self, syllables: int) -> float:
        nats = _LENGTH_NATS * (syllables / self.breath_syllables) ** 2
        return nats + _SHORT_PART_NATS if syllables < _MIN_SYLLABLES else nats


def _word_pairs(utterance: Utterance) -> list[_WordPair]:
    """Every two adjacent words that no end of a sentence parts."""
    words: list[tuple[Word, bool]] = []
    for phrase in utterance.phrases:
        words += [(word, word is phrase.words[-1]) for word in phrase.words]
    return [
        (word, following, paused)
        for (word, paused), (following, _) in pairwise(words)
        if word.ending < Ending.STATEMENT
    ]


def _pause_probabilities(pairs: Sequence[_WordPair]) -> tuple[float, ...]:
    """The share of the pairs of each `_pair_class` that had a pause, smoothed by the prior."""
    seen = Counter(_pair_class(word, following) for word, following, _ in pairs)
    pauses = Counter(_pair_class(word, following) for word, following, paused in pairs if paused)
    return tuple(
        (pauses[n] + _PRIOR_COUNT * prior) / (seen[n] + _PRIOR_COUNT)
        for n, prior in enumerate(_PRIOR_PROBABILITIES)
    )


def _word_factors(
    pairs: Sequence[_WordPair], pause_probabilities: Sequence[float]
) -> dict[str, float]:
    """For each function word, the pauses heard before it over those expected, both plus one."""
    heard: dict[str, int] = {}
    expected: dict[str, float] = {}
    for word, following, paused in pairs:
        if following.is_function:
            text = following.text
            heard[text] = heard.get(text, 1) + int(paused)
            expected[text] = (
                expected.get(text, 1) + pause_probabilities[_pair_class(word, following)]
            )
    factors = {text: round(heard[text] / expected[text], 3) for text in sorted(heard)}
    return {
        text: factor
        for text, factor in factors.items()
        if factor > 0 and abs(log(factor + 1e-3)) > _MIN_LOG_FACTOR
    }


def _pair_class(word: Word, following: Word) -> int:
    """Which of two words are function words: 0 neither, 1 the second, 2 the first, 3 both."""
    return 2 * word.is_function + following.is_function


def _count_syllables(words: Sequence[Word]) -> int:
    count = 0
    for word in words:  # twice as fast as `sum`, and every sentence comes here
        count += len(word.syllables)
    return count
