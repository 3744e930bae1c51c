"""Chinese text to utterances.

1. Find the tokens, and write figures and signs out in characters.
2. Segment each run of characters into words, and look them up.
3. Group the words into sentences, and decide the polyphones that are still open.
4. Apply tone sandhi in each phrase.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from unitsel.text.mandarin import characters
from unitsel.text.mandarin.latin import read_latin
from unitsel.text.mandarin.numbers import read_number
from unitsel.text.mandarin.pinyin import RHOTIC, parse
from unitsel.text.mandarin.polyphones import resolve_polyphones
from unitsel.text.mandarin.sandhi import apply_sandhi
from unitsel.text.mandarin.word_lists import COMPARISONS, SYMBOLS
from unitsel.text.sentences import ending_of, sentences
from unitsel.utterance import Ending, Phrase, Pronunciation, Utterance, Word, ended

_MAX_RUN_CHARACTERS = 200  # a round bound on what is segmented at once
_BREAK_ENDINGS = {"#3": Ending.GROUP, "#4": Ending.STATEMENT}

_HAN = "\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_LETTER = "[A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u01dc\u0300-\u030c]"
_TOKEN = re.compile(
    rf"(?P<han>[{_HAN}]{{1,{_MAX_RUN_CHARACTERS}}})"
    r"|(?P<mark>#[1-4])"  # a prosodic break, as the Baker corpus writes it
    r"|(?P<numbered>(?:[A-Za-zü][a-zü:]{0,6}[0-5]){1,12}(?![0-9]))"  # pinyin such as ni3hao3
    rf"|(?P<latin>{_LETTER}{{1,40}}(?:['’]{_LETTER}{{1,20}}){{0,3}})"
    r"|(?P<number>[-−¥$€£]? ?[0-9])"  # only its start; `read_number` finds its end
    rf"|(?P<symbol>[{''.join(SYMBOLS)}]|[<>]=?(?= ?[-−]?[0-9]))"
    r"|(?P<stop>(?:[。?!…]|\.(?![A-Za-z0-9]))+|\n[^\S\n]*\n)"
    r"|(?P<comma>[,、;:()\[\]【】—―]|--+)"
)
_LETTERS = re.compile(f"{_LETTER}+")
# A line of characters and then one of their pinyin, as in the Baker corpus, with or without an id.
_TEXT_WITH_PINYIN = re.compile(
    rf"^(?:\w{{1,20}}\t)?(?P<text>(?=[^\n\t]*[{_HAN}])[^\n\t]+)[\n\t|]\s{{0,9}}"
    r"(?P<pinyin>(?:[a-zü]{1,7}[1-5] {0,9})+)\r?$",
    re.MULTILINE | re.ASCII,
)
_TO_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    0xFFE5: ord("¥"),
    0x3000: 32,
}

log = logging.getLogger(__name__)


class DraftWord(NamedTuple):
    """A word before sandhi, with what the later steps need to know of it."""

    word: Word
    has_spoken_tones: bool = False  # a line of pinyin gave them, so sandhi leaves them
    open_polyphones: tuple[int, ...] = ()  # the places of the characters that context decides


_Span = tuple[int, int]
_Item = DraftWord | Ending
_Sentence = list[tuple[list[DraftWord], Ending]]


def read_sentences(text: str, *, from_context: bool = True) -> Iterator[Utterance]:
    """An utterance for each sentence. See `before_sandhi` for `from_context`."""
    for sentence in before_sandhi(text, from_context=from_context):
        phrases = []
        for drafts, ending in sentence:
            words = [draft.word for draft in drafts]
            words = apply_sandhi(words, [draft.has_spoken_tones for draft in drafts])
            phrases.append(Phrase(ended(words, ending)))
        yield Utterance(tuple(phrases))


def before_sandhi(text: str, *, from_context: bool) -> Iterator[_Sentence]:
    """Each sentence's phrases. Polyphones are read `from_context`, or by the dictionary alone."""
    for sentence in sentences(_read_items(text.translate(_TO_HALF_WIDTH))):
        words: list[Word] = []
        open_polyphones = []
        for drafts, ending in sentence:
            words += ended([draft.word for draft in drafts], ending)
            open_polyphones += [draft.open_polyphones for draft in drafts]
        resolved = iter(resolve_polyphones(words, open_polyphones) if from_context else words)
        yield [
            ([DraftWord(next(resolved), draft.has_spoken_tones) for draft in drafts], ending)
            for drafts, ending in sentence
        ]


def _read_items(text: str) -> Iterator[_Item]:
    """The words and boundaries. A line that its pinyin follows takes its syllables from that."""
    start = 0
    for match in _TEXT_WITH_PINYIN.finditer(text):
        yield from _read_with_breaks(text, start, match.start())
        items = list(_read_with_breaks(text, *match.span("text")))
        if (given := _apply_pinyin(items, parse(match["pinyin"]) or ())) is None:
            log.warning("The pinyin of %.20s does not match it, and is not used.", match["text"])
        yield from given or items
        yield Ending.STATEMENT
        start = match.end()
    yield from _read_with_breaks(text, start, len(text))


def _apply_pinyin(items: list[_Item], given: Pronunciation) -> list[_Item] | None:
    """The same words with the `given` syllables. None if they are too many or too few."""
    result: list[_Item] = []
    used = 0
    for item in items:
        if isinstance(item, DraftWord):
            start, text = used, item.word.text
            for n, character in enumerate(text if is_han(text) else item.word.syllables):
                follows_rhotic = n and used <= len(given) and given[used - 1].phones[-1] == RHOTIC
                if not (character == "儿" and follows_rhotic):  # a merged 儿 has no syllable
                    used += 1
            item = DraftWord(replace(item.word, syllables=given[start:used]), has_spoken_tones=True)
        result.append(item)
    return result if used == len(given) else None


def is_han(text: str) -> bool:
    """Whether the text is all Chinese characters."""
    return bool(re.fullmatch(f"[{_HAN}]+", text))


def _read_with_breaks(text: str, start: int, end: int) -> Iterator[_Item]:
    """The words of a stretch of the text, each followed by the strongest boundary after it.

    `#1` parts two words, `#2` ends a group with no pause, `#3` a phrase and `#4` a sentence.
    """
    held: DraftWord | None = None
    ending = Ending.WORD
    for item in _tokens(text, start, end):
        if isinstance(item, DraftWord):
            yield from filter(None, (held, ending))
            held, ending = item, Ending.WORD
        elif item == "#2" and held:
            held = held._replace(word=replace(held.word, ending=Ending.GROUP))
        elif isinstance(item, Ending):
            ending = max(ending, item)
        else:
            ending = max(ending, _BREAK_ENDINGS.get(item, ending))
    yield from filter(None, (held, ending))


def _tokens(text: str, start: int, end: int) -> Iterator[_Item | str]:
    """The words, the boundaries and the `#` marks of a stretch of the text.

    Characters, figures and signs in a row make one run, which is segmented as a whole.
    """
    run = ""
    spans: list[_Span] = []  # of each character of the run
    while match := _TOKEN.search(text, start, end):
        kind, written, start = match.lastgroup, match[0], match.end()
        if kind in ("han", "number", "symbol"):
            said, said_spans = _write_out(match)
            if not said:  # a hyphen or a space before a number
                start = match.start() + 1
                continue
            if len(run) > _MAX_RUN_CHARACTERS:
                yield from _segment_run(run, spans)
                run, spans = "", []
            run, spans = run + said, spans + said_spans
            start = said_spans[-1][1]
            continue
        yield from _segment_run(run, spans)
        run, spans = "", []
        if kind in ("numbered", "latin"):
            if kind == "numbered" and (written.isupper() or not parse(written)):  # as in A4
                written = _LETTERS.findall(written)[0]
                start = match.start() + len(written)
            for word, syllables in read_latin(written):
                if syllables:
                    yield DraftWord(Word(word, syllables, span=(match.start(), start)))
        else:
            yield written if kind == "mark" else ending_of(written, is_stop=kind == "stop")
    yield from _segment_run(run, spans)


def _write_out(token: re.Match[str]) -> tuple[str, list[_Span]]:
    """The simplified characters that are said for a token, and the span of each in the text."""
    start, end = token.span()
    if token.lastgroup == "han":
        return characters.simplify(token[0]), [(n, n + 1) for n in range(start, end)]
    if token.lastgroup == "number":
        said, end = read_number(token.string, start) or ("", end)
    else:
        said = SYMBOLS.get(token[0]) or COMPARISONS[token[0]]
    return said, [(start, end)] * len(said)


def _segment_run(run: str, spans: list[_Span]) -> Iterator[DraftWord]:
    """The words of a run of characters. One with no reading is left out, with a warning."""
    known = [n for n, character in enumerate(run) if characters.citation_form(character)]
    if len(known) < len(run):
        unknown = "".join(c for c in dict.fromkeys(run) if not characters.citation_form(c))
        log.warning("No reading is known for %s. Write it in pinyin.", unknown)
    first = 0  # the word's first character, among those that are known
    for found in characters.segment("".join(run[n] for n in known)):
        last = first + len(found.text) - 1
        word = Word(
            found.text,
            found.syllables,
            is_function=found.is_function,
            span=(spans[known[first]][0], spans[known[last]][1]),
            part_of_speech=found.part_of_speech,
        )
        yield DraftWord(word, open_polyphones=found.open_polyphones)
        first = last + 1
