"""Subtitles of spoken text, as SRT and WebVTT. They show the text as it was written."""

import html
import re
from collections.abc import Iterator, Sequence

from unitsel.speech import Timing
from unitsel.text.ssml import BEEP
from unitsel.text.ssml.parser import written_characters
from unitsel.utterance import Seconds

_MAX_CUE_CHARACTERS = 42  # the customary length of a line of subtitles
_MIN_CUE_GAP: Seconds = 0.1  # a pause this long starts another cue
# SRT has no escapes, so a character that could start a tag is replaced by one that looks like it.
_SRT_LOOKALIKES = str.maketrans("<>{}", "‹›()")

Cue = list[Timing]  # the tokens that are shown together


def make_cues(tokens: Sequence[Timing], text: str, *, is_ssml: bool) -> list[Cue]:
    """Divide tokens into cues, at each pause and wherever a line is full.

    A token is a stretch of `text` that was read as one or more words.
    """
    cues: list[Cue] = []
    for token in _with_written_text(tokens, text, is_ssml):
        if cues and _fits_in(cues[-1], token):
            cues[-1].append(token)
        else:
            cues.append([token])
    return cues


def write_srt(cues: Sequence[Cue]) -> str:
    blocks = []
    for number, cue in enumerate(cues, 1):
        line = "".join(token.text for token in cue).translate(_SRT_LOOKALIKES)
        blocks.append(f"{number}\n{_format_times(cue).replace('.', ',')}\n{line.strip()}\n")
    return "\n".join(blocks)


def write_vtt(cues: Sequence[Cue]) -> str:
    """Inside a cue, each token after the first has its own time."""
    blocks = ["WEBVTT\n"]
    for number, cue in enumerate(cues, 1):
        first, *others = cue
        line = html.escape(first.text, quote=False)
        for token in others:
            line += f"<{_format_time(token.start)}>{html.escape(token.text, quote=False)}"
        blocks.append(f"{number}\n{_format_times(cue)}\n{line.strip()}\n")
    return "\n".join(blocks)


def _fits_in(cue: Cue, token: Timing) -> bool:
    length = sum(len(each.text) for each in [*cue, token])
    return token.start - cue[-1].end <= _MIN_CUE_GAP and length <= _MAX_CUE_CHARACTERS


def _with_written_text(tokens: Sequence[Timing], text: str, is_ssml: bool) -> Iterator[Timing]:
    """Each token as it is written, with the punctuation around it and any space after it.

    What lies between two tokens is split at its last space. The part before that closes the first
    token, as a comma does, and the part after it opens the second, as a bracket does.
    """
    shown = written_characters(text) if is_ssml else text

    def shown_between(start: int, end: int) -> str:
        return re.sub(r"\s+", " ", "".join(shown[start:end]))

    def gap_between(start: int, end: int) -> str:
        if is_ssml:
            return shown_between(start, end)
        return re.sub(r"\s+", " ", _without_markup(text[start:end]))

    starts = [token.span[0] if token.span else 0 for token in tokens]
    _, _, opening = gap_between(0, starts[0]).rpartition(" ")
    for token, next_start in zip(tokens, [*starts[1:], len(text)], strict=True):
        if not token.span:  # a word of a label file
            yield Timing(f"{token.text} ", token.start, token.end, None)
            continue
        start, end = token.span
        closing, space, next_opening = gap_between(end, next_start).rpartition(" ")
        if not space:
            closing, next_opening = next_opening, ""
            if "<" in text[end:next_start]:  # a tag parts two words, as a space does
                space = " "
        body = BEEP if token.text == BEEP else shown_between(start, end)
        yield Timing(opening + body + closing + space, token.start, token.end, token.span)
        opening = next_opening


def _without_markup(gap: str) -> str:
    """What lies between two spoken tokens of a document, less all that was passed over."""
    for opener, closer, replacement in (("<", ">", ""), ("](", ")", "]")):  # tags; a link's target
        before, _, rest = gap.partition(opener)
        if closer in rest:
            gap = before + replacement + rest.rpartition(closer)[2]
    first_line, line_end, rest = gap.partition("\n")
    if not line_end:
        return gap
    # Later lines hold code, bullets and the marks of headings. Only what touches a token is kept.
    opening = re.split(r"\s", rest)[-1]
    return f"{first_line.rstrip()} {opening}"


def _format_times(cue: Cue) -> str:
    return f"{_format_time(cue[0].start)} --> {_format_time(cue[-1].end)}"


def _format_time(seconds: Seconds) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
