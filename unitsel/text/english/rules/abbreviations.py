"""Abbreviations, titles and initials."""

import re

from unitsel.text.english.rules.rule import LETTER, RuleMatch, Rules
from unitsel.text.english.rules.spelling import is_name, is_shouted, spell_out
from unitsel.text.english.word_lists import (
    ABBREVIATIONS,
    ABBREVIATIONS_WITH_DOT,
    TITLES,
    table,
    words,
)

idioms = Rules()  # tried before the two halves of a word that a line's end breaks are joined
rules = Rules()

_IDIOMS = table("""
    w/ with, w/o without, b/c because, c/o care of, n/a N A, and/or and or, i/o I O, a/c A C,
    ph.d P H D, phd P H D, phds P H D's, b.sc B S C, bsc B S C, msc M S C, c++ C plus plus,
    c# C sharp, f# F sharp, ios I O S, wifi why fi, wi-fi why fi, ok okay,
    wwi world war one, wwii world war two, xmas christmas, tl;dr T L D R,
    jpeg jay peg, json jason
""")
_LIFE_EVENTS = table("b born, d died, r reigned, fl flourished")
_PERIODS = table("Y year, Q quarter, M month, W week")
_PARTIES = table("D democrat of, R republican of, I independent of")
_STATES = table("""
    AL alabama, AK alaska, AZ arizona, AR arkansas, CA california, CO colorado, CT connecticut,
    DE delaware, FL florida, GA georgia, HI hawaii, ID idaho, IL illinois, IN indiana, IA iowa,
    KS kansas, KY kentucky, LA louisiana, ME maine, MD maryland, MA massachusetts, MI michigan,
    MN minnesota, MS mississippi, MO missouri, MT montana, NE nebraska, NV nevada,
    NH new hampshire, NJ new jersey, NM new mexico, NY new york, NC north carolina,
    ND north dakota, OH ohio, OK oklahoma, OR oregon, PA pennsylvania, RI rhode island,
    SC south carolina, SD south dakota, TN tennessee, TX texas, UT utah, VT vermont, VA virginia,
    WA washington, WV west virginia, WI wisconsin, WY wyoming
""")
_STATES_IN_NEWS = table("""
    Ala AL, Ariz AZ, Ark AR, Calif CA, Colo CO, Conn CT, Del DE, Fla FL, Ga GA, Ill IL, Ind IN,
    Kan KS, Ky KY, La LA, Md MD, Mass MA, Mich MI, Minn MN, Miss MS, Mo MO, Mont MT, Neb NE, Nev NV,
    Okla OK, Ore OR, Pa PA, Tenn TN, Tex TX, Vt VT, Va VA, Wash WA, Wis WI, Wyo WY
""")
_BEFORE_NUMBERS = table("""
    no number, nos numbers, p page, pp pages, pg page, vol volume, vols volumes, ch chapter,
    chap chapter, fig figure, figs figures, sec section, art article, para paragraph, eq equation,
    ed edition, op opus, ext extension, apt apartment, ste suite, rm room, fl floor, tel telephone,
    est established, c circa, ca circa, ver version, v version, pt part, rte route, ep episode,
    ref reference, min minimum, max maximum
""")
_BEFORE_NUMBERS_WITHOUT_DOT = words("pp pg vol ch ext apt ste rm tel rte ver")
_TITLES_WITHOUT_DOT = words("capt sgt lt rev gov")  # although the lexicon has them as words
_NEVER_INITIALISMS = words("mrs vs e.g i.e ltd inc blvd dept")
_NEVER_LAST_IN_SENTENCE = words("e.g i.e eg ie vs cf viz approx incl esp")


@idioms.add(
    LETTER,
    r"(?i:ph\.d\.?|b\.sc\.?|c\+\+|[cf]#|w/(?= )|[a-z]{1,3}[/;-][a-z]{1,2}|[a-z]{2,4})(?![\w/'])",
)
def _idiom(match: RuleMatch) -> str | None:
    """The pattern takes any text that is shaped like one of the `_IDIOMS`.

    a Ph.D. w/o C++ → a P H D without C plus plus
    """
    reading = _IDIOMS.get(match.text.lower().rstrip("."))
    return reading + match.full_stop(name_may_follow=True) if reading else None


@idioms.add(
    LETTER,
    r"(?P<event>(?<=, )[bd](?=\. [A-Z][a-z]{1,30},)"  # before a place
    r"|(?:b|d|r|fl)(?=\. ?(?:c\. ?)?\d{3,4}\b))\. ?",  # or before a year
)
def _life_event(match: RuleMatch) -> str:
    """Ann, b. York, d. 1850 → ann, born york, died eighteen fifty"""
    return _LIFE_EVENTS[match["event"]]


@idioms.add(
    LETTER,
    r"(?:(?P<party>[DRI])-|(?<=, ))(?:(?P<short>[A-Z][a-z]{1,4})\.|(?<=-)(?P<postal>[A-Z]{2})\b)",
)
def _state_in_news(match: RuleMatch) -> str | None:
    """
    Salem, Ore., is → salem, oregon, is
    Lee (R-TX) → lee, republican of texas
    """
    state = _STATES.get(match["postal"] or _STATES_IN_NEWS.get(match["short"], ""))
    if not (state and match.follows(r"[A-Z]\w+(, | \()")):
        return None
    if match["short"] in ("Miss", "Del", "Pa") and is_name(match.word_after):
        return None  # a title
    return f"{_PARTIES.get(match['party'], '')} {state}{match.full_stop(name_may_follow=True)}"


@idioms.add(LETTER, r"(?P<period>[YQMW])[o/](?P=period)\b")
def _period_over_period(match: RuleMatch) -> str:
    """YoY → year over year"""
    period = _PERIODS[match["period"]]
    return f"{period} over {period}"


@rules.add(
    LETTER,
    r"(?P<word>[A-Za-z]{1,4})(?P<dot>\.?) ?"
    r"(?=[#$]?\d|[IVX]{2,5}\b|[IVX]\b(?! [a-z]))",  # before figures or a Roman numeral
)
def _before_number(match: RuleMatch) -> str | None:
    """Vol. II, pp 3-5 → volume two, pages three to five"""
    written, word = match["word"], match["word"].lower()
    has_space = match.text.endswith(" ")
    is_marked = match["dot"] or (has_space and word in _BEFORE_NUMBERS_WITHOUT_DOT)
    is_initial = len(written) == 1 and written.isupper()
    is_answer = word == "no" and (  # "She said no. 3 others agreed."
        not match.after[0].isdecimal() or match.word_before in ("said", "say", "says", "or")
    )
    return _BEFORE_NUMBERS.get(word) if is_marked and not (is_initial or is_answer) else None


@rules.add(LETTER, r"[A-Z]{2}(?=,? \d{5}\b)")
def _state_before_zip_code(match: RuleMatch) -> str | None:
    """Austin, TX 78701 → austin, texas seven eight seven zero one"""
    return _STATES.get(match.text) if match.before.endswith(", ") else None


@rules.add(LETTER, r"(?P<word>(?i:e\.g|i\.e)|[A-Za-z]{1,6})(?![\w'&]|-[a-z])(?P<dot>\.(?!\.))?")
def _abbreviation(match: RuleMatch) -> str | None:
    """
    Dr. Lane of Elm Dr. → doctor lane of elm drive
    Roe v. Wade → roe versus wade
    Nuts, etc. Bolts too → nuts, et cetera. bolts too
    """
    written, word = match["word"], match["word"].lower()
    if written.isupper() and len(word) > 1 and not _is_abbreviation_in_capitals(match):
        return None
    if word in TITLES and _is_title(match):
        return TITLES[word]
    if written == "v" and is_name(match.word_before) and is_name(match.word_after):
        return "versus"
    if word == "al" and match.word_before == "et":
        return word + match.full_stop(name_may_follow=True)
    if word in _NEVER_LAST_IN_SENTENCE:
        return ABBREVIATIONS[word]
    if word in ABBREVIATIONS:
        return ABBREVIATIONS[word] + match.full_stop(name_may_follow=word != "etc")
    if word in ABBREVIATIONS_WITH_DOT and match["dot"] and written.istitle():
        if word in ("sun", "jan") and not match.precedes(r" ?[a-z\d,]"):
            return None  # a name that ends the sentence
        return ABBREVIATIONS_WITH_DOT[word] + match.full_stop(name_may_follow=True)
    return None


def _is_abbreviation_in_capitals(match: RuleMatch) -> bool:
    """Tell "MR LANE" and "ELM ST" from initialisms, as in "an MR scan" and "a CT scan"."""
    word = match["word"].lower()
    if word in _NEVER_INITIALISMS or (word == "mr" and match.after.lstrip()[:1].isupper()):
        return True
    return (bool(match["dot"]) or word in ("dr", "st", "etc")) and is_shouted(match)


def _is_title(match: RuleMatch) -> bool:
    """Whether one of the `TITLES` is a title here."""
    word, has_capital, has_dot = match["word"].lower(), match.text[0].isupper(), bool(match["dot"])
    before, after = match.word_before, match.word_after
    if word not in ABBREVIATIONS:  # "Gen. Lee", but not "Gen Z"
        if not (has_capital and is_name(after)):
            return False
        return has_dot or word in _TITLES_WITHOUT_DOT or word not in match.lexicon
    # The rest have a second meaning: "Dr. Lane" and "Elm Dr.", "St. Paul" and "5th St."
    if not has_capital:
        return word == "dr" and has_dot and not before[:1].isdecimal()
    if re.fullmatch(r"\d+(st|nd|rd|th)", before):
        return False
    if is_name(before) and not match.follows(r"(\A|[.?!] |\n)\w+ "):  # not just a first word
        is_address = match.follows(r"\d( [A-Z][\w.]*){1,3} ")  # "12 Elm Dr. Salem"
        return is_name(after) and not is_address
    return is_name(after) or word == "dr"


@rules.add(LETTER, r"(?P<letters>[A-Za-z](?:\.[A-Za-z]){1,9})\b\.?(?P<possessive>'s\b)?")
def _initials(match: RuleMatch) -> str:
    """the U.S. Army → the U S army"""
    letters = spell_out(match["letters"].replace(".", ""))
    return letters + match["possessive"] + match.full_stop(name_may_follow=True)
