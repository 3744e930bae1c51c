"""Numbers as words."""

import re
from itertools import pairwise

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
_ROMAN_NUMERAL = "(?=.)M{0,3}(C[MD]|D?C{0,3})(X[CL]|L?X{0,3})(I[XV]|V?I{0,3})"  # I to MMMCMXCIX
_LARGE_DENOMINATORS = (32, 64, 100, 1000)  # above twenty, only these are said as ordinals
MAX_DIGITS = 15  # up to the trillions
MAX_UNGROUPED_DIGITS = 7  # a longer run with no commas is a code, unless it is round or counts


def cardinal(number: int) -> str:
    """The number in words, with no "and": 101 is "one hundred one"."""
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
    """The name of each digit. Other characters are passed over."""
    return " ".join(_SMALL[int(digit)] for digit in written if digit.isdecimal())


def quantity(written: str, *, is_count: bool = True) -> str:
    """The words for digits that may have commas between thousands, and a decimal point.

    A code is read digit by digit. That is a number that starts with a zero, or a long one that is
    not known to be a count.
    """
    whole, _, decimals = written.partition(".")
    is_count = is_count or "," in whole or whole.endswith("0000") or bool(decimals)
    whole = whole.replace(",", "")
    max_digits = MAX_DIGITS if is_count else MAX_UNGROUPED_DIGITS
    is_code = not whole or whole[0] == "0" or len(whole) > max_digits
    words = digits(whole) if is_code else cardinal(int(whole))
    return f"{words} point {digits(decimals)}".strip() if decimals else words


def ordinal(number: int) -> str:
    head, space, last = cardinal(number).rpartition(" ")
    regular = last[:-1] + "ieth" if last.endswith("y") else last + "th"
    return head + space + _IRREGULAR_ORDINALS.get(last, regular)


def fraction(above: int, below: int) -> str:
    """A fraction in words: "three quarters", or "five over forty"."""
    if below == 2:
        return f"{cardinal(above)} {'half' if above == 1 else 'halves'}"
    if below < 2 or (below > 20 and below not in _LARGE_DENOMINATORS):
        return f"{cardinal(above)} over {cardinal(below)}"
    part = "quarter" if below == 4 else ordinal(below).removeprefix("one ")
    return f"{cardinal(above)} {part}{'' if above == 1 else 's'}"


def two_digits(number: int) -> str:
    """The last two digits of a year or a time: 5 is "oh five"."""
    return f"oh {cardinal(number)}" if number < 10 else cardinal(number)


def year(number: int) -> str:
    """A number said in pairs of digits, as years and house numbers are: "nineteen oh six"."""
    century, rest = divmod(number, 100)
    if not century or (century % 10 == 0 and rest < 10):
        return cardinal(number)
    return f"{cardinal(century)} {two_digits(rest) if rest else 'hundred'}"


def plural(words: str) -> str:
    """The plural of a number in words: "nineties", "sixes"."""
    if words.endswith("y"):
        return words[:-1] + "ies"
    return words + ("es" if words.endswith("x") else "s")


def roman_value(written: str) -> int | None:
    """The value of a Roman numeral, or None if it is not well formed."""
    written = written.upper()
    if not re.fullmatch(_ROMAN_NUMERAL, written):
        return None
    values = [_ROMAN[letter] for letter in written]
    return sum(-value if value < after else value for value, after in pairwise([*values, 0]))
