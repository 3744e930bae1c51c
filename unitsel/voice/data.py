"""All that a voice holds, and its file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Ints, Longs, array_dataclass, require, within
from unitsel.costs.presets import DEFAULT, PRESETS
from unitsel.costs.weights import COSTS, Weights
from unitsel.dsp.psola import Sound
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody.phrasing import Phrasing
from unitsel.prosody.stored import StoredGenerator
from unitsel.prosody.trees import CostModel, check_models
from unitsel.storage import container
from unitsel.text.language import Language
from unitsel.utterance import Hertz, Seconds, Utterance
from unitsel.voice.coded import CodedSound
from unitsel.voice.envelopes import EnvelopeModel
from unitsel.voice.hmms import Hmms
from unitsel.voice.inventory import Inventory
from unitsel.voice.packed import PackedInventory
from unitsel.voice.recorded_sentences import RecordedSentences
from unitsel.voice.spectra import SpectrumCode, SpectrumModel

FORMAT_VERSION = 2


@array_dataclass
class Sources:
    """The takes that the sound was made of."""

    ids: tuple[str, ...]
    files: tuple[str, ...]  # relative to the corpus
    digests: tuple[str, ...]  # of the audio, to recognise a take under another name
    origins: Longs  # (takes,) rising: where each begins in the sound

    def __post_init__(self) -> None:
        count = len(self.ids)
        require(len(self.files) == len(self.digests) == count > 0, "takes")
        require(self.origins.shape == (count,), "take origins")

    def take_at(self, places: Array) -> Array:
        """The take that holds each place of the sound, given in samples."""
        return np.maximum(np.searchsorted(self.origins, places, side="right") - 1, 0)


@dataclass(frozen=True)
class Speaker:
    """What was measured of the speaker as a whole."""

    typical_hz: Hertz
    pause_seconds: Seconds  # inside a sentence
    has_tones: bool = False  # so pitch tells words apart, and is kept closer to its target
    final_rise_height: float | None = None  # see prosody/final_rise.py; None in a tone language

    def __post_init__(self) -> None:
        require(30 <= self.typical_hz <= 1000 and 0 <= self.pause_seconds <= 5, "speaker")


@array_dataclass
class VoiceData:
    """A voice, field for field as its file stores it."""

    credit: str
    language: Language
    recorded_sentences: RecordedSentences
    speaker: Speaker
    sources: Sources
    hmms: Hmms
    spectrum_code: SpectrumCode
    spectrum_model: SpectrumModel
    cost_models: dict[str, CostModel]  # the six trees
    generators: dict[str, StoredGenerator]  # the default first
    weights: dict[str, Weights]  # of the default preset, for each of COSTS
    inventory: Inventory | PackedInventory
    sound: Sound | CodedSound
    phrasing: Phrasing = field(default_factory=Phrasing)
    envelope_model: EnvelopeModel | None = None  # format 1 has none, and is not corrected
    preset_weights: dict[str, dict[str, Weights]] = field(default_factory=dict)  # if tuned
    format_version: int = 1  # of the file that it was read from

    def __post_init__(self) -> None:
        check_models(self.cost_models)
        for weights in (self.weights, *self.preset_weights.values()):
            require(set(weights) == set(COSTS), "weights")
        require(len(self.hmms.tree.roots) == STATES * len(self.phone_set.names), "phones")
        require(len(self.inventory.pools) == self.hmms.tree.leaf_count, "pools")
        units = self.inventory.units
        require(within(units.phone_states, STATES, len(self.hmms.tree.roots)), "phone states")
        require(within(units.spans, 0, self.sound.length + 1), "unit spans")
        lengths = units.spans[:, 1] - units.spans[:, 0]
        require(lengths.min() >= 0 and lengths.sum() <= 4 * self.sound.length, "unit spans")

    @property
    def phone_set(self) -> PhoneSet:
        return self.language.phone_set

    @property
    def inventory_bytes(self) -> int:
        return container.stored_bytes((self.inventory, self.sound))

    def weights_for(self, preset: str, cost: str) -> Weights:
        """The weights that the voice stores for a preset, or else the preset's own."""
        stored = self.weights if preset == DEFAULT else self.preset_weights.get(preset)
        if stored:
            return stored[cost]
        return PRESETS[preset].weights.for_speaker(has_tones=self.speaker.has_tones)

    def with_weights(self, preset: str, weights: Mapping[str, Weights]) -> Self:
        """A copy with these weights, by cost, in place of the preset's."""
        merged = {cost: weights.get(cost, self.weights_for(preset, cost)) for cost in COSTS}
        if preset == DEFAULT:
            return replace(self, weights=merged)
        return replace(self, preset_weights={**self.preset_weights, preset: merged})

    def sound_of(self, units: Ints, joins: Bools) -> tuple[Sound, Doubles]:
        """A sound that holds these units and their surroundings, and their spans in it."""
        table = self.inventory.units
        if isinstance(self.sound, CodedSound):
            return self.sound.excerpt(table.spans[units], table.pause_samples[units], joins)
        return self.sound, table.spans[units].astype(float)

    def read(self, text: str) -> Iterator[Utterance]:
        """The sentences of a text, as this speaker would read them."""
        sentences = map(self.phrasing.divide, self.language.read(text))
        return (
            self.recorded_sentences.as_recorded(sentence, self.language) for sentence in sentences
        )

    def save(self, path: Path) -> None:
        container.write(path, replace(self, format_version=FORMAT_VERSION), version=FORMAT_VERSION)


def open_voice(path: Path, *, thorough: bool = False) -> VoiceData:
    """Open a voice of any released format. The fields that an older one lacks have defaults."""
    return container.read(path, VoiceData, version=FORMAT_VERSION, oldest=1, thorough=thorough)
