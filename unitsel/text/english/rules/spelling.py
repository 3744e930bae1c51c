"""Whether a run of letters is said as a word, as several, or letter by letter."""

import re
import unicodedata

from unitsel.text.english.characters import UNREADABLE, fold
from unitsel.text.english.new_words import is_addition
from unitsel.text.english.numbers import digits
from unitsel.text.english.rules.rule import RuleMatch
from unitsel.text.english.word_lists import FUNCTION_WORDS, table, words
from unitsel.text.lexicons.lexicon import Lexicon

SIGNS = {",": "comma"} | table(r"""
    . dot, / slash, \ backslash, - dash, _ underscore, @ at, : colon, ; semicolon, ? question mark,
    ! exclamation mark, = equals, & and, # hash, % percent, + plus, ~ tilde, * star, $ dollar,
    ( open bracket, ) close bracket, ' apostrophe, " quote, < less than, > greater than, | bar,
    ^ caret, £ pound, € euro
""")

_SHOUT_CHARACTERS = 20  # a round bound: a few words on each side
_LETTER_NAMES = table("""
    a EY, b B IY, c S IY, d D IY, e IY, f EH F, g JH IY, h EY CH, i AY, j JH EY, k K EY, l EH L,
    m EH M, n EH N, o OW, p P IY, q K Y UW, r AA R, s EH S, t T IY, u Y UW, v V IY,
    w D AH B AH L Y UW, x EH K S, y W AY, z Z IY
""")
# In capitals these are spelled, although they could be said as words.
_INITIALISMS = words("""
    aaa aba abc ac aclu ad ada adhd afl ag ai aka al ama api ar asap atm az ba bc ca ce ceo cia cio
    co coo de diy doa doe doi doj ea ec ed ee eod eos epa er esa esp espn est et eta eu ev faa faq
    fyi ga hiv ia iaea ic icu id ide ieee il imo io ios iot iou ip ipa ipo ira irs isp it iv la led
    lol ma mi mit mo nsa nyse nyu oem omg ooo os pa pe po poc roi rsvp sa sec seo sos su suv ta uae
    ucla ufo ui uk un unhcr uri url us usa usb usda ussr utc uv ux va vip wa who
""")
_INITIALISMS_IN_ANY_CASE = words("api cli cpu faq gpu url usb utf")
_WORDS_WHEN_SHOUTED = words("ad al co doe ed er id it la led ma pa us who")
_ACRONYMS = words("gif sim lan wan vat pin ram rom cad dos sap gui nat pac")  # never spelled
_INTERJECTIONS = words("hm hmm hmmm mm mmm sh shh psst brr grr pfft tsk nth")
# Letters that can be said as a word, like "UNIX": onsets and vowels, and then a coda.
_PRONOUNCEABLE = (
    r"(?:(?:[bcfgp][lr]?|[dt]r?|s[cklmnptw]?|[cstw]h|[hjklmnrvwz]|qu)?[aeiouy]{1,2}){1,9}"
    r"(?:[lnrs]?[bcdfgkmnpstxz]|[lr])?s?"
)


def spell_out(written: str) -> str:
    """The reading that names every character."""
    names = []
    for character in written:
        if character.isdecimal():
            names.append(digits(character))
        elif character.isalpha():
            names += fold(character).upper() or [greek_letter_name(character) or UNREADABLE]
        else:
            names.append(SIGNS.get(character, ""))
    return " ".join(filter(None, names))


def greek_letter_name(letter: str) -> str | None:
    """The name of a Greek letter, or None for any other character."""
    name = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
    return name[1].lower().replace("lamda", "lambda") if name else None


def is_name(word: str) -> bool:
    """Whether the word has a capital, and is not a function word such as "The"."""
    return word[:1].isupper() and fold(word) not in FUNCTION_WORDS


def is_shouted(match: RuleMatch) -> bool:
    """Whether the match lies in text that is all capitals: "JOIN US", but not "the US FDA"."""
    for word in (match.word_before, match.word_after):
        is_capitals = len(word) > 1 and word.isupper() and word.isalpha()
        is_candidate = is_capitals and word not in ("NATO", "NASA")
        if is_candidate and not _is_initialism(word, match.lexicon, is_shouted=True):
            return True
    around = match.before[-_SHOUT_CHARACTERS:] + match.after[:_SHOUT_CHARACTERS]
    return around.isupper() and len(around.split()) > 1


def _is_initialism(written: str, lexicon: Lexicon, *, is_shouted: bool = False) -> bool:
    """Whether the letters are said one by one, like those of "FBI"."""
    word = fold(written)
    if len(word) == 1:
        return True
    if word in _INTERJECTIONS or word in _ACRONYMS or "'" in word or is_addition(word):
        return False
    if not re.search("[aeiouy]", word):
        return True
    if not written.isupper():
        return word in _INITIALISMS_IN_ANY_CASE
    if word in _INITIALISMS:
        return not (is_shouted and word in _WORDS_WHEN_SHOUTED)
    if variants := lexicon.look_up(word):  # the lexicon itself may spell it
        sounds = re.sub(r"\d", "", " ".join(variants[0]))
        return sounds == " ".join(_LETTER_NAMES[letter] for letter in word)
    return len(word) <= 3 or (len(word) <= 5 and not re.fullmatch(_PRONOUNCEABLE, word))


def read_word(written: str, lexicon: Lexicon, *, is_shouted: bool = False) -> str:
    """The reading of one word, which is spelled if it is an initialism."""
    if _is_initialism(written, lexicon, is_shouted=is_shouted):
        return spell_out(written)
    return fold(written) or UNREADABLE


def read_mixed_case(written: str, lexicon: Lexicon) -> str:
    """The reading of a word, or of several that capitals mark, as in "getHTTPResponse"."""
    is_mixed = not (written.isupper() or written[1:].islower())
    is_listed = (len(written) > 4 and written.lower() in lexicon) or is_addition(written.lower())
    if is_listed or not (is_mixed and written.isascii()):
        return read_word(written, lexicon)
    if re.fullmatch("(Ma?c|De|Di|La|Le|Van)[A-Z][a-z]+", written):  # a surname
        return written.lower()
    parts = re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", written)
    return " ".join(read_word(part, lexicon) for part in parts)
