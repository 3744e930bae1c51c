"""English as a voice stores it: from words to their pronunciations."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

from unitsel.arrays import require
from unitsel.phones import PhoneSet
from unitsel.text.english.arpabet import PHONE_SET, PHONES, syllabify
from unitsel.text.english.endings import derive, with_suffix
from unitsel.text.english.homographs import HOMOGRAPHS, pronounce
from unitsel.text.english.word_lists import BEFORE_VOWEL, FUNCTION_WORDS, STRONG_FORMS, TWO_WORDS
from unitsel.text.english.words import Spoken, spoken_words
from unitsel.text.letter_to_sound import LetterToSound
from unitsel.text.lexicon import Lexicon, Symbols
from unitsel.text.sentences import sentences
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, phone_names

MAX_REMEMBERED_WORDS = 8192


@dataclass(frozen=True)
class English:
    lexicon: Lexicon
    letter_to_sound: LetterToSound
    habits: dict[str, int] = field(default_factory=dict)  # the speaker's variant, if not the first

    def __post_init__(self) -> None:
        symbols = {*self.lexicon.symbols, *" ".join(self.letter_to_sound.sounds).split()}
        require(symbols <= PHONES.keys(), "English phones")

    @property
    def code(self) -> str:
        return "en"

    @property
    def phone_set(self) -> PhoneSet:
        return PHONE_SET

    @property
    def trial_sentence(self) -> str:
        return "This is my new voice, and I can say whatever you write."

    def read(self, text: str) -> Iterator[Utterance]:
        """One utterance a sentence, each made only when it is asked for."""
        for sentence in sentences(spoken_words(text, self.lexicon), _opens_well):
            yield Utterance(tuple([self._phrase(words, ending) for words, ending in sentence]))

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, then the others that differ from it in their phones."""
        distinct: dict[tuple[str, ...], Pronunciation] = {}
        for each in (word.syllables, *map(syllabify, self.lexicon.look_up(word.text))):
            distinct.setdefault(phone_names(each), each)
        return list(distinct.values())

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        """Read each word as the speaker most often did, unless its context decides."""
        habits = dict(self.habits)
        for text, heard in sorted(counts.items()):
            variants = [syllabify(symbols) for symbols in self.lexicon.look_up(text)]
            votes: Counter[tuple[str, ...]] = Counter()
            for pronunciation, count in heard.items():
                votes[phone_names(pronunciation)] += count
            tally = [votes[phone_names(variant)] for variant in variants]
            if any(tally):
                habits.pop(text, None)
                best = tally.index(max(tally))
                if best and not _depends_on_context(text, variants[0], variants[best]):
                    habits[text] = best
        return replace(self, habits=habits)

    def _phrase(self, spoken: list[Spoken], ending: Ending) -> Phrase:
        """Works backwards, because a word's form can depend on the sound after it."""
        words: list[Word] = []
        texts = [word.text for word in spoken]
        for text, span, is_letter in reversed(spoken):
            place = len(spoken) - len(words) - 1
            if is_letter and text[0] == "a":
                syllables = _fixed("EY1" if text == "a" else "EY1 Z")
            elif not words and text in STRONG_FORMS:
                syllables = _fixed(STRONG_FORMS[text])
            elif words and text in BEFORE_VOWEL and _starts_with_vowel(words[-1]):
                syllables = _fixed(BEFORE_VOWEL[text])
            elif text in HOMOGRAPHS and (symbols := pronounce(texts, place, self.lexicon)):
                syllables = syllabify(symbols)
            else:
                syllables = self._remembered.get(text) or self._pronounce(text)
            is_function = text in FUNCTION_WORDS and not is_letter
            words.append(Word(text, syllables, ending, is_function, span))
            ending = Ending.WORD
        return Phrase(tuple(reversed(words)))

    @cached_property
    def _remembered(self) -> dict[str, Pronunciation]:
        return {}

    def _pronounce(self, text: str) -> Pronunciation:
        if len(self._remembered) >= MAX_REMEMBERED_WORDS:
            self._remembered.clear()
        self._remembered[text] = syllables = syllabify(self._symbols(text))
        return syllables

    def _symbols(self, text: str) -> Symbols:
        if symbols := derive(text, self._look_up):
            return symbols
        if text.endswith("'s"):
            return with_suffix(self._symbols(text[:-2]), "'s")
        return self.letter_to_sound.pronounce(text) or ("AH0",)  # every letter came out silent

    def _look_up(self, text: str) -> Symbols | None:
        variants = self.lexicon.look_up(text)
        return variants[self.habits.get(text, 0) % len(variants)] if variants else None


def _opens_well(word: Spoken) -> bool:
    return word.text in FUNCTION_WORDS


@cache
def _fixed(symbols: str) -> Pronunciation:
    return syllabify(tuple(symbols.split()))


def _starts_with_vowel(word: Word) -> bool:
    return word.syllables[0].phones[0].name in PHONE_SET.vowels


def _depends_on_context(text: str, usual: Pronunciation, heard: Pronunciation) -> bool:
    """Whether the two are different words or uses, rather than two accents' ways with one."""
    if text in HOMOGRAPHS or text in TWO_WORDS or text in ("a", "the"):
        return True
    if len(usual) > 1 and (usual[0].stress == 1) != (heard[0].stress == 1):
        return True
    ends_in_ate = text.endswith(("ate", "ates"))
    return ends_in_ate and ("ey" in phone_names(usual[-1:])) != ("ey" in phone_names(heard[-1:]))
