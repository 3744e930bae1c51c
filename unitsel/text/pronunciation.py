"""From a row of phone symbols, with whatever stress they mark, to syllables."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.english import arpabet
from unitsel.text.symbols import format_counts, map_symbols
from unitsel.utterance import Phone, Pronunciation, Syllable


class StressedPhone(NamedTuple):
    """A phone, with what its transcription says of stress and syllables."""

    phone: Phone
    stress: int | None  # it belongs to this phone if that is a vowel, or else to the next vowel
    opens_syllable: bool = False


def pronunciation_of(symbols: Sequence[str], phone_set: PhoneSet) -> Pronunciation:
    """One word's ARPAbet or IPA symbols (see `split_ipa`) as syllables."""
    readings = map_symbols(symbols, phone_set)
    if unknown := Counter(symbol for symbol in symbols if symbol not in readings):
        raise UnitselError(unknown_symbols_message(unknown, phone_set))
    if not symbols:
        raise UnitselError("the pronunciation has no phones. Give some.")
    sounds = [
        StressedPhone(Phone(name), readings[symbol].stress)
        for symbol in symbols
        for name in readings[symbol].names
    ]
    return syllabify_phones(sounds, phone_set, any(sound.stress is not None for sound in sounds))


def is_arpabet(phone_set: PhoneSet) -> bool:
    """Whether these are the phones of the built-in English."""
    return phone_set.names == arpabet.PHONE_SET.names


def unknown_symbols_message(counts: Counter[str], phone_set: PhoneSet) -> str:
    """The message for symbols that no alphabet knows."""
    aside = " `spn` is a word that the aligner did not know." if "spn" in counts else ""
    return (
        f"unknown phone symbols: {format_counts(counts)}.{aside} "
        f"Use ARPAbet, IPA or the voice's own: {' '.join(phone_set.names)}"
    )


def syllabify_phones(
    sounds: list[StressedPhone], phone_set: PhoneSet, has_stress: bool
) -> Pronunciation:
    """Cut a word's phones into syllables: where they are marked, or else one for each vowel.

    Unless the transcription `has_stress`, every vowel that is not reduced is stressed.
    """
    phones = [sound.phone for sound in sounds]
    if sounds[0].opens_syllable:
        starts = [n for n, sound in enumerate(sounds) if sound.opens_syllable]
        stresses = [sounds[start].stress or 0 for start in starts]
    else:
        names = [phone.name for phone in phones]
        nuclei = [n for n, name in enumerate(names) if name in phone_set.vowels]
        starts = [0]
        for previous, nucleus in pairwise(nuclei):
            starts.append(nucleus - _onset_size(names[previous + 1 : nucleus], phone_set))
        if has_stress:
            stresses = _marked_stresses(sounds, nuclei)
        else:
            stresses = _guess_stresses([names[nucleus] for nucleus in nuclei], phone_set)
    bounds = pairwise([*starts, len(phones)])
    return tuple(
        Syllable(tuple(phones[start:end]), stress)
        for (start, end), stress in zip(bounds, stresses or [0], strict=True)
    )


def _marked_stresses(sounds: list[StressedPhone], nuclei: list[int]) -> list[int]:
    """For each vowel, the last stress that is marked since the vowel before it."""
    stresses = []
    for previous, nucleus in pairwise([-1, *nuclei]):
        marks = [s.stress for s in sounds[previous + 1 : nucleus + 1] if s.stress is not None]
        stresses.append(marks[-1] if marks else 0)
    return stresses


def _guess_stresses(vowels: list[str], phone_set: PhoneSet) -> list[int]:
    """Stress every vowel that is not reduced, and a word's only vowel unless it is a schwa."""
    if len(vowels) == 1 and vowels != ["ax"]:
        return [1]
    reduced = phone_set.classes.get("reduced", ())
    return [0 if vowel in reduced else 1 for vowel in vowels]


def _onset_size(consonants: list[str], phone_set: PhoneSet) -> int:
    """How many of the consonants between two vowels go with the second."""
    if not is_arpabet(phone_set):
        return min(len(consonants), 1)
    _, second = arpabet.syllabify(("AH0", *map(str.upper, consonants), "AH0"))
    return len(second.phones) - 1
