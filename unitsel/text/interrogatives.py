"""Whether a question rises at its end, as one that expects yes or no does in many languages."""

import re
from collections.abc import Sequence

from unitsel.text.english.word_lists import words
from unitsel.utterance import Ending, Word

_WH_WORDS = words("what when where which who whom whose why how whatever whither whence")
_AUXILIARIES = words("""
    am is are was were have has had do does did can could may might must shall should will would
    ain't isn't aren't wasn't weren't haven't hasn't hadn't don't doesn't didn't can't cannot
    couldn't mustn't shan't shouldn't won't wouldn't
""")
_SUBJECTS = words("i you he she it we they there the this that my your his her our their")
_OPENERS = words("""
    and but or so then now well oh ah um hey hi hello okay ok yes no just exactly please also anyway
""")
_PREPOSITIONS = words("about after at by during for from in of on since to under until with")
_TAGS = words("right okay ok eh huh correct yes no really")
_AFTER_WHERE = words("to from else on in exactly ever now next then")

# In these languages too a question rises unless it opens with a question word. For each: those
# words, and the conjunctions and prepositions that may come before them.
_OTHERS = {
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
    """`said` ends in the question. It is False in a language whose questions are not known."""
    language, clauses = re.split("[-_]", code.lower())[0], _clauses(said)
    if language == "en":
        return _rises_in_english(clauses)
    if language not in _OTHERS:
        return False
    asking, leading = map(words, _OTHERS[language])
    openers = ("".join(_without(leading, clause)[:1]) for clause in clauses)
    return not any(word in asking or _stem(word) in asking for word in openers)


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
    first, last = (_without(_OPENERS, clause) for clause in (clauses[0], clauses[-1]))
    has_commas = len(clauses) > 1
    if clauses[-1][-2:] == ["or", "not"] or (has_commas and clauses[-1][0] == "or"):
        return False  # a choice: "Is it red, or is it blue?"
    if _is_inverted(first) or _is_inverted(last) or (has_commas and " ".join(clauses[-1]) in _TAGS):
        return True
    if has_commas and first in (["what"], ["why"]):  # an exclamation: "What, you left?"
        clauses = clauses[1:]
    if any(_is_open(_without(_OPENERS | _PREPOSITIONS, clause)) for clause in clauses):
        return False
    # The question word may follow an opening with no comma: "If it rains what shall we do?"
    triples = zip(last, last[1:], last[2:], strict=False)
    return not any(a in _WH_WORDS and b in _AUXILIARIES and c in _SUBJECTS for a, b, c in triples)


def _is_inverted(clause: list[str]) -> bool:
    return len(clause) > 1 and clause[0] in _AUXILIARIES


def _is_open(clause: list[str]) -> bool:
    """Tell "When do you get home" from "When you get home"."""
    if clause and clause[0] in ("when", "where"):
        return len(clause) == 1 or clause[1] in _AUXILIARIES or clause[1] in _AFTER_WHERE
    return bool(clause) and _stem(clause[0]) in _WH_WORDS


def _without(leading: frozenset[str], clause: list[str]) -> list[str]:
    return clause[next((n for n, word in enumerate(clause) if word not in leading), len(clause)) :]


def _stem(word: str) -> str:
    """Without a clitic: "what's", "qu'est-ce"."""
    return re.split("['-]", word)[0]
