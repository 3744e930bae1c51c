"""Plain text with SSML's annotations, and how they change the utterances that it is read as."""

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, pairwise
from operator import attrgetter
from typing import NamedTuple

from unitsel.text.labelled import LIMITS
from unitsel.text.lexicons.user_lexicon import add_s_suffix
from unitsel.text.ssml import BEEP
from unitsel.text.ssml.markup import Span
from unitsel.utterance import Mark, Phrase, Pronunciation, Seconds, Style, Utterance, Word

_MAX_PAUSE_SECONDS = LIMITS["pause"][1]
_START = attrgetter("start")


class GivenWord(NamedTuple):
    """A word whose phones the markup gives: that of a <phoneme>, or a beep."""

    text: str
    syllables: Pronunciation


class TextRun(NamedTuple):
    """A stretch of the plain text that has one style and one origin in the markup."""

    start: int  # in the plain text
    text: str
    source: Span  # in the markup
    is_verbatim: bool  # it is copied from the markup character for character
    style: Style
    given: GivenWord | None = None  # said in its place; `text` is then only a stand-in


class Event(NamedTuple):
    """A <break>, which has a length, or a <mark>, which has a name."""

    offset: int  # in the plain text
    source: Span  # in the markup
    seconds: Seconds = 0.0
    name: str | None = None

    @property
    def is_break(self) -> bool:
        return self.name is None


@dataclass
class AnnotatedText:
    """A parsed document. The runs make up its plain text, and both lists are in order."""

    runs: list[TextRun] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)

    @property
    def length(self) -> int:
        return self.runs[-1].start + len(self.runs[-1].text) if self.runs else 0

    def apply(self, utterances: Iterable[Utterance]) -> Iterator[Utterance]:
        """Apply the annotations to the utterances that `text` was read as.

        Gap n of an utterance is the place that has n of its words before it.
        """
        events, follows_break = deque(self.events), False
        for utterance, following in pairwise(chain(utterances, [None])):
            assert utterance is not None
            words = list(utterance.words())

            # 1. Share the events among the gaps. Marks that stand between two sentences with no
            #    break are left for the first word of the second.
            gaps = [_take_events(events, _span(word)[0]) for word in words]
            next_start = _span(next(following.words()))[0] if following else self.length
            last_gap = _take_events(events, next_start)
            if following and not any(event.is_break for event in last_gap):
                events.extendleft(reversed(last_gap))
            else:
                gaps.append(last_gap)

            # 2. Time the breaks and the marks. A break that ended the sentence before is the whole
            #    of the pause, so this one then has no lead.
            pauses, marks = _time_events(gaps, len(words))
            if follows_break:
                pauses.setdefault(0, 0.0)
            follows_break = len(words) in pauses

            # 3. Give the words their annotations, and cut the phrases again at the breaks.
            phrases = _cut_phrases(utterance, self._annotate(words), pauses)
            yield Utterance(tuple(phrases), pauses.get(0), tuple(marks))

    def _annotate(self, words: list[Word]) -> list[Word]:
        """The words with their styles, their spans in the markup, and any phones that it gives."""
        sources = [self._runs_under(_span(word)) for word in words]
        annotated = []
        for word, runs in zip(_put_in_given_words(words, sources), sources, strict=True):
            (start, end), first, last = _span(word), runs[0], runs[-1]
            span = (
                first.source[0] + start - first.start if first.is_verbatim else first.source[0],
                last.source[0] + end - last.start if last.is_verbatim else last.source[1],
            )
            annotated.append(replace(word, span=span, style=first.style))
        return annotated

    def _runs_under(self, span: Span) -> list[TextRun]:
        """The runs that a span of the plain text overlaps."""
        first = bisect_right(self.runs, span[0], key=_START) - 1
        return self.runs[first : bisect_left(self.runs, span[1], lo=first + 1, key=_START)]


def _put_in_given_words(words: list[Word], sources: list[list[TextRun]]) -> list[Word]:
    """Replace the one word that each stand-in was read as. `sources` has each word's runs.

    A rule may give several words one span, as it does those of "May 5", and in any order. So the
    word that has the stand-in's text is taken, or else the first that begins in it.
    """
    overlapping = defaultdict(list)  # the indexes of the words, for each stand-in
    for index, runs in enumerate(sources):
        for run in runs:
            if run.given:
                overlapping[run.start, run.text, run.given].append(index)

    replaced: dict[int, Word] = {}
    for (start, stand_in, (text, syllables)), indexes in overlapping.items():
        free = [n for n in indexes if n not in replaced]
        alike = [n for n in free if words[n].text == stand_in.lower()]
        if found := alike or [n for n in free if _span(words[n])[0] >= start]:
            word = words[found[0]]
            is_possessive = word.text.endswith("'s") and _span(word)[1] > start + len(stand_in)
            if is_possessive and text != BEEP:
                text, syllables = f"{text}'s", add_s_suffix(syllables)
            replaced[found[0]] = replace(word, text=text, syllables=syllables)
    return [replaced.get(index, word) for index, word in enumerate(words)]


def _take_events(events: deque[Event], offset: int) -> list[Event]:
    """Remove and return the events up to and at this offset."""
    taken = []
    while events and events[0].offset <= offset:
        taken.append(events.popleft())
    return taken


def _time_events(gaps: list[list[Event]], word_count: int) -> tuple[dict[int, Seconds], list[Mark]]:
    """The pause in each gap that has a break, and the marks. Breaks in one gap add up."""
    pauses, marks = {}, []
    for gap, events in enumerate(gaps):
        has_break = any(event.is_break for event in events)
        waits_for_word = not has_break and gap < word_count
        seconds = 0.0
        for event in events:
            seconds = min(seconds + event.seconds, _MAX_PAUSE_SECONDS)
            if event.name is not None:
                delay = None if waits_for_word else seconds
                marks.append(Mark(event.name, event.source, gap, delay))
        if has_break:
            pauses[gap] = seconds
    return pauses, marks


def _cut_phrases(
    utterance: Utterance, words: list[Word], pauses: dict[int, Seconds]
) -> Iterator[Phrase]:
    """Cut `words` where the utterance's phrases end and at each pause, but not at one of 0 s."""
    own_ends = set(accumulate(len(phrase.words) for phrase in utterance.phrases))
    start = 0
    for gap in range(1, len(words) + 1):
        is_cut = pauses[gap] > 0 if gap in pauses else gap in own_ends
        if is_cut or gap == len(words):
            yield Phrase(tuple(words[start:gap]), pauses.get(gap))
            start = gap


def _span(word: Word) -> Span:
    assert word.span is not None, "every language gives its words their offsets"
    return word.span
