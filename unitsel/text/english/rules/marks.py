"""Punctuation, signs, notes and pictures."""

import re
import unicodedata

from unitsel.text.english.numbers import cardinal, quantity
from unitsel.text.english.rules.dates import MONTHS
from unitsel.text.english.rules.money import currency_name
from unitsel.text.english.rules.rule import ANY, SENTENCE_OPENERS, RuleMatch, Rules
from unitsel.text.english.rules.spelling import SIGNS, spell_out
from unitsel.text.english.rules.units import CURRENCIES, CURRENCY_SIGNS, UNITS
from unitsel.text.english.word_lists import FUNCTION_WORDS, table, words

layout = Rules()  # tried before all others
rules = Rules()

_SHORT_LINE_CHARACTERS = 40  # text that is wrapped has longer lines
_MAX_LINE_CHARACTERS = 400  # a round bound on how far back the start of a line is sought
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
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LEADING_PICTURES = r"\A[ \t\u2300-\u2bff\ufe0f\U0001f000-\U0001faff]+"  # and spaces among them
_IPA_LETTER = "[\u0250-\u02af\u02c8\u02cc\u02d0]"  # ɐ to ʯ, and the marks of stress and length
_ROUTES = words(
    "flight flights route routes line train trains railway road highway ferry express leg"
)


@layout.add("\n", r"\n")
def _line_break(match: RuleMatch) -> str:
    r"""A short line stands alone, and a wrapped line runs on.

    Best wishes\nAnn → best wishes, ann
    Send it to\nAnn → send it to ann
    """
    line = match.line_before(_MAX_LINE_CHARACTERS)
    is_short = len(line) < _SHORT_LINE_CHARACTERS and line[-1:].isalnum()
    if not is_short or line.split()[-1].lower() in FUNCTION_WORDS:
        return ""
    following = re.sub(_LEADING_PICTURES, "", match.after)
    is_next_item = following[:1].isnumeric() and (
        line[:1].isnumeric() or re.match(r"\d+[.)] ", following)
    )
    return "," if following[:1].isupper() or is_next_item else ""


@layout.add("$%", r"[$%] (?=[a-z./])")
def _shell_prompt(match: RuleMatch) -> str | None:
    """$ make → make"""
    return None if match.line_before() else ""


@layout.add("-", r"(?<!\S)(?:--(?=[a-z]{2})|-(?=[A-Za-z]\b(?!')))")
def _command_option(match: RuleMatch) -> str:
    """try --help → try dash dash help"""
    return spell_out(match.text)


@layout.add("-*_=~#", r"[-*_=~#]{4,200}|[*_=~]{3}")
def _divider(match: RuleMatch) -> str:
    """
    ===== News → news
    wait----no → wait, no
    """
    is_dash = match.text[0] == "-" and match.before[-1:].isalpha()
    return "," if is_dash else ""


@layout.add(
    "[",
    r"(?<=\S)\[(?:\^\w{1,20}|\d{1,3}(?:[-–,] ?\d{1,3}){0,5})\]"  # [^note] or [3, 4]
    r"|(?<=[.,;:!?\"')\]])\[[a-z]{1,2}\]"  # [a], after punctuation
    r"|\[(?:(?i:n|nb|note|fn|lower-alpha) \d{1,3}"  # [note 3]
    r"|[a-z ]{1,20} needed|edit|dubious\s{1,4}– discuss|(?:by )?wh[a-z]{1,3}\?)\]",  # Wikipedia's
)
def _footnote_mark(match: RuleMatch) -> str:
    """big[3] and old[citation needed] → big and old"""
    return ""


@layout.add("[/", r"\[[^\[\]\n]{1,80}\]|(?<!\w)/[^/\n]{1,80}/")
def _transcription(match: RuleMatch) -> str | None:
    """A pronunciation in IPA is silent, since it repeats the word before it.

    Paris /ˈpærɪs/ is → paris is
    """
    return "" if re.search(_IPA_LETTER, match.text) else None


@layout.add("\x1b", r"\x1b\[[\d;]{0,20}[A-Za-z]")
def _terminal_code(match: RuleMatch) -> str:
    r"""\x1b[1;31mRed → red"""
    return ""


@layout.add(":", r"(?<!\S):[a-z_+]{2,30}:(?![^\s.,!?])")
def _emoji_by_name(match: RuleMatch) -> str:
    """done :tada: → done"""
    return ""


@layout.add(":;<", r"(?<!\S)(?:[:;]-?[()DPp]|<3)(?![^\s.,!?])")
def _smiley(match: RuleMatch) -> str | None:
    """thanks :-D → thanks"""
    is_comparison = match.text == "<3" and (  # "<3 days"
        match.precedes_plural or match.word_after in UNITS or match.precedes(r"[.,]\d")
    )
    return None if is_comparison else ""


@rules.add("&+<>!=-§°", r"&[a-z]{2,3};|\+/-|[<>!=]=|[-=]>|§§|&&|°[CF]\b")
def _long_symbol(match: RuleMatch) -> str | None:
    """n >= 30 → N greater than or equal to thirty"""
    return _SYMBOLS.get(match.text)


@rules.add(".?!…‽", r"""(?P<marks>[.?!…‽]{1,40}(?: \.){0,3})(?P<closers>["')\]*_]{0,4})""")
def _stop(match: RuleMatch) -> str:
    """
    "Stop!" He did → stop! he did
    "Why?" she asked → why, she asked
    the .NET way → the dot net way
    """
    marks, following = match["marks"], match.after.lstrip(' \t"')
    if match.text == "." and _is_dot_in_a_name(match):
        return "dot"
    if marks != "." and re.match(r"\n?[a-z(]", following):
        return ","  # the sentence runs on
    if "?" in marks or "‽" in marks:
        return "?"
    if "!" in marks:
        return "!"
    trails_off = marks != "." and re.match(r"I\b|\d", following)  # "well... I think"
    ends_quotation = match["closers"] and following[:1].islower()
    return "," if trails_off or ends_quotation else "."


def _is_dot_in_a_name(match: RuleMatch) -> bool:
    """Tell "os.path", ".NET" and "System.IO" from "It ended.Then", which only lacks a space."""
    before, after = match.before[-1:], match.after[:1]
    if after.islower() or (after.isalpha() and before in ("", " ")):
        return True
    is_joined = before.isalnum() and after.isalpha()
    return is_joined and match.word_after.lower() not in SENTENCE_OPENERS


@rules.add("-–−", r"(?:–(?=-\d)|[-–−](?![-–])) ?")
def _dash(match: RuleMatch) -> str:
    """
    10-12 → ten to twelve
    5 - 3 = 2 → five minus three equals two
    at -4 → at minus four
    well-known - or not → well known, or not
    """
    is_minus_sign, last = match.text[0] == "−", match.before[-1:]
    has_space_before, has_space_after = not last or last.isspace(), match.text.endswith(" ")
    is_evenly_spaced = has_space_before == has_space_after
    precedes_number = match.precedes(rf"[-−]?[{CURRENCY_SIGNS}]?\.?\d")
    if precedes_number and is_evenly_spaced and _follows_amount(match):
        is_sum = is_minus_sign or match.precedes(r"[\d.,]+ ?=") or match.follows(r"[=+] ?[\d.]+ ?")
        return "minus" if is_sum else "to"
    can_be_sign = not has_space_after and (has_space_before or last in '([=:^/,~"–')
    if is_minus_sign or (precedes_number and can_be_sign):
        return "minus"
    if is_evenly_spaced and match.word_after.lower() in MONTHS and match.follows(r"\d ?"):
        return "to"  # "May 3 - June 4"
    if has_space_before and has_space_after:
        return "minus" if match.precedes(r"\w ?=") else ","
    return "to" if match.text == "–" and _is_route(match) else ""


def _follows_amount(match: RuleMatch) -> bool:
    """Whether the text before ends like "5", "5%", "5 p.m.", "5PM" or "5kg"."""
    return match.follows(r"\d([%°]?| ?[ap]\.?m\.?|[AP]M|[a-z]{1,2}) ?")


def _is_route(match: RuleMatch) -> bool:
    """Tell "the Paris–Rome train" and "Paris–Rome" from "the Bose–Einstein condensate"."""
    if not (match.word_before.istitle() and match.word_after.istitle()):
        return False
    rest_of_phrase = re.split("[.,;:]", match.after.lower())[0]
    words_after_name = re.findall("[a-z]+", rest_of_phrase)[1:4]
    return not words_after_name or not _ROUTES.isdisjoint(words_after_name)


@rules.add(":", r"(?<=\d):(?=\d)")
def _ratio(match: RuleMatch) -> str:
    """
    3:1 → three to one
    Psalm 23:4 → psalm twenty three four
    """
    is_ratio = re.search(r"(?i)ratio|scale|odds|mix", match.before)
    is_verse = not is_ratio and match.follows(r"[A-Z][a-z]+ \d+")
    return "" if is_verse else "to"


@rules.add("(", r"(?<=[a-z])\(e?s\)")
def _optional_plural(match: RuleMatch) -> str:
    """the file(s) here → the file here"""
    return ""


@rules.add("(©", r"\([cC]\)|©")
def _copyright_sign(match: RuleMatch) -> str | None:
    """Copyright © Ann → copyright ann"""
    return "" if match.word_before.lower() == "copyright" else None


@rules.add(",;:()[]{}—|•·-", r"--{1,2}|.")
def _pause(match: RuleMatch) -> str:
    """yes (and no); maybe → yes, and no, maybe"""
    return ","


@rules.add(f"^⁻{_SUPERSCRIPTS}", rf"(?<=[\w)])(?:\^[-−]?\d{{1,4}}|⁻?[{_SUPERSCRIPTS}]{{1,4}})")
def _power(match: RuleMatch) -> str:
    """
    x² → X squared
    2^-8 → two to the power of minus eight
    the report² says → the report says
    """
    base = match.word_before
    is_formula = base in ("sin", "cos", "tan", "log") or base in UNITS
    if match.text[0] != "^" and len(base) > 2 and base.isalpha() and not is_formula:
        return ""  # a footnote
    exponent = unicodedata.normalize("NFKC", match.text).lstrip("^")
    if exponent in _POWERS:
        return _POWERS[exponent]
    sign = "" if exponent[0].isdecimal() else "minus"
    return f"to the power of {sign} {cardinal(int(exponent.lstrip('-−')))}"


@rules.add(_SUPERSCRIPTS, rf"(?<=[.,;:!?\"'])[{_SUPERSCRIPTS}]{{1,4}}")
def _footnote_number(match: RuleMatch) -> str:
    """first,¹ then → first, then"""
    return ""


@rules.add("*", r"\*{1,2}")
def _star(match: RuleMatch) -> str:
    """
    2*3 → two times three
    press *9 → press star nine
    """
    if match.follows(r"[\d)] ?") and match.precedes(r" ?[\d(]"):
        return "times"
    is_key = match.word_before.lower() in ("press", "dial") and not match.after[:1].isalpha()
    stands_alone = match.before[-1:] in ("", " ") and match.after[:1] in ("", " ", ".", ",")
    return "star" if match.text == "*" and (is_key or stands_alone) else ""


@rules.add("#", "#")
def _hash(match: RuleMatch) -> str:
    """
    #1 for #news → number one for hashtag news
    order #A-20 → order number A twenty
    press # → press pound
    """
    if match.precedes(r"(?:[A-Z]{1,3}(?:-|\d\d))?\d"):
        return "" if match.word_before.lower() == "number" else "number"
    return "hashtag" if match.after[:1].isalpha() and not match.before[-1:].isdecimal() else "pound"


@rules.add("<>~", ".")
def _comparison(match: RuleMatch) -> str:
    """
    <5 → less than five
    ~5 or 6~8 → about five or six to eight
    """
    precedes_number = match.precedes(rf" ?[-{CURRENCY_SIGNS}]?\.?\d")
    if match.text != "~":
        is_spaced = match.before[-1:] == match.after[:1] == " "
        return SIGNS[match.text] if precedes_number or is_spaced else ""
    if not precedes_number:
        return ""
    return "to" if match.before[-1:].isdecimal() else "about"


@rules.add("/", "/")
def _slash(match: RuleMatch) -> str:
    """
    his/her → his slash her
    8 / 2 → eight divided by two
    """
    before, after = match.word_before, match.word_after
    if match.before[-1:] == match.after[:1] == " ":
        return "divided by" if before.isdecimal() and after.isdecimal() else ","
    return "slash" if before and after else ""


@rules.add(ANY, r"(?s:.)")
def _any_character(match: RuleMatch) -> str:
    """A sign that has a name is read. Quotes, emoji and the like are silent.

    € & ② 👍 → euros and two
    """
    sign = match.text
    if sign in CURRENCIES:
        return currency_name(sign)
    if sign.isascii() or sign in _SYMBOLS:
        return _SYMBOLS.get(sign, "")
    plain = unicodedata.normalize("NFKC", sign)
    if sign.isnumeric() and plain.isdecimal():
        return quantity(plain)
    return spell_out(plain) if "Ⓐ" <= sign <= "ⓩ" else ""
