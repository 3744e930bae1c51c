"""English as a voice stores it: from words to their pronunciations."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from functools import cache, cached_property
from typing import Self
from unicodedata import normalize

from unitsel.arrays import array_dataclass, require
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.document import read_document
from unitsel.text.english.accents import mark_accents
from unitsel.text.english.arpabet import PHONE_SET, PHONES, syllabify
from unitsel.text.english.endings import with_suffix
from unitsel.text.english.homographs import ACCENTED, CAPITAL, HOMOGRAPHS, choose, senses_of
from unitsel.text.english.new_words import pronounce_new, restressed
from unitsel.text.english.tagger import (
    CAPITALISED,
    CAPITALS,
    HYPHENATED,
    LOWER,
    SHAPES,
    load_tagger,
)
from unitsel.text.english.word_lists import BEFORE_VOWEL, FUNCTION_WORDS, STRONG_FORMS, TWO_WORDS
from unitsel.text.english.words import Spoken, spoken_words
from unitsel.text.letter_to_sound import LetterToSound
from unitsel.text.lexicon import Lexicon, Symbols
from unitsel.text.sentences import sentences
from unitsel.utterance import (
    Ending,
    Phrase,
    Pronunciation,
    Utterance,
    Word,
    phone_names,
)

MAX_REMEMBERED_WORDS = 8192

Sentence = list[tuple[list[Spoken], Ending]]
_Entry = tuple[Pronunciation, bool, int]  # a sound, whether it is a function word's, and a token

_WORD = Ending.WORD  # finding an enum's member by name is slow
_WITH_CAPITAL = {shape + more for shape in (CAPITALISED, CAPITALS) for more in (0, HYPHENATED)}
_LETTER_A = {"a": "EY1", "a's": "EY1 Z"}


@array_dataclass
class English:
    lexicon: Lexicon
    letter_to_sound: LetterToSound
    # The speaker's usual pronunciation of each word, where that is not its first.
    preferred_variants: dict[str, int] = field(default_factory=dict)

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
        return read_document(text, self._read_prose)

    def sentences(self, text: str) -> Iterator[Sentence]:
        return sentences(spoken_words(text, self.lexicon), _opens_well)

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, then the others that differ from it in their phones."""
        distinct: dict[tuple[str, ...], Pronunciation] = {}
        senses = senses_of(word.text) if word.text in HOMOGRAPHS else ()
        variants = map(syllabify, self.lexicon.look_up(word.text))
        for each in (word.syllables, *variants, *(sense.syllables for sense in senses)):
            distinct.setdefault(phone_names(each), each)
        return list(distinct.values())

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        """Read each word as the speaker most often did, unless its context decides."""
        preferred_variants = dict(self.preferred_variants)
        for text, heard in sorted(counts.items()):
            variants = [syllabify(symbols) for symbols in self.lexicon.look_up(text)]
            votes: Counter[tuple[str, ...]] = Counter()
            for pronunciation, count in heard.items():
                votes[phone_names(pronunciation)] += count
            tally = [votes[phone_names(variant)] for variant in variants]
            if any(tally):
                preferred_variants.pop(text, None)
                best = tally.index(max(tally))
                if best and not _depends_on_context(text, variants[0], variants[best]):
                    preferred_variants[text] = best
        return replace(self, preferred_variants=preferred_variants)

    def _read_prose(self, text: str) -> Iterator[Utterance]:
        tagger = load_tagger()
        nouns: list[str] = []
        for sentence in self.sentences(text):
            # 1. Look up each word, and tag the sentence.
            phrases = []
            tokens: list[int] = []
            for spoken, ending in sentence:
                phrases.append(self._words(spoken, ending, tokens))
            parts = tagger.tag(tokens)
            # 2. Settle what depends on a word's context.
            place, earlier_nouns = 0, len(nouns)
            for words in phrases:
                for word in words:
                    word.part_of_speech = parts[place]
                    if word.text in HOMOGRAPHS:
                        word.syllables = _homograph(text, phrases, tokens, place)
                    place += 1
                place += 1  # the phrase's ending
                mark_accents(words, nouns)
            del nouns[:earlier_nouns]  # a noun stays given for one more sentence
            yield Utterance(tuple(map(Phrase, phrases)))

    def _words(self, spoken: list[Spoken], ending: Ending, tokens: list[int]) -> tuple[Word, ...]:
        """A phrase's words, in the forms that their neighbours call for. `tokens` gains theirs."""
        remembered, follows_capital, before_vowel = self._remembered, False, ""
        words: list[Word] = []
        for each in spoken:
            text, shape = each.text, each.shape
            syllables, is_function, token = remembered.get(text) or self._entry(text)
            word = Word(text, syllables, _WORD, is_function, each.span)
            if each.is_letter:
                word.is_function = False
                word.syllables = _fixed(_LETTER_A[text]) if text in _LETTER_A else syllables
            if before_vowel and word.syllables[0].phones[0].name in PHONE_SET.vowels:
                words[-1].syllables = _fixed(before_vowel)
            if shape != LOWER:
                word.joins_next = shape >= HYPHENATED
                if follows_capital and shape in _WITH_CAPITAL:
                    words[-1].joins_next = True
            follows_capital, before_vowel = shape in _WITH_CAPITAL, BEFORE_VOWEL.get(text, "")
            words.append(word)
            tokens.append(token + shape)
        word.ending = ending
        if word.text in STRONG_FORMS:
            word.syllables = _fixed(STRONG_FORMS[word.text])
        tokens.append(ending * SHAPES)
        return tuple(words)

    @cached_property
    def _remembered(self) -> dict[str, _Entry]:
        return {}

    def _entry(self, text: str) -> _Entry:
        if len(self._remembered) >= MAX_REMEMBERED_WORDS:
            self._remembered.clear()
        token = load_tagger().row_of(text) * SHAPES
        entry = syllabify(self._symbols(text)), text in FUNCTION_WORDS, token
        self._remembered[text] = entry
        return entry

    def _symbols(self, text: str) -> Symbols:
        if symbols := self.look_up(text) or pronounce_new(text, self.look_up, load_tagger()):
            return symbols
        if text.endswith("'s"):
            return with_suffix(self._symbols(text[:-2]), "'s")
        guess = self.letter_to_sound.pronounce(text) or ("AH0",)  # every letter came out silent
        return restressed(text, guess)

    def look_up(self, text: str) -> Symbols | None:
        """The lexicon's pronunciation that the speaker prefers."""
        variants = self.lexicon.look_up(text)
        return variants[self.preferred_variants.get(text, 0) % len(variants)] if variants else None


def _homograph(
    text: str, phrases: list[tuple[Word, ...]], tokens: list[int], place: int
) -> Pronunciation:
    """`place` counts the sentence's words and endings, as `tokens` does."""
    words = [word for phrase in phrases for word in (*phrase, None)]
    word = words[place]
    written = text[slice(*word.span)] if word and word.span else ""
    marks = CAPITAL * (written.istitle() and (place > 0 or len(words) == 2))
    marks += ACCENTED * ("\u0301" in normalize("NFD", written))
    texts = [word.text if word else "" for word in words]
    return choose(texts, place, load_tagger().logits(tokens, place), marks)


def _opens_well(word: Spoken) -> bool:
    return word.text in FUNCTION_WORDS


@cache
def _fixed(symbols: str) -> Pronunciation:
    return syllabify(tuple(symbols.split()))


def _depends_on_context(text: str, usual: Pronunciation, heard: Pronunciation) -> bool:
    """Whether the two are different words or uses, rather than two accents' ways with one."""
    if text in HOMOGRAPHS or text in TWO_WORDS or text in ("a", "the"):
        return True
    if len(usual) > 1 and (usual[0].stress == 1) != (heard[0].stress == 1):
        return True
    ends_in_ate = text.endswith(("ate", "ates"))
    return ends_in_ate and ("ey" in phone_names(usual[-1:])) != ("ey" in phone_names(heard[-1:]))
