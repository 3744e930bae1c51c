"""The pauses, rates, pitch and volumes that the output must have, whichever units are chosen."""

import math

import numpy as np

from unitsel.arrays import Doubles, array_dataclass
from unitsel.phonetics.phones import STATES
from unitsel.prosody.final_rise import FinalRise
from unitsel.synthesis.delivery import LIMITS, Delivery
from unitsel.text.documents.pauses import Pauses
from unitsel.text.language import expects_yes_or_no
from unitsel.utterance import Ending, Phone, Seconds, Utterance, Word
from unitsel.voice.data import VoiceData

_LOG_SEMITONE = math.log(2) / 12
_EXACT_FADE_SECONDS = 0.004  # so that a pause of a given length is that long to the ear too


@array_dataclass
class Constraints:
    """What the options, SSML, labels and punctuation ask of one utterance."""

    pauses: Doubles  # seconds before the first phrase, and after each
    fade_seconds: Doubles  # how far the recording may run into each pause; inf is no limit
    seconds: Doubles  # of each spoken phone; NaN leaves it to the voice
    rates: Doubles  # of each spoken phone
    log_pitch: Doubles  # added to each state
    volumes: list[float]  # of each spoken phone
    pitch_points: Doubles  # (points, 3) in order: a spoken phone, a fraction of it, and Hz
    final_rises: list[FinalRise]


def constraints_of(utterance: Utterance, delivery: Delivery, voice: VoiceData) -> Constraints:
    phones: list[Phone] = []
    rates, log_pitch, volumes = [], [], []
    slowest, fastest = LIMITS["rate"]
    for word in utterance.words():
        own, style = word.phones(), word.style
        phones += own
        rates += [min(max(style.rate * delivery.rate, slowest), fastest)] * len(own)
        log_pitch += [(style.semitones + delivery.pitch) * _LOG_SEMITONE] * (STATES * len(own))
        volumes += [style.volume * delivery.volume] * len(own)
    seconds = [np.nan if p.seconds is None else p.seconds / delivery.rate for p in phones]

    usual = Pauses.of(delivery.rate, delivery.sentence_pause, delivery.paragraph_pause)
    pauses = [_pause(utterance.lead_seconds, usual.lead)]
    for phrase in utterance.phrases:
        last, inner = phrase.words[-1], voice.speaker.pause_seconds / delivery.rate
        closes = last.ending >= Ending.STATEMENT
        pauses.append(_pause(phrase.pause_seconds, usual.after(last.closes) if closes else inner))
    given = [utterance.lead_seconds, *(phrase.pause_seconds for phrase in utterance.phrases)]
    points = [(n, *point) for n, phone in enumerate(phones) for point in phone.pitch]
    return Constraints(
        pauses=np.array(pauses, float),
        fade_seconds=np.array([np.inf if s is None else _EXACT_FADE_SECONDS for s in given]),
        seconds=np.array(seconds, float),
        rates=np.array(rates, float),
        log_pitch=np.array(log_pitch, float),
        volumes=volumes,
        pitch_points=np.array(sorted(points), float).reshape(-1, 3),
        final_rises=_final_rises(utterance, voice),
    )


def _final_rises(utterance: Utterance, voice: VoiceData) -> list[FinalRise]:
    height = voice.speaker.final_rise_height
    if height is None or all(
        phrase.words[-1].ending != Ending.QUESTION for phrase in utterance.phrases
    ):
        return []
    final_rises, end, said = [], 0, list[Word]()
    for phrase in utterance.phrases:
        said += phrase.words
        first, end = end, end + STATES * sum(len(word.phones()) for word in phrase.words)
        if expects_yes_or_no(voice.language, said):
            final_rises.append(FinalRise(slice(first, end), height))
    return final_rises


def _pause(given: Seconds | None, usual: Seconds) -> Seconds:
    return usual if given is None else given
