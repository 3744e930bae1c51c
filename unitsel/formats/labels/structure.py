"""From a row of labelled phones to syllables, words and phrases."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, groupby, pairwise

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import Labels, LabelSegment, WordLabel
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.labelled import LIMITS
from unitsel.text.pronunciation import StressedPhone, syllabify_phones, unknown_symbols_message
from unitsel.text.symbols import SymbolPhones, map_symbols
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


def utterance_from_labels(
    labels: Labels, phone_set: PhoneSet, readings: Mapping[str, SymbolPhones] | None = None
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
            unknown_symbols_message(Counter(s.symbol for s in unknown), phone_set),
            labels.source,
            unknown[0].line,
        )
    has_words = any(segment.word for segment in labels.segments)
    has_stress = any(readings[symbol].stress is not None for symbol in counts)
    no_pause = 0.0 if labels.seconds else None  # labels without times leave pauses to the voice
    lead = no_pause
    phrases: list[Phrase] = []
    for is_silence, group in groupby(labels.segments, key=lambda segment: segment.is_silence):
        run = list(group)
        if not is_silence:
            phones = [_phones(s, readings[s.symbol], labels) for s in run]
            words = _words(run, phones, phone_set, has_words, has_stress)
            phrases.append(Phrase(words, no_pause))
        elif labels.seconds:
            seconds = _check_range(run[-1].end - run[0].start, "pause", labels, run[0])
            if phrases:
                phrases[-1] = replace(phrases[-1], pause_seconds=seconds)
            else:
                lead = seconds
    closed = [_with_ending(phrase, Ending.COMMA) for phrase in phrases[:-1]]
    return Utterance((*closed, _with_ending(phrases[-1], Ending.STATEMENT)), lead)


def _check_range(value: float, what: str, labels: Labels, segment: LabelSegment) -> float:
    low, high = LIMITS[what]
    if not low <= value <= high:
        raise UnitselError(
            f"the {what} {value:g} is out of range. Keep it from {low} to {high}.",
            labels.source,
            segment.line,
        )
    return round(value, 7)


def _phones(segment: LabelSegment, reading: SymbolPhones, labels: Labels) -> list[StressedPhone]:
    """The voice's phones for one symbol. They share its time equally, and its pitch points."""
    count, seconds = len(reading.names), None
    if labels.seconds:
        seconds = _check_range((segment.end - segment.start) / count, "duration", labels, segment)
    points = [(at * count, _check_range(hz, "pitch", labels, segment)) for at, hz in segment.pitch]
    first, *others = (
        Phone(name, seconds, tuple((at - n, hz) for at, hz in points if n <= at <= n + 1))
        for n, name in enumerate(reading.names)
    )
    starts_syllable = segment.stress is not None
    return [
        StressedPhone(
            first, segment.stress if starts_syllable else reading.stress, starts_syllable
        ),
        *(StressedPhone(phone, None) for phone in others),
    ]


def _words(
    run: list[LabelSegment],
    phones: list[list[StressedPhone]],
    phone_set: PhoneSet,
    has_words: bool,
    has_stress: bool,
) -> tuple[Word, ...]:
    """The words of a `run` of segments between silences. `phones` holds those of each segment."""

    def syllables(start: int, end: int) -> Pronunciation:
        return syllabify_phones(list(chain(*phones[start:end])), phone_set, has_stress)

    if not has_words:
        return tuple(_word(WordLabel(), (syllable,)) for syllable in syllables(0, len(run)))
    starts = [n for n, segment in enumerate(run) if segment.word or n == 0]
    return tuple(
        _word(run[a].word or WordLabel(), syllables(a, b)) for a, b in pairwise([*starts, len(run)])
    )


def _word(label: WordLabel, syllables: Pronunciation) -> Word:
    text = label.text or "-".join(phone_names(syllables))
    return Word(text, syllables, label.ending, label.is_function)


def _with_ending(phrase: Phrase, ending: Ending) -> Phrase:
    """Give a phrase an ending, unless the labels mark it as a question or an exclamation."""
    if phrase.words[-1].ending >= Ending.QUESTION:
        return phrase
    return replace(phrase, words=ended(phrase.words, ending))
