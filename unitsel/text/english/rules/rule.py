"""What a rule is, and what it can ask about the text around its match.

A rule is a pattern, and a function that gives the reading of a match. A reading is words between
spaces. A capital stands for the name of that letter, and each of `, . ? !` for that boundary. An
empty reading is silent, and None leaves the text to later rules.

Each rule's docstring has examples, as `written → read`, which tests/text/test_rules.py checks.
"""

import re
from collections.abc import Callable
from functools import cache, cached_property

from unitsel.text.english.word_lists import FUNCTION_WORDS, words
from unitsel.text.lexicons.lexicon import Lexicon

DIGIT, LETTER, ANY = "0", "a", ""  # kinds of character; any other character is a kind of its own

_CONTEXT_CHARACTERS = 48  # a few words on each side; the bound keeps reading linear in time
_IRREGULAR_PLURALS = words(
    "people men women children feet teeth mice staff police sheep fish cattle"
)
# With a capital, one of these more likely opens a sentence than belongs to a name.
SENTENCE_OPENERS = FUNCTION_WORDS | words("""
    also however please then now yes no not next later meanwhile thanks see call let why do don't
    everyone nobody many most all here today tomorrow yesterday bring come go take turn
""")
# After an amount, these show that it modifies no noun: "the $5 spent".
_NOT_NOUNS = FUNCTION_WORDS | words("""
    ago annually apiece away back came daily down each earlier extra fell gave goes got last later
    left less lost made more next north south east west now off out paid plus raised rose spent
    today tomorrow took up went won worth yesterday long wide high tall deep thick behind ahead
""")
# Between "a" and an amount, these describe the amount itself: "an extra $5".
_AMOUNT_ADJECTIVES = words("""
    additional average estimated extra first full further good last least mere next other
    remaining same total whopping
""")
# The start of a noun phrase: "a", "a crisp", "the", "their" or "Ann's".
_DETERMINER = (
    r"(?i)(?:\b(?:an?(?: (?P<adjective>[\w-]+),?)?|the|its|his|their|our|my|your)|\w's) \Z"
)


def kind_of(character: str) -> str:
    if character.isdecimal():
        return DIGIT
    return LETTER if character.isalpha() else character


class RuleMatch:
    """What a rule's pattern matched, and the text around it."""

    def __init__(self, match: re.Match[str], lexicon: Lexicon) -> None:
        self._match = match
        self.text = match[0]
        self.lexicon = lexicon

    def __getitem__(self, group: str) -> str:
        """The text of a named group, which is empty if the group took no part in the match."""
        return self._match[group] or ""

    @property
    def before(self) -> str:
        start = self._match.start()
        return self._match.string[max(start - _CONTEXT_CHARACTERS, 0) : start]

    @property
    def after(self) -> str:
        end = self._match.end()
        return self._match.string[end : end + _CONTEXT_CHARACTERS]

    @property
    def word_before(self) -> str:
        """The word before the match, as written; empty if punctuation comes between."""
        word = re.search(r"([\w']+)\s?\Z", self.before)
        return word[1] if word else ""

    @property
    def word_after(self) -> str:
        """The word after the match, as written; empty if punctuation comes between."""
        word = re.match(r"\s{0,2}([\w']+)", self.after)
        return word[1] if word else ""

    def line_before(self, max_characters: int = _CONTEXT_CHARACTERS) -> str:
        """What stands before the match on its line, without the spaces at its ends."""
        start = self._match.start()
        before = self._match.string[max(start - max_characters, 0) : start]
        return before.rpartition("\n")[2].strip()

    def follows(self, pattern: str) -> bool:
        """Whether the text before the match ends with `pattern`."""
        return bool(_compile_at_end(pattern).search(self.before))

    def precedes(self, pattern: str) -> bool:
        """Whether the text after the match begins with `pattern`."""
        return bool(re.match(pattern, self.after))

    @property
    def precedes_plural(self) -> bool:
        """Whether the next word looks like a plural, so that a number counts it: "1500 votes"."""
        word = self.word_after
        is_regular = re.fullmatch("[a-z]{2,}[^su']s", word) and word not in FUNCTION_WORDS
        return bool(is_regular) or word in _IRREGULAR_PLURALS

    @property
    def is_attributive(self) -> bool:
        """Whether an amount modifies a noun, which makes its unit singular: "a $5 bill"."""
        noun, determiner = self.word_after.lower(), re.search(_DETERMINER, self.before)
        if not (noun and determiner) or noun in FUNCTION_WORDS:
            return False
        before = self.word_before.lower()
        if before in ("a", "an"):
            return True
        if "'" in determiner[0] and (before in FUNCTION_WORDS or before in ("here's", "what's")):
            return False  # "it's" is no possessive
        adjective = determiner["adjective"]
        is_noun = noun.isalpha() and noun not in _NOT_NOUNS and not noun.endswith(("ed", "ly"))
        return is_noun and adjective not in _AMOUNT_ADJECTIVES and adjective not in FUNCTION_WORDS

    def full_stop(self, *, name_may_follow: bool = False) -> str:
        """The reading " ." if a dot that ends the match also ends the sentence, and otherwise "".

        A capital after the dot shows that it does. Where a name may follow, as in "the U.S. Army",
        the next word must also be one of the `SENTENCE_OPENERS`.
        """
        following = self.after.lstrip(' \n"')
        if not (self.text.endswith(".") and following[:1].isupper()):
            return ""
        if name_may_follow and re.split(r"[^\w']", following.lower())[0] not in SENTENCE_OPENERS:
            return ""
        return " ."


@cache
def _compile_at_end(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{pattern})\Z")


ReadMatch = Callable[[RuleMatch], str | None]


class Rule:
    """A pattern, which is compiled when it is first tried, and the function that reads a match."""

    def __init__(self, starts: str, source: str, read: ReadMatch) -> None:
        self.starts = starts  # the kinds of character that a match can begin with
        self.source = source
        self.read = read

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(self.source)


class Rules(list[Rule]):
    """Rules in the order in which they are tried."""

    def add(self, starts: str, pattern: str) -> Callable[[ReadMatch], ReadMatch]:
        """A decorator that appends a rule.

        The pattern must match at least one character. It is tried all along a text, so every repeat
        in it needs an upper bound, or a long run would take quadratic time.
        """

        def append(read: ReadMatch) -> ReadMatch:
            self.append(Rule(starts, pattern, read))
            return read

        return append
