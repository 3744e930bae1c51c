"""Utterances in a form that a person can type. See docs/reference/labelled-text.md."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from enum import IntEnum
from typing import Any
from urllib.parse import quote, unquote

from unitsel.errors import UnitselError
from unitsel.utterance import (
    PAUSE,
    Accent,
    Block,
    Ending,
    PartOfSpeech,
    Phone,
    Phrase,
    Pronunciation,
    Seconds,
    Style,
    Syllable,
    Utterance,
    Word,
    ended,
)

_PAUSE_MARK = "<pause>"
_FUNCTION_MARK = "function"
_STRESS_MARKS = {"'": 1, "ˈ": 1, "’": 1, "‘": 1, ",": 2, "ˌ": 2}
_WRITTEN_STRESS = {1: "'", 2: ","}
_TONE_MARKS = {f"^{tone}": tone for tone in range(1, 10)}
_ENDINGS = {ending.name.lower(): ending for ending in Ending}
# Notes of the form `pos=noun`: the field of `Word` that each sets, and its values.
_NAMED_NOTES: dict[str, tuple[str, type[IntEnum]]] = {
    "pos": ("part_of_speech", PartOfSpeech),
    "accent": ("accent", Accent),
    "closes": ("closes", Block),
}
# Notes of the form `rate=1.5`: the fields of `Style`, each with its default.
_STYLE_NOTES = asdict(Style())

# Round bounds on what a file may ask for, in seconds, Hz, semitones or factors.
LIMITS = {
    "pause": (0, 600),
    "duration": (0, 60),
    "position": (0, 1),  # of a pitch point in its phone
    "pitch": (20, 2000),
    "rate": (0.1, 10),
    "semitones": (-48, 48),
    "volume": (0, 10),
}

# A word or a phone with such a name is escaped: a backslash, and then percent-encoding.
_RESERVED = {"", ".", "=", *_STRESS_MARKS}
_RESERVED_STARTS = ("\\", "#", "(", "<", "^")
_EXAMPLE = "hello = hh ax ' l ow"


def write_labelled(utterances: Iterable[Utterance]) -> str:
    """The utterances as labelled text: a word on each line, and a blank line between two."""
    return "\n".join("".join(f"{line}\n" for line in _write_lines(each)) for each in utterances)


def read_labelled(text: str, source: str = "labelled text") -> list[Utterance]:
    """The utterances of a labelled text. An error names `source` and the line."""
    utterances, draft = [], _UtteranceDraft()
    lines = re.split(r"\r*\n|\r", text.removeprefix("\ufeff"))
    for number, line in enumerate([*lines, ""], 1):
        line = line.strip()
        try:
            if not line:
                if utterance := draft.finish():
                    utterances.append(utterance)
                    draft = _UtteranceDraft()
            elif line.lower().startswith(_PAUSE_MARK):
                length = "".join(line[len(_PAUSE_MARK) :].split())
                draft.add_pause(_read_seconds(length, "pause") if length else None, number)
            elif not line.startswith("#"):
                draft.add_word(*_read_word(line))
        except ValueError as error:
            raise UnitselError(str(error), source, number) from None
    if draft.pause_line:
        raise UnitselError("this pause has no word beside it. Add one.", source, draft.pause_line)
    return utterances


def _write_lines(utterance: Utterance) -> Iterator[str]:
    if utterance.lead_seconds is not None:
        yield f"{_PAUSE_MARK} {_write_number(utterance.lead_seconds)}s"
    for count, phrase in enumerate(utterance.phrases, 1):
        for place, word in enumerate(phrase.words, 1):
            yield _write_word(word, ends_phrase=place == len(phrase.words))
        if phrase.pause_seconds is not None:
            yield f"{_PAUSE_MARK} {_write_number(phrase.pause_seconds)}s"
        elif count < len(utterance.phrases):
            yield _PAUSE_MARK


def _write_word(word: Word, *, ends_phrase: bool) -> str:
    notes = [_FUNCTION_MARK] if word.is_function else []
    if word.ending or ends_phrase:
        notes.append(word.ending.name.lower())
    for note, (attribute, _) in _NAMED_NOTES.items():
        if member := getattr(word, attribute):
            notes.append(f"{note}={member.name.lower()}")
    for note, default in _STYLE_NOTES.items():
        if (value := getattr(word.style, note)) != default:
            notes.append(f"{note}={_write_number(value)}")
    line = f"{_escape(word.text):11} = {' . '.join(map(_write_syllable, word.syllables))}"
    return f"{line:43} ; {' '.join(notes)}" if notes else line


def _write_syllable(syllable: Syllable) -> str:
    parts = [_WRITTEN_STRESS[syllable.stress]] if syllable.stress else []
    for phone in syllable.phones:
        parts.append(_escape(phone.name))
        given = [] if phone.seconds is None else [f"{_write_number(phone.seconds)}s"]
        given += [
            f"{_write_number(position)}:{_write_number(hertz)}Hz" for position, hertz in phone.pitch
        ]
        if given:
            parts.append(f"({' '.join(given)})")
    if syllable.tone:
        parts.append(f"^{syllable.tone}")
    return " ".join(parts)


def _write_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _escape(name: str) -> str:
    is_plain = name.isprintable() and " " not in name and ";" not in name
    if is_plain and name not in _RESERVED and not name.startswith(_RESERVED_STARTS):
        return name
    return "\\" + quote(name, safe="\\#()<>^=',")


def _unescape(written: str) -> str:
    return unquote(written[1:]) if written.startswith("\\") else written


@dataclass
class _UtteranceDraft:
    """The utterance being read."""

    lead_seconds: Seconds | None = None
    phrases: list[Phrase] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)
    has_ending: bool = False  # whether the last word's ending was written
    pause_line: int = 0  # of a pause that no word has followed yet

    def add_word(self, word: Word, has_ending: bool) -> None:
        self.words.append(word)
        self.has_ending, self.pause_line = has_ending, 0

    def add_pause(self, seconds: Seconds | None, line: int) -> None:
        if self.pause_line:
            raise ValueError("two pauses are in a row. Write one, as long as both.")
        self.pause_line = line
        if self.words:
            self._close_phrase(seconds)
        else:
            self.lead_seconds = seconds

    def finish(self) -> Utterance | None:
        """The utterance, or None if it has no word yet. With no ending it is a statement."""
        if self.words:
            self._close_phrase(None)
        if not self.phrases:
            return None
        *phrases, last = self.phrases
        if not self.has_ending:
            last = replace(last, words=ended(last.words, Ending.STATEMENT))
        return Utterance((*phrases, last), self.lead_seconds)

    def _close_phrase(self, seconds: Seconds | None) -> None:
        words, self.words = tuple(self.words), []
        self.phrases.append(
            Phrase(words if self.has_ending else ended(words, Ending.COMMA), seconds)
        )


def _read_word(line: str) -> tuple[Word, bool]:
    """The word, and whether its ending was given."""
    body, _, notes = line.partition(";")
    equals = re.search(r"\s=(?!\S)", body) or re.search("=", body)
    if not equals:
        raise ValueError(f"{line[:40]!r} is not a word with its phones. Write like `{_EXAMPLE}`.")
    text, phones = body[: equals.start()].strip(), body[equals.end() :]
    fields = _read_notes(notes)
    return Word(_unescape(text), _read_syllables(phones), **fields), "ending" in fields


def _read_notes(written: str) -> dict[str, Any]:
    """The fields of a `Word` that the notes after its `;` set."""
    fields: dict[str, Any] = {}
    style = {}
    notes = " ".join(written.lower().replace(";", " ").split())
    for note in re.sub(" ?= ?", "=", notes).split():
        name, _, value = note.partition("=")
        if note == _FUNCTION_MARK:
            fields["is_function"] = True
        elif note in _ENDINGS:
            if "ending" in fields:
                raise ValueError("this word has two endings. Keep one.")
            fields["ending"] = _ENDINGS[note]
        elif name in _NAMED_NOTES:
            attribute, members = _NAMED_NOTES[name]
            fields[attribute] = _read_member(value, name, members)
        elif name in _STYLE_NOTES:
            style[name] = _read_number(value, name)
        else:
            named = [f"{key}=NAME" for key in _NAMED_NOTES]
            numeric = [f"{key}=N" for key in _STYLE_NOTES]
            known = ", ".join([_FUNCTION_MARK, *_ENDINGS, *named, *numeric])
            raise ValueError(f"{note[:40]!r} cannot follow `;`. Use one of {known}.")
    return {**fields, "style": Style(**style)}


def _read_member(written: str, note: str, kind: type[IntEnum]) -> IntEnum:
    members = {member.name.lower(): member for member in kind}
    if written not in members:
        raise ValueError(f"there is no {note} {written[:40]!r}. Use one of {', '.join(members)}.")
    return members[written]


def _read_syllables(written: str) -> Pronunciation:
    """The syllables after a word's `=`. A dot or a stress mark begins a new one."""
    syllables: list[Syllable] = []
    phones: list[Phone] = []
    stress = tone = 0
    for part in [*re.findall(r"\([^()]*\)|\S+", written), "."]:
        if part == "." or part in _STRESS_MARKS:
            if phones:
                syllables.append(Syllable(tuple(phones), stress, tone))
            elif part == "." or stress or tone:
                raise ValueError(f"a syllable has no phones. Write like `{_EXAMPLE}`.")
            phones, stress, tone = [], _STRESS_MARKS.get(part, 0), 0
        elif part.startswith("^"):
            if tone or part not in _TONE_MARKS:
                raise ValueError(f"{part[:40]!r} is wrong here. Give a syllable one of ^1 to ^9.")
            tone = _TONE_MARKS[part]
        elif part.startswith("("):
            if not phones or phones[-1] != Phone(phones[-1].name) or not part.endswith(")"):
                raise ValueError("brackets come once after a phone, like `ow (120ms 0.5:180Hz)`.")
            phones[-1] = _read_timing(phones[-1].name, part[1:-1])
        elif part == "=":
            raise ValueError("there is a second `=`. Put each word on a line of its own.")
        elif part in (PAUSE, _PAUSE_MARK):
            raise ValueError(f"a pause is inside a word. Put {_PAUSE_MARK} on a line of its own.")
        else:
            phones.append(Phone(_unescape(part)))
    return tuple(syllables)


def _read_timing(name: str, given: str) -> Phone:
    """The phone with the duration and pitch points in its brackets, like `120ms 0.5:180Hz`."""
    seconds, points = None, []
    for part in re.sub(r" (?=m?s\b|hz\b)", "", given.lower()).split():
        position, is_point, hertz = part.removesuffix("hz").partition(":")
        if is_point:
            points.append((_read_number(position, "position"), _read_number(hertz, "pitch")))
        elif seconds is None:
            seconds = _read_seconds(part, "duration")
        else:
            raise ValueError(f"{name[:40]!r} has two durations. Keep one.")
    return Phone(name, seconds, tuple(sorted(points, key=lambda point: point[0])))


def _read_seconds(written: str, what: str) -> Seconds:
    written = written.lower()
    if written.endswith("ms"):
        return _read_number(written[:-2], what, divisor=1000)
    if written.endswith("s"):
        return _read_number(written[:-1], what)
    raise ValueError(f"the {what} {written[:40]!r} has no unit. Write like 0.25s or 250ms.")


def _read_number(written: str, what: str, *, divisor: int = 1) -> float:
    try:
        value = float(written) / divisor
    except ValueError:
        raise ValueError(f"the {what} {written[:40]!r} is no number. Write like 0.5.") from None
    low, high = LIMITS[what]
    if not low <= value <= high:
        raise ValueError(f"the {what} {value:g} is out of range. Keep it from {low} to {high}.")
    return value
