"""Speech as the server wants it: short blocks of samples, with the marks between them."""

from collections.abc import Iterable, Iterator

import numpy as np

from unitsel.arrays import Floats, Int16s
from unitsel.dsp.level import to_pcm16
from unitsel.dsp.tone import tone
from unitsel.speech import Speech
from unitsel.speechd.messages import CAPITAL_MARK
from unitsel.utterance import Seconds

_BLOCK_SAMPLES = 1024  # a stop is seen between two blocks
_AUDIBLE = 10 ** (-36 / 20)  # of a sentence's peak: under a weak [f], and over a stop's closure
_BEFORE_ONSET: Seconds = 0.002
_CAPITAL_HERTZ, _CAPITAL_SECONDS, _CAPITAL_AMPLITUDE = 1500, 0.04, 0.15


def blocks_and_marks(
    sentences: Iterable[Speech], volume: float, *, keeps_lead: bool
) -> Iterator[Int16s | str]:
    """Cut speech into blocks. The silence before its first word, which is a delay, is left out."""
    for number, sentence in enumerate(sentences):
        rate, pcm = sentence.sample_rate, to_pcm16(sentence.samples)
        is_trimmed = not (number or keeps_lead)
        sent = _onset(sentence.samples, rate) if is_trimmed else 0
        for mark in sentence.marks:
            is_opening = is_trimmed and mark.start <= sentence.words[0].start
            place = sent if is_opening else max(round(mark.start * rate), sent)
            yield from _blocks(pcm[sent:place])
            sent = place
            if mark.text == CAPITAL_MARK:
                beep = tone(_CAPITAL_HERTZ, round(_CAPITAL_SECONDS * rate), rate)
                yield to_pcm16(beep * np.float32(_CAPITAL_AMPLITUDE * volume))
            else:
                yield mark.text
        yield from _blocks(pcm[sent:])


def _onset(samples: Floats, rate: int) -> int:
    levels = np.abs(samples)
    return max(int(np.argmax(levels > _AUDIBLE * levels.max())) - round(_BEFORE_ONSET * rate), 0)


def _blocks(pcm: Int16s) -> Iterator[Int16s]:
    return (pcm[start : start + _BLOCK_SAMPLES] for start in range(0, len(pcm), _BLOCK_SAMPLES))
