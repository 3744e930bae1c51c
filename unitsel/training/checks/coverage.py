"""Which phones and diphones a corpus has, and which sentences would add most to it."""

import heapq
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Self

from unitsel.phones import PhoneSet
from unitsel.text.corrected import Corrected
from unitsel.text.language import Language
from unitsel.training.takes import ScannedTake
from unitsel.utterance import PAUSE, Ending, Seconds, Word

MAX_CANDIDATES = 50_000
RARE = 5  # instances of a phone
ENOUGH_SECONDS = 600

_READABLE_PHONES = range(10, 111)  # a sentence that can be read in one breath

Sounds = Counter[tuple[str, ...]]  # phones and diphones

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Coverage:
    seconds: Seconds
    sounds: Sounds
    phones: dict[str, int]  # every phone of the language

    @classmethod
    def of(cls, takes: Sequence[ScannedTake], phone_set: PhoneSet) -> Self:
        sounds: Sounds = Counter()
        for take in takes:
            sounds.update(_sounds_in(take.transcript.words))
        phones = {name: sounds[name,] for name in phone_set.names if name != PAUSE}
        return cls(sum(take.recording.seconds for take in takes), sounds, phones)

    @property
    def missing(self) -> list[str]:
        return [name for name, count in self.phones.items() if not count]

    @property
    def rare(self) -> list[str]:
        return [name for name, count in self.phones.items() if 0 < count < RARE]

    @property
    def diphones(self) -> int:
        return sum(len(sound) == 2 for sound in self.sounds)

    @property
    def possible_diphones(self) -> int:
        """Every pair, pauses included, though no language uses them all."""
        return (len(self.phones) + 1) ** 2 - 1

    def shortfall(self) -> str:
        """A warning, or nothing."""
        lacks = [f"no `{' '.join(self.missing)}`"] * bool(self.missing)
        if self.seconds < ENOUGH_SECONDS:
            lacks.insert(0, f"only {self.seconds / 60:.1f} minutes of speech")
        return (
            f"thin coverage: {', and '.join(lacks)}. "
            "`unitsel check --propose FILE` chooses sentences to add."
        ) * bool(lacks)


def unknown_words(words: Iterable[Word], language: Language) -> list[str]:
    """Those whose pronunciation is a guess, in a language that has a lexicon."""
    if isinstance(language, Corrected):
        others = (word for word in words if not language.lexicon.variants(word.text))
        return unknown_words(others, language.language)
    if (lexicon := getattr(language, "lexicon", None)) is None:
        return []
    texts = dict.fromkeys(word.text.lower() for word in words)
    return [t for t in texts if t not in lexicon and t.removesuffix("'s") not in lexicon]


def propose(text: str, coverage: Coverage, language: Language, count: int) -> list[str]:
    """The sentences of a text that bring most that is scarce for their length, the best first."""
    candidates = list(islice(_candidates(text, language), MAX_CANDIDATES))
    if len(candidates) == MAX_CANDIDATES:
        log.warning("Only the first %d sentences were considered.", MAX_CANDIDATES)
    have = coverage.sounds.copy()

    def loss(n: int) -> float:
        sounds = candidates[n][1]
        return -sum((1 + have[sound]) ** -2 for sound in sounds) / (sounds.total() + 20)

    # A sentence's worth only falls, so one that still leads when it is scored again is the best.
    heap = sorted((loss(n), n) for n in range(len(candidates)))
    chosen: dict[str, None] = {}
    while heap and len(chosen) < count:
        earlier, n = heapq.heappop(heap)
        if (now := loss(n)) > earlier:
            heapq.heappush(heap, (now, n))
        elif candidates[n][0] not in chosen:
            chosen[candidates[n][0]] = None
            have.update(candidates[n][1])
    return list(chosen)


def _candidates(text: str, language: Language) -> Iterator[tuple[str, Sounds]]:
    """A line break ends a sentence, unless a small letter follows. `id|` is dropped."""
    text = re.sub(r"(?m)^[^\s|]+\|", "\n", text)
    for row in re.split(r"\n(?![ \t]*[a-zа-я])", text):
        row = " ".join(row.split())
        sentences = [list(utterance.words()) for utterance in language.read(row)]
        starts = [words[0].span[0] for words in sentences[1:] if words[0].span]
        starts = [row.rfind(" ", max(n - 3, 0), n) + 1 or n for n in starts]  # with its quote
        for words, (start, end) in zip(sentences, pairwise([0, *starts, len(row)]), strict=False):
            size = sum(len(word.phones()) for word in words)
            if size in _READABLE_PHONES and not unknown_words(words, language):
                yield row[start:end].strip(), Counter(_sounds_in(words))


def _sounds_in(words: Iterable[Word]) -> list[tuple[str, ...]]:
    names = [PAUSE]
    for word in words:
        names += [phone.name for phone in word.phones()] + [PAUSE] * (word.ending >= Ending.COMMA)
    names += [PAUSE] * (names[-1] != PAUSE)
    return [*((name,) for name in names if name != PAUSE), *pairwise(names)]
