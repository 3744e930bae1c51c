"""Numbers that have no unit, and the patterns of an amount that other rules share."""

import re
import unicodedata

from unitsel.text.english.numbers import cardinal, digits, fraction, ordinal, plural, quantity, year
from unitsel.text.english.rules.codes import STREETS, read_code
from unitsel.text.english.rules.rule import DIGIT, LETTER, RuleMatch, Rules
from unitsel.text.english.rules.units import SCALES, UNITS, unit_name
from unitsel.text.english.word_lists import table, words

notations = Rules()  # tried before measures, which would take their letters for units
rules = Rules()

_FRACTION_SIGNS = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
NUMBER = (
    r"(?:(?:\d{1,3}(?:,\d\d\d?){0,5},\d{3}(?!\d)"  # 1,234,567 or India's 12,34,567
    r"|\d{1,40})(?:\.\d{1,40})?"  # or 1234; either may have decimals
    r"|(?<![\w.])\.\d{1,40})"  # or .5
)
_FRACTION = (
    r"(?:(?:\d{1,4}[ +-])?[1-9]\d?/[1-9]\d{0,3}(?![\d/])"  # 3/4 or 1 3/4
    rf"|(?:\d{{1,4}} ?)?[{_FRACTION_SIGNS}])"  # or ¾ or 1¾
)
AMOUNT = rf"(?:{_FRACTION}|{NUMBER})"
AMOUNT_STARTS = f"{DIGIT}.{_FRACTION_SIGNS}"

_SPACED_THOUSANDS = r"(?<![\w.,:+)-])(?<!\d )[1-9]\d{0,2}(?: \d{3}){1,4}(?! ?\d)"
_FRACTION_PARTS = (
    rf"(?:(?P<whole>\d+)[ +-]?)??(?:(?P<above>\d+)/(?P<below>\d+)|(?P<sign>[{_FRACTION_SIGNS}]))"
)
_SET_PHRASES = table("""
    24/7 twenty four seven, 50/50 fifty fifty, 9/11 nine eleven, 20/20 twenty twenty,
    50-50 fifty fifty, 1/1 one out of one
""")
# Before one of these, "400m" is a distance.
_RACES = words("finals heats hurdles intervals laps lengths races relays semifinals sprints")
# After one of these a number is read digit by digit.
_BEFORE_CODES = words("zip code pin ext extension id ref account acct serial tracking otp passcode")
_DIALLING = r"(?i:\b(call|dial|phone|tel|fax)( (me|us) (at|on)| number is)?[.:]? [\d ]*)"
# After one of these a number is read in pairs of digits.
BEFORE_LABELS = words("room flight route highway suite apt gate bus boeing")


def group_thousands(simple: str, written: str) -> str:
    """The simplified text, with commas for the spaces that group thousands, as in "25 000".

    Such a space is known by being narrow or unbreakable in `written`, or by a round last group.
    """

    def with_commas(match: re.Match[str]) -> str:
        number = match[0]
        is_typeset = " " not in written[slice(*match.span())]
        is_round = number.endswith("00") and (" 0" in number or number.count(" ") > 1)
        return number.replace(" ", ",") if is_typeset or is_round else number

    return re.sub(_SPACED_THOUSANDS, with_commas, simple)


def read_amount(written: str) -> str:
    """The words for a number or a fraction that `AMOUNT` matches."""
    parts = re.fullmatch(_FRACTION_PARTS, written)
    if not parts:
        return quantity(written)
    if parts["sign"]:
        above, below = unicodedata.normalize("NFKD", parts["sign"]).split("\N{FRACTION SLASH}")
    else:
        above, below = parts["above"], parts["below"]
    reading = fraction(int(above), int(below))
    if not parts["whole"]:
        return reading
    reading = re.sub("^one (?=half|quarter|third)", "a ", reading)
    return f"{quantity(parts['whole'])} and {reading}"


def is_singular(amount: str) -> bool:
    """Whether a unit is singular after this amount: "1 cup", "3/4 cup"."""
    return bool(re.fullmatch(rf"1|\d+/\d+|[{_FRACTION_SIGNS}]", amount))


@notations.add(
    DIGIT,
    r"(?P<number>\d{1,3}(?:,\d{3}){1,4}|\d{1,15})(?:/(?P<below>\d{1,4}))?"
    r"(?i:st|nd|rd|th|ᵗʰ)(?P<plural>s?)\b",
)
def _ordinal(match: RuleMatch) -> str:
    """
    21st → twenty first
    3/8ths → three eighths
    """
    number = int(match["number"].replace(",", ""))
    if match["below"]:
        return fraction(number, int(match["below"]))
    return ordinal(number) + match["plural"]


@notations.add(DIGIT, rf"(?P<number>{NUMBER})[eE](?P<sign>[-+−]?)(?P<exponent>\d{{1,3}})\b")
def _scientific(match: RuleMatch) -> str:
    """2e-5 → two times ten to the power of minus five"""
    sign = "minus" if match["sign"] in ("-", "−") else ""
    exponent = cardinal(int(match["exponent"]))
    return f"{quantity(match['number'])} times ten to the power of {sign} {exponent}"


@notations.add(DIGIT, rf"(?P<number>{NUMBER})(?: ?[x×] ?(?=\d)|(?P<last_x>x)\b)")
def _times(match: RuleMatch) -> str:
    """
    4x6 → four by six
    4 x 6 = 24 → four times six equals twenty four
    3x faster → three times faster
    3x + 1 → three X plus one
    """
    if match["last_x"]:
        operator = "X" if match.precedes(" ?[-+=]") else "times"
    else:
        operator = "times" if match.precedes(r"[\d.,]+ ?[=^⁰-⁹⁻²³]") else "by"
    return f"{quantity(match['number'])} {operator}"


@notations.add(DIGIT, rf"(?P<number>{NUMBER})(?P<scale>k|K|M|m|B|bn|mn|tn)\b")
def _scaled(match: RuleMatch) -> str | None:
    """
    3m users → three million users
    paid 40k → paid forty thousand
    """
    scale = match["scale"]
    if scale in ("m", "k", "K") and match.word_after in _RACES:
        return None
    is_count = scale in ("M", "bn", "mn", "tn") or match.precedes_plural
    if is_count or (scale == "k" and match.word_before.lower() not in ("a", "the")):
        return f"{quantity(match['number'])} {SCALES[scale.lower()]}"
    return None


@rules.add(
    DIGIT + LETTER,
    r"(?P<model>7\d7|[A-Z]{1,3}\d{2,3})-(?P<series>[1-9]0{1,3})(?![\d%]|[-.,]\d)"
    r"(?P<letters>[A-Z]{1,3}\b)?",
)
def _aircraft(match: RuleMatch) -> str | None:
    """777-300ER → seven seventy seven three hundred E R"""
    model = match["model"]
    if model.isdecimal() and match.word_before.lower() in ("pages", "pp", "from", "between"):
        return None
    letters = " ".join(match["letters"])
    return f"{read_code(model, match.lexicon)} {quantity(match['series'])} {letters}"


@rules.add(DIGIT, r"(?P<above>\d{1,3})(?P<mark>[-/])(?P<below>\d{1,3})(?![\w/]|[-.,]\d)")
def _two_numbers(match: RuleMatch) -> str | None:
    """Two numbers that are neither a fraction nor a range.

    24/7 → twenty four seven
    rated 4/5 → rated four out of five
    120/80 → one hundred twenty over eighty
    """
    if match.text in _SET_PHRASES or match["mark"] == "-":
        return _SET_PHRASES.get(match.text)
    above, below = int(match["above"]), int(match["below"])
    is_rated = match.follows(r"(?i:\b(rat(ed|ing)|scored?|page|step|gave)\b[^.]{0,12})")
    if above <= below and (is_rated or above == below or (below in (10, 100) and above > 1)):
        return f"{cardinal(above)} out of {cardinal(below)}"
    if above > below > 4 or above > 99:
        return f"{cardinal(above)} over {cardinal(below)}"
    return None


@rules.add(DIGIT, r"(?P<number>\d{1,4}(?:,000){0,3})'?s\b")
def _plural(match: RuleMatch) -> str:
    """100s of 6's → hundreds of sixes"""
    return plural(re.sub("^one (?=[a-z]+$)", "", quantity(match["number"])))


@rules.add(DIGIT, r"(?P<section>[45]0[13])\(?(?P<letter>[bck])\b\)?")
def _tax_code_section(match: RuleMatch) -> str:
    """my 401(k) → my four oh one K"""
    return f"{year(int(match['section']))} {match['letter'].upper()}"


@rules.add(
    DIGIT + LETTER,
    r"(?=[A-Za-z]{0,40}\d)(?=\d{0,40}[A-Za-z])"  # it has both a digit and a letter
    r"(?P<code>[A-Za-z\d]{2,60})(?P<possessive>'s\b)?",
)
def _letters_and_digits(match: RuleMatch) -> str | None:
    """
    MP3 → M P three
    1h30m → one hour thirty minutes
    """
    if re.fullmatch(r"[A-Za-z]+\d+", match.text) and match.precedes(r"\.\d"):
        return None  # a name and then a version: "Python3.11"
    if re.fullmatch(r"\d+[hms](\d+[hms])+", match.text):
        units = {"h": UNITS["h"], "m": UNITS["min"], "s": UNITS["s"]}
        return " ".join(
            f"{quantity(count)} {unit_name(units[letter], singular=count == '1')}"
            for count, letter in re.findall(r"(\d+)(.)", match.text)
        )
    return read_code(match["code"], match.lexicon) + match["possessive"]


@rules.add(AMOUNT_STARTS, AMOUNT)
def _any_amount(match: RuleMatch) -> str:
    """
    1 1/2 → one and a half
    305 → three hundred five
    room 305 → room three oh five
    code 305 → code three zero five
    """
    written = match.text
    if not written.isdecimal():
        return read_amount(written)
    if len(written) > 2 and _is_code(match):
        return digits(written)
    if len(written) in (3, 4) and written[0] != "0" and _is_label(match):
        return year(int(written))
    return quantity(written, is_count=match.precedes_plural)


def _is_code(match: RuleMatch) -> bool:
    """Whether a whole number is a ZIP code, a PIN, a number to dial or the like."""
    if len(match.text) == 5 and match.follows(", [A-Z]{2},? "):  # "Austin, TX 78701"
        return True
    last_words = re.findall("[a-z]+", match.before.lower())[-3:]
    is_cued = not _BEFORE_CODES.isdisjoint(last_words) or match.follows(_DIALLING)
    return is_cued and not match.precedes_plural


def _is_label(match: RuleMatch) -> bool:
    """Whether a whole number names a house, a road, a room or the like."""
    is_address = match.precedes(rf"( [A-Z][\w.]+){{1,3}} {STREETS}")  # "221 Baker Street"
    is_road = len(match.text) == 3 and match.follows(r"\b[A-Z]{1,2}-")  # "I-195"
    return is_address or is_road or match.word_before.lower() in BEFORE_LABELS
