"""When each word, phone and mark is spoken: JSON, TextGrid, SRT and WebVTT."""

import html
import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.speech import Speech, Timing
from unitsel.storage.files import replacing
from unitsel.text.ssml import BEEP
from unitsel.text.ssml.documents import is_document
from unitsel.text.ssml.parser import written_characters
from unitsel.utterance import PAUSE, Seconds

SUFFIXES = (".json", ".TextGrid", ".srt", ".vtt")

_MAX_CUE_CHARACTERS = 42  # a line of subtitles
_MIN_CUE_GAP: Seconds = 0.1  # a pause this long starts another cue


@dataclass
class Timings:
    seconds: Seconds = 0.0
    words: list[Timing] = field(default_factory=list)
    phones: list[Timing] = field(default_factory=list)  # with the pauses, so they fill the time
    marks: list[Timing] = field(default_factory=list)

    def add(self, chunk: Speech) -> None:
        for kept, new in (
            (self.words, chunk.words),
            (self.phones, chunk.phones),
            (self.marks, chunk.marks),
        ):
            kept += [
                Timing(
                    t.text, round(self.seconds + t.start, 6), round(self.seconds + t.end, 6), t.span
                )
                for t in new
            ]
        self.seconds += chunk.seconds

    def save(self, path: Path, text: str, *, is_markup: bool = False) -> None:
        """`text` is what the spans point into."""
        suffix = check_suffix(path)
        if suffix == ".json":
            written = self._json(text)
        elif suffix == ".textgrid":
            written = self._textgrid()
        else:
            written = self._subtitles(text, is_markup or is_document(text), is_vtt=suffix == ".vtt")
        with replacing(path, durable=False) as file:
            file.write(written.encode(errors="replace"))

    def _json(self, text: str) -> str:
        words = [{**asdict(w), "source": w.span and text[slice(*w.span)]} for w in self.words]
        marks = [{"name": m.text, "time": m.start, "span": m.span} for m in self.marks]
        phones = [asdict(phone) for phone in self.phones]
        whole = {
            "seconds": round(self.seconds, 6),
            "words": words,
            "phones": phones,
            "marks": marks,
        }
        return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"

    def _textgrid(self) -> str:
        from unitsel.formats.labels.textgrid import write_textgrid

        spans = [
            (words[0].start, words[-1].end, "{}-{}".format(*span))
            for span, words in self._by_span()
            if span
        ]
        tiers = {
            "words": [(w.start, w.end, w.text) for w in self.words],
            "phones": [(p.start, p.end, p.text) for p in self.phones if p.text != PAUSE],
            "offsets": spans,
        }
        marks = {"marks": [(mark.start, mark.text) for mark in self.marks]}
        return write_textgrid(tiers, self.seconds, marks if self.marks else None)

    def _subtitles(self, text: str, is_markup: bool, *, is_vtt: bool) -> str:
        cues: list[list[Timing]] = []
        for token in self._as_written(text, is_markup):
            length = sum(len(t.text) for t in cues[-1]) + len(token.text) if cues else 0
            if (
                not cues
                or token.start - cues[-1][-1].end > _MIN_CUE_GAP
                or length > _MAX_CUE_CHARACTERS
            ):
                cues.append([])
            cues[-1].append(token)
        blocks = ["WEBVTT\n"] if is_vtt else []
        for number, cue in enumerate(cues, 1):
            times = f"{_clock(cue[0].start)} --> {_clock(cue[-1].end)}"
            if is_vtt:  # with the time of each word inside
                first, *others = (html.escape(token.text, quote=False) for token in cue)
                timed = (f"<{_clock(t.start)}>{s}" for t, s in zip(cue[1:], others, strict=True))
                line = first + "".join(timed)
            else:  # SRT has no escapes, so what could start a tag is made to look like itself
                times = times.replace(".", ",")
                line = "".join(t.text for t in cue).translate(str.maketrans("<>{}", "‹›()"))
            blocks.append(f"{number}\n{times}\n{line.strip()}\n")
        return "\n".join(blocks)

    def _by_span(self) -> list[tuple[tuple[int, int] | None, list[Timing]]]:
        """Words that were read from one stretch of the text, together."""
        groups = groupby(enumerate(self.words), key=lambda pair: pair[1].span or pair[0])
        lists = ([word for _, word in group] for _, group in groups)
        return [(words[0].span, words) for words in lists]

    def _as_written(self, text: str, is_markup: bool) -> Iterator[Timing]:
        """Each stretch with the punctuation around it, and a space after it if it has one."""

        shown = written_characters(text) if is_markup else text

        def plain(start: int, end: int) -> str:
            return re.sub(r"\s+", " ", "".join(shown[start:end]))

        groups = self._by_span()
        starts = [span[0] if span else 0 for span, _ in groups]
        opening = plain(0, starts[0]).rpartition(" ")[2]
        for (span, words), following in zip(groups, [*starts[1:], len(text)], strict=True):
            written = f"{words[0].text} "
            if span:
                closing, space, next_opening = plain(span[1], following).rpartition(" ")
                if not space:
                    closing, next_opening = next_opening, ""
                    space = " " * (is_markup and "<" in text[span[1] : following])
                body = BEEP if words[0].text == BEEP else plain(*span)
                written, opening = opening + body + closing + space, next_opening
            yield Timing(written, words[0].start, words[-1].end, span)


def check_suffix(path: Path) -> str:
    if path.suffix.lower() not in map(str.lower, SUFFIXES):
        raise UnitselError(f"is no name for timings. End it in one of {', '.join(SUFFIXES)}.", path)
    return path.suffix.lower()


def _clock(seconds: Seconds) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
