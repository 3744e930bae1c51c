"""Sums of money."""

import re

from unitsel.text.english.characters import fold
from unitsel.text.english.numbers import cardinal, quantity
from unitsel.text.english.rules.amounts import NUMBER
from unitsel.text.english.rules.rule import DIGIT, LETTER, RuleMatch, Rules
from unitsel.text.english.rules.units import CURRENCIES, CURRENCY_SIGNS, SCALES, unit_name

rules = Rules()

_PRICE = rf"\d{{1,3}}(?:\.\d{{3}}){{0,3}},\d\d?(?![\d,])|{NUMBER}"  # 1.234,56 or 1,234.56
_SCALE = r"(?i:[ -]?(?:hundred|thousand|[mb]illion|trillion|[mbt]n|mil)|mm|[kmbt])\b"
_CURRENCY = rf"[A-Z]{{0,2}}[{CURRENCY_SIGNS}]|[A-Z]{{3}}(?![A-Za-z])|Rs"  # $, HK$, EUR or Rs


@rules.add(
    LETTER + CURRENCY_SIGNS,
    rf"(?P<currency>{_CURRENCY})(?:(?<=s)\.)? ?"  # "Rs" may have a dot
    rf"(?P<minus>[-−])?(?P<price>{_PRICE})(?P<scale>{_SCALE})?"
    rf"(?:[-–](?P=currency)?(?P<top_price>{_PRICE})(?P<top_scale>{_SCALE})?)?",  # a range
)
def _currency_first(match: RuleMatch) -> str | None:
    """
    $7.05 → seven dollars and five cents
    a $5 bill → a five dollar bill
    €1-1.5bn → one to one point five billion euros
    $2 million dollars → two million dollars
    """
    currency = match["currency"]
    if currency not in CURRENCIES:
        return None
    price, scale = _with_decimal_point(match["price"]), _read_scale(match["scale"])
    if match["top_price"]:
        top_scale = _read_scale(match["top_scale"])
        top = _read_price(match["top_price"], currency, top_scale, singular=match.is_attributive)
        has_cents = "." in price and not (scale or top_scale)
        bottom = _read_price(price, currency) if has_cents else f"{quantity(price)} {scale}"
        reading = f"{bottom} to {top}"
    elif match.word_after in (currency_name(currency), currency_name(currency, singular=True)):
        reading = f"{quantity(price)} {scale}"
    else:
        reading = _read_price(price, currency, scale, singular=match.is_attributive)
    return f"minus {reading}" if match["minus"] else reading


@rules.add(DIGIT, rf"(?P<price>{_PRICE})(?P<scale>{_SCALE})? ?(?P<currency>{_CURRENCY})(?!\d)")
def _currency_last(match: RuleMatch) -> str | None:
    """7,50 € → seven euros and fifty cents"""
    if match["currency"] not in CURRENCIES:
        return None
    return _read_price(match["price"], match["currency"], _read_scale(match["scale"]))


@rules.add(DIGIT, r"(?P<pence>\d{1,2})p\b")
def _pence(match: RuleMatch) -> str:
    """50p → fifty pence"""
    return f"{quantity(match['pence'])} {'penny' if match['pence'] == '1' else 'pence'}"


def currency_name(currency: str, *, singular: bool = False) -> str:
    """The name of one of the `CURRENCIES`."""
    return unit_name(CURRENCIES[currency].partition(";")[0], singular=singular)


def _with_decimal_point(price: str) -> str:
    """The price as English writes it: "1.234,5" becomes "1234.5"."""
    has_decimal_comma = re.search(r",\d\d?$", price)
    return price.replace(".", "").replace(",", ".") if has_decimal_comma else price


def _read_scale(written: str) -> str:
    return SCALES.get(fold(written.lstrip(" -")), "")


def _read_price(price: str, currency: str, scale: str = "", *, singular: bool = False) -> str:
    """The words for a price, with its hundredths as cents if the currency has such a part."""
    major, _, minor = CURRENCIES[currency].partition(";")
    price = _with_decimal_point(price)
    whole, _, decimals = price.partition(".")
    if scale or len(decimals) > 2 or (decimals.strip("0") and not minor):
        return f"{quantity(price)} {scale} {unit_name(major, singular=singular)}"
    cents = int(decimals.ljust(2, "0"))
    parts = []
    if whole.strip("0") or not cents:
        name = unit_name(major, singular=singular or whole == "1")
        parts.append(f"{quantity(whole or '0')} {name}")
    if cents:
        parts.append(f"{cardinal(cents)} {unit_name(minor, singular=singular or cents == 1)}")
    return " and ".join(parts)
