"""One utterance to samples: targets, search, render."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from unitsel.arrays import Doubles, Floats
from unitsel.dsp.level import limit
from unitsel.dsp.resampling import resample
from unitsel.errors import UnitselError
from unitsel.prosody.generator import Generator
from unitsel.synthesis.delivery import TREES, Delivery
from unitsel.synthesis.demands import demands_of
from unitsel.synthesis.render import Shaping, render
from unitsel.synthesis.search import Path, Search
from unitsel.synthesis.targets import Targets, make_targets
from unitsel.text.context import STATES, context_of
from unitsel.utterance import PAUSE, Phone, Utterance, Word
from unitsel.voice.data import VoiceData

_TONE_PULL = 0.7

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Spoken:
    """An utterance's sound, and how it came about."""

    utterance: Utterance
    targets: Targets
    path: Path
    seconds: Doubles  # (units, 2): the start and the end of each
    samples: Floats = field(repr=False)


class Engine:
    """Speaks with one voice. Threads may share it."""

    def __init__(self, voice: VoiceData) -> None:
        self.voice = voice
        self.search = Search(voice)
        self.shaping = Shaping(pitch_pull=_TONE_PULL) if voice.speaker.has_tones else Shaping()
        pools, kinds = voice.inventory.pools, voice.hmms.tree.groups_of_leaves()
        lacking = set((kinds[pools[:, 0] >= pools[:, 1]] // STATES).tolist())
        names = voice.phone_set.names
        self.recorded_phones = [name for n, name in enumerate(names) if n and n not in lacking]
        self._stand_ins = {name: name for name in self.recorded_phones}

    def speak(self, utterance: Utterance, delivery: Delivery) -> Spoken:
        voice = self.voice
        targets = self.targets(utterance, delivery)
        demands = demands_of(utterance, delivery, voice)
        path = self.choose(targets, delivery)
        shaping = self.shaping.at_strength(delivery.prosody_strength)
        samples, borders = render(voice, targets, path, demands, shaping)
        if not np.isfinite(samples).all():  # checking every table would slow each start
            raise UnitselError("the voice file is damaged. Copy it or build it again.")
        rate = delivery.sample_rate or voice.sound.rate
        samples = limit(resample(samples, voice.sound.rate, rate), rate=rate)
        return Spoken(utterance, targets, path, borders / voice.sound.rate, samples)

    def choose(self, targets: Targets, delivery: Delivery) -> Path:
        weights = self.voice.weights[delivery.cost]
        return self.search.best_path(
            targets, weights, cost=delivery.cost, target=delivery.target, banned=delivery.banned
        )

    def targets(self, utterance: Utterance, delivery: Delivery) -> Targets:
        phones = utterance.phones()
        if not all(self._stand_ins.get(p.name) == p.name or p.name == PAUSE for p in phones):
            phrases = (
                replace(p, words=tuple(map(self._sayable, p.words))) for p in utterance.phrases
            )
            utterance = replace(utterance, phrases=tuple(phrases))
        context = context_of(utterance, self.voice.phone_set)
        if context.is_speech.sum() != context.syllable_sizes.sum():
            raise UnitselError(f"`{PAUSE}` is inside a word. Make it a break between words.")
        return make_targets(self.voice, context, phones, self.generator(delivery.prosody))

    def generator(self, name: str | None) -> Generator | None:
        """The prosody generator of this name; the six trees alone are None."""
        generators = self.voice.generators
        if name is None:
            return next(iter(generators.values()), None)
        if name != TREES and name not in generators:
            names = ", ".join([*generators, TREES])
            raise UnitselError(f"this voice has no prosody {name!r}. Use one of: {names}.")
        return generators.get(name)

    def _sayable(self, word: Word) -> Word:
        syllables = (
            replace(syllable, phones=tuple(self._stand_in(p, word) for p in syllable.phones))
            for syllable in word.syllables
        )
        return replace(word, syllables=tuple(syllables))

    def _stand_in(self, phone: Phone, word: Word) -> Phone:
        phone_set = self.voice.phone_set
        if phone.name not in phone_set.index or not self.recorded_phones:
            raise UnitselError(
                f"{word.text!r} has the phone {phone.name!r}, which this voice does not know. "
                f"Use its own: {' '.join(self.recorded_phones)}."
            )
        if phone.name not in self._stand_ins:
            nearest = phone_set.nearest(phone.name, self.recorded_phones)
            self._stand_ins[phone.name] = nearest
            log.warning("This voice has no recording of `%s`, and says `%s`.", phone.name, nearest)
        return replace(phone, name=self._stand_ins[phone.name])
