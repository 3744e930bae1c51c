"""Praat's TextGrids.

The long and the short form hold the same strings and numbers in the same order. Like Praat, this
reads those and passes over the rest, which also copes with ELAN's spacing, and it keeps the line
of each for messages. The chronological form lists its tiers first, then all their intervals by
time, each after the number of its tier.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import (
    NUMBER,
    LabelSegment,
    SegmentsByRecording,
    WordLabel,
    contiguous_segments,
    parse_number,
)
from unitsel.storage.textfile import Source
from unitsel.utterance import Seconds

# Patterns for the names of tiers. MAU and ORT are those of the Munich aligner, MAUS.
PHONE_TIER = r"phon|segment|\bmau\b"
WORD_TIER = r"word|\bort\b"
SENTENCE_TIER = r"sentence|utterance|phrase|transcri|\btext"

_DECIMALS = 6  # a microsecond is less than a sample at any rate
_CHRONOLOGICAL = "praat chronological textgrid"
# A string, a number, or what could be mistaken for them: a comment, or an index in brackets.
_TOKEN = re.compile(
    rf'"((?>(?:[^"]++|"")*))"|(?<![^\s=])({NUMBER})(?!\S)|![^\n]*|\[[^]\n]{{0,20}}]'
)


class Interval(NamedTuple):
    """A labelled span of a tier, with the line of the file that holds its text."""

    start: Seconds
    end: Seconds
    text: str
    line: int = 0


class Tier(NamedTuple):
    """An interval tier or a point tier."""

    name: str
    intervals: list[Interval]  # a point is an interval of no length
    has_points: bool


def is_textgrid(text: str) -> bool:
    return bool(re.match(rf'\s*(File type\s*=\s*)?"(ooTextFile|{_CHRONOLOGICAL})', text, re.I))


def read_tiers(text: str, source: Source) -> list[Tier]:
    tokens = _Tokens(text, source)
    is_chronological = tokens.string().lower().startswith(_CHRONOLOGICAL)
    if not is_chronological and tokens.string().lower() != "textgrid":
        raise UnitselError("is a Praat file, but no TextGrid. Give a TextGrid.", source)
    tokens.skip_time_range()
    tiers = []
    for _ in range(int(tokens.number())):
        has_points, name = tokens.string().lower() != "intervaltier", tokens.string()
        tokens.skip_time_range()
        size = 0 if is_chronological else int(tokens.number())
        tiers.append(Tier(name, [tokens.interval(has_points) for _ in range(size)], has_points))
    while is_chronological and tokens.has_more:
        owner = tokens.number()
        if not (owner.is_integer() and 1 <= owner <= len(tiers)):
            raise tokens.error(f"there is no tier {owner:g}")
        tier = tiers[int(owner) - 1]
        tier.intervals.append(tokens.interval(tier.has_points))
    tokens.finish()
    return tiers


def find_tier(tiers: list[Tier], pattern: str, source: Source) -> Tier | None:
    """The one interval tier whose name matches. A whole name beats a part of one."""
    found = [t for t in tiers if not t.has_points and re.search(pattern, t.name, re.IGNORECASE)]
    exact = [t for t in found if re.fullmatch(rf"({pattern})e?s?", t.name, re.IGNORECASE)]
    if len(exact or found) > 1:
        names = " and ".join(repr(tier.name) for tier in found[:4])
        raise UnitselError(f"the tiers {names} are of one kind. Keep one speaker's.", source)
    return next(iter(exact or found), None)


def read_phones(text: str, source: Source) -> SegmentsByRecording:
    """The phone tier, with the words and the pitch points if there are tiers for them."""
    tiers = read_tiers(text, source)
    phones = find_tier(tiers, PHONE_TIER, source)
    if phones is None:
        names = ", ".join(repr(tier.name) for tier in tiers[:10]) or "none"
        raise UnitselError(
            f"has no tier of phones (its tiers: {names}). Name one `phones`.", source
        )
    segments = [
        LabelSegment("".join(i.text.split()[:1]), i.start, i.end, i.line) for i in phones.intervals
    ]
    if words := find_tier(tiers, WORD_TIER, source):
        _mark_words(segments, words.intervals)
    for tier in tiers:
        if tier.has_points and tier.name.lower() in ("pitch", "f0"):
            _add_pitch(segments, tier.intervals, source)
    return [("", contiguous_segments(segments, source))]


def write_textgrid(
    tiers: Mapping[str, Iterable[tuple[Seconds, Seconds, str]]],
    seconds: Seconds,
    points: Mapping[str, Iterable[tuple[Seconds, str]]] | None = None,
) -> str:
    """The long form, from each tier's (start, end, text) in order, and any tiers of points.

    Praat wants a tier to have no gap, overlap or empty interval, so gaps are filled, overlaps
    trimmed, and what takes no time is left out. Points at one time are joined.
    """
    seconds = round(float(seconds), _DECIMALS)
    extent = ["xmin = 0", f"xmax = {seconds}"]
    items = []
    for name, given in tiers.items():
        entries = [
            [f"xmin = {start}", f"xmax = {end}", f"text = {_quote(text)}"]
            for start, end, text in _without_gaps(given, seconds)
        ]
        items.append(_tier_rows("IntervalTier", name, extent, "intervals", entries))
    for name, marks in (points or {}).items():
        by_time: dict[float, list[str]] = {}
        for time, mark in marks:
            by_time.setdefault(min(round(float(time), _DECIMALS), seconds), []).append(mark)
        entries = [
            [f"number = {time}", f"mark = {_quote(' '.join(texts))}"]
            for time, texts in sorted(by_time.items())
        ]
        items.append(_tier_rows("TextTier", name, extent, "points", entries))
    head = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *extent]
    head += ["tiers? <exists>", f"size = {len(items)}", "item []:"]
    return "\n".join([*head, *_indent(_numbered_rows("item", items)), ""])


def _mark_words(segments: list[LabelSegment], words: list[Interval]) -> None:
    """Put each word on the first phone whose middle lies in it."""
    starts, last = [word.start for word in words], -1
    for n, segment in enumerate(segments):
        owner = bisect_right(starts, (segment.start + segment.end) / 2) - 1
        if owner != last and not segment.is_silence:
            text = words[owner].text.partition("\n")[0].strip()
            segments[n], last = replace(segment, word=WordLabel(text)), owner


def _add_pitch(segments: list[LabelSegment], points: list[Interval], source: Source) -> None:
    """Give each point that holds a number to the phone that it lies in."""
    starts = [segment.start for segment in segments]
    for time, _, mark, line in points:
        n = bisect_right(starts, time) - 1
        if n >= 0 and time < segments[n].end and re.fullmatch(NUMBER, mark):
            segment = segments[n]
            share = (time - segment.start) / (segment.end - segment.start)
            point = (share, parse_number(mark, source, line))
            segments[n] = replace(segment, pitch=(*segment.pitch, point))


def _without_gaps(
    intervals: Iterable[tuple[Seconds, Seconds, str]], seconds: Seconds
) -> Iterator[tuple[Seconds, Seconds, str]]:
    """The intervals, with empty ones between them, so that they cover 0 to `seconds` once."""
    now = 0.0
    for start, end, text in [*intervals, (seconds, seconds, "")]:
        for border, label in ((start, ""), (end, text)):
            if (border := min(round(float(border), _DECIMALS), seconds)) > now:
                yield now, border, label
                now = border


def _tier_rows(
    kind: str, name: str, extent: list[str], noun: str, body: list[list[str]]
) -> list[str]:
    head = [f'class = "{kind}"', f"name = {_quote(name)}", *extent]
    return [*head, f"{noun}: size = {len(body)}", *_numbered_rows(noun, body)]


def _numbered_rows(noun: str, entries: list[list[str]]) -> list[str]:
    return [row for n, rows in enumerate(entries, 1) for row in (f"{noun} [{n}]:", *_indent(rows))]


def _indent(rows: list[str]) -> list[str]:
    return [f"    {row}" for row in rows]


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


class _Tokens:
    """The strings and numbers of a file, one after another."""

    def __init__(self, text: str, source: Source) -> None:
        self._text, self._source = text, source
        self._tokens = (token for token in _TOKEN.finditer(text) if token.lastindex)
        self._next = next(self._tokens, None)
        self._place, self.line = 0, 1

    @property
    def has_more(self) -> bool:
        return self._next is not None

    def string(self) -> str:
        return self._take(1, "a text in quotes").replace('""', '"')

    def number(self) -> float:
        return (
            parse_number(self._take(2, "a number"), self._source, self.line) + 0.0
        )  # turns -0 into 0

    def skip_time_range(self) -> None:
        self.number()
        self.number()

    def interval(self, is_point: bool) -> Interval:
        start = self.number()
        end = start if is_point else self.number()
        return Interval(start, end, self.string().strip(), self.line)

    def finish(self) -> None:
        if self._advance():
            raise self.error("there is more here than the sizes above say")

    def _take(self, group: int, what: str) -> str:
        token = self._advance()
        if token is None or token[group] is None:
            raise self.error(f"expected {what}" if token else "the file is cut short")
        return token[group]

    def _advance(self) -> re.Match[str] | None:
        token, self._next = self._next, next(self._tokens, None)
        if token:
            self.line += self._text.count("\n", self._place, token.start())
            self._place = token.start()
        return token

    def error(self, problem: str) -> UnitselError:
        return UnitselError(f"{problem}. Save it again from Praat.", self._source, self.line)
