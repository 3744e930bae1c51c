"""Numbers as words."""

import re

_SMALL = """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen
    fifteen sixteen seventeen eighteen nineteen""".split()  # noqa: SIM905
_TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"]
_SCALES = {10**12: "trillion", 10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_IRREGULAR_ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
MAX_DIGITS = 15
MAX_UNGROUPED_DIGITS = 7  # a longer run with no commas is a code, unless it is round or counts


def cardinal(number: int) -> str:
    if number < 20:
        return _SMALL[number]
    for scale, name in _SCALES.items():
        if number >= scale:
            head, rest = f"{cardinal(number // scale)} {name}", number % scale
            break
    else:
        head, rest = _TENS[number // 10 - 2], number % 10
    return f"{head} {cardinal(rest)}" if rest else head


def digits(written: str) -> str:
    return " ".join(_SMALL[int(digit)] for digit in written if digit.isdecimal())


def quantity(written: str, *, counts: bool = True) -> str:
    """Digits that may have commas between thousands, and a decimal point.

    Unless the number surely `counts` something, a long one is taken for a code.
    """
    whole, _, decimals = written.partition(".")
    counts = counts or "," in whole or whole.endswith("0000") or bool(decimals)
    whole = whole.replace(",", "")
    is_code = whole[:1] in "0" or len(whole) > (MAX_DIGITS if counts else MAX_UNGROUPED_DIGITS)
    words = digits(whole) if is_code else cardinal(int(whole))
    return f"{words} point {digits(decimals)}".strip() if decimals else words


def ordinal(number: int) -> str:
    head, space, last = cardinal(number).rpartition(" ")
    regular = last[:-1] + "ieth" if last.endswith("y") else last + "th"
    return head + space + _IRREGULAR_ORDINALS.get(last, regular)


def fraction(above: int, below: int) -> str:
    if below == 2:
        return f"{cardinal(above)} {'half' if above == 1 else 'halves'}"
    if below < 2 or (below > 20 and below not in (32, 64, 100, 1000)):
        return f"{cardinal(above)} over {cardinal(below)}"
    part = "quarter" if below == 4 else ordinal(below).removeprefix("one ")
    return f"{cardinal(above)} {part}{'' if above == 1 else 's'}"


def pair(number: int) -> str:
    """The last two digits of a year or a time."""
    return f"oh {cardinal(number)}" if number < 10 else cardinal(number)


def year(number: int) -> str:
    century, rest = divmod(number, 100)
    if not century or (century % 10 == 0 and rest < 10):
        return cardinal(number)
    return f"{cardinal(century)} {pair(rest) if rest else 'hundred'}"


def plural(words: str) -> str:
    return words[:-1] + "ies" if words.endswith("y") else words + "e" * words.endswith("x") + "s"


def roman(written: str) -> int | None:
    """The value of a well-formed numeral."""
    written = written.upper()
    if not re.fullmatch("(?=.)M{0,3}(C[MD]|D?C{0,3})(X[CL]|L?X{0,3})(I[XV]|V?I{0,3})", written):
        return None
    values = [_ROMAN[letter] for letter in written]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))
