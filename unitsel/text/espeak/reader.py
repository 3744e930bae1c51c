"""Any language that espeak-ng reads. It gives the phones, and the recordings give the sound."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from typing import TYPE_CHECKING, Self

from unitsel.arrays import require
from unitsel.phonetics.phones import MAX_PHONES, PhoneSet
from unitsel.text import ipa
from unitsel.text.documents.blocks import read_document
from unitsel.text.sentences import sentences
from unitsel.text.spelling import WrittenWord, written_words
from unitsel.text.syllables import Marked, syllables_of
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, ended

if TYPE_CHECKING:
    from unitsel.text.espeak.process import Transcription

_MAX_CACHED_LINES = 400_000  # a round bound on memory
_MIN_PHONE_COUNT = 3  # rarer ones come from foreign words, and are too few to model
_SENTENCES_PER_PROCESS = 16  # more would start fewer processes, and delay the first sentence
_WORDS_PER_LINE = 16  # espeak-ng cuts a long clause where it likes
_MAX_MATCHED_PHONES = 500  # twice a long clause's; matching takes quadratic time

_Sentence = list[tuple[list[WrittenWord], Ending]]


def is_voice_name(name: str) -> bool:
    """Whether it is safe to give espeak-ng. One from a voice file might be an option or path."""
    return bool(re.fullmatch(r"[a-z]{2,8}(-[a-z0-9]{1,12}){0,5}", name))


@dataclass(frozen=True)
class Espeak:
    """A `Language` whose words espeak-ng transcribes."""

    code: str  # of the espeak-ng voice
    phone_set: PhoneSet  # those of the corpus

    def __post_init__(self) -> None:
        require(is_voice_name(self.code), "espeak-ng voice name")
        require(len(self.phone_set.names) > 1, "phones")

    @classmethod
    def covering(cls, code: str, texts: Iterable[str]) -> Self:
        """The language whose phone set is that of these texts."""
        draft = cls(code, ipa.phone_set_of("a"))
        found = [sentence for text in texts for sentence in sentences(written_words(text))]
        draft._transcribe(
            ["1", *_lines_to_transcribe(found)]
        )  # an unknown voice fails even with no text
        counts = Counter(
            phone.name
            for sentence in found
            for words, _ in sentence
            for phones in draft._phones_in_context(words)
            for phone in phones
        )
        common = [name for name, n in counts.most_common(MAX_PHONES - 1) if n >= _MIN_PHONE_COUNT]
        language = cls(code, ipa.phone_set_of(common or list(counts) or "a"))
        language._transcriptions.update(draft._transcriptions)
        return language

    @property
    def trial_sentence(self) -> str:
        return "1, 2, 3, 4, 5."

    def read(self, text: str) -> Iterator[Utterance]:
        return read_document(text, self._read_prose)

    def _read_prose(self, text: str) -> Iterator[Utterance]:
        remaining = sentences(written_words(text))
        while batch := list(islice(remaining, _SENTENCES_PER_PROCESS)):
            self._transcribe(_lines_to_transcribe(batch))
            for sentence in batch:
                if phrases := tuple(filter(None, (self._phrase(*each) for each in sentence))):
                    yield Utterance(phrases)

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, and that of the word said alone if its phones differ."""
        alone = replace(word, syllables=self._syllables(self._phones_alone(word.text)))
        differs = alone.syllables and alone.phones() != word.phones()
        return [word.syllables, alone.syllables] if differs else [word.syllables]

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        return self

    def _phrase(self, written: list[WrittenWord], ending: Ending) -> Phrase | None:
        words = [
            Word(text, self._syllables(phones), is_function=_is_unaccented(phones), span=span)
            for (text, span), phones in zip(written, self._phones_in_context(written), strict=True)
            if phones
        ]
        return Phrase(ended(words, ending)) if words else None

    def _syllables(self, phones: list[Marked]) -> Pronunciation:
        names = self.phone_set.names[1:]
        return syllables_of([_nearest_phone(names, phone) for phone in phones], self.phone_set)

    def _phones_in_context(self, words: list[WrittenWord]) -> list[list[Marked]]:
        """Each word's phones within its clause, where espeak-ng may join words or part them."""
        phones_of_words = []
        for clause in _clauses(words):
            said = self._transcription(" ".join(clause))
            alone = [self._transcription(word) for word in clause]
            if len(said) == len(clause) and all(len(each) == 1 for each in alone):
                phones_of_words += said
            else:
                phones_of_words += _split_by_words(
                    _flatten(said), [_flatten(each) for each in alone]
                )
        return phones_of_words

    def _phones_alone(self, word: str) -> list[Marked]:
        """A word's phones out of context; none for text that is not one plain word."""
        is_plain = list(written_words(word)) == [WrittenWord(word, (0, len(word)))]
        return _flatten(self._transcription(word)) if is_plain else []

    def _transcription(self, line: str) -> "Transcription":
        found = self._transcriptions.get(line)
        return self._transcribe([line])[line] if found is None else found

    def _transcribe(self, lines: Iterable[str]) -> dict[str, "Transcription"]:
        """Transcribe the lines, all the new ones in one process, since starting it costs most."""
        from unitsel.text.espeak.process import transcribe

        if len(self._transcriptions) > _MAX_CACHED_LINES:
            self._transcriptions.clear()
        found = {line: self._transcriptions.get(line) for line in lines}
        new = [line for line, transcription in found.items() if transcription is None]
        fresh = dict(zip(new, transcribe(self.code, new) if new else [], strict=True))
        self._transcriptions.update(fresh)
        return {line: fresh[line] if known is None else known for line, known in found.items()}

    @cached_property
    def _transcriptions(self) -> dict[str, "Transcription"]:
        """The lines transcribed so far. It is filled in batches, which `lru_cache` cannot be."""
        return {}


def _nearest_phone(names: Sequence[str], phone: Marked) -> Marked:
    """The phone itself if it is among the names, or else the one most like it."""
    if phone.tone == 3 and f"{phone.name}ɜ" in names:  # as a format 1 voice has this tone
        return phone._replace(name=f"{phone.name}ɜ", tone=0)
    return phone if phone.name in names else phone._replace(name=ipa.nearest(phone.name, names))


def _clauses(words: list[WrittenWord]) -> list[list[str]]:
    texts = [word.text for word in words]
    return [texts[n : n + _WORDS_PER_LINE] for n in range(0, len(texts), _WORDS_PER_LINE)]


def _lines_to_transcribe(found: Sequence[_Sentence]) -> list[str]:
    """Each clause, and each of its words alone."""
    clauses = [clause for sentence in found for words, _ in sentence for clause in _clauses(words)]
    return [line for clause in clauses for line in (" ".join(clause), *clause)]


def _flatten(transcription: "Transcription") -> list[Marked]:
    return [phone for word in transcription for phone in word]


def _is_unaccented(phones: list[Marked]) -> bool:
    return not any(phone.stress == 1 for phone in phones)


def _split_by_words(said: list[Marked], alone: list[list[Marked]]) -> list[list[Marked]]:
    """Cut a clause's phones where they match the borders of the words said alone."""
    from difflib import SequenceMatcher

    if max(len(said), sum(map(len, alone))) > _MAX_MATCHED_PHONES:
        return alone
    matcher = SequenceMatcher(
        None, [p.name for p in _flatten(alone)], [p.name for p in said], autojunk=False
    )
    places = {}  # for each phone of the words alone, its place in the clause
    for _, start, end, said_start, said_end in matcher.get_opcodes():
        for n in range(start, end):
            places[n] = said_start + (n - start) * (said_end - said_start) // (end - start)
    ends = [places.get(border, len(said)) for border in accumulate(map(len, alone))]
    return [said[start:end] for start, end in zip([0, *ends], ends, strict=False)]
