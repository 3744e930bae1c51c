"""The short forms of cookery, which mean other things elsewhere."""

import re

from unitsel.text.english.numbers import quantity
from unitsel.text.english.rules.amounts import AMOUNT, AMOUNT_STARTS, is_singular, read_amount
from unitsel.text.english.rules.rule import DIGIT, RuleMatch, Rules
from unitsel.text.english.rules.units import TEMPERATURE_SCALES, unit_name
from unitsel.text.english.word_lists import table, words

rules = Rules()

_MEASURES = table("c cup, C cup, T tablespoon, Tbs tablespoon, tbs tablespoon, t teaspoon, pt pint")
_SIZES = table("sm small, med medium, lg large, lge large")
_FOODS = words("""
    baking berries broth brown butter cheese chopped cinnamon cocoa cold cream diced dried flour
    fresh grated ground honey hot juice lemon melted milk minced oats oil olive pepper rice salt
    sliced sour soy stock sugar vanilla vinegar warm water yeast
""")


@rules.add(AMOUNT_STARTS, rf"(?P<amount>{AMOUNT}) ?(?P<measure>[A-Za-z]{{1,3}})\.? (?=[a-z])")
def _ingredient(match: RuleMatch) -> str | None:
    """
    2 c. flour → two cups flour
    3 lg eggs → three large eggs
    """
    amount, measure = match["amount"], match["measure"]
    if measure in _SIZES:
        return f"{read_amount(amount)} {_SIZES[measure]}"
    is_listed = measure == "T" and match.before.endswith("\n")
    if measure not in _MEASURES or not (is_listed or match.word_after in _FOODS):
        return None
    return f"{read_amount(amount)} {unit_name(_MEASURES[measure], singular=is_singular(amount))}"


@rules.add(DIGIT, r"(?P<degrees>[1-5]\d[05]) ?(?P<scale>[CF])\b")
def _oven_temperature(match: RuleMatch) -> str | None:
    """bake at 200C → bake at two hundred degrees celsius"""
    if not re.search(r"(?i)\b(oven|bake|fan|gas)\b|\d[CF]\b", match.before + match.after):
        return None
    return f"{quantity(match['degrees'])} degrees {TEMPERATURE_SCALES[match['scale']]}"


@rules.add("/", rf"(?<=[a-zCF])/(?={AMOUNT} ?(?:(?:oz|lbs?|fl|g|ml|cups?|in|°?[CF])\b)|[Gg]as )")
def _same_in_other_units(match: RuleMatch) -> str | None:
    """50g/2oz → fifty grams or two ounces"""
    is_rate = match.precedes(r"100 ?(g|ml)\b") and not match.before.endswith("oz")  # "5g/100g"
    return "or" if match.follows(r"\d ?°?\w{1,3}") and not is_rate else None
