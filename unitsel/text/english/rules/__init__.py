"""The rules that read all that is not a plain word. `rule.py` says how one is written."""

from functools import lru_cache

from unitsel.text.english.rules import (
    abbreviations,
    amounts,
    codes,
    dates,
    marks,
    measures,
    money,
    recipes,
    words,
)
from unitsel.text.english.rules.amounts import group_thousands
from unitsel.text.english.rules.rule import Rule, RuleMatch, kind_of
from unitsel.text.lexicons.lexicon import Lexicon

__all__ = ["group_thousands", "read_at"]

# The first rule that gives a reading wins, so the particular ones come before the general.
RULE_SETS = (
    marks.layout,
    codes.addresses,
    dates.rules,
    codes.rules,
    recipes.rules,
    money.rules,
    amounts.notations,
    measures.rules,
    amounts.rules,
    abbreviations.idioms,
    words.hyphenation,
    abbreviations.rules,
    words.rules,
    marks.rules,
)


def read_at(text: str, start: int, lexicon: Lexicon) -> tuple[str, int]:
    """The reading of what begins at `start`, and where that ends."""
    for rule in _rules_for(kind_of(text[start])):
        match = rule.pattern.match(text, start)
        if match and (reading := rule.read(RuleMatch(match, lexicon))) is not None:
            return reading, match.end()
    return "", start + 1


@lru_cache(maxsize=256)
def _rules_for(kind: str) -> list[Rule]:
    """The rules whose match can begin with this kind of character, in order."""
    return [rule for rules in RULE_SETS for rule in rules if not rule.starts or kind in rule.starts]
