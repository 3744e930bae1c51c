"""What a character is called when it is spelled. No two signs of a keyboard share a name."""

import re
import unicodedata

from unitsel.text.english.characters import fold
from unitsel.text.english.numbers import digits
from unitsel.text.english.rules.spelling import SIGNS, greek_letter_name
from unitsel.text.english.word_lists import table

SPELLED_KINDS = (  # of SSML's `say-as`
    *("characters", "character", "char", "chars"),
    *("spell-out", "spell", "verbatim", "letters", "digits", "number_digit"),
)

_ENGLISH = {
    **SIGNS,
    **{" ": "space", "\t": "tab", "\n": "new line", "\r": "return", "\xa0": "no break space"},
    **table("""
        [ open square bracket, ] close square bracket, { open brace, } close brace, ` back tick,
        “ open quote, ” close quote, ‘ open single quote, ’ apostrophe, … ellipsis, ¶ paragraph,
        ß sharp Ⓢ, × times, ÷ divided by, ± plus or minus, « open angle quote, » close angle quote,
        & ampersand
    """),
}
_MANDARIN = {
    **{" ": "空格", "\t": "制表符", "\n": "换行", ",": "逗号"},
    **table(r"""
        . 点, 。 句号, 、 顿号, ? 问号, ! 叹号, : 冒号, ; 分号, ' 单引号, " 双引号, “ 左引号,
        ” 右引号, ( 左括号, ) 右括号, [ 左方括号, ] 右方括号, { 左花括号, } 右花括号, 《 左书名号,
        》 右书名号, < 小于号, > 大于号, = 等号, + 加号, - 减号, * 星号, / 斜杠, \ 反斜杠, | 竖线,
        _ 下划线, @ 艾特, # 井号, $ 美元符号, % 百分号, ^ 脱字符, & 和号, ~ 波浪号, ` 反引号,
        … 省略号, — 破折号
    """),
}
# The words of a Unicode name that are not said: "latin small letter e with acute" is "e acute".
_UNICODE_FILLERS = r"^(latin \w+ (letter|ligature)|combining|vulgar fraction) | sign$| with\b"


def spell(text: str, language_code: str) -> str:
    """The name of each character. White space is named only when there is nothing else."""
    characters = "".join(unicodedata.normalize("NFC", text).split()) or text[:1]
    usual = {"&": "and"} if language_code == "en" and len(characters) > 1 else {}  # as in AT&T
    return " ".join(usual.get(each) or name_of(each, language_code) for each in characters)


def name_of(character: str, language_code: str) -> str:
    """A character's name, as text for this language. Signs have English names but in Mandarin."""
    if len(plain := unicodedata.normalize("NFKC", character)) == 1 and _is_variant(character):
        character = plain
    if language_code == "zh" and character in _MANDARIN:
        return _MANDARIN[character]
    if language_code != "en" and character.isalnum():
        return character
    name = _english_name(character)
    return name if language_code == "en" else unicodedata.normalize("NFKC", name)


def _is_variant(character: str) -> bool:
    """Whether it is a full-width or a mathematical form of another character."""
    return unicodedata.decomposition(character).startswith(("<wide>", "<font>"))


def _english_name(character: str) -> str:
    if character in _ENGLISH:
        return _ENGLISH[character]
    if character.isdecimal():
        return digits(str(int(character)))
    if character.isascii() and character.isalpha():
        return _circled_letter(character)
    if name := greek_letter_name(character):
        return name
    official = unicodedata.name(character, "").lower()
    if not official or official.endswith(f"-{ord(character):x}"):  # it has only a number
        return "character " + " ".join(map(_english_name, f"{ord(character):x}"))
    words = re.findall(r"\w+", re.sub(_UNICODE_FILLERS, " ", official))
    return " ".join(
        _circled_letter(word) if len(word) == 1 and fold(word) else word for word in words
    )


def _circled_letter(letter: str) -> str:
    """The letter in a circle, which English always reads by its name. A bare A may be a word."""
    return chr(ord("Ⓐ") + ord(letter.upper()) - ord("A"))
