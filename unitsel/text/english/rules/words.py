"""Roman numerals, single letters, words in capitals, and any other word."""

import re
import unicodedata

from unitsel.text.english.characters import UNREADABLE, fold
from unitsel.text.english.numbers import cardinal, ordinal, roman_value
from unitsel.text.english.rules.codes import COMPASS
from unitsel.text.english.rules.rule import LETTER, SENTENCE_OPENERS, RuleMatch, Rules
from unitsel.text.english.rules.spelling import (
    greek_letter_name,
    is_name,
    is_shouted,
    read_mixed_case,
    read_word,
    spell_out,
)
from unitsel.text.english.word_lists import FUNCTION_WORDS, NUMBERED_NOUNS, RULERS, words

hyphenation = Rules()  # tried before abbreviations, which half a word may look like
rules = Rules()

# The lexicon has these as words, but after a hyphen they are the end of a longer one.
_SUFFIXES = words("able al ed er ers es est ful ing ings ity ive less ly ment ness ous ted ter")
_AFTER_PRONOUN_I = words("am have had do don't can think know want like love wrote read")
_AFTER_NUMERAL_I = words("of and was is in ended began")
_SELDOM_NUMERALS = words("MIX DIV CD DC MD CV CM MM MC MI DI LI XL CC CLI DIX MCC DCI CCC XX XXX")
_ROMAN_SIGNS = "".join(map(chr, range(0x2160, 0x2180)))  # Ⅰ to ⅿ

_LETTER = r"[^\W\d_²³¹¼-¾⁰-₉⅐-ↈ①-⓿]"  # of any script; `\w` also takes these signs for numbers
# Accents, soft hyphens and joiners lie inside words. The last is a PDF's hyphen.
_JOINER = r"[\u0300-\u036f\xad\u200c\u200d\u2060\ufeff\ufffe]"
_WORD = rf"{_LETTER}{{1,40}}(?:{_JOINER}{{1,4}}{_LETTER}{{0,20}}){{0,9}}"
_END_OF_WORD = r"(?![\w'\u0300-\u036f\xad])"


@hyphenation.add(
    LETTER,
    rf"(?P<head>{_LETTER}{{1,30}})(?P<hyphen>[-\xad])[ \t]{{0,9}}\r?\n[ \t]{{0,40}}"
    rf"(?P<tail>{_LETTER}{{1,30}}(?:'s)?)",
)
def _broken_word(match: RuleMatch) -> str | None:
    r"""A hyphen at the end of a line is the printer's, unless both parts are words on their own.

    infor-\nmation → information
    """
    if match["tail"][0].isupper() and not match.text.isupper():
        return None
    head, tail = fold(match["head"]), fold(match["tail"]).removesuffix("'s")
    is_one_word = match["hyphen"] == "\N{SOFT HYPHEN}" or head + tail in match.lexicon
    are_two_words = head in match.lexicon and tail in match.lexicon and tail not in _SUFFIXES
    if head and tail and (is_one_word or not are_two_words):
        return head + fold(match["tail"])
    return None


@rules.add(
    LETTER, r"(?P<numeral>[IVXLCDM]{1,15}|[ivx]{1,7})(?![\w&]|-[a-z]|'(?!s))(?P<possessive>'s)?"
)
def _roman_numeral(match: RuleMatch) -> str | None:
    """
    Part IV → part four
    Henry VIII's → henry the eighth's
    XIX century → nineteenth century
    """
    numeral, possessive = match["numeral"], match["possessive"]
    value = roman_value(numeral)
    if not value or (numeral == "I" and _is_pronoun(match)):
        return None
    if _is_number_of_a_part(match) and (len(numeral) > 1 or numeral in "IVXiv"):
        return cardinal(value) + possessive
    if numeral.islower():
        return cardinal(value) if len(numeral) > 1 and numeral not in ("vi", "xi", "xxx") else None
    if value < 40 and _is_regnal_number(match):
        surname = re.match(r"\. ([A-Z]\w+)", match.after)  # "John V. Smith"
        is_initial = len(numeral) == 1 and surname and surname[1].lower() not in SENTENCE_OPENERS
        return None if is_initial else f"the {ordinal(value)}{possessive}"
    if _is_initialism(match, value):
        return None
    return (ordinal(value) if match.word_after == "century" else cardinal(value)) + possessive


def _is_pronoun(match: RuleMatch) -> bool:
    """Tell "Then I left" from "Charles I was" and "Part I covers"."""
    before, after = match.word_before, match.word_after.lower()
    if not before[:1].isupper():
        return True
    is_part = (
        before.istitle() and before.lower() in NUMBERED_NOUNS and after not in _AFTER_PRONOUN_I
    )
    return not (is_part or before == "WAR" or not after or after in _AFTER_NUMERAL_I)


def _is_number_of_a_part(match: RuleMatch) -> bool:
    """Whether a numeral follows a noun such as "chapter", or ends a heading such as "STAVE I."."""
    before = match.word_before.lower()
    if before in NUMBERED_NOUNS or match.follows(r"(?i:\b(vol|ch|pt)\. )"):
        return True
    heading = match.line_before()
    is_heading = len(heading) > 3 and heading.isalpha() and heading.isupper()
    if not is_heading or heading.lower() in SENTENCE_OPENERS or before in RULERS:
        return False
    return match.after[:1] in ("", ".", ":", "\r", "\n")


def _is_regnal_number(match: RuleMatch) -> bool:
    """Whether a numeral follows the name of a ruler, or the whole name of an heir."""
    before = match.word_before
    is_heir = match["numeral"] in ("II", "III", "IV") and match.follows(r"[A-Z]\w+ [A-Z]\w+ ")
    return before[:1].isupper() and (before.lower() in RULERS or is_heir)


def _is_initialism(match: RuleMatch, value: int) -> bool:
    """Whether a numeral that nothing around it explains is more likely letters: "CD", "an IV"."""
    numeral = match["numeral"]
    if numeral == "IV":
        is_heading = not match.line_before() and match.after[:1] in ("", ".", "\r", "\n")
        return not (is_name(match.word_before) or is_heading)
    return len(numeral) == 1 or numeral in _SELDOM_NUMERALS or (value >= 40 and len(numeral) < 4)


@rules.add(_ROMAN_SIGNS, ".")
def _roman_sign(match: RuleMatch) -> str:
    """Henry Ⅷ → henry the eighth"""
    value = int(unicodedata.numeric(match.text))
    return f"the {ordinal(value)}" if match.word_before.lower() in RULERS else cardinal(value)


@rules.add(LETTER, r"(?P<letter>[A-Z])\.(?=\s{0,2}[A-Z])")
def _initial(match: RuleMatch) -> str | None:
    """
    J. R. Smith → J R smith
    10 W. Oak → ten west oak
    """
    letter, before = match["letter"], match.word_before
    precedes_initial = match.precedes(r" ?[A-Z]\.")
    if letter == "I" and not precedes_initial:
        is_pronoun = (before and not before.istitle()) or before.lower() in SENTENCE_OPENERS
        if is_pronoun:  # "So did I. Tom left."
            return None
    if letter in COMPASS and before.isdecimal():
        return COMPASS[letter]
    return letter if precedes_initial else letter + match.full_stop(name_may_follow=True)


@rules.add(LETTER, rf"[Aa]{_END_OF_WORD}")
def _article_or_letter(match: RuleMatch) -> str:
    """
    plan A works → plan A works
    a + b → A plus B
    Once Upon A Time → once upon a time
    """
    precedes_word = match.precedes(r"\s+\S")
    if not precedes_word or match.precedes(r" (?:[-+=×<>&]|and|or|is|to) "):
        return "A"
    before = match.word_before
    if match.text == "a" or not before or is_shouted(match):
        return "a"
    is_in_title = before.istitle() and match.word_after[:1].isupper()
    is_label = before.lower() in NUMBERED_NOUNS or before.lower() == "plan"
    return "a" if is_in_title and not is_label else "A"


@rules.add(LETTER, r"(?P<first>[A-Z]{1,3})&(?P<second>[A-Z]{1,3})(?P<s>'?s)?\b")
def _letters_with_ampersand(match: RuleMatch) -> str:
    """AT&T → A T and T"""
    reading = f"{spell_out(match['first'])} and {spell_out(match['second'])}"
    return f"{reading}'s" if match["s"] else reading


@rules.add(LETTER, rf"(?P<word>[A-Z]{{2,40}})(?P<s>'?s|'S)?{_END_OF_WORD}")
def _capitals(match: RuleMatch) -> str:
    """
    NASA and the FBI → nasa and the F B I
    JOIN US → join us
    CDs → C D's
    """
    lower = match.text.lower()
    if match["s"] == "'S" and (lower in FUNCTION_WORDS or lower in ("who's", "let's")):
        return lower
    reading = read_word(match["word"], match.lexicon, is_shouted=is_shouted(match))
    if not match["s"]:
        return reading
    return reading + ("'s" if reading.isupper() else match["s"].lower())


@rules.add(LETTER, rf"(?P<stem>{_WORD})(?P<clitics>(?:'{_WORD}){{0,3}})")
def _any_word(match: RuleMatch) -> str:
    """
    Zoë's café → zoe's cafe
    getHTTPResponse → get H T T P response
    π → pi
    """
    stem, clitics = match["stem"], fold(match["clitics"])
    if len(stem) == 1 and (name := greek_letter_name(stem)):
        return name
    if not fold(stem):
        return UNREADABLE
    is_pronoun = stem in ("I", "i") and not match.precedes("-[A-Z0-9]")  # but "I-95" is a road
    if is_pronoun or clitics.strip("'") not in ("", "s"):
        return fold(match.text)
    reading = read_mixed_case(stem, match.lexicon) + ("'s" if clitics else "")
    is_partly_foreign = any(letter.isalpha() and not fold(letter) for letter in stem)
    return f"{reading} {UNREADABLE}" if is_partly_foreign else reading
