"""The prompts, and the choice of the one to read next."""

import logging
import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import replace
from importlib.resources import files
from itertools import islice

from unitsel.formats.labels import label_format
from unitsel.text.language import Language
from unitsel.training.checks.coverage import (
    MAX_CANDIDATES,
    CandidateSentence,
    SentenceChooser,
    SoundCounts,
    phone_count,
    sentences_in,
)

_MAX_PHONES = 300  # half a minute of slow speech, and half of what a take may last

log = logging.getLogger(__name__)


class Prompts:
    """All that there is to read, in groups that are offered one after another.

    1. Phrases that were typed into the page.
    2. The easy sentences of the user's file.
    3. Its other sentences, so that a book does not open with its rarest names.
    4. The English prompts that come with unitsel.

    Within a group, the next prompt is the one that adds most to the coverage.
    """

    def __init__(self, file_text: str, language: Language) -> None:
        self._language = language
        self.from_file = self.split(file_text)
        shipped = self.split(shipped_prompts(language.code))
        self._typed: list[CandidateSentence] = []
        self._typed_chooser = SentenceChooser(self._typed)
        self._other_choosers = [
            SentenceChooser(sentence for sentence in self.from_file if sentence.is_easy),
            SentenceChooser(sentence for sentence in self.from_file if not sentence.is_easy),
            SentenceChooser(shipped),
        ]
        self.by_text = {sentence.text: sentence for sentence in [*self.from_file, *shipped]}
        self.diphones = _diphones(self.by_text.values())

    def split(self, text: str) -> list[CandidateSentence]:
        """The sentences of a text that are short enough for a take."""
        # A take is matched to its prompt by its text, so that must be as a corpus reads it back.
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        found = list(islice(sentences_in(text, self._language), MAX_CANDIDATES))
        if len(found) == MAX_CANDIDATES:
            log.warning("Only the first %d sentences will be offered.", MAX_CANDIDATES)
        short = [sentence for sentence in found if phone_count(sentence.sounds) <= _MAX_PHONES]
        if too_long := len(found) - len(short):
            log.warning("Sentences that are too long for one take, and left out: %d.", too_long)
        return [_quote_if_like_labels(sentence) for sentence in short]

    def put_first(self, sentences: list[CandidateSentence]) -> None:
        """Add sentences to the group of typed phrases."""
        self._typed += sentences
        self._typed_chooser = SentenceChooser(self._typed)
        self.by_text |= {sentence.text: sentence for sentence in sentences}
        self.diphones |= _diphones(sentences)

    def choose_next(self, recorded: SoundCounts, done: Container[str]) -> CandidateSentence | None:
        """The best prompt whose text is not `done`, given the sounds that have been `recorded`."""
        for chooser in (self._typed_chooser, *self._other_choosers):
            if sentence := chooser.best(recorded, done):
                return sentence
        return None


def shipped_prompts(language_code: str) -> str:
    """The prompts that come with unitsel, for any variety of English. Empty for other languages."""
    return english_prompts() if re.match(r"en\b|en_", language_code.lower()) else ""


def english_prompts() -> str:
    """The shipped English prompts, one a line. A language model wrote them for unitsel."""
    return (files("unitsel.recording") / "english.txt").read_text(encoding="utf-8")


def _quote_if_like_labels(sentence: CandidateSentence) -> CandidateSentence:
    """Beside a recording, a text like `0 100 go` would be read back as the recording's labels."""
    return replace(sentence, text=f'"{sentence.text}"') if label_format(sentence.text) else sentence


def _diphones(sentences: Iterable[CandidateSentence]) -> set[tuple[str, ...]]:
    return {sound for sentence in sentences for sound in sentence.sounds if len(sound) == 2}
