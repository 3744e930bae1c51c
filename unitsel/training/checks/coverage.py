"""Which phones and diphones a corpus has, and which sentences would add most to it."""

import heapq
import logging
import math
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Self

from unitsel.phonetics.phones import PhoneSet
from unitsel.text.corrected import CorrectedLanguage
from unitsel.text.language import Language
from unitsel.training.takes import ScannedTake
from unitsel.utterance import PAUSE, Ending, Seconds, Word

MAX_CANDIDATES = 50_000  # a round bound on the work
RARE_INSTANCES = 5  # instances of a phone
ENOUGH_SECONDS = 600  # for a voice that can be understood

_READABLE_PHONES = range(10, 111)  # a sentence that can be read in one breath
_TAKE_OVERHEAD = 10  # in phones: a round allowance for starting and stopping a take
_PLACES = ("inside", "first", "last", "alone")  # of a phone in its word
_FULL_ROW = 55  # characters; prose is seldom wrapped narrower
_SENTENCE_END = re.compile(r"[.!?:…。！？]\W{0,3}$")

# A key is a phone, a diphone, or a phone with its stress and its place in the word.
SoundCounts = Counter[tuple[str, ...]]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Coverage:
    """How much speech a corpus has, and how often it has each phone and diphone."""

    seconds: Seconds
    sounds: SoundCounts
    phone_set: PhoneSet

    @classmethod
    def of(cls, takes: Sequence[ScannedTake], phone_set: PhoneSet) -> Self:
        sounds: SoundCounts = Counter()
        for take in takes:
            sounds.update(count_sounds(take.transcript.words))
        return cls(sum(take.recording.seconds for take in takes), sounds, phone_set)

    @property
    def phones(self) -> dict[str, int]:
        """How often each phone of the language is spoken."""
        return {name: self.sounds[name,] for name in self.phone_set.names if name != PAUSE}

    @property
    def missing(self) -> list[str]:
        return [name for name, count in self.phones.items() if not count]

    @property
    def rare(self) -> list[str]:
        return [name for name, count in self.phones.items() if 0 < count < RARE_INSTANCES]

    @property
    def diphones(self) -> int:
        return sum(len(sound) == 2 for sound in self.sounds)

    @property
    def possible_diphones(self) -> int:
        """The number of pairs of phones, pauses included, though no language uses them all."""
        return (len(self.phones) + 1) ** 2 - 1

    def shortfall(self) -> str:
        """Return a warning if the speech is too little or lacks phones, or else nothing."""
        lacks = []
        if self.seconds < ENOUGH_SECONDS:
            lacks.append(f"only {self.seconds / 60:.1f} minutes of speech")
        if self.missing:
            lacks.append(f"no `{' '.join(self.missing)}`")
        remedy = "`unitsel check --propose FILE` chooses sentences to add."
        return f"thin coverage: {', and '.join(lacks)}. {remedy}" if lacks else ""


def unknown_words(words: Iterable[Word], language: Language) -> list[str]:
    """Return the words whose pronunciation is a guess, in a language that has a lexicon."""
    if isinstance(language, CorrectedLanguage):
        others = (word for word in words if not language.lexicon.variants(word.text))
        return unknown_words(others, language.language)
    if (lexicon := getattr(language, "lexicon", None)) is None:
        return []
    texts = dict.fromkeys(word.text.lower() for word in words)
    return [t for t in texts if t not in lexicon and t.removesuffix("'s") not in lexicon]


@dataclass(frozen=True)
class CandidateSentence:
    """A sentence that a speaker might be asked to read."""

    text: str
    sounds: SoundCounts
    is_easy: bool  # every word is known, and it fits in one breath


class SentenceChooser:
    """Finds the sentence that brings most that is scarce for its length.

    This is greedy set cover with diminishing returns, evaluated lazily (Minoux, 1978): a sentence's
    gain only falls as the corpus grows, so one that still leads when scored again is the best.
    """

    def __init__(self, sentences: Iterable[CandidateSentence]) -> None:
        self._heap = [(-math.inf, n, sentence) for n, sentence in enumerate(sentences)]
        self._frequencies: SoundCounts = Counter()
        for _, _, sentence in self._heap:
            self._frequencies.update(sentence.sounds)

    def best(self, have: SoundCounts, done: Container[str]) -> CandidateSentence | None:
        """Return the best sentence whose text is not in `done`. That and `have` may only grow."""
        while self._heap:
            earlier, n, sentence = self._heap[0]
            if sentence.text in done:
                heapq.heappop(self._heap)
            elif (loss := -coverage_gain(sentence.sounds, have, self._frequencies)) > earlier:
                heapq.heapreplace(self._heap, (loss, n, sentence))
            else:
                return sentence
        return None


def coverage_gain(sounds: SoundCounts, have: SoundCounts, frequencies: SoundCounts) -> float:
    """Return what a sentence adds to a corpus, for the time that it takes to record.

    A sound that the corpus has n times is worth n / (1 + n), times the square root of its
    frequency among the candidates. So a common sound comes before a rare one.
    """
    gain = sum(
        math.sqrt(frequencies[sound]) * (1 / (1 + have[sound]) - 1 / (1 + have[sound] + count))
        for sound, count in sounds.items()
    )
    return gain / (phone_count(sounds) + _TAKE_OVERHEAD)


def propose_sentences(text: str, coverage: Coverage, language: Language, count: int) -> list[str]:
    """Return the easy sentences of a text that add most to a corpus, the best first."""
    easy = (sentence for sentence in sentences_in(text, language) if sentence.is_easy)
    candidates = list(islice(easy, MAX_CANDIDATES))
    if len(candidates) == MAX_CANDIDATES:
        log.warning("Only the first %d sentences were considered.", MAX_CANDIDATES)
    chooser, have = SentenceChooser(candidates), coverage.sounds.copy()
    chosen: dict[str, None] = {}
    while len(chosen) < count and (sentence := chooser.best(have, chosen)):
        chosen[sentence.text] = None
        have.update(sentence.sounds)
    return list(chosen)


def sentences_in(text: str, language: Language) -> Iterator[CandidateSentence]:
    """Yield the sentences of prose, of a list of phrases or of `id|text` rows, as written."""
    for row in unwrap_rows(text):
        sentences = [list(utterance.words()) for utterance in language.read(row)]
        starts = [
            _sentence_start(words[0].span[0], row) for words in sentences[1:] if words[0].span
        ]
        for words, (start, end) in zip(sentences, pairwise([0, *starts, len(row)]), strict=False):
            size = sum(len(word.phones()) for word in words)
            is_easy = size in _READABLE_PHONES and not unknown_words(words, language)
            if written := row[start:end].strip():
                yield CandidateSentence(written, count_sounds(words), is_easy)


def unwrap_rows(text: str) -> Iterator[str]:
    """Yield the rows of a text, with those that break a sentence joined up. `id|` is dropped."""
    runs: list[list[str]] = [[]]
    for line in re.sub(r"(?m)^[^\s|]+\|", "\n", text).split("\n"):
        row, run = " ".join(line.split()), runs[-1]
        is_full = run and len(run[-1]) >= _FULL_ROW and not _SENTENCE_END.search(run[-1])
        if run and not (row and (is_full or row[0].islower())):
            runs.append([])
        if row:
            runs[-1].append(row)
    for run in filter(None, runs):
        # A list of phrases has rows that start with a small letter too.
        opens_prose = not run[0][0].islower() or len(run[0]) >= _FULL_ROW
        yield from [" ".join(run)] if opens_prose and _SENTENCE_END.search(run[-1]) else run


def count_sounds(words: Iterable[Word]) -> SoundCounts:
    """Count the sounds of words that are read with a pause at punctuation."""
    names = [PAUSE]
    placed: list[tuple[str, ...]] = []
    for word in words:
        phones = [(phone.name, each.stress) for each in word.syllables for phone in each.phones]
        for n, (name, stress) in enumerate(phones):
            place = _PLACES[(n == 0) + 2 * (n == len(phones) - 1)]
            placed.append((name, "stressed" if stress else "unstressed", place))
            names.append(name)
        if word.ending >= Ending.COMMA:
            names.append(PAUSE)
    if names[-1] != PAUSE:
        names.append(PAUSE)
    return Counter([*((name,) for name in names if name != PAUSE), *pairwise(names), *placed])


def phone_count(sounds: SoundCounts) -> int:
    return sum(count for sound, count in sounds.items() if len(sound) == 1)


def _sentence_start(first_word: int, row: str) -> int:
    """Return where a sentence starts, with the quote or the bracket that opens it."""
    start = row.rfind(" ", max(first_word - 3, 0), first_word) + 1 or first_word
    return len(row[:start].rstrip("“‘「『（《"))
