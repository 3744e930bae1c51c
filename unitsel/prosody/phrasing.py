"""Where the speaker would pause in a long stretch that has no punctuation."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from math import log
from typing import Self

from unitsel.arrays import require
from unitsel.text.chunks import Juncture, junctures
from unitsel.utterance import Ending, PartOfSpeech, Phrase, Utterance, Word

_MIN_SYLLABLES = 4  # a part with fewer is a last resort
_LONGEST_LIMITS = 18, 32  # syllables; short prompts say nothing of how long a breath lasts
_LONGEST_QUANTILE = 0.99
_PRIOR_COUNT = 8  # how many junctures an estimate's fallback is worth
# By whether the words before and after are function words: neither, after, before, both.
_PRIOR_CHANCES = (0.02, 0.1, 0.002, 0.005)
# What a pause costs at each juncture, in nats.
_COSTS = {
    Juncture.BOUND: 30.0,
    Juncture.TIGHT: 10.0,
    Juncture.CLOSE: 4.5,
    Juncture.PHRASE: 2.5,
    Juncture.PREDICATE: 1.8,
    Juncture.CLAUSE: 0.5,
}
_LENGTH_NATS = 4.0  # for a part as long as a breath, and by the square, so that parts are alike
_SHORT_PART_NATS = 8.0


@dataclass(frozen=True)
class Phrasing:
    """The chance of a pause at a juncture, counted in the speaker's own recordings."""

    longest: int = 24  # syllables in one breath
    by_class: tuple[float, ...] = _PRIOR_CHANCES
    before: dict[str, float] = field(default_factory=dict)  # a factor, by the function word next

    def __post_init__(self) -> None:
        require(self.longest >= 2 * _MIN_SYLLABLES and len(self.by_class) == 4, "phrasing")
        require(min(*self.by_class, *self.before.values()) > 0, "chances of a pause")

    @classmethod
    def of(cls, spoken: Iterable[Utterance]) -> Self:
        """Pauses at commas count too: they show where unpunctuated text lacks one."""
        lengths, borders = [], []
        for utterance in spoken:
            lengths += [_syllables(phrase.words) for phrase in utterance.phrases]
            marked = [(w, w is p.words[-1]) for p in utterance.phrases for w in p.words]
            borders += [
                (_class(word, following), following, pause)
                for (word, pause), (following, _) in pairwise(marked)
                if word.ending < Ending.STATEMENT
            ]
        seen = Counter(kind for kind, _, _ in borders)
        paused = Counter(kind for kind, _, pause in borders if pause)
        by_class = tuple(
            (paused[kind] + _PRIOR_COUNT * prior) / (seen[kind] + _PRIOR_COUNT)
            for kind, prior in enumerate(_PRIOR_CHANCES)
        )
        tallies: dict[str, tuple[float, float]] = {}  # pauses heard and expected, each from one
        for kind, following, pause in borders:
            if following.is_function:
                heard, expected = tallies.get(following.text, (1, 1))
                tallies[following.text] = heard + pause, expected + by_class[kind]
        before = {text: round(a / b, 3) for text, (a, b) in sorted(tallies.items())}
        longest = sorted(lengths)[int(_LONGEST_QUANTILE * len(lengths))] if lengths else 0
        low, high = _LONGEST_LIMITS
        return cls(
            min(max(longest, low), high),
            by_class,
            {
                text: factor
                for text, factor in before.items()
                if abs(log(factor + 1e-3)) > 0.2 and factor
            },
        )

    def divide(self, utterance: Utterance) -> Utterance:
        """Split each phrase that is longer than the speaker's breath."""
        for phrase in utterance.phrases:
            if _syllables(phrase.words) > self.longest:
                break
        else:
            return utterance
        phrases = []
        for phrase in utterance.phrases:
            *parts, last = self._parts(phrase.words)
            phrases += [*map(Phrase, parts), replace(phrase, words=last)]
        return replace(utterance, phrases=tuple(phrases))

    def _parts(self, words: tuple[Word, ...]) -> list[tuple[Word, ...]]:
        """The cheapest division into parts of a breath at most, by dynamic programming."""
        ends = [0, *accumulate(len(word.syllables) for word in words)]
        if ends[-1] <= self.longest:
            return [words]
        pauses = [0.0, *map(self._pause_nats, words, words[1:], junctures(words))]
        best = [(0.0, 0)]  # for the first n words: the cost, and where their last part starts
        for end in range(1, len(words) + 1):
            first = min(bisect_left(ends, ends[end] - self.longest), end - 1)
            best.append(
                min(
                    (best[n][0] + pauses[n] + self._length_nats(ends[end] - ends[n]), n)
                    for n in range(first, end)
                )
            )
        cuts = [len(words)]
        while cuts[-1]:
            cuts.append(best[cuts[-1]][1])
        return [words[start:end] for start, end in pairwise(reversed(cuts))]

    def _pause_nats(self, word: Word, following: Word, juncture: Juncture) -> float:
        odds = self.before.get(following.text, 1)
        if following.part_of_speech == PartOfSpeech.UNKNOWN:
            odds *= self.by_class[_class(word, following)] / max(self.by_class)
        return _COSTS[juncture] - log(odds)

    def _length_nats(self, syllables: int) -> float:
        is_short = syllables < _MIN_SYLLABLES
        return _LENGTH_NATS * (syllables / self.longest) ** 2 + _SHORT_PART_NATS * is_short


def _class(word: Word, following: Word) -> int:
    return 2 * word.is_function + following.is_function


def _syllables(words: Sequence[Word]) -> int:
    count = 0
    for word in words:  # twice as fast as `sum`, and every sentence comes here
        count += len(word.syllables)
    return count
