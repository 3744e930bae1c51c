"""The utterance structure, which the front end makes: phrases, words, syllables and phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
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


class Block(IntEnum):
    """A part of a document. The end of each kind has its own pause."""

    NONE = 0
    ITEM = 1  # of a list, or a row of a table
    PARAGRAPH = 2
    HEADING = 3
    SECTION = 4  # what comes before a heading or a rule


class PartOfSpeech(IntEnum):
    """The classes of Universal Dependencies, with the forms of a verb told apart."""

    UNKNOWN = 0  # the language has no tagger
    NOUN = 1
    NAME = 2
    PRONOUN = 3
    NUMBER = 4
    ADJECTIVE = 5
    DETERMINER = 6  # also "my", "your" and the like
    ADVERB = 7
    VERB = 8  # the base form or the present tense
    PAST = 9  # the past tense
    PARTICIPLE = 10  # the past participle
    GERUND = 11  # any verb in -ing
    AUXILIARY = 12  # also the copula
    INFINITIVE = 13  # the "to" before a verb
    PARTICLE = 14  # it leans on an earlier word: "give up", 的
    PREPOSITION = 15
    CONJUNCTION = 16
    SUBORDINATOR = 17
    WH_WORD = 18  # relative or interrogative
    INTERJECTION = 19


class Accent(IntEnum):
    """Why a word's pitch accent departs from what its class predicts."""

    USUAL = 0  # a content word has one, and a function word has none
    COMPOUND = 1  # none: a later part of a compound, like "hat" in "top hat"
    GIVEN = 2  # none: it has just been said
    PARTICLE = 3  # it has one: "on" in "carry on"


@dataclass(frozen=True, slots=True)
class Style:
    """How a word's delivery departs from the speaker's own."""

    rate: float = 1.0
    semitones: float = 0.0
    volume: float = 1.0


@dataclass(slots=True, unsafe_hash=True)  # a frozen one takes five times as long to make
class Word:
    """A spoken word. Only the reader that makes one assigns to it; others use `replace`."""

    text: str  # as it is read: "four", not "4"
    syllables: Pronunciation
    ending: Ending = Ending.WORD
    is_function: bool = False  # an article, a preposition and the like, seldom accented
    span: tuple[int, int] | None = None  # character offsets in the source text
    style: Style = Style()
    part_of_speech: PartOfSpeech = PartOfSpeech.UNKNOWN
    accent: Accent = Accent.USUAL
    # This word and the next are parts of one name or hyphenated word, so no pause goes between.
    joins_next: bool = field(default=False, compare=False)
    closes: Block = Block.NONE  # the part of the document that ends with this word

    @property
    def is_accented(self) -> bool:
        return self.accent == Accent.PARTICLE or not (self.accent or self.is_function)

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
