"""Amounts with a unit of measure."""

import unicodedata

from unitsel.text.english.numbers import quantity
from unitsel.text.english.rules.amounts import (
    AMOUNT,
    AMOUNT_STARTS,
    BEFORE_LABELS,
    NUMBER,
    is_singular,
    read_amount,
)
from unitsel.text.english.rules.codes import COMPASS
from unitsel.text.english.rules.rule import DIGIT, LETTER, RuleMatch, Rules
from unitsel.text.english.rules.units import (
    BEFORE_SECONDS,
    RATE_UNITS,
    TEMPERATURE_SCALES,
    UNITS,
    UNITS_IN_ANY_CASE,
    unit_name,
)
from unitsel.text.english.word_lists import table, words

rules = Rules()

_UNIT = (
    r"(?P<unit>[%‰℃℉¢]|° ?[CFKNSEW]\b|°|[A-Za-zμΩ]{1,4})"
    r"(?P<power>[²³]|(?<=m)[23]|\^[23])?(?![\w'])"  # m², m2 or m^2
)
_MODIFIERS = table("sq square, cu cubic, fl fluid, ² square, ³ cubic, 2 square, 3 cubic")
_BEFORE_SEATS = BEFORE_LABELS | words("seat row unit section")
_BEFORE_TEMPERATURES = words("to at of is was about above below")


@rules.add(DIGIT, r"""(?P<feet>\d{1,2})' ?(?P<inches>\d{1,2}(?:\.\d)?)(?:"|''|\b)""")
def _height(match: RuleMatch) -> str | None:
    """5'10" → five feet ten inches"""
    if match.before.rstrip().endswith("°"):
        return None  # the minutes and seconds of an angle
    feet = unit_name(UNITS["ft"], singular=match["feet"] == "1")
    inches = unit_name(UNITS["in"], singular=match["inches"] == "1")
    return f"{quantity(match['feet'])} {feet} {quantity(match['inches'])} {inches}"


@rules.add(
    AMOUNT_STARTS,
    rf"""(?P<amount>{AMOUNT})(?P<mark>["'])"""
    r"(?!(?![NSEW]\b)\w)",  # only a compass point may touch the mark
)
def _amount_with_prime(match: RuleMatch) -> str | None:
    """
    a 12" pan → a twelve inch pan
    40° 26' → forty degrees twenty six minutes
    """
    amount, mark = match["amount"], match["mark"]
    if match.follows(rf"(?<![\w.,!?]){mark}[^{mark}]*"):
        return None  # the mark closes a quotation
    if match.follows(r"°[ \d']*"):
        unit = "second" if mark == '"' else "minute"
    else:
        unit = UNITS["in" if mark == '"' else "ft"]
    singular = is_singular(amount) or match.is_attributive
    return f"{read_amount(amount)} {unit_name(unit, singular=singular)}"


@rules.add(LETTER, r"[NSEW]\b")
def _hemisphere(match: RuleMatch) -> str | None:
    """40°26'N → forty degrees twenty six minutes north"""
    return COMPASS[match.text] if match.follows(r"""°[ \d.'"]{1,14}['"] ?""") else None


@rules.add(LETTER, r"(?<=degrees )[CF]\b")
def _temperature_scale(match: RuleMatch) -> str:
    """ten degrees C → ten degrees celsius"""
    return TEMPERATURE_SCALES[match.text]


@rules.add(AMOUNT_STARTS, rf"(?P<amount>{AMOUNT}) ?(?P<unit>[kmr]\.p\.[ghm])\b\.?")
def _rate_with_dots(match: RuleMatch) -> str | None:
    """60 m.p.h. → sixty miles per hour"""
    unit = UNITS.get(match["unit"].replace(".", ""))
    if not unit:
        return None
    name = unit_name(unit, singular=match["amount"] == "1")
    return f"{read_amount(match['amount'])} {name}{match.full_stop()}"


@rules.add(
    AMOUNT_STARTS,
    rf"(?P<amount>{AMOUNT})(?P<gap>[ -]?)(?:(?P<modifier>sq|cu|fl)\.? ?)?{_UNIT}"
    r"(?P<dot>\.(?= [a-z(\d]))?",  # a dot that the sentence runs on from
)
def _measure(match: RuleMatch) -> str | None:
    """
    250 ml → two hundred fifty milliliters
    9 sq. ft. each → nine square feet each
    a 5-kg bag → a five kilogram bag
    """
    amount, written = match["amount"], match["unit"].replace(" ", "")
    unit = UNITS.get(written) or UNITS_IN_ANY_CASE.get(written.lower())
    if not unit or not _is_unit(written, match):
        return None
    ends_range = amount == "1" and match.follows(r"\d ?[-–] ?")  # "0.5-1 kg" is plural
    is_one = is_singular(amount) and not ends_range
    singular = is_one or match["gap"] == "-" or match.is_attributive
    modifier = _MODIFIERS.get(match["modifier"] or match["power"].lstrip("^"), "")
    return f"{read_amount(amount)} {modifier} {unit_name(unit, singular=singular)}"


def _is_unit(written: str, match: RuleMatch) -> bool:
    """Whether letters that may be a unit are one here."""
    gap, is_decimal = match["gap"], "." in match["amount"]
    if written.lower() == "in":  # "5 in. wide", but not "5 in a row"
        is_marked = bool(not gap or match["modifier"] or match["dot"])
        is_height = match.before.endswith(("ft ", "ft. "))
        is_size = match.word_after in ("", "wide", "long", "tall", "high", "x")
        has_object = match.precedes(r' ["#@$€£]\w')  # "3 in $1 bills"
        return written == "in" and (is_marked or is_height or (is_size and not has_object))
    if written in ("N", "W") and match.precedes(r"\.? [A-Z\d]"):
        return written == "W" and not gap  # "10W LED", but not "10 W. Oak Street"
    if written in ("A", "N", "J", "L", "t"):  # "3 A", but not "seat 3A"
        is_label = match.word_before.lower() in _BEFORE_SEATS
        stands_alone = gap == " " and not match.word_after[:1].isupper()
        return not is_label and (is_decimal or stands_alone or written == "L")
    if written == "s" and not gap:  # "for 30s", but not "two 6s"
        return is_decimal or match.word_before.lower() in BEFORE_SECONDS
    return written.lower() not in ("ah", "pa", "mo", "ha") or written in UNITS  # not in any case


@rules.add(
    "/",
    r"(?<=[\w%²³])/(?:(?P<count>\d{1,3}) ?)?(?P<unit>[A-Za-zμ]{1,6})(?P<power>[²³]|(?<=m)[23])?\b",
)
def _per(match: RuleMatch) -> str | None:
    """
    $9/month → nine dollars per month
    2 m/s² → two meters per second squared
    """
    unit = UNITS.get(match["unit"]) or RATE_UNITS.get(match["unit"])
    if not unit or not match.follows(r"[\d²³⁰-⁹] ?[^\s/]{0,8}|\bkm"):  # an amount, or "km"
        return None
    reading = f"{quantity(match['count'])} {unit_name(unit, singular=not match['count'])}"
    if match["power"] and match["unit"] == "s":
        return f"per {reading} squared"
    return f"per {_MODIFIERS.get(match['power'], '')} {reading}"


@rules.add(DIGIT, rf"(?P<number>{NUMBER}) ?(?P<sign>[\u3380-\u33df])")
def _measure_in_one_sign(match: RuleMatch) -> str | None:
    """A unit as East Asian fonts have it.

    40㎡ → forty square meters
    """
    written = unicodedata.normalize("NFKC", match["sign"])
    if not (unit := UNITS.get(written.rstrip("23"))):
        return None
    name = unit_name(unit, singular=match["number"] == "1")
    return f"{quantity(match['number'])} {_MODIFIERS.get(written[-1], '')} {name}"


@rules.add(LETTER + "°", _UNIT)
def _unit_alone(match: RuleMatch) -> str | None:
    """A unit after a number that another rule has read.

    10⁸ m → ten to the power of eight meters
    2 million km → two million kilometers
    """
    written = match["unit"]
    if written not in UNITS or written in ("in", "A"):
        return None
    if not match.follows(r"([²³⁰-⁹]|\d/\d+|\^-?\d+|e-?\d+|illion|thousand) "):
        return None
    return f"{_MODIFIERS.get(match['power'], '')} {unit_name(UNITS[written], singular=False)}"


@rules.add(DIGIT, r"(?P<number>\d{2,3}(?:\.\d)?) ?F\b")
def _fahrenheit(match: RuleMatch) -> str | None:
    """it was 75F → it was seventy five degrees fahrenheit"""
    if match.word_before.lower() not in _BEFORE_TEMPERATURES:
        return None
    return f"{quantity(match['number'])} degrees fahrenheit"
