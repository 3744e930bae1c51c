"""SSML's `say-as`: text of a declared kind, written out so that it can be read only one way."""

import re

from unitsel.text.english.characters import simplify
from unitsel.text.english.numbers import MAX_DIGITS, digits, ordinal, quantity, roman
from unitsel.text.english.rules.amounts import amount
from unitsel.text.english.rules.dates import MONTHS, written_as_year
from unitsel.text.english.rules.spelling import spelled
from unitsel.text.english.words import UNREADABLE

_READ_AS_USUAL = ("time", "currency", "unit", "measure", "address", "name", "url", "email", "net")


def say_as(kind: str, form: str, text: str) -> str | None:
    """None if the kind is unknown, or the text is not of it."""
    text = simplify(text)
    if kind in ("characters", "spell-out", "verbatim", "letters", "digits", "number_digit"):
        return _lettered(spelled(text))
    if kind == "telephone":
        return _lettered(" , ".join(map(spelled, re.findall(r"\+?[^\W_]+|[*#]", text))))
    if kind in ("cardinal", "number", "ordinal"):
        return _number(text, is_ordinal="ordinal" in (kind, form), by_digit=form == "digits")
    if kind == "fraction":
        match = re.fullmatch(r"(\d{1,9}[+ ])?\d{1,9}/\d{1,9}", text)
        return amount(text.replace("+", " ")) if match else None
    if kind == "date":
        return _date(text, form) or text
    return text if kind in _READ_AS_USUAL else None


def _lettered(reading: str) -> str:
    """A circled letter is always read by its name, as a bare A is not."""
    return re.sub("[A-Z]", lambda m: chr(ord("Ⓐ") + ord(m[0]) - ord("A")), reading).replace(
        UNREADABLE, ""
    )


def _number(text: str, *, is_ordinal: bool, by_digit: bool) -> str | None:
    written = str(roman(text) or text).replace(",", "")
    match = re.fullmatch(r"([-−]?)0*(\d+)(\.\d+)?(?:st|nd|rd|th|\.)?", written)
    if not match or len(match[2]) > MAX_DIGITS:
        return None
    if by_digit:
        return digits(text)
    words = ordinal(int(match[2])) if is_ordinal else quantity(match[2] + (match[3] or ""))
    return "minus " * bool(match[1]) + words


def _date(text: str, form: str) -> str | None:
    numbers = re.split(r"[-/. ]", text)
    order = re.sub(r"(.)\1+", r"\1", re.sub("[^dmy]", "", form))
    if len(order) != len(numbers) or not all(re.fullmatch(r"\d{1,4}", n) for n in numbers):
        return None
    parts = dict(zip(order, numbers, strict=True))
    month, day = int(parts.get("m", 1)), int(parts.get("d", 1))
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    words = MONTHS[month - 1] * ("m" in parts), ordinal(day) * ("d" in parts)
    return " ".join([*words, written_as_year(parts.get("y", ""))]).strip()
