"""From a row of phone symbols, with whatever stress they mark, to syllables."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from unitsel.errors import UnitselError
from unitsel.phonetics.phones import PhoneSet
from unitsel.text.english import arpabet
from unitsel.text.symbols import listed, map_symbols
from unitsel.utterance import Phone, Pronunciation, Syllable


class Stressed(NamedTuple):
    phone: Phone
    stress: int | None  # of the next vowel from here on
    opens_syllable: bool = False


def pronunciation_of(symbols: Sequence[str], phone_set: PhoneSet) -> Pronunciation:
    """One word's ARPAbet or IPA symbols (see `split_ipa`) as syllables."""
    readings = map_symbols(symbols, phone_set)
    if unknown := Counter(symbol for symbol in symbols if symbol not in readings):
        raise UnitselError(unknown_symbols(unknown, phone_set))
    if not symbols:
        raise UnitselError("the pronunciation has no phones. Give some.")
    sounds = [Stressed(Phone(n), readings[s].stress) for s in symbols for n in readings[s].names]
    return syllabified(sounds, phone_set, any(sound.stress is not None for sound in sounds))


def unknown_symbols(counts: Counter[str], phone_set: PhoneSet) -> str:
    aside = " `spn` is a word that the aligner did not know." if "spn" in counts else ""
    return (
        f"unknown phone symbols: {listed(counts)}.{aside} "
        f"Use ARPAbet, IPA or the voice's own: {' '.join(phone_set.names)}"
    )


def syllabified(sounds: list[Stressed], phone_set: PhoneSet, has_stress: bool) -> Pronunciation:
    """Unless the row `has_stress`, every vowel that is not reduced is stressed."""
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
