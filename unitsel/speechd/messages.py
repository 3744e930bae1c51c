"""A message, a character or a key as SSML, with punctuation, spelling and capitals written in."""

import html
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from unitsel.errors import UnitselError
from unitsel.speechd.settings import Settings
from unitsel.text.character_names import name_of
from unitsel.text.ssml.markup import EndTag, Node, StartTag, TextNode, read_markup

CAPITAL_MARK = "__unitsel_capital"  # where the tone for a capital goes

_AS_GIVEN = ("say-as", "sub", "phoneme")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TAG = re.compile(r"""<mark\s++name=(["'])([^<>]*?)\1\s*+/>|</?[A-Za-z][^<>]*+>""")
_SPLIT_DECIMAL = re.compile(r"(?<=\d) (?=\.\d)")  # Speech Dispatcher 0.11 sends 3.5 as `3 .5`
# The reader would take these for Markdown or HTML, and pass over words that are on the screen.
_HIDING = re.compile(r"`|~(?=~)|<(?=[/!?A-Za-z])|](?=[(:[])")
_PUNCTUATION_OF_SOME = "#%&*/@\\_"
_PUNCTUATION_OF_ALL = ".,!?'’…。，！？、"
_PAUSES = ".,!?;:…。，！？；：、"
_CAPITAL = {"zh": "大写"}
_MODIFIERS = re.compile(r"\A(?:(?:alt|control|hyper|meta|shift|super)_(?=.))+")
_KEY_CHARACTERS = {"space": " ", "underscore": "_", "double-quote": '"'}
_KEY_NAMES = {"prior": "page up", "next": "page down", "backspace": "back space"}


@dataclass(frozen=True)
class SsmlWriter:
    """Writes SSML under one set of settings."""

    settings: Settings
    language_code: str

    def message(self, nodes: list[Node]) -> str:
        """A message of a single character is named, since a sign alone would be silent."""
        whole = "".join(node.text for node in nodes if isinstance(node, TextNode))
        is_spelled = self.settings.spelling_mode == "on" or len(whole.strip()) == 1
        parts, given_depth = [], 0
        for node in _with_text_joined(nodes):
            if isinstance(node, StartTag):
                given_depth += node.name in _AS_GIVEN
                parts.append(_tag(node))
            elif isinstance(node, EndTag):
                given_depth -= node.name in _AS_GIVEN
                parts.append(f"</{node.name}>")
            elif given_depth:
                parts.append(html.escape(node))
            else:
                text = _SPLIT_DECIMAL.sub("", node)
                parts.append(self._spelled(text) if is_spelled else "".join(self._running(text)))
        return "".join(parts)

    def character(self, given: str) -> str:
        given = _KEY_CHARACTERS.get(given, given)
        return "".join(map(self._named, unicodedata.normalize("NFC", given)))

    def key(self, given: str) -> str:
        """A key is given like `a`, `control_alt_delete`, `shift_kp-5` or `f11`."""
        name = _MODIFIERS.sub("", given)
        opening = given.removesuffix(name).replace("_", " ")
        if name.startswith("kp-"):
            opening, name = f"{opening}key pad ", name.removeprefix("kp-")
        if len(name) == 1 or name in _KEY_CHARACTERS:
            return opening + self.character(name)
        if re.fullmatch(r"[Ff]\d\d?", name):
            return f"{opening}{self._named('f')} {name[1:]}"
        return opening + self.name(_KEY_NAMES.get(name, name))

    def name(self, given: str) -> str:
        """The name of a key or of a sound icon, with spaces between its words."""
        return html.escape(re.sub("[-_]", " ", _NOT_XML.sub(" ", given)))

    def _spelled(self, text: str) -> str:
        words = unicodedata.normalize("NFC", text).split()
        return ", ".join("".join(map(self._named, word)) for word in words)

    def _running(self, text: str) -> Iterator[str]:
        for before, character, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
            if self._is_named(character):
                ends_phrase = character in _PAUSES and (after.isspace() or not character.isascii())
                yield f" {self._named(character)}{character * ends_phrase} "
            elif _HIDING.match(character + after):
                yield " "
            else:
                opens_word = not before.isalnum()
                yield (self._capital(character) if opens_word else "") + html.escape(character)

    def _is_named(self, character: str) -> bool:
        mode, kind = self.settings.punctuation_mode, unicodedata.category(character)[0]
        if mode == "none" or kind not in "PS":
            return False
        if mode == "some":
            return kind == "S" or character in _PUNCTUATION_OF_SOME
        return mode == "all" or character not in _PUNCTUATION_OF_ALL

    def _named(self, character: str) -> str:
        return f"{self._capital(character)} {html.escape(name_of(character, self.language_code))} "

    def _capital(self, character: str) -> str:
        if not character.isupper() or self.settings.cap_let_recogn == "none":
            return ""
        if self.settings.cap_let_recogn == "icon":
            return f'<mark name="{CAPITAL_MARK}"/>'
        return f" {_CAPITAL.get(self.language_code, 'capital')} "


def nodes_of(message: str) -> list[Node]:
    """Parse a message. Clients send faulty SSML too, and a screen reader must not go silent."""
    with suppress(UnitselError):
        return read_markup(_NOT_XML.sub(" ", message), "the message")
    return text_and_marks(message)


def text_and_marks(message: str) -> list[Node]:
    """The text and the marks of faulty markup, without its other elements."""
    nodes: list[Node] = []
    message, place = f"{message}<end>", 0
    for tag in _TAG.finditer(message):
        text = _NOT_XML.sub(" ", html.unescape(message[place : tag.start()]))
        nodes.append(TextNode(text + " " * (not tag[1]), (place, tag.start()), False))
        if tag[1]:
            name = _NOT_XML.sub(" ", html.unescape(tag[2]))
            nodes += StartTag("mark", {"name": name}, tag.span(), 1), EndTag("mark", tag.end())
        place = tag.end()
    return nodes


def mark_names(nodes: list[Node]) -> list[str]:
    marks = (node for node in nodes if isinstance(node, StartTag) and node.name == "mark")
    return [mark.attributes["name"] for mark in marks if "name" in mark.attributes]


def opens_with_break(nodes: list[Node]) -> bool:
    for node in nodes:
        if isinstance(node, TextNode) and node.text.strip():
            return False
        if isinstance(node, StartTag) and node.name == "break":
            return True
    return False


def _with_text_joined(nodes: list[Node]) -> Iterator[StartTag | EndTag | str]:
    for _, group in groupby(nodes, type):
        run = list(group)
        yield from (node for node in run if not isinstance(node, TextNode))
        if text := "".join(node.text for node in run if isinstance(node, TextNode)):
            yield text


def _tag(start: StartTag) -> str:
    attributes = (f' {name}="{html.escape(value)}"' for name, value in start.attributes.items())
    return f"<{start.name}{''.join(attributes)}>"
