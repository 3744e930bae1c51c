"""Words and punctuation in any script that puts spaces between its words."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from unitsel.text.sentences import ending_of
from unitsel.utterance import Ending

MAX_WORD_CHARACTERS = 48  # a round bound; a longer run is cut into several words

# Each character is reduced to its kind, since `re` knows nothing of combining marks. `_TOKEN` is
# matched against the kinds: `a` a letter, `0` a figure, `$` a sign that is read, a space for what
# is not read, and the punctuation below.
_KINDS = {
    **dict.fromkeys("?!…。？！؟।॥۔։።\u037e", "!"),
    **dict.fromkeys(";()[]—―，、；：،؛", ";"),
    **dict.fromkeys("'’\xad\u200c\u200d", "'"),
    **dict.fromkeys("-–‐‑", "-"),
    **dict.fromkeys(",:", ","),
    **dict.fromkeys("%&=@°§¶№‰©", "$"),
    **{".": ".", "+": "+", "\n": "\n"},
}
_TOKEN = (
    r"(?P<word>(?:(?<![a0])-(?=0))?"  # a minus sign,
    r"(?:\+?[a0]"  # then letters and figures,
    r"|(?<=[a0])['-](?=\+?a)"  # with the apostrophes and hyphens among them
    r"|(?<=0)[.,](?=0))"  # and the marks inside a number;
    rf"{{1,{MAX_WORD_CHARACTERS}}}|[$+])"  # or a sign alone
    r"|(?P<stop>(?:!|\.(?!a))+|\n *\n)"
    r"|(?P<comma>[,;]|--+|(?<= )-(?= ))"
)
_LINE_BREAK = r"[-‐\xad] {0,2}\r?\n[ \t]{0,8}"
_UNSPOKEN = "[\xad\u200d]|\\+(?=[аеёиоуыэюяАЕЁИОУЫЭЮЯ])"  # `+` marks stress in Russian corpora


class WrittenWord(NamedTuple):
    """A word as it is spelled, and its offsets in the text."""

    text: str
    span: tuple[int, int]


def written_words(text: str) -> Iterator[WrittenWord | Ending]:
    """The words and boundaries of a text. Quotes, pictures and control codes are left out."""
    kinds = text.translate({ord(character): _kind(character) for character in set(text)})
    if "\n" in text:
        kinds = _join_broken_words(kinds, text)
    for match in re.finditer(_TOKEN, kinds):
        written = re.sub(_LINE_BREAK, "", text[match.start() : match.end()])
        if match.lastgroup == "word":
            plain = unicodedata.normalize("NFC", re.sub(_UNSPOKEN, "", written))
            yield WrittenWord(plain.replace("’", "'"), match.span())
        else:
            yield ending_of(written, is_stop=match.lastgroup == "stop")


def _join_broken_words(kinds: str, text: str) -> str:
    """Count a hyphen and the line end after it as letters, if a lower-case letter follows."""
    joined = list(kinds)
    for gap in re.finditer(_LINE_BREAK, text):
        start, end = gap.span()
        if kinds[start - 1 : start] == "a" and text[end : end + 1].islower():
            joined[start:end] = "a" * (end - start)
    return "".join(joined)


def _kind(character: str) -> str:
    category = unicodedata.category(character)
    if category[0] in "LMN" and not "\ufe00" <= character <= "\ufe0f":  # variation selectors
        return "0" if category[0] == "N" else "a"
    is_sign = category == "Sc" or (category == "Sm" and not character.isascii())
    return _KINDS.get(character, "$" if is_sign else " ")
