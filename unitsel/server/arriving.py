"""Text that comes a few letters at a time, as from a language model, cut into sentences."""

import re
from dataclasses import dataclass

from unitsel.text.language import Language

_STOPS = ".!?…。！？؟।"
_MAY_HOLD_TWO = re.compile(rf"[{_STOPS}\n].*\w", re.DOTALL)
_MAY_BE_WHOLE = re.compile(rf"[{_STOPS}][\"'”’»)\s]*\Z")
_WHOLE_WORDS = re.compile(r".*[\s\u3000-\u9fff\uff00-\uffef]", re.DOTALL)  # Chinese has no spaces
_OPENERS = "\"'“‘«([¿¡*_"


@dataclass
class ArrivingText:
    """The language's own reader finds the ends, so `Dr. Lee` and `3.5` stay whole."""

    language: Language
    waiting: str = ""

    @property
    def may_hold_two(self) -> bool:
        """A cheap test of whether `take_finished` is worth a try."""
        return bool(_MAY_HOLD_TWO.search(self.waiting))

    @property
    def may_be_whole(self) -> bool:
        return bool(_MAY_BE_WHOLE.search(self.waiting))

    def take_finished(self) -> str:
        """The sentences that a whole word of another one has followed."""
        whole = _WHOLE_WORDS.match(self.waiting)
        sentences = list(self.language.read(whole[0])) if whole else []
        if len(sentences) < 2 or not (span := next(sentences[-1].words()).span):
            return ""
        finished = self.waiting[: span[0]].rstrip(_OPENERS)
        if not self._has_words(finished):
            return ""
        self.waiting = self.waiting[len(finished) :]
        return finished

    def take_all(self) -> str:
        """Empty if what is left has nothing to say, like a closing quote."""
        text, self.waiting = self.waiting, ""
        return text if self._has_words(text) else ""

    def _has_words(self, text: str) -> bool:
        return next(self.language.read(text), None) is not None
