"""The front end: turns plain text, SSML or labels into utterances."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.text.documents.blocks import expose_code, join_open_blocks
from unitsel.text.language import Language
from unitsel.text.lexicons.user_lexicon import UserLexicon
from unitsel.text.ssml.detection import group_documents
from unitsel.utterance import Hertz, Utterance, Word


class NothingToSay(UnitselError):
    """The text has no words."""


class FrontEnd(NamedTuple):
    """Reads any kind of input for one voice. `source` is what errors call the input."""

    language: Language
    sentences: Callable[[str], Iterable[Utterance]]  # reads plain text as the speaker would
    lexicon: UserLexicon | None = None
    typical_hz: Hertz = 150.0  # what SSML's pitch in Hz is measured against
    read_code: bool = False  # fenced code and <think>, which are otherwise passed over

    def plain(self, text: str, source: str | None = None) -> Iterator[Utterance]:
        """Read plain text. It is taken as SSML only if it is one whole <speak> element."""
        return self.pieces([text], source)

    def pieces(self, texts: Iterable[str], source: str | None = None) -> Iterator[Utterance]:
        """As `plain`, but each text is read when it comes. Offsets count through them all."""

        def readings() -> Iterator[Iterator[Utterance]]:
            before = 0
            for text, is_markup in group_documents(
                texts if self.read_code else join_open_blocks(texts)
            ):
                sentences = self.ssml(text, source) if is_markup else self._corrected(text)
                yield map(partial(_shift_spans, by=before), sentences) if before else sentences
                before += len(text)

        # A list of texts is parsed now, so that faults in its markup are raised at once.
        return chain.from_iterable(list(readings()) if isinstance(texts, Sequence) else readings())

    def ssml(self, markup: str, source: str | None) -> Iterator[Utterance]:
        from unitsel.text.ssml.parser import parse_ssml

        annotated = parse_ssml(markup, source or "SSML", self.language, self.typical_hz)
        return annotated.apply(self._corrected(annotated.text))

    def labelled(self, text: str, source: str | None) -> list[Utterance]:
        """Labelled text, or a label file of any kind."""
        from unitsel.formats.labels import label_format, parse_labels, utterance_from_labels
        from unitsel.text.labelled import read_labelled

        source = source or "labelled text"
        if self.language.code == "zh" and "=" not in text and re.search("#[1-4]", text):
            return list(self.language.read(text))  # as the Baker corpus marks its breaks
        if label_format(text, source) is None:
            return read_labelled(text, source)
        return [
            utterance_from_labels(each, self.language.phone_set)
            for each in parse_labels(text, source)
        ]

    def _corrected(self, text: str) -> Iterator[Utterance]:
        for sentence in self.sentences(expose_code(text) if self.read_code else text):
            yield self.lexicon.correct(sentence, text) if self.lexicon else sentence


def require_speech(utterances: Iterable[Utterance]) -> Iterator[Utterance]:
    """Pass the utterances on, and raise `NothingToSay` if there are none."""
    empty = True
    for utterance in utterances:
        empty = False
        yield utterance
    if empty:
        raise NothingToSay("there is nothing to say. Give some text with words in it.")


def write_labels(utterances: Iterable[Utterance], *, words: bool) -> str:
    """Write utterances as labelled text, or only their `words`, a sentence a line."""
    from unitsel.text.labelled import write_labelled

    if not words:
        return write_labelled(require_speech(utterances))
    return "".join(" ".join(w.text for w in u.words()) + "\n" for u in require_speech(utterances))


def _shift_spans(utterance: Utterance, by: int) -> Utterance:
    def moved(word: Word) -> Word:
        return replace(word, span=word.span and (word.span[0] + by, word.span[1] + by))

    phrases = (replace(p, words=tuple(map(moved, p.words))) for p in utterance.phrases)
    marks = (replace(m, span=(m.span[0] + by, m.span[1] + by)) for m in utterance.marks)
    return replace(utterance, phrases=tuple(phrases), marks=tuple(marks))
