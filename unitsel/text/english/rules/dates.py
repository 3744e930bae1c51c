"""Dates, times and years."""

from unitsel.text.english.numbers import cardinal, digits, ordinal, plural, two_digits, year
from unitsel.text.english.rules.rule import DIGIT, LETTER, RuleMatch, Rules
from unitsel.text.english.rules.units import BEFORE_SECONDS, UNITS
from unitsel.text.english.word_lists import words

rules = Rules()

MONTHS = """january february march april may june july august september october november
    december""".split()  # noqa: SIM905
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
# Each month and weekday, under its whole name and under its first three to five letters.
_FULL_NAMES = {
    short: name
    for name in (*MONTHS, *_WEEKDAYS)
    for short in (name[:3], name[:4], name[:5], name)
    if short not in ("marc", "augus")
}

_DAY = r"[0-3]?\d"
_TH = "(?:st|nd|rd|th)?"
_YEAR = r"[12]\d{3}"
_LIKELY_YEAR = r"1\d{3}|20\d\d"
_MERIDIEM = r" ?(?P<meridiem>[AaPp])(?:\.? ?[Mm]\.|\.?[Mm]\b)"  # am, a.m. or A. M.
_NO_MORE_FIELDS = r"(?!\w|[-/.]\d)"

_LONGEST_LIFE_YEARS = 99
_FIRST_UNCUED_YEAR = 1400  # a round bound; a smaller number is a year only after a cue
_BEFORE_YEARS = words("""
    in since until till by from of before after during around circa year early late mid between
    spring summer autumn fall winter copyright born died ad
""") | set(MONTHS)
_BEFORE_DAYS = words("on by due until till from since before after starting dated")
_BEFORE_COUNTS = words(
    "about over under only nearly almost than exactly some total costs is equals"
)


def read_year(written: str) -> str:
    """The words for the year of a date, which may have two digits or none."""
    if not written:
        return ""
    if written == "00":
        return year(2000)
    return two_digits(int(written)) if len(written) == 2 else year(int(written))


def _read_date(month: int, day: int, written_year: str = "") -> str | None:
    """The words for a date, or None if the month or the day is out of range."""
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    return f"{MONTHS[month - 1]} {ordinal(day)} {read_year(written_year)}"


def _month_name(written: str) -> str | None:
    name = _FULL_NAMES.get(written.lower(), "")
    is_verb = written in ("may", "march", "mar")
    return name if name in MONTHS and not is_verb else None


@rules.add(
    DIGIT,
    rf"(?P<year>{_YEAR})(?P<mark>[-/.])(?P<month>[01]?\d)(?P=mark)(?P<day>{_DAY})"
    rf"(?:(?P<time_follows>T)(?=\d\d:)|{_NO_MORE_FIELDS})",
)
def _year_first(match: RuleMatch) -> str | None:
    """2024-03-27T09:15 → march twenty seventh twenty twenty four at nine fifteen"""
    date = _read_date(int(match["month"]), int(match["day"]), match["year"])
    return f"{date} at" if date and match["time_follows"] else date


@rules.add(
    DIGIT,
    rf"(?P<first>{_DAY})(?P<mark>[-/.])(?P<second>{_DAY})(?P=mark)(?P<year>{_YEAR}|\d\d)"
    + _NO_MORE_FIELDS,
)
def _year_last(match: RuleMatch) -> str | None:
    """The month comes first, as in the United States, unless it cannot or dots are used.

    3/4/2021 → march fourth twenty twenty one
    3.4.2021 → april third twenty twenty one
    """
    if match["mark"] != "/" and len(match["year"]) == 2 and len(match.text) < len("dd.mm.yy"):
        return None  # a version or a score
    first, second = int(match["first"]), int(match["second"])
    month_first = _read_date(first, second, match["year"])
    day_first = _read_date(second, first, match["year"])
    return (day_first or month_first) if match["mark"] == "." else (month_first or day_first)


@rules.add(DIGIT, rf"(?P<month>[01]?\d)/(?:(?P<year>{_YEAR})|(?P<day>{_DAY}))(?![\w/])")
def _month_and_day_or_year(match: RuleMatch) -> str | None:
    """
    3/2021 → march twenty twenty one
    due 3/14 → due march fourteenth
    """
    month, before = int(match["month"]), match.word_before.lower()
    if match["year"]:
        is_date = 1 <= month <= 12 and 1900 <= int(match["year"]) < 2100
        return f"{MONTHS[month - 1]} {year(int(match['year']))}" if is_date else None
    is_fraction = match.word_after == "of" or match.text in ("1/2", "1/3", "2/3", "1/4", "3/4")
    is_cued = _FULL_NAMES.get(before) in _WEEKDAYS or (before in _BEFORE_DAYS and not is_fraction)
    return _read_date(month, int(match["day"])) if is_cued or match.text[0] == "0" else None


@rules.add(
    DIGIT,
    rf"(?P<day>{_DAY}){_TH}(?: of | |-)?(?P<month>[A-Za-z]{{3,9}})\b"
    rf"(?:(?:\.?,? |-)?(?P<year>{_YEAR}|(?<=-)\d\d)\b|(?P<dot>\.))?",
)
def _day_first(match: RuleMatch) -> str | None:
    """
    3rd of May → the third of may
    3-Oct-98 → the third of october ninety eight
    """
    month, day = _month_name(match["month"]), int(match["day"])
    if not month or not 1 <= day <= 31:
        return None
    article = "" if match.word_before.lower() == "the" else "the"
    ends_sentence = match["dot"] and match["month"].lower() == month
    stop = " ." if ends_sentence else match.full_stop()
    return f"{article} {ordinal(day)} of {month} {read_year(match['year'])}{stop}"


@rules.add(
    LETTER,
    r"(?P<month>[A-Za-z]{3,9})\.? "
    rf"(?:(?P<day>{_DAY}){_TH}(?: ?[-–] ?(?P<last_day>{_DAY}){_TH})?\b"
    r"(?![:.,]\d\d(?!\d\d)|%)"  # the day is not the start of a time, a decimal or a percentage
    r"(?:,? |(?!\d)))?"
    rf"(?P<year>(?<= ){_YEAR}\b)?",
)
def _month_first(match: RuleMatch) -> str | None:
    """
    Oct. 3-5, 1998 → october third to fifth nineteen ninety eight
    May 2020 → may twenty twenty
    """
    month = _month_name(match["month"])
    if not month:
        return None
    days = [int(day) for day in (match["day"], match["last_day"]) if day]
    if not (days or match["year"]) or not all(1 <= day <= 31 for day in days):
        return None
    if match.word_before.lower() == "in" and match.precedes_plural and not match["year"]:
        return None  # "in May 20 people left"
    pause = " ," if match.text.endswith(", ") else ""
    return f"{month} {' to '.join(map(ordinal, days))} {read_year(match['year'])}{pause}"


@rules.add(
    LETTER,
    rf"(?P<month>[A-Za-z]{{3,9}})(?P<mark>[-/])(?P<day>{_DAY})(?P=mark)(?P<year>{_YEAR}|\d\d)\b",
)
def _month_first_joined(match: RuleMatch) -> str | None:
    """Oct-03-98 → october third ninety eight"""
    month = _month_name(match["month"].title())
    return _read_date(MONTHS.index(month) + 1, int(match["day"]), match["year"]) if month else None


@rules.add(
    LETTER,
    r"(?P<first>[A-Z][A-Za-z]{2,8})\.?"
    r"(?: ?[-–] ?(?P<last>[A-Z][A-Za-z]{2,8})\b(?:\.(?= [\da-z]))?"  # a range
    r"|(?=,? \d|, [A-Z]))",  # or one name before a date
)
def _weekday_or_range(match: RuleMatch) -> str | None:
    """
    Mon-Fri → monday to friday
    Sat, 3 May → saturday, the third of may
    """
    first, last = _FULL_NAMES.get(match["first"].lower()), _FULL_NAMES.get(match["last"].lower())
    if match["last"]:
        return f"{first} to {last}" if first and last else None
    is_dated = first in _WEEKDAYS and match.precedes(r"\D{0,13}\d")  # at most a month comes between
    return first if is_dated else None


@rules.add(
    DIGIT, rf"(?P<hour>[01]?\d)(?:[:.]?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?)?{_MERIDIEM}"
)
def _time_with_meridiem(match: RuleMatch) -> str:
    """7:05 pm → seven oh five P M"""
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    time = f"{cardinal(hour)} {two_digits(minute) if minute else ''} {_read_seconds(match)}"
    return f"{time} {match['meridiem'].upper()} M{match.full_stop(name_may_follow=True)}"


@rules.add(
    "+-−", r"(?P<sign>[-+−])(?P<hours>[01]\d|\d(?![\d.]))(?::?(?P<minutes>[0-5]\d))?(?![\d:])"
)
def _time_zone(match: RuleMatch) -> str | None:
    """The offset from UTC after the zone's name, or after a time stamp.

    GMT+5:30 → G M T plus five thirty
    09:15:00-07:00 → nine fifteen U T C minus seven
    """
    is_plus, is_named = match["sign"] == "+", match.before.endswith(("UTC", "GMT"))
    # A minus needs more of a stamp before it, since "9:15-10:00" is a range.
    stamp = r"\d:\d\d(\.\d+)? ?" if is_plus else r"T\d\d:\d\d|\d:\d\d:\d\d(\.\d+)? ?"
    if not (is_named or (len(match["hours"]) == 2 and match.follows(stamp))):
        return None
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    offset = f"{'plus' if is_plus else 'minus'} {cardinal(hours)}"
    if minutes:
        offset += f" {two_digits(minutes)}"
    if is_named:
        return offset
    return f"U T C {offset}" if hours or minutes else "U T C"


@rules.add(DIGIT, r"(?P<minutes>[1-9]\d?):(?P<seconds>[0-5]\d)\.(?P<decimals>\d{1,3})\b")
def _time_of_a_race(match: RuleMatch) -> str:
    """3:05.27 → three oh five point two seven"""
    minutes, seconds = cardinal(int(match["minutes"])), int(match["seconds"])
    whole = f"{minutes} {two_digits(seconds) if seconds else 'oh oh'}"
    return f"{whole} point {digits(match['decimals'])}"


@rules.add(
    DIGIT,
    r"(?P<hour>[0-2]?\d):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d{1,9})?)?"
    r"(?P<utc>Z\b)?(?!\d|:\d)",
)
def _time(match: RuleMatch) -> str:
    """
    6:00 → six o'clock
    18:00 → eighteen hundred
    6:00-8:00 pm → six to eight P M
    9:15:30Z → nine fifteen and thirty seconds U T C
    """
    hour, minute = int(match["hour"]), int(match["minute"])
    if minute:
        time = f"{cardinal(hour)} {two_digits(minute)}"
    elif match.word_after == "o'clock" or match.precedes(rf" ?[-–] ?[\d:]+{_MERIDIEM}"):
        time = cardinal(hour)
    elif hour in (0, 24):
        time = "midnight"
    else:
        time = cardinal(hour) + (" o'clock" if hour <= 12 else " hundred")
    return f"{time} {_read_seconds(match)} {'U T C' if match['utc'] else ''}"


def _read_seconds(match: RuleMatch) -> str:
    seconds = int(match["second"] or 0)
    if not seconds:
        return ""
    return f"and {cardinal(seconds)} {'second' if seconds == 1 else 'seconds'}"


@rules.add(DIGIT + "'", r"'?(?P<decade>[12]\d\d0|[1-9]0)'?s\b")
def _decade(match: RuleMatch) -> str | None:
    """the 1980s and '90s → the nineteen eighties and nineties"""
    if len(match["decade"]) == 2 and match.word_before.lower() in BEFORE_SECONDS:
        return None
    return plural(year(int(match["decade"])))


@rules.add("'", r"(?<!\w)'(?P<year>\d\d)\b(?!')")
def _short_year(match: RuleMatch) -> str:
    """class of '05 → class of oh five"""
    return read_year(match["year"])


@rules.add(
    DIGIT, rf"(?P<first>{_LIKELY_YEAR})(?: ?[-–] ?|/)(?P<last>{_LIKELY_YEAR}|\d\d)(?!\w|[-/.,]\d)"
)
def _range_of_years(match: RuleMatch) -> str | None:
    """1914–18 → nineteen fourteen to eighteen"""
    first, last = match["first"], match["last"]
    is_backwards = len(last) == 4 and last <= first
    if is_backwards or _is_count(match):
        return None
    if last == "00":  # the turn of the century
        last = f"{int(first[:2]) + 1}00"
    return f"{year(int(first))} to {read_year(last)}"


@rules.add(DIGIT, r"(?P<first>[1-9]\d\d) ?[-–] ?(?P<last>10\d\d|[1-9]\d\d)(?=\))")
def _early_lifetime(match: RuleMatch) -> str | None:
    """Hugh (941-996) → hugh, nine forty one to nine ninety six"""
    first, last = int(match["first"]), int(match["last"])
    if not (0 < last - first <= _LONGEST_LIFE_YEARS and match.follows(r"\b[A-Z]\w+ \(")):
        return None
    return f"{year(first)} to {year(last)}"


@rules.add(
    DIGIT,
    r"(?P<year>[1-9]\d{0,3}) ?(?P<era>(?:BCE?|AD|CE)\b|(?:B\. ?C(?:\.E)?|A\. ?D|C\.E)\b\.?)",
)
def _year_of_era(match: RuleMatch) -> str:
    """490 B.C. → four ninety B C"""
    era = " ".join(filter(str.isalpha, match["era"]))
    return f"{year(int(match['year']))} {era}{match.full_stop(name_may_follow=True)}"


@rules.add(
    DIGIT,
    rf"(?P<year>{_LIKELY_YEAR})(?P<possessive>'s\b)?"
    r"(?![\w%°+]|[.,/]\d|-\d{3}| ?[%°$€£¥×*=])",  # it is no part of an amount, a code or a sum
)
def _year(match: RuleMatch) -> str | None:
    """in 1906 → in nineteen oh six"""
    number = int(match["year"])
    is_year = (
        (number >= _FIRST_UNCUED_YEAR and not match.before.endswith(("#", "−", "=")))
        or match.word_before.lower() in _BEFORE_YEARS
        or match.follows(r"(?:from|between) \d{4} (?:to|and) ")
        or match.follows(r"\b(b|d|r|fl|c|ca)\. ?")  # born, died, reigned, flourished or circa
    )
    if is_year and (match["possessive"] or not _is_count(match)):
        return year(number) + match["possessive"]
    return None


def _is_count(match: RuleMatch) -> bool:
    """Tell "1500 km", "about 1500" and "1500 people" from "in 1500 people left"."""
    before, after = match.word_before.lower(), match.word_after
    if (after in UNITS and after not in ("in", "A")) or before in _BEFORE_COUNTS:
        return True
    is_dated = before in ("in", "since", "the", "during") or before in MONTHS
    return match.precedes_plural and (not is_dated or after in ("years", "words", "days"))
