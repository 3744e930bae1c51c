"""`say --timings`: when each word, phone and mark is spoken, as JSON, TextGrid or subtitles."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from unitsel.cli.subtitles import make_cues, write_srt, write_vtt
from unitsel.errors import UnitselError
from unitsel.speech import Speech, Timing
from unitsel.storage.files import replacing
from unitsel.text.ssml.detection import is_ssml_document
from unitsel.utterance import PAUSE, Seconds

_SUFFIXES = (".json", ".TextGrid", ".srt", ".vtt")
_DECIMALS = 6  # finer than a sample at any rate


@dataclass
class Timings:
    """The timings of a stream of speech, counted from the start of its first chunk."""

    seconds: Seconds = 0.0
    words: list[Timing] = field(default_factory=list)
    phones: list[Timing] = field(default_factory=list)  # with the pauses, so they fill the time
    marks: list[Timing] = field(default_factory=list)

    def add(self, chunk: Speech) -> None:
        self.words += _shift(chunk.words, self.seconds)
        self.phones += _shift(chunk.phones, self.seconds)
        self.marks += _shift(chunk.marks, self.seconds)
        self.seconds += chunk.seconds

    def save(self, path: Path, text: str, *, is_markup: bool = False) -> None:
        """Write the format that the path's suffix names. `text` is what the spans point into."""
        suffix = check_suffix(path)
        if suffix == ".json":
            content = self._to_json(text)
        elif suffix == ".textgrid":
            content = self._to_textgrid()
        else:
            cues = make_cues(self._tokens(), text, is_ssml=is_markup or is_ssml_document(text))
            content = write_vtt(cues) if suffix == ".vtt" else write_srt(cues)
        with replacing(path, durable=False) as file:
            file.write(content.encode(errors="replace"))

    def _to_json(self, text: str) -> str:
        words = [
            asdict(word) | {"source": text[slice(*word.span)] if word.span else None}
            for word in self.words
        ]
        timings = {
            "seconds": round(self.seconds, _DECIMALS),
            "words": words,
            "phones": [asdict(phone) for phone in self.phones],
            "marks": [{"name": m.text, "time": m.start, "span": m.span} for m in self.marks],
        }
        return json.dumps(timings, indent=1, ensure_ascii=False) + "\n"

    def _to_textgrid(self) -> str:
        from unitsel.formats.labels.textgrid import write_textgrid

        tiers = {
            "words": [(w.start, w.end, w.text) for w in self.words],
            "phones": [(p.start, p.end, p.text) for p in self.phones if p.text != PAUSE],
            "offsets": [
                (t.start, t.end, "{}-{}".format(*t.span)) for t in self._tokens() if t.span
            ],
        }
        marks = {"marks": [(mark.start, mark.text) for mark in self.marks]}
        return write_textgrid(tiers, self.seconds, marks if self.marks else None)

    def _tokens(self) -> list[Timing]:
        """The words, with those of one span merged into the first: `$4` is one token."""
        tokens: list[Timing] = []
        for word in self.words:
            if tokens and word.span and word.span == tokens[-1].span:
                tokens[-1] = replace(tokens[-1], end=word.end)
            else:
                tokens.append(word)
        return tokens


def check_suffix(path: Path) -> str:
    """The path's suffix in lower case, which must be that of a format for timings."""
    if path.suffix.lower() not in map(str.lower, _SUFFIXES):
        message = f"is no name for timings. End it in one of {', '.join(_SUFFIXES)}."
        raise UnitselError(message, path)
    return path.suffix.lower()


def _shift(timings: Iterable[Timing], offset: Seconds) -> list[Timing]:
    return [
        Timing(t.text, round(offset + t.start, _DECIMALS), round(offset + t.end, _DECIMALS), t.span)
        for t in timings
    ]
