"""A text as blocks of prose, in any language: paragraphs, headings and list items."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from unitsel.text.documents.prose import BULLETS, Prose
from unitsel.utterance import Block, Utterance, Word

SENTENCE_BREAK = "\x1e"  # ends a sentence that has no full stop, but not its paragraph

# A text with none of these is one paragraph with no markup, and needs no other pattern.
_MAY_HAVE_STRUCTURE = re.compile(rf"[\n\r\f\u2029{SENTENCE_BREAK}*_`~<>&#\[\\{BULLETS}+]|\A[-\s\d]")
_BLANK_LINE = r"\n[^\S\n]*+\n|[\f\u2029]"
# Signs of Markdown. A text with none is split at its blank lines, and no parser is imported.
_MARKDOWN = (
    r"(?m)\*\S|(?<!\w)_\S|`|~~"  # emphasis or code
    r"|\][(:]|<[/!A-Za-z]|&#?\w{1,20};|\\[#\[\]]"  # a link, a tag, an entity or an escape
    r"|^[ \t\ufeff]*+(?:>"  # at the start of a line: a quotation,
    rf"|(?:[-+*{BULLETS}]|#{{1,6}}|\d{{1,9}}[.)])[ \t]++\S"  # a list item or a heading,
    r"|\|?[ :]*+--|==)"  # a rule, or the line under a heading or a table's head
)
_THOUGHT_TAG = r"(?<!`)</?think(?:ing)?>"  # around a language model's reasoning
_FENCE = r"(?m)^[ \t>]*+(?:`{3,}+|~{3,}+)[^`\n]*+$"

ProseReader = Callable[[str], Iterator[Utterance]]


def read_document(text: str, read: ProseReader) -> Iterator[Utterance]:
    """The sentences that `read` finds in each block, with spans that count through the text."""
    return _read_blocks(text, read) if _MAY_HAVE_STRUCTURE.search(text) else read(text)


def expose_code(text: str) -> str:
    """Blank the code fences and <think> tags, so that what they enclose is read. Offsets stand."""
    return re.sub(f"{_FENCE}|{_THOUGHT_TAG}", lambda mark: " " * len(mark[0]), text)


def join_open_blocks(texts: Iterable[str]) -> Iterator[str]:
    """The pieces of a text, joined wherever one ends inside fenced code or <think>."""
    held, in_code, in_thought = [], False, False
    for text in texts:
        held.append(text)
        if "```" in text or "<" in text:
            for fence in re.findall(_FENCE, text):
                if "`" in fence:  # tildes may only part two scenes
                    in_code = not in_code
            for tag in re.findall(_THOUGHT_TAG, text):
                in_thought = "/" not in tag
        if not (in_code or in_thought):
            yield "".join(held)
            held.clear()
    if held:
        yield "".join(held)


def _read_blocks(text: str, read: ProseReader) -> Iterator[Utterance]:
    """Each sentence is held until the next is read, since only then is it known what it closes."""
    held, closes = None, Block.NONE
    for prose in _blocks(text):
        is_in_place = prose.offsets == range(len(prose.text))
        for sentence in read(prose.text):
            if held:
                yield _mark_closing(held, closes)
            held = sentence if is_in_place else _map_spans(sentence, prose.offsets)
            closes = Block.NONE
        closes = max(closes, prose.closes)
    if held:  # the last sentence gets its block's pause only if a line end says that more may come
        yield _mark_closing(held, closes) if text.endswith("\n") else held


def _blocks(text: str) -> Iterator[Prose]:
    start = 0
    for part in re.sub("\r(?!\n)", "\n", text).split(SENTENCE_BREAK):
        if re.search(_MARKDOWN, part):
            from unitsel.text.documents.markdown import markdown_blocks

            yield from markdown_blocks(part, start)
        else:
            yield from _paragraphs(part, start)
        start += len(part) + 1


def _paragraphs(text: str, offset: int) -> Iterator[Prose]:
    start = 0
    for gap in re.finditer(_BLANK_LINE, text):
        offsets = range(offset + start, offset + gap.start())
        yield Prose(text[start : gap.start()], offsets, Block.PARAGRAPH)
        start = gap.end()
    yield Prose(text[start:], range(offset + start, offset + len(text)), Block.NONE)


def _map_spans(sentence: Utterance, offsets: Sequence[int]) -> Utterance:
    """Turn the words' spans in a block's prose into spans in the document."""

    def move(word: Word) -> Word:
        span = word.span and (offsets[word.span[0]], offsets[word.span[1] - 1] + 1)
        return replace(word, span=span)

    phrases = (replace(p, words=tuple(map(move, p.words))) for p in sentence.phrases)
    return replace(sentence, phrases=tuple(phrases))


def _mark_closing(sentence: Utterance, block: Block) -> Utterance:
    """Record on the sentence's last word that it closes this kind of block."""
    if not block:
        return sentence
    *phrases, last = sentence.phrases
    words = (*last.words[:-1], replace(last.words[-1], closes=block))
    return replace(sentence, phrases=(*phrases, replace(last, words=words)))
