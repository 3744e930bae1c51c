"""XML as a flat list of tags and text, each with its place in the source."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from unitsel.errors import UnitselError

Span = tuple[int, int]  # offsets in characters

UNSPOKEN_ELEMENTS = ("desc", "meta", "metadata")

_ROOT = "<_>"  # put around the markup, so that a fragment is a document too
_REFERENCE = re.compile(r"&#?\w+;")
_DECLARATION = re.compile(r"\A\ufeff|<\?xml\s[^<>]*>")


class StartTag(NamedTuple):
    """A start tag. An empty element such as <break/> gives this and then an end tag."""

    name: str  # in lower case, with no prefix
    attributes: dict[str, str]
    span: Span
    line: int


class EndTag(NamedTuple):
    """An end tag."""

    name: str
    offset: int


class TextNode(NamedTuple):
    """Character data. Expat gives each line, and each reference, as one of its own."""

    text: str
    span: Span
    is_verbatim: bool  # unlike a reference such as `&amp;`


Node = StartTag | EndTag | TextNode


def read_markup(markup: str, source: str) -> list[Node]:
    """The nodes in order, without comments or the content of `UNSPOKEN_ELEMENTS`."""
    if found := re.search(r"<!(DOCTYPE|ENTITY)", markup, re.IGNORECASE):
        raise UnitselError(
            "entities and external references are refused. Remove the DOCTYPE.",
            source,
            markup.count("\n", 0, found.start()) + 1,
        )
    return _XmlReader(markup, source).read()


@dataclass
class _XmlReader:
    """Gathers the nodes from expat's callbacks."""

    markup: str
    source: str
    nodes: list[Node] = field(default_factory=list)
    open: list[StartTag] = field(default_factory=list)
    unspoken_depth: int = 0  # how many of the open elements are unspoken
    # Expat counts bytes and spans count characters. These two name the same place.
    byte_offset: int = len(_ROOT)
    character_offset: int = 0

    def read(self) -> list[Node]:
        # The declaration is blanked, since the text is decoded already and is put inside a root.
        body = _DECLARATION.sub(lambda found: re.sub(".", " ", found[0]), self.markup)
        self._bytes = f"{_ROOT}{body}</_>".encode(errors="replace")
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        try:
            parser.Parse(self._bytes, True)
        except expat.ExpatError as error:
            raise UnitselError(self._explain(error), self.source, error.lineno) from None
        finally:
            del self._expat  # its handlers refer back to this reader
        return self.nodes[1:-1]  # without the root

    def _explain(self, error: expat.ExpatError) -> str:
        fault = expat.ErrorString(error.code)
        if fault == expat.errors.XML_ERROR_UNDEFINED_ENTITY:
            return "entities are refused. Write the character itself, or `&amp;` for `&`."
        if fault != expat.errors.XML_ERROR_TAG_MISMATCH:
            return (
                f"this is not XML: {fault}. Check the tags; write `&amp;` and `&lt;` for & and <."
            )
        if len(self.open) == 1:
            return "a tag is closed that was never opened. Remove it."
        element = self.open[-1]
        return f"<{element.name[:40]}> of line {element.line} is still open. Close it."

    def _offset(self) -> int:
        """Where the parser is in the markup, in characters."""
        now = self._expat.CurrentByteIndex
        if now > self.byte_offset:
            self.character_offset += len(self._bytes[self.byte_offset : now].decode())
            self.byte_offset = now
        return self.character_offset

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        start = self._offset()
        tag = StartTag(
            name.rpartition(":")[2].lower(),
            {key.lower(): value.strip() for key, value in attributes.items()},
            (start, self.markup.find(">", start) + 1),
            self._expat.CurrentLineNumber,
        )
        self.open.append(tag)
        if not self.unspoken_depth:
            self.nodes.append(tag)
        if tag.name in UNSPOKEN_ELEMENTS:
            self.unspoken_depth += 1

    def _end(self, _: str) -> None:
        name = self.open.pop().name
        if name in UNSPOKEN_ELEMENTS:
            self.unspoken_depth -= 1
        if not self.unspoken_depth:
            self.nodes.append(EndTag(name, self._offset()))

    def _text(self, text: str) -> None:
        if self.unspoken_depth:
            return
        start = self._offset()
        reference = len(text) == 1 and _REFERENCE.match(self.markup, start)
        end = reference.end() if reference else start + len(text)
        self.nodes.append(TextNode(text, (start, end), is_verbatim=not reference))
