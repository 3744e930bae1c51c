"""The synthesis of one utterance. `Engine.speak` has the stages."""

import logging
from dataclasses import field, replace
from math import isfinite

import numpy as np

from unitsel.arrays import Doubles, Floats, array_dataclass
from unitsel.costs.presets import PRESETS, TREES
from unitsel.dsp.level import CEILING, limit, peak_of
from unitsel.dsp.resampling import resample
from unitsel.errors import UnitselError
from unitsel.phonetics.context import context_of
from unitsel.phonetics.phones import STATES
from unitsel.prosody.generator import Generator
from unitsel.synthesis.constraints import constraints_of
from unitsel.synthesis.correction import Corrector
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.enforcement import clear_pauses, set_volume
from unitsel.synthesis.render import Shaping, make_plan, render
from unitsel.synthesis.search import Search, UnitSequence
from unitsel.synthesis.targets import TargetMaker, Targets
from unitsel.utterance import PAUSE, Phone, Utterance, Word
from unitsel.voice.data import VoiceData

log = logging.getLogger(__name__)


@array_dataclass
class SpokenUtterance:
    """An utterance's sound, with the targets and the units that it was made from."""

    utterance: Utterance
    targets: Targets
    path: UnitSequence
    seconds: Doubles  # (units, 2): the start and the end of each
    corrections_db: Doubles  # (units,) the root mean square change in each one's envelope
    samples: Floats = field(repr=False)


class Engine:
    """Speaks with one voice. Threads may share it."""

    def __init__(self, voice: VoiceData) -> None:
        self.voice = voice
        self._target_maker = TargetMaker(voice)
        self.search = Search(voice)
        self.shaping = Shaping().for_speaker(
            has_tones=voice.speaker.has_tones,
            relative_pitch_range=voice.inventory.units.relative_pitch_range,
        )
        self.corrector = Corrector(voice.envelope_model) if voice.envelope_model else None
        self.recorded_phones = _recorded_phones(voice)
        self._stand_ins = {name: name for name in self.recorded_phones}
        self._recorded_names = frozenset([PAUSE, *self.recorded_phones])

    def speak(self, utterance: Utterance, delivery: Delivery) -> SpokenUtterance:
        voice, own_rate = self.voice, self.voice.sound.rate

        # 1. Predict a target for each HMM state, and search for the units that fit them best.
        targets = self.targets(utterance, delivery)
        path = self.choose(targets, delivery)

        # 2. Join the units, and move them toward the predicted prosody.
        constraints = constraints_of(utterance, delivery, voice)
        shaping = self.shaping.at_strength(delivery.prosody_strength)
        rendering = make_plan(voice, targets, path, constraints, shaping)
        samples, borders = render(rendering, constraints), rendering.plan.output

        # 3. Correct the spectral envelope.
        if self.corrector and (strength := delivery.chosen_correction):
            corrections_db = self.corrector.correct(
                samples, targets, rendering, constraints, strength
            )
        else:
            corrections_db = np.zeros(len(borders))

        # 4. Set the volumes, the pauses and the sample rate, and keep within full scale.
        set_volume(samples, borders, constraints.volumes, own_rate)
        clear_pauses(samples, borders, targets.opens, constraints.fade_seconds * own_rate)
        rate = delivery.sample_rate or own_rate
        samples = resample(samples, own_rate, rate)
        peak = peak_of(samples)
        if not isfinite(peak):  # found here, since checking every table would slow each start
            raise UnitselError("the voice file is damaged. Copy it or build it again.")
        if peak > CEILING:
            samples = limit(samples, rate=rate)
        return SpokenUtterance(
            utterance, targets, path, borders / own_rate, corrections_db, samples
        )

    def check(self, delivery: Delivery) -> None:
        """Raise for an option that this voice cannot follow, and warn of one that has no effect."""
        self.generator(delivery.chosen_prosody)
        if delivery.correction and self.corrector is None:
            log.warning("This voice is too old to be corrected. Build it again to gain that.")

    def choose(self, targets: Targets, delivery: Delivery) -> UnitSequence:
        """The search, with the preset's beam and the voice's weights."""
        preset = PRESETS[delivery.preset]
        return self.search.best_path(
            targets,
            self.voice.weights_for(delivery.preset, delivery.cost),
            cost=delivery.cost,
            target=delivery.chosen_target,
            banned=delivery.banned,
            candidates=preset.candidates,
            beam=preset.beam,
        )

    def targets(self, utterance: Utterance, delivery: Delivery) -> Targets:
        """A phone that was never recorded is replaced by the nearest one that was."""
        phones = utterance.phones()
        if not self._recorded_names.issuperset([phone.name for phone in phones]):
            phrases = (
                replace(p, words=tuple(map(self._with_stand_ins, p.words)))
                for p in utterance.phrases
            )
            utterance = replace(utterance, phrases=tuple(phrases))
        context = context_of(utterance, self.voice.phone_set)
        if np.count_nonzero(context.is_speech) != len(phones) - len(utterance.phrases) - 1:
            raise UnitselError(f"`{PAUSE}` is inside a word. Make it a break between words.")
        generator = self.generator(delivery.chosen_prosody)
        return self._target_maker.targets(context, phones, generator, delivery.chosen_target)

    def generator(self, name: str | None) -> Generator | None:
        """The prosody generator of this name, or the voice's first. `trees` has none."""
        generators = self.voice.generators
        if name is None:
            return next(iter(generators.values()), None)
        if name != TREES and name not in generators:
            names = ", ".join([*generators, TREES])
            raise UnitselError(f"this voice has no prosody {name!r}. Use one of: {names}.")
        return generators.get(name)

    def _with_stand_ins(self, word: Word) -> Word:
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


def _recorded_phones(voice: VoiceData) -> list[str]:
    """The phones, but for the pause, of which every senone has units to choose from."""
    first, end = voice.inventory.pools.T
    lacking = set((voice.hmms.tree.groups_of_leaves()[first >= end] // STATES).tolist())
    names = voice.phone_set.names
    return [name for n, name in enumerate(names) if name != PAUSE and n not in lacking]
