"""SSML's `say-as`: text of a declared kind, written out so that it can be read only one way."""

import re

from unitsel.text.character_names import SPELLED_KINDS, spell
from unitsel.text.english.characters import simplify
from unitsel.text.english.numbers import MAX_DIGITS, digits, ordinal, quantity, roman_value
from unitsel.text.english.rules.amounts import read_amount
from unitsel.text.english.rules.dates import MONTHS, read_year

_READ_AS_USUAL = ("currency", "unit", "measure", "address", "name", "url", "email", "net")
# "007", "-3.5", "21st" or "3."
_NUMBER = r"(?P<minus>[-−]?)0*(?P<whole>0|[1-9]\d*+)(?P<decimals>\.\d+)?(?:st|nd|rd|th|\.)?"
# "7pm", "0705", "19h05" or "7.05.30 a.m."
_TIME = (
    r"(?P<hour>\d\d??)(?:[:. h]?(?P<minute>[0-5]\d)(?:[:. ]?(?P<second>[0-5]\d))?)?"
    r" ?(?:(?P<meridiem>[ap])\.?(?:m\.?)?|h)?"
)
_FIELD_PATTERNS = {"d": "(..)", "m": "(..)", "y": "(..|....)"}


def say_as(kind: str, form: str, text: str) -> str | None:
    """The text to read in place of `text`; None if the kind is unknown, or the text is not of it.

    `kind` is the element's `interpret-as`, and `form` is its `format`.
    """
    if kind in SPELLED_KINDS:
        return spell(text, "en")
    text = simplify(text)
    if kind == "telephone":
        groups = re.findall(r"\+?[^\W_]+|[*#]", text)
        return " , ".join(spell(group, "en") for group in groups)
    if kind in ("cardinal", "number", "ordinal"):
        return _number(text, is_ordinal="ordinal" in (kind, form), by_digit=form == "digits")
    if kind == "fraction":
        match = re.fullmatch(r"(\d{1,9}[+ ])?\d{1,9}/\d{1,9}", text)  # "3/4" or "2+1/2"
        return read_amount(text.replace("+", " ")) if match else None
    if kind == "date":
        return _date(text, form) or text
    if kind == "time":
        return _time(text, form) or text
    return text if kind in _READ_AS_USUAL else None


def _number(text: str, *, is_ordinal: bool, by_digit: bool) -> str | None:
    written = str(roman_value(text) or text).replace(",", "")
    match = re.fullmatch(_NUMBER, written)
    if not match or len(match["whole"]) > MAX_DIGITS:
        return None
    whole, decimals = match["whole"], match["decimals"] or ""
    if by_digit:
        reading = " point ".join(map(digits, written.rstrip(".").split(".")))
    else:
        reading = ordinal(int(whole)) if is_ordinal else quantity(whole + decimals)
    return f"minus {reading}" if match["minus"] else reading


def _date(text: str, form: str) -> str | None:
    """The words of a date whose fields are in the order that `form` gives, as "dmy" does."""
    if not form and re.fullmatch(r"\d{8}", text):
        form = "ymd"
    order = re.sub(r"(.)\1+", r"\1", re.sub("[^dmy]", "", form))  # "dd/mm/yyyy" is "dmy"
    numbers = _split_packed_date(text, order) if text.isdecimal() else re.split(r"[-/. ]", text)
    if len(order) != len(numbers) or not all(re.fullmatch(r"\d{1,4}", n) for n in numbers):
        return None
    fields = dict(zip(order, numbers, strict=True))
    month, day = int(fields.get("m", 1)), int(fields.get("d", 1))
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    month_name = MONTHS[month - 1] if "m" in fields else ""
    day_name = ordinal(day) if "d" in fields else ""
    return f"{month_name} {day_name} {read_year(fields.get('y', ''))}".strip()


def _split_packed_date(written: str, order: str) -> list[str]:
    """The fields of a date that has no separators, in which a day or a month has two digits."""
    fields = re.fullmatch("".join(_FIELD_PATTERNS[letter] for letter in order[:3]), written)
    return list(fields.groups()) if fields else [written]


def _time(text: str, form: str) -> str | None:
    """The time written with colons, by which the rules know it. None if it is a duration."""
    match = re.fullmatch(_TIME, text.lower())
    if not match or int(match["hour"]) > 24 or form.startswith(("m", "s")):
        return None
    clock = ":".join(filter(None, [match["hour"], match["minute"] or "00", match["second"]]))
    return f"{clock} {match['meridiem']}m" if match["meridiem"] else clock
