"""Cuts text into sentences while it arrives in chunks, as it does from a language model."""

import re
from dataclasses import dataclass, field

from unitsel.text.documents.blocks import join_open_blocks
from unitsel.text.language import Language

_STOPS = ".!?…。！？؟।"
_STOP = re.compile(rf"[{_STOPS}\n]")
_LETTER = re.compile(r"\w")
_FINAL_STOP = re.compile(rf"[{_STOPS}][\"'”’»)\s]*\Z")
_FINAL_STOP_CHARACTERS = 32  # a round bound on a stop and the quotes and spaces after it
_WHOLE_WORDS = re.compile(r".*[\s\u3000-\u9fff\uff00-\uffef]", re.DOTALL)  # Chinese has no spaces
_OPENERS = "\"'“‘«([<¿¡*_"  # these belong to the sentence that follows them
# A long text in which no sentence has ended is read again only when it has grown by a factor, so
# that the work stays linear in its length.
_LONG_CHARACTERS = 400
_GROWTH_FACTOR = 1.5


@dataclass
class StreamedText:
    """A buffer of text that has not been spoken yet.

    The language's own reader finds the ends of sentences, so `Dr. Lee` and `3.5` stay whole.
    """

    language: Language
    waiting: str = field(default="", init=False)
    _read_length: int = field(default=0, init=False)  # of `waiting`, when it was last read
    _has_stop: bool = field(default=False, init=False)
    _has_word_after_stop: bool = field(default=False, init=False)

    def add(self, chunk: str) -> None:
        """Append a chunk. Only the chunk is searched, so the time does not grow with the buffer."""
        self.waiting += chunk
        if not self._has_stop and (stop := _STOP.search(chunk)):
            self._has_stop, chunk = True, chunk[stop.end() :]
        if self._has_stop and _LETTER.search(chunk):
            self._has_word_after_stop = True

    @property
    def may_have_second_sentence(self) -> bool:
        """Whether a second sentence may have begun: a cheap test before `take_finished`."""
        is_long = self._read_length > _LONG_CHARACTERS
        if is_long and len(self.waiting) < _GROWTH_FACTOR * self._read_length:
            return False
        return self._has_word_after_stop

    @property
    def ends_with_stop(self) -> bool:
        """Whether the text ends with a stop, as a whole sentence does."""
        return bool(_FINAL_STOP.search(self.waiting[-_FINAL_STOP_CHARACTERS:]))

    def take_finished(self) -> str:
        """Remove and return every sentence but the last. The last word may be incomplete."""
        self._read_length = len(self.waiting)
        whole_words = _WHOLE_WORDS.match(self.waiting)
        sentences = list(self.language.read(whole_words[0])) if whole_words else []
        if len(sentences) < 2:
            return ""
        first_word = next(sentences[-1].words())
        if not first_word.span:
            return ""
        finished = self.waiting[: first_word.span[0]].rstrip(_OPENERS)
        if _ends_inside_markup(finished) or not self._has_words(finished):
            return ""
        return self._take(len(finished))

    def take_at_pause(self) -> str:
        """As `take_all`, for when no more has come for a while. Unfinished markup stays."""
        return "" if _ends_inside_markup(self.waiting) else self.take_all()

    def take_all(self) -> str:
        """Empty the buffer. Return its text, or "" if that has no words, like a closing quote."""
        text = self._take(len(self.waiting))
        return text if self._has_words(text) else ""

    def _take(self, length: int) -> str:
        taken, rest = self.waiting[:length], self.waiting[length:]
        self.waiting, self._read_length = "", 0
        self._has_stop = self._has_word_after_stop = False
        self.add(rest)
        return taken

    def _has_words(self, text: str) -> bool:
        return next(self.language.read(text), None) is not None


def _ends_inside_markup(text: str) -> bool:
    """Whether it ends inside fenced code, <think> or a link. Cut there, they would be read out."""
    is_in_block = len(list(join_open_blocks([text, "more"]))) == 1
    _, _, last_line = text.rpartition("\n")
    return is_in_block or last_line.rfind("[") > last_line.rfind("]")
