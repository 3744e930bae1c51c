"""Punctuation, signs, Markdown and pictures."""

import re
import unicodedata

from unitsel.text.english.numbers import cardinal, quantity
from unitsel.text.english.rules.rule import ANY, DIGIT, Found, Rules
from unitsel.text.english.rules.spelling import SIGNS, spelled
from unitsel.text.english.rules.units import CURRENCIES, CURRENCY_SIGNS, inflect
from unitsel.text.english.word_lists import FUNCTION_WORDS, table

rules = Rules()
layout = Rules()  # tried before all others

_SHORT_LINE_CHARACTERS = 40  # text that is wrapped has longer lines
_SYMBOLS = table("""
    & and, % percent, + plus, = equals, @ at, × times, ÷ divided by, ± plus or minus, − minus,
    ≈ approximately, ≠ is not equal to, ≤ less than or equal to, ≥ greater than or equal to,
    <= less than or equal to, >= greater than or equal to, != is not equal to, == equals,
    +/- plus or minus, √ square root of, ∞ infinity, ° degrees, § section, §§ sections,
    ¶ paragraph, © copyright, № number, → to, -> to, => to, ¢ cents, ‰ per mille, ∑ sum of,
    ℃ degrees celsius, ℉ degrees fahrenheit, °C degrees celsius, °F degrees fahrenheit, && and,
    &amp; and, &lt; less than, &gt; greater than
""")
_POWERS = {"2": "squared", "3": "cubed"}
_LINE_MARK = r"(?:#{1,6} |[-*+•‣◦▪–] (?:\[[ xX]\] )?|(?:> ?){1,9}|\| )"


@layout.reads("\n\r", r"\r?\n[^\S\n]{0,80}\n|\r\r")
def _paragraph(found: Found) -> str:
    return "."


@layout.reads("\n", r"\n")
def _line(found: Found) -> str:
    """Headings, list items and other short lines stand alone; wrapped lines run on."""
    text, end = found.match.string, found.match.start()
    line = text[max(end - 400, 0) : end].rpartition("\n")[2].strip()
    following = found.after.lstrip(" \t")
    starts_item = re.match(rf"(?!>)(?:{_LINE_MARK}|\d{{1,3}}[.)] )", following)
    if starts_item or line.startswith(("#", "|")):
        return "" if line.endswith(("?", "!")) else "."
    is_cut_short = len(line) < _SHORT_LINE_CHARACTERS and line[-1:].isalnum()
    is_whole = is_cut_short and line.split()[-1].lower() not in FUNCTION_WORDS
    return "," if is_whole and following[:1].isupper() else ""


@layout.reads("#-*+•‣◦▪–>|", _LINE_MARK)
def _line_mark(found: Found) -> str | None:
    return "" if _starts_line(found) else None


@layout.reads(DIGIT, r"(\d{1,3})[.)] (?=\S)")
def _item_number(found: Found) -> str | None:
    return f"{quantity(found[1])} ," if _starts_line(found) else None


def _starts_line(found: Found) -> bool:
    return not found.before.rpartition("\n")[2].strip(" \t>")


@layout.reads(
    "-*_=~#|`'<&[]!",
    r"(?:```|''')[a-z]{0,12}|[-*_=~#]{4,200}|[*_=~]{3}|\|[ :|-]{3,200}|&nbsp;|&quot;|!(?=\[)"
    r"|\]\([^\s)]{1,500}(?: \"[^\"]{0,99}\")?\)|\[(?=[^\]\n]{1,200}\]\()|(?<=\S)\[\^?\d{1,3}\]"
    r"|</?(?:[abipu]|br|hr|em|div|span|strong|code|h\d|li|[uo]l|img)(?: [^<>]{0,200})?/?>",
)
def _markup(found: Found) -> str:
    return ""


@layout.reads("\x1b", r"\x1b\[[\d;]{0,20}[A-Za-z]")
def _terminal_code(found: Found) -> str:
    return ""


@layout.reads(":;<", r"(?<!\S)(?:[:;]-?[()DPp]|<3)(?![^\s.,!?])")
def _smiley(found: Found) -> str:
    return ""


@rules.reads(
    "".join({sign[0] for sign in _SYMBOLS}), r"&[a-z]{2,3};|\+/-|[<>!=]=|[-=]>|§§|&&|°[CF]\b"
)
def _long_symbol(found: Found) -> str | None:
    return _SYMBOLS.get(found[0])


@rules.reads(".?!…‽", r"""([.?!…‽]{1,40}(?: \.){0,3})["')\]*_]{0,4}""")
def _stop(found: Found) -> str:
    marks, following = found[1], found.after.lstrip(' \t"')
    if found[0] == "." and found.after[:1].islower():
        return "dot"
    if found[0] == "." and found.before[-1:] in " " and found.after[:1].isalpha():
        return "dot"  # .NET
    if marks != "." and re.match(r"\n?[a-z(]", following):
        return ","  # "Why?" she asked; well... perhaps
    if "?" in marks or "‽" in marks:
        return "?"
    if "!" in marks:
        return "!"
    trails_off = marks != "." and re.match(r"I\b|\d", following)
    return "," if trails_off or (found[0] != marks and following[:1].islower()) else "."


@rules.reads("-–−", r"[-–−](?![-–]) ?")
def _dash(found: Found) -> str:
    before, after, is_open = found.before, found.after, found[0].endswith(" ")
    precedes_number = re.match(rf"[{CURRENCY_SIGNS}]?\.?\d", after)
    is_spaced = not before or before[-1].isspace()
    if (
        precedes_number
        and re.search(r"(\d[%°]?|\d ?[ap]\.?m\.?|\d[AP]M|\d[a-z]{1,2}) ?\Z", before)
        and is_open == is_spaced
    ):
        is_sum = (
            found[0][0] == "−"
            or re.match(r"[\d.,]+ ?=", after)
            or re.search(r"[=+] ?[\d.]+ ?\Z", before)
        )
        return "minus" if is_sum else "to"
    if found[0][0] == "−" or (
        precedes_number and not is_open and (is_spaced or before[-1] in '([=:^/,~"')
    ):
        return "minus"
    if is_spaced and is_open:
        return "minus" if re.match(r"\w ?=", after) else ","
    is_route = found[0] == "–" and found.word_before.istitle() and found.word_after.istitle()
    return "to" if is_route else ""


@rules.reads(":", r"(?<=\d):(?=\d)")
def _ratio(found: Found) -> str:
    is_verse = re.search(r"[A-Z][a-z]+ \d+\Z", found.before) and not re.search(
        r"(?i)ratio|scale|odds|mix", found.before
    )
    return "" if is_verse else "to"


@rules.reads("(", r"(?<=[a-z])\(e?s\)")
def _optional_plural(found: Found) -> str:
    return ""


@rules.reads(",;:()[]{}—|•·-", r"--{1,2}|.")
def _pause(found: Found) -> str:
    return ","


@rules.reads("^²³¹⁰⁴⁵⁶⁷⁸⁹⁻", r"(?<=[\w)])(?:\^[-−]?\d{1,4}|⁻?[²³¹⁰⁴-⁹]{1,4})")
def _power(found: Found) -> str:
    written = unicodedata.normalize("NFKC", found[0]).lstrip("^")
    if found[0][0] != "^" and re.search(r"[A-Za-z]{4}\Z", found.before):
        return ""  # a footnote
    sign = "" if written[0].isdecimal() else "minus"
    return _POWERS.get(written) or f"to the power of {sign} {cardinal(int(written.lstrip('-−')))}"


@rules.reads("*", r"\*{1,2}")
def _star(found: Found) -> str:
    if re.search(r"[\d)] ?\Z", found.before) and re.match(r" ?[\d(]", found.after):
        return "times"
    is_key = found.word_before.lower() in ("press", "dial") and not found.after[:1].isalpha()
    stands_alone = found.before[-1:] in " " and found.after[:1] in " .,"
    return "star" if found[0] == "*" and (is_key or stands_alone) else ""


@rules.reads("#", "#")
def _hash(found: Found) -> str:
    if found.after[:1].isdecimal():
        return "" if found.word_before.lower() == "number" else "number"
    return "hashtag" if found.after[:1].isalpha() else "pound"


@rules.reads("<>~", ".")
def _comparison(found: Found) -> str:
    precedes_number = re.match(rf" ?[-{CURRENCY_SIGNS}]?\.?\d", found.after)
    if found[0] == "~":
        return "" if not precedes_number else "to" if found.before[-1:].isdecimal() else "about"
    is_between = found.before[-1:] == found.after[:1] == " "
    return SIGNS[found[0]] if precedes_number or is_between else ""


@rules.reads("/", "/")
def _slash(found: Found) -> str:
    if found.before[-1:] == found.after[:1] == " ":
        return (
            "divided by" if found.word_before.isdecimal() and found.word_after.isdecimal() else ","
        )
    return "slash" if found.word_before and found.word_after else ""


@rules.reads(ANY, r"(?s:.)")
def _anything_else(found: Found) -> str:
    """Quotes, emoji and the like are not read."""
    sign = found[0]
    if sign in CURRENCIES:
        return inflect(CURRENCIES[sign].partition(";")[0], singular=False)
    if sign.isascii() or sign in _SYMBOLS:
        return _SYMBOLS.get(sign, "")
    plain = unicodedata.normalize("NFKC", sign)
    if sign.isnumeric() and plain.isdecimal():
        return quantity(plain)
    return spelled(plain) if "Ⓐ" <= sign <= "ⓩ" else ""
