"""From markup to a script."""

import logging
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from unitsel.errors import UnitselError
from unitsel.text.language import Language
from unitsel.text.ssml import values
from unitsel.text.ssml.script import Event, Piece, Script, Span
from unitsel.text.user_lexicon import syllables_from
from unitsel.utterance import Hertz, Pronunciation, Style

_ROOT = "<_>"  # put around the markup, so that a fragment is a document too
_REPLACED = ("say-as", "sub", "phoneme")  # their content is not read as it stands
_UNSPOKEN = ("desc", "meta", "metadata")
_REQUIRED = {"say-as": "interpret-as", "sub": "alias", "phoneme": "ph", "mark": "name"}
_FOLLOWED = {"_", "speak", "p", "s", "break", "prosody", "emphasis", *_REQUIRED, *_UNSPOKEN}
_ALPHABETS = ("ipa", "arpabet", "x-arpabet", "cmu", "x-cmu", "cmu-arpabet", "pinyin", "x-pinyin")

log = logging.getLogger(__name__)


def parse_ssml(markup: str, source: str, language: Language, typical_hz: Hertz) -> Script:
    if found := re.search(r"<!(DOCTYPE|ENTITY)", markup, re.IGNORECASE):
        raise UnitselError(
            "entities and external references are refused. Remove the DOCTYPE.",
            source,
            markup.count("\n", 0, found.start()) + 1,
        )
    return _Parser(markup, source, language, typical_hz).parse()


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    line: int
    start: int
    style: Style
    content: list[tuple[str, Span]] | None = None  # gathered, where it is not read as it stands


@dataclass
class _Parser:
    markup: str
    source: str
    language: Language
    typical_hz: Hertz
    script: Script = field(default_factory=Script)
    open: list[_Element] = field(default_factory=list)
    noted: set[str] = field(default_factory=set)
    follows_tag: bool = False
    reached: tuple[int, int] = (len(_ROOT), 0)  # a byte of the document, and its character

    def parse(self) -> Script:
        # The declaration is blanked, since the text is decoded already and is put inside a root.
        body = re.sub(
            r"\A\ufeff?\s*<\?xml[^>]*>|\A\ufeff", lambda m: re.sub(".", " ", m[0]), self.markup
        )
        self._bytes = f"{_ROOT}{body}</_>".encode(errors="replace")
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        try:
            parser.Parse(self._bytes, True)
        except expat.ExpatError as error:
            raise UnitselError(self._explain(error), self.source, error.lineno) from None
        except (ValueError, UnitselError) as error:
            raise UnitselError(str(error), self.source, self.open[-1].line) from None
        return self.script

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
        """Of the parser, in characters of the markup."""
        (byte, character), now = self.reached, self._expat.CurrentByteIndex
        if now > byte:
            self.reached = now, character + len(self._bytes[byte:now].decode())
        return self.reached[1]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name, start = name.rpartition(":")[2].lower(), self._offset()
        attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        style, content = (
            (self.open[-1].style, self.open[-1].content) if self.open else (Style(), None)
        )
        element = _Element(name, attributes, self._expat.CurrentLineNumber, start, style, content)
        self.open.append(element)
        self.follows_tag = True
        if name in _REQUIRED and _REQUIRED[name] not in attributes:
            raise ValueError(f"<{name}> has no `{_REQUIRED[name]}`. Add it.")
        tag = start, self.markup.find(">", start) + 1
        if name in (*_REPLACED, *_UNSPOKEN) and content is None:
            element.content = []
        elif name == "prosody":
            element.style = values.with_prosody(style, attributes, self.typical_hz)
            for other in sorted(attributes.keys() - {"rate", "pitch", "volume"}):
                self._note(f"`{other[:40]}` of <prosody> has no effect.")
        elif name == "emphasis":
            element.style = values.with_emphasis(style, attributes.get("level", "moderate"))
        elif name == "mark":
            self.script.events.append(Event(self.script.length, tag, name=attributes["name"]))
        elif name == "break":
            self._break(values.break_seconds(attributes), tag)
        elif name in ("p", "s"):
            self._add("\n\n", tag)
        elif name not in _FOLLOWED:
            self._note(f"<{name[:40]}> has no effect; the text in it is read.")

    def _end(self, _: str) -> None:
        element, end = self.open[-1], self._offset()
        content = element.content
        if element.name in _REPLACED and content is not None and self.open[-2].content is None:
            spans = [span for text, span in content if text.strip()] or [(element.start, end)]
            text = " ".join("".join(text for text, _ in content).split())
            self._replace(element, text, (spans[0][0], spans[-1][1]))
        elif element.name in ("p", "s"):
            self._add("\n\n", (end, end))
        self.follows_tag = True
        self.open.pop()

    def _text(self, text: str) -> None:
        start, content = self._offset(), self.open[-1].content
        is_reference = self.markup[start] == "&" and len(text) == 1
        if content is not None:
            content.append((text, self._extent(text, start, is_reference)))
        elif is_reference:
            self._add(" " if text.isspace() else text, self._extent(text, start, is_reference))
        else:
            for run in re.finditer(r"(\S+)|\s+", text):
                span = start + run.start(), start + run.end()
                self._add(run[1] or " ", span, is_verbatim=True)

    def _extent(self, text: str, start: int, is_reference: bool) -> Span:
        return start, max(
            self.markup.find(";", start) + 1, start + 1
        ) if is_reference else start + len(text)

    def _break(self, seconds: float, tag: Span) -> None:
        self.script.events.append(Event(self.script.length, tag, seconds))
        last = next((p.text for p in reversed(self.script.pieces) if p.text != " "), "")
        if seconds and last[-1:].isalnum():
            self._add(" , ", tag)  # so that the language ends its phrase here

    def _replace(self, element: _Element, text: str, span: Span) -> None:
        attributes = element.attributes
        if element.name == "sub":
            self._add(attributes["alias"], span)
        elif element.name == "say-as":
            self._add(self._said_as(text, attributes), span)
        else:
            word = text.lower() or attributes["ph"], self._phones(attributes)
            self._add(self._one_word(text), span, word=word)

    def _said_as(self, text: str, attributes: dict[str, str]) -> str:
        kind = attributes["interpret-as"].rpartition(":")[2].lower()
        if self.language.code == "en":
            from unitsel.text.english.say_as import say_as

            reading = say_as(kind, attributes.get("format", "").lower(), text)
        else:
            reading = " ".join(text) if kind in ("characters", "spell-out", "digits") else None
        if reading is None:
            self._note(f"{text[:40]!r} cannot be said as `{kind[:40]}`, and is read as usual.")
        return text if reading is None else reading

    def _phones(self, attributes: dict[str, str]) -> Pronunciation:
        from unitsel.text.symbols import split_ipa

        written, phone_set = attributes["ph"], self.language.phone_set
        is_arpabet = re.fullmatch(r"[A-Z012 ]+|[a-z012]+( [a-z012]+)+", written)
        usual = "pinyin" if self.language.code == "zh" else "arpabet" if is_arpabet else "ipa"
        alphabet = attributes.get("alphabet", usual).lower()
        if alphabet not in _ALPHABETS:
            raise ValueError(f"there is no alphabet {alphabet[:40]!r}. Use ipa, arpabet or pinyin.")
        if len(written) > 400:
            raise ValueError("`ph` is too long. Give each word its own <phoneme>.")
        return syllables_from(
            " ".join(split_ipa(written)) if alphabet == "ipa" else written, phone_set
        )

    def _one_word(self, text: str) -> str:
        """Text that the language reads as a single word, for the given phones to replace."""
        if text.isalpha() and text.isascii() and self.language.code == "en":
            words = [word for each in self.language.read(text) for word in each.words()]
            if [word.text for word in words] == [text.lower()]:
                return text
        return next(next(self.language.read(self.language.trial_sentence)).words()).text

    def _add(
        self,
        text: str,
        span: Span,
        *,
        is_verbatim: bool = False,
        word: tuple[str, Pronunciation] | None = None,
    ) -> None:
        script, style = self.script, self.open[-1].style
        last = script.pieces[-1].text[-1] if script.pieces else " "
        if not text or (text == " " and last.isspace()):
            return
        if self.follows_tag and text[0].isalnum() and (last.isalnum() or last in ".,"):
            script.pieces.append(Piece(script.length, " ", span, False, style))  # a tag ends a word
        script.pieces.append(Piece(script.length, text, span, is_verbatim, style, word))
        self.follows_tag = False

    def _note(self, message: str) -> None:
        if message not in self.noted:
            self.noted.add(message)
            log.warning("%s, line %d: %s", self.source, self.open[-1].line, message)
