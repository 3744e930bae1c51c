"""English as a voice stores it: from words to their pronunciations."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import field, replace
from functools import cache, cached_property, lru_cache
from typing import Self

from unitsel.arrays import array_dataclass, require
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.documents.blocks import read_document
from unitsel.text.english.accents import mark_accents
from unitsel.text.english.affixes import with_suffix
from unitsel.text.english.arpabet import PHONE_SET, PHONES, syllabify
from unitsel.text.english.homographs import HOMOGRAPHS, choose_sense, senses_of
from unitsel.text.english.normaliser import NormalisedWord, normalise
from unitsel.text.english.tagger import (
    CAPITALISED,
    CAPITALS,
    HYPHENATED,
    LOWER,
    SHAPES,
    load_tagger,
)
from unitsel.text.english.word_lists import (
    FORMS_BEFORE_VOWEL,
    FUNCTION_WORDS,
    STRONG_FORMS,
    UNLISTED_HOMOGRAPHS,
)
from unitsel.text.lexicons.letter_to_sound import LetterToSound
from unitsel.text.lexicons.lexicon import Lexicon, Symbols
from unitsel.text.sentences import sentences
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, phone_names

MAX_CACHED_WORDS = 8192  # a round bound on memory

# Each phrase's words, and its ending.
NormalisedSentence = list[tuple[list[NormalisedWord], Ending]]
# A word out of context: its pronunciation, whether it is a function word, and its tagger token.
_Entry = tuple[Pronunciation, bool, int]

_WORD = Ending.WORD  # finding an enum's member by name is slow
_WITH_CAPITAL = {CAPITALISED, CAPITALS, CAPITALISED + HYPHENATED, CAPITALS + HYPHENATED}
_LETTER_A = {"a": "EY1", "a's": "EY1 Z"}  # the lexicon has the name of every other letter first


@array_dataclass
class English:
    """The `Language` of an English voice."""

    lexicon: Lexicon
    letter_to_sound: LetterToSound
    # The number of the speaker's usual pronunciation of each word, where that is not its first.
    preferred_variants: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        symbols = {*self.lexicon.symbols, *" ".join(self.letter_to_sound.sounds).split()}
        require(symbols <= PHONES.keys(), "English phones")

    def __getstate__(self) -> dict[str, object]:
        """The fields without the cache of words, which cannot be pickled for a worker."""
        return {name: value for name, value in vars(self).items() if name != "_entry_of"}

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

    def normalised_sentences(self, text: str) -> Iterator[NormalisedSentence]:
        """The sentences of a text that has no markup, before they are tagged or pronounced."""
        return sentences(normalise(text, self.lexicon), _is_function_word)

    def look_up(self, text: str) -> Symbols | None:
        """The lexicon's pronunciation that the speaker prefers."""
        variants = self.lexicon.look_up(text)
        return variants[self.preferred_variants.get(text, 0) % len(variants)] if variants else None

    def alternatives(self, word: Word) -> list[Pronunciation]:
        """The word's own pronunciation, then the others that differ from it in their phones."""
        distinct: dict[tuple[str, ...], Pronunciation] = {}
        senses = senses_of(word.text) if word.text in HOMOGRAPHS else ()
        variants = map(syllabify, self.lexicon.look_up(word.text))
        for each in (word.syllables, *variants, *(sense.syllables for sense in senses)):
            distinct.setdefault(phone_names(each), each)
        return list(distinct.values())

    def preferring(self, counts: Mapping[str, Counter[Pronunciation]]) -> Self:
        """A copy that reads each word as the speaker most often did, unless context decides it."""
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
        given_nouns: list[str] = []
        for sentence in self.normalised_sentences(text):
            # 1. Look up each word, and tag the sentence.
            phrases = []
            tokens: list[int] = []
            for normalised, ending in sentence:
                phrases.append(self._pronounce_phrase(normalised, ending, tokens))
            parts_of_speech = tagger.tag(tokens)
            # 2. Settle what depends on the tags: homographs and accents.
            place, earlier_nouns = 0, len(given_nouns)
            for words in phrases:
                for word in words:
                    word.part_of_speech = parts_of_speech[place]
                    if word.text in HOMOGRAPHS:
                        written = text[slice(*word.span)] if word.span else ""
                        logits = tagger.logits(tokens, place)
                        sense = choose_sense(_token_texts(phrases), place, written, logits)
                        word.syllables = sense.syllables
                    place += 1
                place += 1  # the token of the phrase's ending
                mark_accents(words, given_nouns)
            del given_nouns[:earlier_nouns]  # a noun stays given for one more sentence
            yield Utterance(tuple(map(Phrase, phrases)))

    def _pronounce_phrase(
        self, normalised: list[NormalisedWord], ending: Ending, tokens: list[int]
    ) -> tuple[Word, ...]:
        """A phrase's words, in the forms that their neighbours call for.

        The tagger's token for each word, and one for the ending, are appended to `tokens`.
        """
        entry_of = self._entry_of
        follows_capital, form_before_vowel = False, ""  # both are set by the word before
        words: list[Word] = []
        for each in normalised:
            text, shape = each.text, each.shape
            syllables, is_function, token = entry_of(text)
            word = Word(text, syllables, _WORD, is_function, each.span)
            if each.is_letter:
                word.is_function = False
                if text in _LETTER_A:
                    word.syllables = _parse_arpabet(_LETTER_A[text])
            if form_before_vowel and word.syllables[0].phones[0].name in PHONE_SET.vowels:
                words[-1].syllables = _parse_arpabet(form_before_vowel)
            if shape != LOWER:
                word.joins_next = shape >= HYPHENATED
                if follows_capital and shape in _WITH_CAPITAL:  # two words of one name
                    words[-1].joins_next = True
            follows_capital = shape in _WITH_CAPITAL
            form_before_vowel = FORMS_BEFORE_VOWEL.get(text, "")
            words.append(word)
            tokens.append(token + shape)
        last = words[-1]
        last.ending = ending
        if last.text in STRONG_FORMS:
            last.syllables = _parse_arpabet(STRONG_FORMS[last.text])
        tokens.append(ending * SHAPES)
        return tuple(words)

    @cached_property
    def _entry_of(self) -> Callable[[str], _Entry]:
        # The cache calls a copy, since a reference cycle would keep the voice's file open.
        return lru_cache(MAX_CACHED_WORDS)(copy(self)._make_entry)

    def _make_entry(self, text: str) -> _Entry:
        symbols = self.look_up(text) or self._guess(text)
        return syllabify(symbols), text in FUNCTION_WORDS, load_tagger().row_of(text) * SHAPES

    def _guess(self, text: str) -> Symbols:
        """The pronunciation of a word that the lexicon lacks."""
        from unitsel.text.english.new_words import pronounce_new, stress_by_suffix

        if symbols := pronounce_new(text, self.look_up, load_tagger()):
            return symbols
        if text.endswith("'s"):
            owner = text.removesuffix("'s")
            return with_suffix(self.look_up(owner) or self._guess(owner), "'s")
        guess = self.letter_to_sound.pronounce(text) or ("AH0",)  # every letter came out silent
        return stress_by_suffix(text, guess)


def _token_texts(phrases: list[tuple[Word, ...]]) -> list[str]:
    """The text of each of a sentence's tokens, which is "" for the ending of a phrase."""
    texts = []
    for words in phrases:
        texts += [word.text for word in words]
        texts.append("")
    return texts


def _is_function_word(word: NormalisedWord) -> bool:
    return word.text in FUNCTION_WORDS


@cache
def _parse_arpabet(symbols: str) -> Pronunciation:
    return syllabify(tuple(symbols.split()))


def _depends_on_context(text: str, usual: Pronunciation, heard: Pronunciation) -> bool:
    """Whether two pronunciations differ by the word's use, and not by the speaker's accent."""
    if text in HOMOGRAPHS or text in UNLISTED_HOMOGRAPHS or text in ("a", "the"):
        return True
    if len(usual) > 1 and (usual[0].stress == 1) != (heard[0].stress == 1):
        return True  # a noun and its verb, like "an insult" and "to insult"
    ends_in_ate = text.endswith(("ate", "ates"))  # like "an estimate" and "to estimate"
    return ends_in_ate and ("ey" in phone_names(usual[-1:])) != ("ey" in phone_names(heard[-1:]))
