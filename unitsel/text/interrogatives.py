"""Whether a question rises at its end, as one that expects yes or no does in many languages."""

import re
from collections.abc import Sequence
from itertools import dropwhile

from unitsel.text.english.word_lists import words
from unitsel.utterance import Ending, Word

_WH_WORDS = words("what when where which who whom whose why how whatever whither whence")
_AUXILIARIES = words("""
    am is are was were have has had do does did can could may might must shall should will would
    ain't isn't aren't wasn't weren't haven't hasn't hadn't don't doesn't didn't can't cannot
    couldn't mustn't shan't shouldn't won't wouldn't
""")
_SUBJECTS = words("i you he she it we they there the this that my your his her our their")
# They may come before the word that shows what kind of question it is.
_OPENERS = words("""
    and but or so then now well oh ah um hey hi hello okay ok yes no just exactly please also anyway
""")
_PREPOSITIONS = words("about after at by during for from in of on since to under until with")
_TAGS = words("right okay ok eh huh correct yes no really")  # "..., right?"
_AFTER_WHERE = words("to from else on in exactly ever now next then")  # "Where to?"

# In these languages too a question rises unless it opens with a question word. For each: those
# words, and the conjunctions and prepositions that may come before them.
_OTHER_LANGUAGES = {
    "de": (
        "wer wen wem wessen was wann wo wohin woher warum wieso weshalb weswegen wie wieviel "
        "welche welcher welches welchen welchem wozu womit wofür worüber woran worauf wovon",
        "und aber oder also an auf aus bei bis für in mit nach seit über um von vor zu",
    ),
    "nl": (
        "wie wat wanneer waar waarom hoe hoeveel welk welke waarheen waarmee waarvoor waarover",
        "en maar of dus aan bij in met naar op over sinds tot uit van voor",
    ),
    "fr": (
        "qui que qu quoi quand où d'où pourquoi comment combien quel quelle quels quelles lequel "
        "laquelle lesquels lesquelles",
        "et mais ou alors à avec chez dans de depuis en par pour sur",
    ),
    "es": (
        "qué quién quiénes cuál cuáles cuándo dónde adónde cómo cuánto cuánta cuántos cuántas",
        "y pero o entonces a con de desde en hasta para por sobre",
    ),
}


def rises(code: str, said: Sequence[Word]) -> bool:
    """Whether the question that ends `said` rises. It never does in a language with no rules."""
    language, clauses = re.split("[-_]", code.lower())[0], _clauses(said)
    if language == "en":
        return _rises_in_english(clauses)
    if language not in _OTHER_LANGUAGES:
        return False
    question_words, leading = map(words, _OTHER_LANGUAGES[language])
    for clause in clauses:
        rest = _skip_leading(leading, clause)
        if rest and (rest[0] in question_words or _stem(rest[0]) in question_words):
            return False
    return True


def _clauses(said: Sequence[Word]) -> list[list[str]]:
    """The last sentence's words, between its commas."""
    clauses: list[list[str]] = [[]]
    for word in said[:-1]:
        clauses[-1].append(word.text.lower())
        if word.ending >= Ending.STATEMENT:
            clauses = [[]]
        elif word.ending == Ending.COMMA:
            clauses.append([])
    clauses[-1].append(said[-1].text.lower())
    return clauses


def _rises_in_english(clauses: list[list[str]]) -> bool:
    first, last = (_skip_leading(_OPENERS, clause) for clause in (clauses[0], clauses[-1]))
    has_commas = len(clauses) > 1
    if clauses[-1][-2:] == ["or", "not"] or (has_commas and clauses[-1][0] == "or"):
        return False  # a choice: "Is it red, or is it blue?"
    if _is_inverted(first) or _is_inverted(last) or (has_commas and " ".join(clauses[-1]) in _TAGS):
        return True
    if has_commas and first in (["what"], ["why"]):  # an exclamation: "What, you left?"
        clauses = clauses[1:]
    if any(_is_wh_question(_skip_leading(_OPENERS | _PREPOSITIONS, clause)) for clause in clauses):
        return False
    # The question word may follow an opening with no comma: "If it rains what shall we do?"
    triples = zip(last, last[1:], last[2:], strict=False)
    return not any(a in _WH_WORDS and b in _AUXILIARIES and c in _SUBJECTS for a, b, c in triples)


def _is_inverted(clause: list[str]) -> bool:
    """Whether an auxiliary comes first, as in "Is it red"."""
    return len(clause) > 1 and clause[0] in _AUXILIARIES


def _is_wh_question(clause: list[str]) -> bool:
    """Whether it asks with a wh-word: "When do you get home", but not "When you get home"."""
    if clause and clause[0] in ("when", "where"):
        return len(clause) == 1 or clause[1] in _AUXILIARIES or clause[1] in _AFTER_WHERE
    return bool(clause) and _stem(clause[0]) in _WH_WORDS


def _skip_leading(leading: frozenset[str], clause: list[str]) -> list[str]:
    return list(dropwhile(leading.__contains__, clause))


def _stem(word: str) -> str:
    """The word without its clitic: "what" of "what's", and "qu" of "qu'est-ce"."""
    return re.split("['-]", word)[0]
