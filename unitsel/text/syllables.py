"""Syllables for a language whose rules are unknown."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from unitsel.phonetics.phones import PhoneSet
from unitsel.utterance import Phone, Pronunciation, Syllable


class Marked(NamedTuple):
    """A phone, with the stress and the tone that its transcription puts on it."""

    name: str
    stress: int = 0
    tone: int = 0


def syllables_of(phones: Sequence[Marked], phone_set: PhoneSet) -> Pronunciation:
    """A syllable for each vowel. Its onset is one consonant, or two that rise in sonority: `pr`."""
    nuclei = [n for n, phone in enumerate(phones) if phone.name in phone_set.vowels]
    approximants, sonorants = (phone_set.classes.get(c, ()) for c in ("approximant", "sonorant"))
    starts = [0]
    for previous, nucleus in pairwise(nuclei):
        between = [phone.name for phone in phones[previous + 1 : nucleus]]
        rises = len(between) > 1 and between[-1] in approximants and between[-2] not in sonorants
        onset_size = 2 if rises else min(len(between), 1)
        starts.append(nucleus - onset_size)
    pieces = [phones[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return tuple(
        Syllable(
            tuple(Phone(phone.name) for phone in piece),
            next((phone.stress for phone in piece if phone.stress), 0),
            next((phone.tone for phone in piece if phone.tone), 0),
        )
        for piece in pieces
        if piece
    )
