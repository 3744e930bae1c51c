"""What a format version fixes, as JSON: the stored classes, and all that gives them meaning."""

from dataclasses import MISSING, fields, is_dataclass
from importlib import import_module
from types import NoneType, UnionType
from typing import Union, get_args, get_origin, get_type_hints

import numpy as np

from tests.signals import noise, vowel
from unitsel.dsp import features, lpc
from unitsel.dsp.envelope import measure_envelopes
from unitsel.phonetics import context
from unitsel.phonetics.phones import STATES
from unitsel.prosody import trees
from unitsel.storage import container
from unitsel.storage.stored_names import stored_name
from unitsel.synthesis.targets import TargetMaker
from unitsel.text.english import arpabet
from unitsel.text.labelled import read_labelled
from unitsel.text.mandarin import pinyin
from unitsel.training.align import frame_moments, observations
from unitsel.training.analyse import SPEECH_LEVEL_DB, Tracks
from unitsel.training.units import frame_features
from unitsel.utterance import PAUSE, Accent, Ending, PartOfSpeech
from unitsel.voice import inventory, spectra
from unitsel.voice.data import VoiceData

LABELLED = """
ma = m a ; function
simisu = s i ^2 . ' m i . , s u m ; comma
<pause>
musa = ' m u ^4 . s a ; question
"""


def stored_classes():
    """{class: {field: type}}. A type that ends in `=` has a default, so a file may lack it."""
    classes = {}

    def name_of(kind):
        origin, arguments = get_origin(kind) or kind, get_args(kind)
        if kind in (str, int, float, bool, NoneType):
            return kind.__name__
        if kind in container._MODULES:
            homes = container._MODULES[kind].items()
            return " | ".join(name_of(getattr(import_module(home), n)) for n, home in homes)
        if origin in (UnionType, Union):
            return " | ".join(map(name_of, arguments))
        if origin in (tuple, dict):
            return f"{origin.__name__}[{name_of(arguments[origin is dict])}]"
        if not is_dataclass(kind):
            return f"array[{np.dtype((get_args(arguments[-1]) or arguments)[0]).name}]"
        hints = get_type_hints(kind)
        classes[stored_name(kind)] = {
            stored_name(kind, f.name): name_of(hints[f.name])
            + " =" * (f.default is not MISSING or f.default_factory is not MISSING)
            for f in fields(kind)
        }
        return stored_name(kind)

    name_of(VoiceData)
    return dict(sorted(classes.items()))


def definitions():
    """Names and numbers that files rely on and do not hold."""
    return {
        "pause": PAUSE,
        "states": STATES,
        "columns": {column.name: column.value for column in context.Column},
        "endings": {ending.name: ending.value for ending in Ending},
        "parts of speech": {part.name: part.value for part in PartOfSpeech},
        "accents": {accent.name: accent.value for accent in Accent},
        "english phones": " ".join(arpabet.PHONE_SET.names),
        "mandarin phones": " ".join(pinyin.PHONE_SET.names),
        "frame rate": features.FRAME_RATE,
        "speech level": SPEECH_LEVEL_DB,
        "lsf steps": round(np.pi / lpc.LSF_STEP),
        "cost models": [f"{name} {size}" for name, size in trees.DIMENSIONS.items()],
        "measures": {name: f"{at.start}:{at.stop}" for name, at in trees.TARGET_COLUMNS.items()},
        "traits": [inventory.MISFIT, inventory.LOG_F0, inventory.LOG_FRAMES],
        "widths": [spectra.FRAME_WIDTH, spectra.SPECTRUM_WIDTH, inventory.EDGE_WIDTH],
    }


def features_of_a_signal():
    """The HMMs and the spectra are in these terms."""
    samples = vowel(120, 160, seconds=0.1)[0] + noise(0.1, level=0.003)
    cepstra, levels = features.cepstra_db(samples), features.level_db(samples)
    tracks = Tracks(cepstra, levels, np.zeros_like(levels), np.linspace(0, 1, len(levels)))
    return {
        "level": levels,
        "envelope": measure_envelopes(samples, 16_000, np.full(10, np.log(140)))[4],
        "unit features": frame_features(tracks)[4],
        "hmm features": frame_moments(observations(tracks))[4],
    }


def readings(voice):
    """What the code makes of each part of a voice. None of it depends on search or rendering."""
    (utterance,) = read_labelled(LABELLED, "a test")
    found = context.context_of(utterance, voice.phone_set)
    units, frames = voice.inventory.units, np.full((len(found.rows), STATES), 3, np.int32)
    start = int(units.spans[0, 0])
    sound = voice.sound.between(start, start + 4000).astype(float).reshape(-1, 400)
    keys = voice.inventory.make_keys(has_tones=False)
    result = {
        "context": found.rows[:, : context.Column.PART_OF_SPEECH],
        "tagged context": found.rows[:, context.Column.PART_OF_SPEECH :],
        "senones": voice.hmms.senones_of(found),
        "leaves": TargetMaker(voice).targets(found, [], None, "senone").leaves[::STATES],
        "spectra": voice.spectrum_model.predict(found.rows[1:3]),
        "unit spectra": units.spectra[:2],
        "unit edges": units.edges[0],
        "unit measures": units.measures[:2],
        "keys": keys.table[0],
        "sound db": 10 * np.log10((sound**2).mean(axis=1) + 1),
    }
    if model := voice.envelope_model:
        pitch = np.log(np.linspace(140, 160, 2 * STATES))
        result["envelopes"] = (
            model.mean + model.step_db * model.predict(found.rows[1:3], frames[1:3], pitch)[::5]
        )
    for name, generator in voice.generators.items():
        result[f"{name} frames"] = generator.durations(found)[found.is_speech]
        result[f"{name} hertz"] = np.exp(generator.pitch(found, frames))[::6]
    return result


def written(arrays):
    """Each array as one line of numbers."""
    return {name: " ".join(f"{x:.5g}" for x in np.ravel(array)) for name, array in arrays.items()}
