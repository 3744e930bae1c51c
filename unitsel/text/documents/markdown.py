"""The prose of a Markdown document, as markdown-it parses it."""

import logging
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from markdown_it import MarkdownIt, rules_block
from markdown_it.token import Token

from unitsel.text.documents.prose import BULLETS, Prose
from unitsel.utterance import Block

# Round bounds, which keep the work linear on any input.
_MAX_MARKUP_CHARACTERS = 2000  # between two pieces of text, for their offsets to be found
_MAX_NESTING = 20
_TAIL_CHARACTERS = 80  # searched for a blank line at the end of the text

# What is never spoken: these four elements, HTML comments, and YAML front matter.
_ASIDES = re.compile(
    r"(?<!`)<(?P<tag>think|thinking|script|style)\b[^<>]{0,200}>.*?(?:</(?P=tag)>|(?P<open>\Z))"
    r"|(?<!`)<!--.*?(?:-->|(?P<open_comment>\Z))"
    r"|\A---\r?\n(?=[\w-]{1,40}:).*?\n---",
    re.DOTALL,
)
_BULLET = re.compile(rf"(?m)^([ \t]*+)[{BULLETS}](?=[ \t])")
# What follows a link's text: `](address)` or `][label]`.
_LINK_END = re.compile(r"[^\]]{0,9}\](?:\((?>(?:[^()]|\([^()]*+\)){0,2000})\)|\[[^\]]{0,200}\])?")
_TAG_NAME = re.compile(r"</?(\w*)")
_HTML_BLOCKS = {
    **dict.fromkeys(("p", "div", "blockquote", "pre", "ul", "ol", "table"), Block.PARAGRAPH),
    **dict.fromkeys(("li", "tr", "dt", "dd", "summary", "details"), Block.ITEM),
    **dict.fromkeys(("h1", "h2", "h3", "h4", "h5", "h6"), Block.HEADING),
    "hr": Block.SECTION,
}
_HTML_SPACES = {"br": "\n", "td": ", ", "th": ", "}
_HTML_INLINE = frozenset(
    """a abbr b big body center cite code del em font head html i img ins kbd mark picture s samp
    small source span strong sub sup tbody thead tt u var""".split()  # noqa: SIM905
)
# The block that each of markdown-it's tokens closes. Lists and paragraphs depend on their nesting.
_CLOSED_BY = {
    "heading_open": Block.SECTION,
    "hr": Block.SECTION,
    "heading_close": Block.HEADING,
    "tr_close": Block.ITEM,
    "list_item_close": Block.ITEM,
    "fence": Block.PARAGRAPH,
    "table_close": Block.PARAGRAPH,
}

log = logging.getLogger(__name__)


def markdown_blocks(text: str, offset: int) -> Iterator[Prose]:
    """The blocks of a Markdown text, which begins at `offset` in its document."""
    # 1. Blank what is never spoken, character for character, so that offsets stand.
    source = re.sub(r"\A\ufeff", " ", text)
    source = _BULLET.sub(r"\1-", _ASIDES.sub(_blank_aside, source))

    # 2. Parse the blocks.
    line_starts = [0, *(end.end() for end in re.finditer("\n", source))]
    references: dict[str, Any] = {}
    tokens = _parser().parse(source, references)
    if any(token.type == "fence" for token in tokens):
        log.warning("Code is passed over. To hear it, use --read-code.")

    # 3. Write out the text of each.
    writer, list_depth = _ProseWriter(source, offset), 0
    for number, token in enumerate(tokens, 1):
        if token.map:
            writer.place = max(writer.place, line_starts[token.map[0]])
        if token.type == "inline":
            content = re.sub(r"\A\[[ xX]\] ", "", token.content)  # a task's box
            parsed = _parser().inline.parse(content, _parser(), references, [])
            yield from writer.write_inline(parsed)
        elif token.type == "list_item_open" and token.info:  # the item's number
            writer.copy(token.info)
            writer.insert(", ")
        elif token.type in ("td_close", "th_close"):
            writer.insert(", ")
        elif token.type.endswith(("_list_open", "_list_close")):
            list_depth += token.nesting
            yield writer.close(Block.ITEM if list_depth else Block.PARAGRAPH)
        elif token.type == "paragraph_close":
            if number == len(tokens) and not _ends_in_blank_line(source):
                yield writer.close(Block.NONE)  # the paragraph may go on in the next piece
            else:
                yield writer.close(Block.ITEM if list_depth else Block.PARAGRAPH)
        elif token.type in _CLOSED_BY:
            yield writer.close(_CLOSED_BY[token.type])


def _ends_in_blank_line(text: str) -> bool:
    ending = text[-_TAIL_CHARACTERS:]
    return ending[len(ending.rstrip()) :].count("\n") >= 2


def _blank_aside(aside: re.Match[str]) -> str:
    """Spaces for an aside. One that is never closed hides the rest only if it opens a line."""
    opens_line = aside.string[aside.start() - 1 : aside.start()] in "\r\n"
    if aside["open"] is not None and not opens_line:
        return aside[0]
    if aside["open_comment"] is not None and not opens_line:
        return aside[0].replace("<!--", "    ")  # or the parser would seek an end for each
    if aside["tag"] in ("think", "thinking"):
        log.warning(
            "What is inside <%s> is passed over. To hear it, use --read-code.", aside["tag"]
        )
    return " " * len(aside[0])


@cache
def _parser() -> MarkdownIt:
    """A parser of blocks alone, so that a book's inline markup is parsed only as it is spoken.

    Indented text is prose more often than code, and the text inside HTML is read.
    """
    parser = MarkdownIt("commonmark", {"maxNesting": _MAX_NESTING})
    parser.enable(["table", "strikethrough"]).disable(["code", "html_block", "inline", "text_join"])
    parser.block.ruler.at(
        "fence", _fence, {"alt": ["paragraph", "reference", "blockquote", "list"]}
    )
    return parser


def _fence(state: rules_block.StateBlock, line: int, end: int, silent: bool) -> bool:
    """markdown-it's rule for fenced code, except for some rows of bare tildes.

    Under a line of text such a row underlines a heading, and before a blank line it parts scenes.
    """
    written = state.src[state.bMarks[line] : state.eMarks[line]].strip()
    is_under_text = line > 0 and not state.isEmpty(line - 1)
    is_before_blank = line + 1 >= end or state.isEmpty(line + 1)
    if not written.strip("~") and (is_under_text or is_before_blank):
        return False
    return rules_block.fence(state, line, end, silent)


class _ProseWriter:
    """Gathers a block's text. Inline tokens have no offsets, so each is sought in the source."""

    def __init__(self, source: str, offset: int) -> None:
        self.place = 0  # how far the source has been read
        self._source, self._start = source, offset
        self._pieces: list[str] = []
        self._offsets: list[int] = []

    def close(self, block: Block) -> Prose:
        """End the block, and return its text."""
        prose = Prose("".join(self._pieces), self._offsets, block)
        self._pieces, self._offsets = [], []
        return prose

    def insert(self, text: str) -> None:
        """Add text that the source does not have, at the offset of the last character read."""
        self._pieces.append(text)
        self._offsets += [self._start + max(self.place - 1, 0)] * len(text)

    def copy(self, text: str) -> None:
        """Add text that comes next in the source, with its own offsets."""
        if self._skip_past(text):
            self._pieces.append(text)
            self._offsets += range(self._start + self.place - len(text), self._start + self.place)
        else:
            self.insert(text)

    def write_inline(self, tokens: Sequence[Token]) -> Iterator[Prose]:
        """Add the text of inline tokens, and yield the blocks that HTML tags among them close."""
        are_operators: list[bool] = []  # for each emphasis that is open
        for token in tokens:
            if token.type in ("text", "code_inline"):
                self.copy(token.content)
            elif token.type == "text_special":  # an escape or an entity
                self._skip_past(token.markup)
                self.insert(token.content)
            elif token.type in ("softbreak", "hardbreak"):
                self.insert("\n")
            elif token.type == "html_inline":
                yield from self._write_tag(token.content)
            elif token.type in ("image", "link_close") and token.markup != "autolink":
                yield from self.write_inline(token.children or ())
                if end := _LINK_END.match(self._source, self.place):
                    self.place = end.end()
            elif token.type.startswith(("em_", "strong_")):
                if token.nesting > 0:
                    is_operator = self._is_operator(token.markup)
                    are_operators.append(is_operator)
                else:
                    is_operator = are_operators.pop()
                if is_operator:
                    self.copy(token.markup)

    def _is_operator(self, markup: str) -> bool:
        """Whether the next mark is a sign, as the stars of 2*3*4 and a*b*c are, not emphasis."""
        before = self._source[self.place - 1 : self.place]
        follows_operand = before.isdecimal() or (
            markup == "*" and before.isascii() and before.isalpha()
        )
        return follows_operand and self._source.startswith(markup, self.place)

    def _write_tag(self, tag: str) -> Iterator[Prose]:
        """Act on an HTML tag. What only looks like one, such as <name>, is read as text."""
        name = found[1].lower() if (found := _TAG_NAME.match(tag)) else ""
        if name in _HTML_BLOCKS:
            yield self.close(_HTML_BLOCKS[name])
        elif name in _HTML_SPACES:
            self.insert(_HTML_SPACES[name])
        elif name not in _HTML_INLINE:
            self.copy(tag)
            return
        self._skip_past(tag)

    def _skip_past(self, written: str) -> bool:
        """Move past the next place where this is written, if it is near."""
        farthest = self.place + _MAX_MARKUP_CHARACTERS + len(written)
        start = self._source.find(written, self.place, farthest)
        if start >= 0:
            self.place = start + len(written)
        return start >= 0
