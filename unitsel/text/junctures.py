"""How loosely each word is tied to the next, which tells the phrasing where a pause may go.

These are rules over parts of speech, with no parse. A language that has no tagger
falls back on "chinks and chunks" (Liberman and Church, 1992): a phrase begins at a function word.
"""

from collections.abc import Sequence
from enum import IntEnum

from unitsel.utterance import Ending, Word
from unitsel.utterance import PartOfSpeech as Part


class Juncture(IntEnum):
    """The boundary between two words, from the tightest to the loosest."""

    BOUND = 0  # inside a name, an amount or a hyphenated word
    TIGHT = 1  # inside a noun phrase or a verb group, or after a word that leans forward
    CLOSE = 2  # before an object or "of", or between two joined words
    PHRASE = 3  # before a prepositional phrase, an infinitive or a participle
    PREDICATE = 4  # between a subject and its verb, or between two joined phrases
    CLAUSE = 5


_HEADS = {Part.NOUN, Part.NAME, Part.NUMBER}  # they can end a noun phrase
_NOMINALS = {*_HEADS, Part.ADJECTIVE}
_FINITE = {Part.VERB, Part.PAST, Part.AUXILIARY}
_NON_FINITE = {Part.PARTICIPLE, Part.GERUND}
_VERBS = _FINITE | _NON_FINITE
_IN_NOUN_PHRASE = {*_NOMINALS, Part.DETERMINER, Part.PRONOUN}
_LEAN_FORWARD = {  # they belong with the word after them
    *(Part.DETERMINER, Part.PREPOSITION, Part.INFINITIVE),
    *(Part.CONJUNCTION, Part.SUBORDINATOR, Part.WH_WORD),
}
_BEFORE_CLAUSES = {"even", "just", "now", "only", "shortly", "so", "soon", "such"}  # "even if"
_LOOKAHEAD_WORDS = 6  # room for a short subject and its verb


def junctures(words: Sequence[Word]) -> list[Juncture]:
    """The juncture after each word but the last."""
    return [_juncture(words, place) for place in range(1, len(words))]


def _juncture(words: Sequence[Word], place: int) -> Juncture:
    """The juncture before the word at `place`. The first rule that fits decides."""
    before, after = words[place - 1], words[place]
    left, right = before.part_of_speech, after.part_of_speech
    if before.ending == Ending.GROUP:
        return Juncture.CLAUSE
    if _is_bound(words, place):
        return Juncture.BOUND
    if left == Part.UNKNOWN or right == Part.UNKNOWN:
        if before.is_function:
            return Juncture.TIGHT
        return Juncture.PHRASE if after.is_function else Juncture.CLOSE
    if left in _LEAN_FORWARD or right == Part.PARTICLE or before.text.endswith("'s"):
        return Juncture.TIGHT
    rest = [word.part_of_speech for word in words[place : place + _LOOKAHEAD_WORDS]]
    if right == Part.CONJUNCTION:
        return _before_conjunction(left, rest[1:])
    if left == Part.AUXILIARY:
        return Juncture.CLOSE if right in (Part.DETERMINER, Part.SUBORDINATOR) else Juncture.TIGHT
    if right in (Part.SUBORDINATOR, Part.WH_WORD):
        return Juncture.TIGHT if before.text in _BEFORE_CLAUSES else Juncture.CLAUSE
    if right in (Part.PREPOSITION, Part.INFINITIVE):
        if rest[1:2] == [Part.WH_WORD]:  # "in which"
            return Juncture.CLAUSE
        if after.text in ("of", "per") or (left == Part.NUMBER and rest[1:2] == [Part.NUMBER]):
            return Juncture.TIGHT
        return Juncture.PHRASE if left in (*_HEADS, Part.PRONOUN) else Juncture.CLOSE
    if right in _VERBS:
        return _before_verb(left, rest)
    if right == Part.ADVERB:
        if left not in _HEADS or after.text in ("ago", "later", "earlier", "away"):
            return Juncture.TIGHT
        return Juncture.PREDICATE if _FINITE.intersection(rest[1:2]) else Juncture.CLOSE
    if right in _NOMINALS:
        is_object = left in _FINITE or left in (Part.PRONOUN, Part.PARTICLE)
        return Juncture.CLOSE if is_object else Juncture.TIGHT
    if left in _HEADS:  # one noun phrase ends and another begins
        return Juncture.PREDICATE if _opens_clause(rest) else Juncture.CLOSE
    return Juncture.TIGHT if right == Part.PRONOUN and not _opens_clause(rest) else Juncture.CLOSE


def _is_bound(words: Sequence[Word], place: int) -> bool:
    """Whether the word at `place` is in one name, amount or written token with the one before."""
    before, after = words[place - 1], words[place]
    left, right = before.part_of_speech, after.part_of_speech
    if before.joins_next or (before.span is not None and before.span == after.span):
        return True
    if left == Part.NUMBER and after.text == "and":  # "two hundred and five"
        return Part.NUMBER in [word.part_of_speech for word in words[place + 1 : place + 2]]
    return left == right == Part.NAME or (left == Part.NUMBER and right in _HEADS)


def _before_conjunction(left: Part, rest: list[Part]) -> Juncture:
    """`left` comes before the conjunction, and `rest` after it."""
    following = rest[0] if rest else Part.UNKNOWN
    if following == left and left != Part.PRONOUN:  # "salt and pepper"
        return Juncture.TIGHT if left in (Part.NAME, Part.ADJECTIVE) else Juncture.CLOSE
    if following in _FINITE or _opens_clause(rest):
        return Juncture.CLAUSE
    return Juncture.PHRASE if following in _NOMINALS else Juncture.PREDICATE


def _before_verb(left: Part, rest: list[Part]) -> Juncture:
    """`left` comes before the verb, and `rest` begins with it."""
    if left not in _HEADS:
        return Juncture.CLOSE if left == Part.ADJECTIVE and rest[0] in _FINITE else Juncture.TIGHT
    if rest[0] in _FINITE:
        return Juncture.PREDICATE
    is_modifier = Part.NOUN in rest[1:2]  # "a fire breathing dragon"
    return Juncture.CLOSE if is_modifier else Juncture.PHRASE


def _opens_clause(parts: list[Part]) -> bool:
    """Whether a noun phrase comes first, and then a finite verb."""
    following = next((part for part in parts if part not in _IN_NOUN_PHRASE), None)
    return following in _FINITE and parts[0] in _IN_NOUN_PHRASE
