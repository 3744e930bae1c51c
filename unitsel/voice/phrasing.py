"""Where the speaker would pause in a long stretch that has no punctuation."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from math import log
from typing import Self

from unitsel.arrays import require
from unitsel.utterance import Ending, Phrase, Utterance, Word

_MIN_SYLLABLES = 4  # on each side of a predicted pause
_LONGEST_LIMITS = 18, 32  # syllables; short prompts say nothing of how long a breath lasts
_LONGEST_QUANTILE = 0.99
_PRIOR_COUNT = 8  # how many junctures an estimate's fallback is worth
# By whether the words before and after are function words: neither, after, before, both.
_PRIOR_CHANCES = (0.02, 0.1, 0.002, 0.005)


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
        lengths, junctures = [], []
        for utterance in spoken:
            lengths += [_syllables(phrase.words) for phrase in utterance.phrases]
            marked = [(w, w is p.words[-1]) for p in utterance.phrases for w in p.words]
            junctures += [
                (_class(word, following), following, pause)
                for (word, pause), (following, _) in pairwise(marked)
                if word.ending < Ending.STATEMENT
            ]
        seen = Counter(kind for kind, _, _ in junctures)
        paused = Counter(kind for kind, _, pause in junctures if pause)
        by_class = tuple(
            (paused[kind] + _PRIOR_COUNT * prior) / (seen[kind] + _PRIOR_COUNT)
            for kind, prior in enumerate(_PRIOR_CHANCES)
        )
        tallies: dict[str, tuple[float, float]] = {}  # pauses heard and expected, each from one
        for kind, following, pause in junctures:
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
        if all(_syllables(phrase.words) <= self.longest for phrase in utterance.phrases):
            return utterance
        phrases = []
        for phrase in utterance.phrases:
            *parts, last = self._parts(phrase.words)
            phrases += [*map(Phrase, parts), replace(phrase, words=last)]
        return replace(utterance, phrases=tuple(phrases))

    def _parts(self, words: tuple[Word, ...]) -> Iterator[tuple[Word, ...]]:
        ends = list(accumulate(len(word.syllables) for word in words))
        total = ends[-1]

        def merit(cut: int) -> float:
            word, following, left = words[cut - 1], words[cut], ends[cut - 1]
            chance = self.by_class[_class(word, following)] * self.before.get(following.text, 1)
            return chance * left * (total - left)  # parts of like length are likelier

        cuts = [
            cut
            for cut in range(1, len(words))
            if _MIN_SYLLABLES <= ends[cut - 1] <= total - _MIN_SYLLABLES
        ]
        if total <= self.longest or not cuts:
            yield words
            return
        # The words of one number or date stay together if they can.
        cut = max(cuts, key=lambda n: (words[n].span != words[n - 1].span, merit(n)))
        yield from self._parts(words[:cut])
        yield from self._parts(words[cut:])


def _class(word: Word, following: Word) -> int:
    return 2 * word.is_function + following.is_function


def _syllables(words: Sequence[Word]) -> int:
    return sum([len(word.syllables) for word in words])
