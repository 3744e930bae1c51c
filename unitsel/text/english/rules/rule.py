"""What a rule is, and what it can ask about the text around its match.

A reading is words between spaces. A capital stands for the name of that letter, and each of
`, . ? !` for that boundary. A rule that returns None leaves the text to later rules.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from unitsel.arrays import array_dataclass
from unitsel.text.english.word_lists import FUNCTION_WORDS, words
from unitsel.text.lexicon import Lexicon

DIGIT, LETTER, ANY = "0", "a", ""

_REACH = 48  # characters of context on each side
_ODD_PLURALS = words("people men women children feet teeth mice staff police sheep fish cattle")
OPENERS = FUNCTION_WORDS | words("""
    also however please then now yes no not next later meanwhile thanks see call let why do don't
    everyone nobody many most all here today tomorrow yesterday bring come go take turn
""")
# After an amount, these show that it modifies no noun.
_NOT_NOUNS = FUNCTION_WORDS | words("""
    ago annually apiece away back came daily down each earlier extra fell gave goes got last later
    left less lost made more next north south east west now off out paid plus raised rose spent
    today tomorrow took up went won worth yesterday long wide high tall deep thick behind ahead
""")
_OF_AMOUNTS = words("""
    additional average estimated extra first full further good last least mere next other
    remaining same total whopping
""")
_MODIFIED = r"(?i)(?:\b(?:an?(?: ([\w-]+),?)?|the|its|his|their|our|my|your)|\w's) \Z"


def kind_of(character: str) -> str:
    return DIGIT if character.isdecimal() else LETTER if character.isalpha() else character


@array_dataclass
class Found:
    match: re.Match[str]
    known: Lexicon

    def __getitem__(self, group: int | str) -> str:
        return self.match[group] or ""

    @property
    def before(self) -> str:
        start = self.match.start()
        return self.match.string[max(start - _REACH, 0) : start]

    @property
    def after(self) -> str:
        end = self.match.end()
        return self.match.string[end : end + _REACH]

    @property
    def word_before(self) -> str:
        """As written; empty if punctuation comes between."""
        word = re.search(r"([\w']+)\s?\Z", self.before)
        return word[1] if word else ""

    @property
    def word_after(self) -> str:
        word = re.match(r"\s{0,2}([\w']+)", self.after)
        return word[1] if word else ""

    @property
    def counts_things(self) -> bool:
        """Whether a plural follows."""
        word = self.word_after
        is_regular = re.fullmatch("[a-z]{2,}[^su']s", word) and word not in FUNCTION_WORDS
        return bool(is_regular) or word in _ODD_PLURALS

    @property
    def is_attribute(self) -> bool:
        """As in "a $5 bill", where the unit is singular."""
        noun, opening = self.word_after.lower(), re.search(_MODIFIED, self.before)
        if not (noun and opening) or noun in FUNCTION_WORDS:
            return False
        if self.word_before.lower() in ("a", "an"):
            return True
        if self.word_before.lower() in (*FUNCTION_WORDS, "here's", "what's") and "'" in opening[0]:
            return False
        is_noun = noun.isalpha() and noun not in _NOT_NOUNS and not noun.endswith(("ed", "ly"))
        return is_noun and opening[1] not in _OF_AMOUNTS and opening[1] not in FUNCTION_WORDS

    def stop(self, *, before_names: bool = True) -> str:
        """The end of the sentence, if the match's last dot also serves for that."""
        following = self.after.lstrip(' \n"')
        if not (self[0].endswith(".") and following[:1].isupper()):
            return ""
        return " ." if before_names or re.split(r"[^\w']", following.lower())[0] in OPENERS else ""


Reader = Callable[[Found], str | None]


@dataclass(frozen=True)
class Rule:
    starts: str  # the kinds of character that a match can begin with
    source: str
    read: Reader

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(self.source)


class Rules(list[Rule]):
    def reads(self, starts: str, pattern: str) -> Callable[[Reader], Reader]:
        """Add a rule. Its pattern must match at least one character, and a bounded number."""

        def add(read: Reader) -> Reader:
            self.append(Rule(starts, pattern, read))
            return read

        return add
