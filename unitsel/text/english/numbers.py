"""Numbers as words."""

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
MAX_GROUPED_DIGITS = 15
MAX_UNGROUPED_DIGITS = 7  # a longer run with no commas is a code rather than a quantity


def cardinal(number: int) -> list[str]:
    if number < 20:
        return [_SMALL[number]]
    for scale, name in _SCALES.items():
        if number >= scale:
            head, rest = [*cardinal(number // scale), name], number % scale
            break
    else:
        head, rest = [_TENS[number // 10 - 2]], number % 10
    return head + cardinal(rest) if rest else head


def digits(written: str) -> list[str]:
    return [_SMALL[int(digit)] for digit in written]


def quantity(written: str) -> list[str]:
    """Read digits that may have commas between thousands, and decimal points."""
    whole, *fractions = written.split(".")
    limit = MAX_GROUPED_DIGITS if "," in whole else MAX_UNGROUPED_DIGITS
    whole = whole.replace(",", "")
    is_code = not whole or int(whole[0]) == 0 or len(whole) > limit
    words = digits(whole) if is_code else cardinal(int(whole))
    for fraction in fractions:
        words += ["point", *digits(fraction)]
    return words


def ordinal(written: str) -> list[str]:
    *words, last = quantity(written)
    regular = last[:-1] + "ieth" if last.endswith("y") else last + "th"
    return [*words, _IRREGULAR_ORDINALS.get(last, regular)]
