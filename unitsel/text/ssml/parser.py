"""From SSML's tags and text to plain text with annotations."""

import logging
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

from unitsel.errors import UnitselError
from unitsel.text.documents.blocks import SENTENCE_BREAK
from unitsel.text.language import Language
from unitsel.text.ssml import BEEP, values
from unitsel.text.ssml.annotated_text import AnnotatedText, Event, GivenWord, TextRun
from unitsel.text.ssml.markup import (
    UNSPOKEN_ELEMENTS,
    EndTag,
    Span,
    StartTag,
    TextNode,
    read_markup,
)
from unitsel.utterance import Hertz, Seconds, Style, Syllable, Word

_SUBSTITUTING = ("say-as", "sub", "phoneme")  # something else is read in place of their content
_ONE_WORD = ("token", "w")
_BOUNDARIES = {"p": "\n\n", "s": SENTENCE_BREAK}  # the plain text that stands for each tag
_REQUIRED_ATTRIBUTES = {"say-as": "interpret-as", "sub": "alias", "phoneme": "ph", "mark": "name"}
_SUPPORTED = {
    *("speak", "lang", "prosody", "emphasis", "mark", "break"),
    *(*_SUBSTITUTING, *_ONE_WORD, *_BOUNDARIES, *UNSPOKEN_ELEMENTS),
}
_BEEPED_KINDS = ("expletive", "bleep")  # of <say-as>
_BEEP_SECONDS: Seconds = 0.4  # about as long as a stressed word of one syllable
_WORD_BREAK = "#1"  # in Mandarin
_CONTEXT_CHARACTERS = 20  # room for the amount before a unit
_MACROLANGUAGES = {"cmn": "zh", "nb": "no"}  # a client may name either

log = logging.getLogger(__name__)


def parse_ssml(markup: str, source: str, language: Language, typical_hz: Hertz) -> AnnotatedText:
    """Parse a document or a fragment, which messages call `source`.

    A pitch in Hz is measured against `typical_hz`, the speaker's own.
    """
    parser = _Parser(source, language, typical_hz)
    for node in read_markup(markup, source):
        try:
            if isinstance(node, StartTag):
                parser.open_element(node)
            elif isinstance(node, EndTag):
                parser.close_element(node)
            else:
                parser.add_text(node)
        except (ValueError, UnitselError) as error:
            raise UnitselError(str(error), source, parser.line) from None
    return parser.result


def written_characters(markup: str) -> list[str]:
    """For each character of the markup, what subtitles show: nothing for a tag or a beeped word."""
    shown = [""] * len(markup)
    is_beeped = [False]  # for each open element
    for node in read_markup(markup, "SSML"):
        if isinstance(node, StartTag):
            is_beeped.append(is_beeped[-1] or _is_beep(node))
        elif isinstance(node, EndTag):
            is_beeped.pop()
        elif not is_beeped[-1]:
            start = node.span[0]
            shown[start : start + len(node.text)] = node.text
    return shown


def _say_as_kind(tag: StartTag) -> str:
    """The value of `interpret-as`, without a prefix such as `vxml:`."""
    return tag.attributes.get("interpret-as", "").rpartition(":")[2].lower()


def _is_beep(tag: StartTag) -> bool:
    return tag.name == "say-as" and _say_as_kind(tag) in _BEEPED_KINDS


def _primary_language(code: str) -> str:
    subtag = re.split("[-_]", code.lower())[0]
    return _MACROLANGUAGES.get(subtag, subtag)


@dataclass
class _Element:
    """An open element. All but its tag is inherited from its parent."""

    tag: StartTag
    style: Style
    content: list[TextNode] | None = None  # inside a substituting element, the text held back
    token_start: int | None = None  # inside a <token>, its offset in the plain text


def _outermost() -> list[_Element]:
    return [_Element(StartTag(name="", attributes={}, span=(0, 0), line=1), Style())]


@dataclass
class _Parser:
    """Builds `result` from the nodes in order. A fault raises ValueError, with its remedy."""

    source: str
    language: Language
    typical_hz: Hertz
    result: AnnotatedText = field(default_factory=AnnotatedText)
    stack: list[_Element] = field(default_factory=_outermost)
    notes: set[str] = field(default_factory=set)  # those already logged
    follows_tag: bool = False  # a tag that ends a word has come since the last text

    @property
    def line(self) -> int:
        """Where the innermost open element begins."""
        return self.stack[-1].tag.line

    def open_element(self, tag: StartTag) -> None:
        name, attributes = tag.name, tag.attributes
        element = replace(self.stack[-1], tag=tag)
        self.stack.append(element)
        if element.token_start is None:
            self.follows_tag = True
        if (required := _REQUIRED_ATTRIBUTES.get(name)) and required not in attributes:
            raise ValueError(f"<{name}> has no `{required}`. Add it.")
        self._check_language(attributes.get("xml:lang", ""))

        if name in _SUBSTITUTING and element.content is None:
            element.content = []
        elif name in _ONE_WORD and element.token_start is None:
            element.token_start = self.result.length
        elif name == "prosody":
            element.style = values.with_prosody(element.style, attributes, self.typical_hz)
            for other in sorted(attributes.keys() - {"rate", "pitch", "volume"}):
                self._note(f"`{other[:40]}` of <prosody> has no effect.")
        elif name == "emphasis":
            element.style = values.with_emphasis(element.style, attributes.get("level", "moderate"))
        elif name == "mark":
            offset = self.result.length if element.token_start is None else element.token_start
            self.result.events.append(Event(offset, tag.span, name=attributes["name"]))
        elif name == "break":
            self._add_break(values.break_seconds(attributes), tag.span)
        elif name in _BOUNDARIES:
            self._add_run(_BOUNDARIES[name], tag.span)
        elif name not in _SUPPORTED:
            self._note(f"<{name[:40]}> has no effect; the text in it is read.")

    def close_element(self, end: EndTag) -> None:
        parent, element = self.stack[-2:]
        if element.content is not None and parent.content is None:
            spans = [text.span for text in element.content if text.text.strip()]
            span = (spans[0][0], spans[-1][1]) if spans else (element.tag.span[0], end.offset)
            self._substitute(element.tag, "".join(text.text for text in element.content), span)
        elif end.name in _BOUNDARIES:
            self._add_run(_BOUNDARIES[end.name], (end.offset, end.offset))
        if parent.token_start is None:
            self.follows_tag = True
        self.stack.pop()

    def add_text(self, text: TextNode) -> None:
        """White space becomes one space, so that the markup's layout makes no paragraphs."""
        if (content := self.stack[-1].content) is not None:
            content.append(text)
        elif not text.is_verbatim:
            self._add_run(" " if text.text.isspace() else text.text, text.span)
        else:
            for found in re.finditer(r"(\S+)|\s+", text.text):
                span = text.span[0] + found.start(), text.span[0] + found.end()
                self._add_run(found[1] or " ", span, is_verbatim=True)

    def _check_language(self, code: str) -> None:
        if code and _primary_language(code) != _primary_language(self.language.code):
            self._note(
                f"the text in {code[:40]!r} is read as {self.language.code!r}, "
                "the only language of this voice."
            )

    def _add_break(self, seconds: Seconds, span: Span) -> None:
        self.result.events.append(Event(self.result.length, span, seconds))
        before = next((run.text for run in reversed(self.result.runs) if run.text != " "), "")
        if seconds and before[-1:].isalnum():
            self._add_run(" , ", span)  # so that the language ends its phrase here

    def _substitute(self, tag: StartTag, content: str, span: Span) -> None:
        """Add what is read in place of the content of a <sub>, a <phoneme> or a <say-as>."""
        attributes, text = tag.attributes, " ".join(content.split())
        if tag.name == "sub":
            self._add_run(attributes["alias"], span)
        elif tag.name == "phoneme":
            from unitsel.text.ssml.alphabets import read_phones

            written = attributes["ph"]
            syllables = read_phones(written, attributes.get("alphabet"), self.language, self._note)
            given = GivenWord(text.lower() or written, syllables)
            self._add_run(self._stand_in(text), span, given=given)
        elif _is_beep(tag):
            phones = self._any_word.phones()
            timed = tuple(replace(phone, seconds=_BEEP_SECONDS / len(phones)) for phone in phones)
            given = GivenWord(BEEP, (Syllable(timed, stress=1),))
            self._add_run(self._stand_in(""), span, given=given)
        else:
            self._add_run(self._say_as(tag, text or content), span)  # a space alone has a name

    def _say_as(self, tag: StartTag, text: str) -> str:
        """The text, written out as its <say-as> asks."""
        from unitsel.text.character_names import SPELLED_KINDS, spell
        from unitsel.text.english.say_as import say_as

        kind, code = _say_as_kind(tag), self.language.code
        if code == "en":
            reading = say_as(kind, tag.attributes.get("format", "").lower(), text)
        else:
            reading = spell(text, code) if kind in SPELLED_KINDS else None
        if reading is None:
            self._note(f"{text[:40]!r} cannot be said as `{kind[:40]}`, and is read as usual.")
            return text
        return reading

    def _stand_in(self, text: str) -> str:
        """Text that the language reads as a single word, which a given word then replaces.

        It is `text` itself where that will do, since its neighbours' readings depend on it.
        """
        if self.language.code == "zh":  # segmentation would join it to its neighbours
            is_one_word = text.isalpha() and not text.isascii() and len(self._read(text)) == 1
            return f"{_WORD_BREAK}{text if is_one_word else self._any_word.text}{_WORD_BREAK}"
        if self.language.code == "en" and text.isalpha() and text.isascii():
            before = "".join(run.text for run in self.result.runs[-2:])[-_CONTEXT_CHARACTERS:]
            stays = self._read(text) == [text.lower()]
            if stays and re.search(r"\d", before):  # "5 m" would become "five meters"
                stays = text.lower() in self._read(f"{before.rstrip()} {text}")
            if stays:
                return text
        return self._any_word.text

    def _read(self, text: str) -> list[str]:
        return [word.text for sentence in self.language.read(text) for word in sentence.words()]

    @cached_property
    def _any_word(self) -> Word:
        """A word that the language is sure to read: the first of its trial sentence."""
        return next(next(self.language.read(self.language.trial_sentence)).words())

    def _add_run(
        self, text: str, span: Span, *, is_verbatim: bool = False, given: GivenWord | None = None
    ) -> None:
        """Append to the plain text, after a space if only a tag parts it from the word before."""
        result, style = self.result, self.stack[-1].style
        before = result.runs[-1].text[-1] if result.runs else " "
        if not text or (text == " " and before.isspace()):
            return
        if self.follows_tag and text[0].isalnum() and (before.isalnum() or before in ".,"):
            result.runs.append(TextRun(result.length, " ", span, is_verbatim=False, style=style))
        result.runs.append(TextRun(result.length, text, span, is_verbatim, style, given))
        self.follows_tag = False

    def _note(self, message: str) -> None:
        """Log a warning, once for each document."""
        if message not in self.notes:
            self.notes.add(message)
            log.warning("%s, line %d: %s", self.source, self.line, message)
