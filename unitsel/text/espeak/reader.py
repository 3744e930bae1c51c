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
from unitsel.text.document import read_document
from unitsel.text.sentences import sentences
from unitsel.text.spelling import Written, written_words
from unitsel.text.syllables import Marked, syllables_of
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, ended

if TYPE_CHECKING:
    from unitsel.text.espeak.process import Transcription

MAX_REMEMBERED_LINES = 400_000

_MIN_PHONE_COUNT = 3  # rarer ones come from foreign words, and are too few to model
_SENTENCES_A_PROCESS = 16
_WORDS_A_LINE = 16  # espeak-ng cuts a long clause where it likes
_MAX_MATCHED_PHONES = 500  # twice a long clause's; matching takes quadratic time

_Sentence = list[tuple[list[Written], Ending]]


def is_voice_name(name: str) -> bool:
    """No option, path or variant gets through: a voice file can name anything."""
    return bool(re.fullmatch(r"[a-z]{2,8}(-[a-z0-9]{1,12}){0,5}", name))


@dataclass(frozen=True)
class Espeak:
    code: str  # of the espeak-ng voice
    phone_set: PhoneSet  # those of the corpus

    def __post_init__(self) -> None:
        require(is_voice_name(self.code), "espeak-ng voice name")
        require(len(self.phone_set.names) > 1, "phones")

    @classmethod
    def covering(cls, code: str, texts: Iterable[str]) -> Self:
        """With the phones that these texts need."""
        draft = cls(code, ipa.phone_set_of("a"))
        found = [sentence for text in texts for sentence in sentences(written_words(text))]
        draft._transcribe(["1", *_lines(found)])  # an unknown voice fails even with no text
        counts = Counter(
            phone.name
            for sentence in found
            for words, _ in sentence
            for phones in draft._in_context(words)
            for phone in phones
        )
        common = [name for name, n in counts.most_common(MAX_PHONES - 1) if n >= _MIN_PHONE_COUNT]
        language = cls(code, ipa.phone_set_of(common or list(counts) or "a"))
        language._remembered.update(draft._remembered)
        return language

    @property
    def trial_sentence(self) -> str:
        return "1, 2, 3, 4, 5."

    def read(self, text: str) -> Iterator[Utterance]:
        return read_document(text, self._read_prose)

    def _read_prose(self, text: str) -> Iterator[Utterance]:
        remaining = sentences(written_words(text))
        while batch := list(islice(remaining, _SENTENCES_A_PROCESS)):
            self._transcribe(_lines(batch))
            for sentence in batch:
                if phrases := tuple(filter(None, (self._phrase(*each) for each in sentence))):
                    yield Utterance(phrases)

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, and that of the word said alone if its phones differ."""
        alone = replace(word, syllables=self._syllables(self._alone(word.text)))
        differs = alone.syllables and alone.phones() != word.phones()
        return [word.syllables, alone.syllables] if differs else [word.syllables]

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        return self

    def _phrase(self, written: list[Written], ending: Ending) -> Phrase | None:
        words = [
            Word(text, self._syllables(phones), Ending.WORD, _is_unaccented(phones), span)
            for (text, span), phones in zip(written, self._in_context(written), strict=True)
            if phones
        ]
        return Phrase(ended(words, ending)) if words else None

    def _syllables(self, phones: list[Marked]) -> Pronunciation:
        names = self.phone_set.names[1:]
        return syllables_of([_among(names, phone) for phone in phones], self.phone_set)

    def _in_context(self, words: list[Written]) -> list[list[Marked]]:
        """Each word's phones within its clause, where espeak-ng may join words or part them."""
        shares = []
        for clause in _clauses(words):
            said = self._transcription(" ".join(clause))
            alone = [self._transcription(word) for word in clause]
            if len(said) == len(clause) and all(len(each) == 1 for each in alone):
                shares += said
            else:
                shares += _shared_out(_joined(said), [_joined(each) for each in alone])
        return shares

    def _alone(self, word: str) -> list[Marked]:
        is_plain = list(written_words(word)) == [Written(word, (0, len(word)))]
        return _joined(self._transcription(word)) if is_plain else []

    def _transcription(self, line: str) -> "Transcription":
        found = self._remembered.get(line)
        return self._transcribe([line])[line] if found is None else found

    def _transcribe(self, lines: Iterable[str]) -> dict[str, "Transcription"]:
        """Those not yet remembered, all in one process, since starting it costs the most."""
        from unitsel.text.espeak.process import transcribe

        if len(self._remembered) > MAX_REMEMBERED_LINES:
            self._remembered.clear()
        found = {line: self._remembered.get(line) for line in lines}
        new = [line for line, transcription in found.items() if transcription is None]
        fresh = dict(zip(new, transcribe(self.code, new) if new else [], strict=True))
        self._remembered.update(fresh)
        return {line: fresh[line] if known is None else known for line, known in found.items()}

    @cached_property
    def _remembered(self) -> dict[str, "Transcription"]:
        return {}


def _among(names: Sequence[str], phone: Marked) -> Marked:
    if phone.tone == 3 and f"{phone.name}ɜ" in names:  # as a format 1 voice has this tone
        return phone._replace(name=f"{phone.name}ɜ", tone=0)
    return phone if phone.name in names else phone._replace(name=ipa.nearest(phone.name, names))


def _clauses(words: list[Written]) -> list[list[str]]:
    texts = [word.text for word in words]
    return [texts[n : n + _WORDS_A_LINE] for n in range(0, len(texts), _WORDS_A_LINE)]


def _lines(found: Sequence[_Sentence]) -> list[str]:
    clauses = [clause for sentence in found for words, _ in sentence for clause in _clauses(words)]
    return [line for clause in clauses for line in (" ".join(clause), *clause)]


def _joined(transcription: "Transcription") -> list[Marked]:
    return [phone for word in transcription for phone in word]


def _is_unaccented(phones: list[Marked]) -> bool:
    return not any(phone.stress == 1 for phone in phones)


def _shared_out(said: list[Marked], alone: list[list[Marked]]) -> list[list[Marked]]:
    """Cut a clause's phones where they match the borders of the words said alone."""
    from difflib import SequenceMatcher

    if max(len(said), sum(map(len, alone))) > _MAX_MATCHED_PHONES:
        return alone
    matcher = SequenceMatcher(
        None, [p.name for p in _joined(alone)], [p.name for p in said], autojunk=False
    )
    places = {}
    for _, start, end, said_start, said_end in matcher.get_opcodes():
        for n in range(start, end):
            places[n] = said_start + (n - start) * (said_end - said_start) // (end - start)
    ends = [places.get(border, len(said)) for border in accumulate(map(len, alone))]
    return [said[start:end] for start, end in zip([0, *ends], ends, strict=False)]
