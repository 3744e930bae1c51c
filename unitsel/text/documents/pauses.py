"""How long the silence is between two sentences, by what the first one closes."""

from typing import NamedTuple, Self

from unitsel.utterance import Block, Seconds

# Round figures, at the usual rate.
_LEAD_SECONDS = 0.1
_SENTENCE_SECONDS = 0.4
_PARAGRAPH_EXTRA_SECONDS = 0.5
# The pause after each kind of block, on a scale where a sentence's is 0 and a paragraph's is 1.
_STEPS = {
    Block.NONE: 0.0,
    Block.ITEM: 0.4,
    Block.HEADING: 1.2,
    Block.PARAGRAPH: 1.0,
    Block.SECTION: 2.0,
}


class Pauses(NamedTuple):
    """The whole silence after a sentence and after a paragraph."""

    lead: Seconds  # the part of every pause that comes at the start of the next sentence
    sentence: Seconds
    paragraph: Seconds

    @classmethod
    def of(cls, rate: float, sentence: Seconds | None, paragraph: Seconds | None) -> Self:
        """The pauses at a speaking rate. A length that is given is not scaled by it."""
        if sentence is None:
            sentence = _SENTENCE_SECONDS / rate
        if paragraph is None:
            paragraph = sentence + _PARAGRAPH_EXTRA_SECONDS / rate
        return cls(min(_LEAD_SECONDS / rate, sentence, paragraph), sentence, paragraph)

    def after(self, block: Block) -> Seconds:
        """The silence at the end of a sentence that closes `block`: its pause, less the lead."""
        whole = self.sentence + _STEPS[block] * (self.paragraph - self.sentence)
        return max(whole, min(self.sentence, self.paragraph)) - self.lead
