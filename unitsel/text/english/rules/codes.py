"""Addresses, telephone numbers, versions and serial numbers."""

import re

from unitsel.text.english.numbers import digits, quantity, year
from unitsel.text.english.rules.rule import DIGIT, LETTER, SENTENCE_OPENERS, RuleMatch, Rules
from unitsel.text.english.rules.spelling import SIGNS, read_mixed_case, read_word, spell_out
from unitsel.text.english.rules.units import UNITS
from unitsel.text.english.word_lists import table, words
from unitsel.text.lexicons.lexicon import Lexicon

addresses = Rules()  # tried before dates, which an address may seem to begin with
rules = Rules()

_MAX_MODEL_CHARACTERS = 6  # a longer mixture of letters and digits is a serial number
_MIN_TELEPHONE_DIGITS = 7  # as in 555-0142
_DOMAINS_AND_EXTENSIONS = words("""
    com org net edu gov mil int io co ai app dev info biz me tv uk us ca de fr au nz jp cn ru eu
    ch nl ly xyz txt pdf doc docx xls xlsx ppt csv json xml html htm js ts css py c h cpp rs java
    md jpg jpeg png gif svg wav mp3 mp4 zip gz tar exe log cfg ini yaml yml toml sh
""")
_ADDRESS_PARTS = table("""
    www W W W, edu E D U, io I O, ai A I, uk U K, us U S, ca C A, de D E, au A U, eu E U, ru R U,
    gov gov, co co, py P Y, jpg jay peg, jpeg jay peg, json jason, exe E X E, usr user, api A P I,
    etc et cetera, en E N, id I D, gmail G mail, src source
""")
COMPASS = table("N north, S south, E east, W west")
STREETS = (
    "(?:St|Street|Ave|Avenue|Rd|Road|Blvd|Boulevard|Dr|Drive|Ln|Lane|Way|Pl|Place|Ct|Pkwy|Hwy)"
)
# With a capital, these are still not the name of a program: "Total 3.10".
_NOT_PROGRAMS = SENTENCE_OPENERS | words(
    "add average balance cost down mean only pay price rate score total up"
)
_BEFORE_VERSION = (
    r"(?i:\b(?:v|version |release )"
    r"|\b(?:android|clang|cmake|django|gcc|ios|kernel|linux|macos|node|perl|php|c?python|pypy|ruby"
    r"|ubuntu|versions)"
    r"(?:[ >=v]{0,5}[\d.]++\+?(?:,? (?:and|or|to)|,)?)*"  # other versions: "Python 3.9, 3.10 or"
    r"[ >=-]{0,4})"
)
_ACCOUNTS = words("account amex card mastercard number phone visa")
_HOST_LABEL = r"[\w-]{1,63}"  # between dots; 63 is the limit in DNS
_AFTER_HOST = r"(?:[/?#:][\w/.?#=&%~+:@-]{0,300}[\w/]|/)?"  # a port, a path or a query


def read_code(written: str, lexicon: Lexicon) -> str:
    """The words for letters and digits run together, as in "MP3", "Win10" or "ZX9081726"."""
    parts = re.findall(r"\d+|\D+", written)
    is_short = len(written) <= _MAX_MODEL_CHARACTERS
    is_serial = len(parts) > (3 if is_short else 2)
    readings = []
    for part in parts:
        if not part.isdecimal():
            is_spelled = len(part) <= 2 or (len(part) == 3 and (is_serial or part.isupper()))
            readings.append(spell_out(part) if is_spelled else read_mixed_case(part, lexicon))
        elif is_serial or len(part) > 4 or part[0] == "0":
            readings.append(digits(part))
        elif len(part) <= 2:
            readings.append(quantity(part))
        else:
            readings.append(year(int(part)) if is_short or _is_recent_year(part) else digits(part))
    return " ".join(readings)


def _read_address(written: str, lexicon: Lexicon) -> str:
    """The words for a web address, a mail address or a path, with each sign named."""
    readings = []
    is_numeric_host = re.match(r"\d+(\.\d+){3}", written)
    for match in re.finditer(r"[^\W_]+|(?<=\d)(?P<point>\.)(?=\d)|.", written):
        part = match[0]
        if match["point"] and not is_numeric_host:
            readings.append("point")
        elif part.lower() in _ADDRESS_PARTS:
            readings.append(_ADDRESS_PARTS[part.lower()])
        elif _is_recent_year(part):
            readings.append(year(int(part)))
        elif part.isdecimal():
            readings.append(quantity(part) if len(part) <= 2 else digits(part))
        elif part.isalpha():
            readings.append(read_mixed_case(part, lexicon) if len(part) > 1 else spell_out(part))
        else:
            readings.append(read_code(part, lexicon) if part.isalnum() else SIGNS.get(part, ""))
    return " ".join(readings)


def _is_recent_year(written: str) -> bool:
    return len(written) == 4 and written.isdecimal() and written.startswith(("19", "20"))


@addresses.add(
    LETTER + DIGIT,
    rf"(?:mailto:)?(?P<address>[\w.+-]{{1,64}}@{_HOST_LABEL}(?:\.{_HOST_LABEL}){{1,6}})",
)
def _mail(match: RuleMatch) -> str:
    """ann@example.org → ann at example dot org"""
    return _read_address(match["address"], match.lexicon)


@addresses.add(
    LETTER,
    rf"(?i:https?|ftp|file)://(?P<address>/?{_HOST_LABEL}(?:\.{_HOST_LABEL}){{0,6}}{_AFTER_HOST})",
)
def _link(match: RuleMatch) -> str:
    """https://example.org/v2 → example dot org slash V two"""
    return _read_address(match["address"].rstrip("/"), match.lexicon)


@addresses.add(
    LETTER + DIGIT, rf"(?:{_HOST_LABEL}\.){{1,6}}(?P<last>[A-Za-z]\w{{0,5}})\b{_AFTER_HOST}"
)
def _site_or_file(match: RuleMatch) -> str | None:
    """notes.pdf at example.org → notes dot P D F at example dot org"""
    last = match["last"].lower() if match.text.isupper() else match["last"]
    is_initials = re.fullmatch(r"(\w\.)+\w", match.text)  # "B.C"
    is_address = last in _DOMAINS_AND_EXTENSIONS and not is_initials
    if is_address or match.text.lower().startswith("www."):
        return _read_address(match.text.rstrip("/"), match.lexicon)
    return None


@addresses.add(
    DIGIT,
    r"(?P<house>\d{1,5}) (?P<direction>[NSEW]|[NS][EW])\.? "
    rf"(?=(?:[A-Z\d]\w{{1,20}} ){{1,3}}{STREETS}\b)",
)
def _house_and_direction(match: RuleMatch) -> str:
    """350 NW Oak Street → three fifty north west oak street"""
    house = match["house"]
    number = year(int(house)) if len(house) in (3, 4) else quantity(house)
    return f"{number} {' '.join(COMPASS[letter] for letter in match['direction'])}"


@addresses.add(DIGIT, r"(?P<road>[1-9]\d{0,2}) (?P<direction>[NSEW])(?![\w'])")
def _road_and_direction(match: RuleMatch) -> str | None:
    """I-495 N → I four ninety five north"""
    if not match.follows(r"\b(?:(?:I|US|SR)[ -]|(?:Highway|Hwy\.?|Interstate|Route) )"):
        return None
    return f"{year(int(match['road']))} {COMPASS[match['direction']]}"


@addresses.add(
    LETTER + "/~",
    r"(?<!\w)(?:~?(?:/[\w.-]{0,40}\w){2,12}"  # on Unix
    r"|[A-Z]:(?:\\[\w.-]{0,40}\w){1,12})",  # on Windows
)
def _path(match: RuleMatch) -> str:
    """/usr/bin → slash user slash bin"""
    return _read_address(match.text, match.lexicon)


@addresses.add(DIGIT, r"\d{3,6}(?![\w%]|[.,]\d)")
def _end_of_account(match: RuleMatch) -> str | None:
    """The last digits of a card or an account, but not "the year ending in 2017".

    card ending in 2017 → card ending in two zero one seven
    """
    cue = re.search(
        r"(?i)(?P<noun>\w+) (?:number )?(?:that )?end(?:ing|s)(?: in| with)? \Z", match.before
    )
    is_account = cue and (cue["noun"].lower() in _ACCOUNTS or not _is_recent_year(match.text))
    return digits(match.text) if is_account or match.follows("[*•x]{3} ?") else None


@rules.add(
    DIGIT + "+(",
    r"(?:\+\d{1,3}(?:[ .-]?\(?\d{1,5}\)?){2,6}"  # +44 (20) 7946 0958
    r"|(?:1[ .-])?(?:\(\d{3}\)[ .-]?|\d{3}[ .-])\d{3}[ .-]\d{4}"  # 1 (212) 555-0142
    r"|\d{3}-\d{4}"  # 555-0142
    r"|\(?0\d{1,4}\)?(?:[ -]\d{2,6}){2,4}"  # (020) 7946 0958
    r"|0\d{4} \d{6}"  # 07700 900123
    r"|\d{4}(?: \d{4}){2,4}"  # the number of a card
    r")(?!\w|[-,.]\d)",
)
def _telephone(match: RuleMatch) -> str | None:
    """555-0142 → five five five, zero one four two"""
    groups = re.findall(r"\d+", match.text)
    is_range = re.fullmatch(r"\d\d0-[1-9]\d[05]0", match.text)  # "500-1000"
    are_years = all(map(_is_recent_year, groups))
    if len("".join(groups)) < _MIN_TELEPHONE_DIGITS or is_range or are_years:
        return None
    reading = " , ".join(map(_read_telephone_group, groups))
    return f"plus {reading}" if match.text.startswith("+") else reading


@rules.add(DIGIT, r"(?P<one>1-)?(?P<area>8\d\d)(?P<rest>(?:-[A-Z\d]{1,12}){1,3})(?<=[A-Z])\b")
def _telephone_with_words(match: RuleMatch) -> str:
    """1-800-FLOWERS → one eight hundred, flowers"""
    rest = " ".join(
        digits(part) or read_word(part, match.lexicon, is_shouted=True)
        for part in re.findall(r"\d+|[A-Z]+", match["rest"])
    )
    return f"{digits(match['one'])} {_read_telephone_group(match['area'])} , {rest}"


def _read_telephone_group(group: str) -> str:
    return "eight hundred" if group == "800" else digits(group)


@rules.add(
    DIGIT,
    r"\d{1,12}(?:-\d{1,12}){2,9}(?:-?X\b)?"  # three groups or more; an ISBN may end in X
    r"|\d{5}-\d{4}\b"  # a long ZIP code
    r"|0\d{1,9}-\d{1,9}",  # two groups that start with a zero, and so are no range
)
def _hyphenated_digits(match: RuleMatch) -> str:
    """
    10-4-2 → ten four two
    012-34 → zero one two, three four
    """
    groups = match.text.split("-")
    if all(len(group) <= 2 and group.isdecimal() for group in groups):
        return " ".join(map(quantity, groups))
    return " , ".join(map(spell_out, groups))


@rules.add(DIGIT, r"\d{1,9}(?:\.\d{1,9}){2,9}")
def _dotted_digits(match: RuleMatch) -> str:
    """An IP address, thousands as much of Europe writes them, or a version.

    10.0.0.1 → one zero dot zero dot zero dot one
    2.500.000 → two million five hundred thousand
    2.14.1 → two point fourteen point one
    """
    first, *rest = parts = match.text.split(".")
    is_round = match.text.endswith(".000.000")
    if len(parts) == 4 and all(int(part) < 256 for part in parts) and not is_round:
        return " dot ".join(map(digits, parts))
    if len(first) <= 3 and all(len(part) == 3 for part in rest):
        return quantity("".join(parts))
    return " point ".join(map(quantity, parts))


@rules.add(DIGIT, r"(?P<major>\d{1,2})\.(?P<minor>[1-9]\d)(?![\w%]|\.\d)")
def _version(match: RuleMatch) -> str | None:
    """
    version 2.14 → version two point fourteen
    Blender 3.10 → blender three point ten
    """
    if match.follows(_BEFORE_VERSION) or _is_version_of_a_name(match):
        return f"{quantity(match['major'])} point {quantity(match['minor'])}"
    return None


def _is_version_of_a_name(match: RuleMatch) -> bool:
    """Whether the number follows a name and ends in a zero, which a decimal seldom does."""
    name = match.word_before
    follows_name = name[:1].isupper() and name.lower() not in _NOT_PROGRAMS
    if not (follows_name and match.before.endswith(" ") and match.text.endswith("0")):
        return False
    return match.word_after not in UNITS and not match.precedes_plural


@rules.add("-", r"(?<=\d)-(?=\d)")
def _part_of_a_standard(match: RuleMatch) -> str | None:
    """BS 71-3 → B S seventy one dash three"""
    return "dash" if match.follows(r"\b(ISO|IEC|EN|DIN|BS|FIPS|SP)[ -]\d+") else None


@rules.add(":", r":\d{2,5}\b")
def _port(match: RuleMatch) -> str | None:
    """localhost:8080 → localhost colon eight zero eight zero"""
    return f"colon {digits(match.text)}" if match.follows(r"\d(\.\d+){3}|localhost") else None


@rules.add(
    DIGIT + "#",
    r"0x[\dA-Fa-f]{1,32}\b"
    r"|#(?=\d{0,5}[A-Fa-f])(?=[A-Fa-f]{0,5}\d)[\dA-Fa-f]{6}\b",  # a colour with letters and digits
)
def _hexadecimal(match: RuleMatch) -> str:
    """0x1F → zero X one F"""
    return spell_out(match.text)


@rules.add(
    LETTER + DIGIT,
    r"[A-Z\d]{1,12}(?:-[A-Z\d]{1,12}){1,7}\b"
    r"|[a-f\d]{8}(?:-[a-f\d]{4,12}){4}\b",  # a UUID
)
def _serial(match: RuleMatch) -> str | None:
    """CASE-AB-42 → case, A B, four two"""
    groups = match.text.split("-")
    is_long = len(groups) > 2 or re.search(r"\d{4}", match.text)
    if not (is_long and re.search(r"\d", match.text) and re.search("[A-Za-z]", match.text)):
        return None
    return " , ".join(
        group.lower() if len(group) > 3 and group.lower() in match.lexicon else spell_out(group)
        for group in groups
    )
