"""From a row of labelled phones to syllables, words and phrases."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.formats.labels.segments import Labels, Segment, WordMark
from unitsel.formats.labels.symbols import Reading, listed, map_symbols
from unitsel.phones import PhoneSet
from unitsel.text.english import arpabet
from unitsel.text.labelled import LIMITS
from unitsel.utterance import Ending, Phone, Phrase, Pronunciation, Syllable, Utterance, Word


class _Sound(NamedTuple):
    phone: Phone
    stress: int | None  # of the next vowel from here on
    word: WordMark | None = None
    opens_syllable: bool = False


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
            _unknown(Counter(s.symbol for s in unknown), phone_set), labels.source, unknown[0].line
        )
    has_words = any(segment.word for segment in labels.segments)
    has_stress = any(readings[symbol].stress is not None for symbol in counts)
    no_pause = 0.0 if labels.seconds else None
    lead, phrases = no_pause, list[Phrase]()
    for is_silence, group in groupby(labels.segments, key=lambda segment: segment.is_silence):
        run = list(group)
        if not is_silence:
            sounds = [sound for s in run for sound in _sounds(s, readings[s.symbol], labels)]
            phrases.append(Phrase(_words(sounds, phone_set, has_words, has_stress), no_pause))
        elif labels.seconds:
            seconds = _checked(run[-1].end - run[0].start, "pause", labels, run[0])
            if phrases:
                phrases[-1] = replace(phrases[-1], pause_seconds=seconds)
            else:
                lead = seconds
    ended = [_ended(phrase, Ending.COMMA) for phrase in phrases[:-1]]
    return Utterance((*ended, _ended(phrases[-1], Ending.STATEMENT)), lead)


def pronunciation_of(symbols: Sequence[str], phone_set: PhoneSet) -> Pronunciation:
    """One word's ARPAbet or IPA symbols (see `split_ipa`) as syllables."""
    readings = map_symbols(symbols, phone_set)
    if unknown := Counter(symbol for symbol in symbols if symbol not in readings):
        raise UnitselError(_unknown(unknown, phone_set))
    if not symbols:
        raise UnitselError("the pronunciation has no phones. Give some.")
    sounds = [_Sound(Phone(n), readings[s].stress) for s in symbols for n in readings[s].names]
    return _syllables(sounds, phone_set, any(sound.stress is not None for sound in sounds))


def syllabified(phones: Iterable[Phone], phone_set: PhoneSet) -> Pronunciation:
    """Phones of the set as syllables, with the stress guessed."""
    return _syllables([_Sound(phone, None) for phone in phones], phone_set, has_stress=False)


def _unknown(counts: Counter[str], phone_set: PhoneSet) -> str:
    aside = " `spn` is a word that the aligner did not know." if "spn" in counts else ""
    return (
        f"unknown phone symbols: {listed(counts)}.{aside} "
        f"Use ARPAbet, IPA or the voice's own: {' '.join(phone_set.names)}"
    )


def _checked(value: float, what: str, labels: Labels, segment: Segment) -> float:
    low, high = LIMITS[what]
    if not low <= value <= high:
        raise UnitselError(
            f"the {what} {value:g} is out of range. Keep it from {low} to {high}.",
            labels.source,
            segment.line,
        )
    return round(value, 7)


def _sounds(segment: Segment, reading: Reading, labels: Labels) -> list[_Sound]:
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
        _Sound(first, segment.stress if opens else reading.stress, segment.word, opens),
        *(_Sound(phone, None) for phone in others),
    ]


def _words(
    sounds: list[_Sound], phone_set: PhoneSet, has_words: bool, has_stress: bool
) -> tuple[Word, ...]:
    if not has_words:
        return tuple(_word(WordMark(), (s,)) for s in _syllables(sounds, phone_set, has_stress))
    starts = [n for n, sound in enumerate(sounds) if sound.word or n == 0]
    return tuple(
        _word(sounds[a].word or WordMark(), _syllables(sounds[a:b], phone_set, has_stress))
        for a, b in pairwise([*starts, len(sounds)])
    )


def _word(mark: WordMark, syllables: Pronunciation) -> Word:
    text = mark.text or "-".join(phone.name for s in syllables for phone in s.phones)
    return Word(text, syllables, mark.ending, mark.is_function)


def _syllables(sounds: list[_Sound], phone_set: PhoneSet, has_stress: bool) -> Pronunciation:
    phones = [sound.phone for sound in sounds]
    if sounds[0].opens_syllable:
        starts = [n for n, sound in enumerate(sounds) if sound.opens_syllable]
        return tuple(
            Syllable(tuple(phones[a:b]), sounds[a].stress or 0)
            for a, b in pairwise([*starts, len(sounds)])
        )
    names = [phone.name for phone in phones]
    vowels = [n for n, name in enumerate(names) if name in phone_set.vowels]
    reduced = phone_set.classes.get("reduced", ())
    stresses = [
        next((s.stress for s in reversed(sounds[a + 1 : b + 1]) if s.stress is not None), 0)
        if has_stress
        else int(names[b] not in reduced or (len(vowels) == 1 and names[b] != "ax"))
        for a, b in pairwise([-1, *vowels])
    ]
    starts = [0, *(b - _onset_size(names[a + 1 : b], phone_set) for a, b in pairwise(vowels))]
    return tuple(
        Syllable(tuple(phones[a:b]), stress)
        for (a, b), stress in zip(pairwise([*starts, len(phones)]), stresses or [0], strict=True)
    )


def _onset_size(consonants: list[str], phone_set: PhoneSet) -> int:
    """How many of the consonants between two vowels go with the second."""
    if phone_set.names != arpabet.PHONE_SET.names:
        return min(len(consonants), 1)
    return len(arpabet.syllabify(("AH0", *map(str.upper, consonants), "AH0"))[1].phones) - 1


def _ended(phrase: Phrase, ending: Ending) -> Phrase:
    last = phrase.words[-1]
    if last.ending < Ending.QUESTION:
        last = replace(last, ending=ending)
    return replace(phrase, words=(*phrase.words[:-1], last))
