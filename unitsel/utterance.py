"""Phrases, words, syllables and phones: what every part of the synthesizer passes on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

Seconds = float
Hertz = float

PAUSE = "pau"


@dataclass(frozen=True, slots=True)
class Phone:
    name: str
    seconds: Seconds | None = None  # given by a label file; otherwise the voice decides
    pitch: tuple[tuple[float, Hertz], ...] = ()  # likewise: (fraction of the phone, F0) points


@dataclass(frozen=True, slots=True)
class Syllable:
    phones: tuple[Phone, ...]
    stress: int = 0  # 0 none, 1 primary, 2 secondary
    tone: int = 0  # 1 to 9 in a tone language


Pronunciation = tuple[Syllable, ...]


class Ending(IntEnum):
    """What the text says of the boundary after a word. Pauses are a matter for `Phrase`."""

    WORD = 0
    GROUP = 1  # a boundary that has no punctuation
    COMMA = 2
    STATEMENT = 3
    QUESTION = 4
    EXCLAMATION = 5


@dataclass(frozen=True, slots=True)
class Style:
    """How a word's delivery departs from the speaker's own."""

    rate: float = 1.0
    semitones: float = 0.0
    volume: float = 1.0


@dataclass(frozen=True, slots=True)
class Word:
    text: str  # as it is read: "four", not "4"
    syllables: Pronunciation
    ending: Ending = Ending.WORD
    is_function: bool = False  # an article, a preposition and the like, seldom accented
    span: tuple[int, int] | None = None  # character offsets in the source text
    style: Style = Style()

    def phones(self) -> list[Phone]:
        return [phone for syllable in self.syllables for phone in syllable.phones]


@dataclass(frozen=True, slots=True)
class Phrase:
    """Words spoken without a pause, and the pause after them."""

    words: tuple[Word, ...]
    pause_seconds: Seconds | None = None  # exact at any rate; None lets the voice decide


@dataclass(frozen=True, slots=True)
class Mark:
    """A named place in the text, whose time the caller wants to know."""

    name: str
    span: tuple[int, int]
    place: int  # how many of the utterance's words come before it
    seconds: Seconds | None = None  # after the end of those; None is where the next one starts


@dataclass(frozen=True, slots=True)
class Utterance:
    """A sentence, or a piece of a very long one. No phrase, word or syllable is empty."""

    phrases: tuple[Phrase, ...]
    lead_seconds: Seconds | None = None  # the pause before the first phrase
    marks: tuple[Mark, ...] = ()

    def words(self) -> Iterator[Word]:
        return (word for phrase in self.phrases for word in phrase.words)

    def phones(self) -> list[Phone]:
        """Every phone in order, with a pause first and one after each phrase."""
        phones = [Phone(PAUSE, self.lead_seconds)]
        for phrase in self.phrases:
            for word in phrase.words:
                phones += word.phones()
            phones.append(Phone(PAUSE, phrase.pause_seconds))
        return phones


def ended(words: Sequence[Word], ending: Ending) -> tuple[Word, ...]:
    """The words, with this boundary after the last."""
    return (*words[:-1], replace(words[-1], ending=ending))


def phone_names(pronunciation: Pronunciation) -> tuple[str, ...]:
    return tuple(phone.name for syllable in pronunciation for phone in syllable.phones)
