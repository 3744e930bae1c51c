"""From a row of labelled phones to syllables, words and phrases."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, groupby, pairwise

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import Labels, Segment, WordMark
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.labelled import LIMITS
from unitsel.text.pronunciation import Stressed, syllabified, unknown_symbols
from unitsel.text.symbols import Reading, map_symbols
from unitsel.utterance import (
    Ending,
    Phone,
    Phrase,
    Pronunciation,
    Utterance,
    Word,
    ended,
    phone_names,
)


def utterance_of(
    labels: Labels, phone_set: PhoneSet, readings: Mapping[str, Reading] | None = None
) -> Utterance:
    """The labels in a voice's phones, with the seconds and the pitch that they give.

    Where the file has no words, each syllable is one. Where it has no stress, every vowel that is
    not reduced is stressed. `readings` are those of `map_symbols`, if a corpus has settled them.
    """
    counts = labels.symbols()
    if not counts:
        raise UnitselError("its labels are all silence. Label the phones.", labels.source)
    readings = map_symbols(counts, phone_set) if readings is None else readings
    if unknown := [s for s in labels.segments if not s.is_silence and s.symbol not in readings]:
        raise UnitselError(
            unknown_symbols(Counter(s.symbol for s in unknown), phone_set),
            labels.source,
            unknown[0].line,
        )
    has_words = any(segment.word for segment in labels.segments)
    has_stress = any(readings[symbol].stress is not None for symbol in counts)
    no_pause = 0.0 if labels.seconds else None
    lead, phrases = no_pause, list[Phrase]()
    for is_silence, group in groupby(labels.segments, key=lambda segment: segment.is_silence):
        run = list(group)
        if not is_silence:
            sounds = [_sounds(s, readings[s.symbol], labels) for s in run]
            words = _words(run, sounds, phone_set, has_words, has_stress)
            phrases.append(Phrase(words, no_pause))
        elif labels.seconds:
            seconds = _checked(run[-1].end - run[0].start, "pause", labels, run[0])
            if phrases:
                phrases[-1] = replace(phrases[-1], pause_seconds=seconds)
            else:
                lead = seconds
    closed = [_closed(phrase, Ending.COMMA) for phrase in phrases[:-1]]
    return Utterance((*closed, _closed(phrases[-1], Ending.STATEMENT)), lead)


def _checked(value: float, what: str, labels: Labels, segment: Segment) -> float:
    low, high = LIMITS[what]
    if not low <= value <= high:
        raise UnitselError(
            f"the {what} {value:g} is out of range. Keep it from {low} to {high}.",
            labels.source,
            segment.line,
        )
    return round(value, 7)


def _sounds(segment: Segment, reading: Reading, labels: Labels) -> list[Stressed]:
    """A symbol's phones share its time equally."""
    count, seconds = len(reading.names), None
    if labels.seconds:
        seconds = _checked((segment.end - segment.start) / count, "duration", labels, segment)
    points = [(at * count, _checked(hz, "pitch", labels, segment)) for at, hz in segment.pitch]
    first, *others = (
        Phone(name, seconds, tuple((at - n, hz) for at, hz in points if n <= at <= n + 1))
        for n, name in enumerate(reading.names)
    )
    opens = segment.stress is not None
    return [
        Stressed(first, segment.stress if opens else reading.stress, opens),
        *(Stressed(phone, None) for phone in others),
    ]


def _words(
    run: list[Segment],
    sounds: list[list[Stressed]],
    phone_set: PhoneSet,
    has_words: bool,
    has_stress: bool,
) -> tuple[Word, ...]:
    """`sounds` are those of each segment of the `run`."""

    def syllables(start: int, end: int) -> Pronunciation:
        return syllabified(list(chain(*sounds[start:end])), phone_set, has_stress)

    if not has_words:
        return tuple(_word(WordMark(), (syllable,)) for syllable in syllables(0, len(run)))
    starts = [n for n, segment in enumerate(run) if segment.word or n == 0]
    return tuple(
        _word(run[a].word or WordMark(), syllables(a, b)) for a, b in pairwise([*starts, len(run)])
    )


def _word(mark: WordMark, syllables: Pronunciation) -> Word:
    text = mark.text or "-".join(phone_names(syllables))
    return Word(text, syllables, mark.ending, mark.is_function)


def _closed(phrase: Phrase, ending: Ending) -> Phrase:
    """A question or an exclamation that the labels mark stays one."""
    if phrase.words[-1].ending >= Ending.QUESTION:
        return phrase
    return replace(phrase, words=ended(phrase.words, ending))
