"""How far synthetic speech, or a predicted contour, is from a recording of the same words."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats
from unitsel.dsp import features
from unitsel.dsp.features import FEATURE_RATE, FRAME_RATE
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.evaluation import tally
from unitsel.evaluation.references import Reference
from unitsel.evaluation.tally import Tallies
from unitsel.phonetics.phones import STATES
from unitsel.prosody.example import Example
from unitsel.prosody.generator import Generator
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine, SpokenUtterance
from unitsel.voice.data import VoiceData

# What each figure is called, and its decimals.
LABELS = {
    "mcd_db": ("mel-cepstral distortion (dB)", 2),
    "f0_rmse_hz": ("F0 RMSE (Hz)", 1),
    "f0_corr": ("F0 correlation", 3),
    "phone_duration_rmse_ms": ("phone duration RMSE (ms)", 1),
    "syllable_duration_rmse_ms": ("syllable duration RMSE (ms)", 1),
    "joins_per_second": ("joins a second", 2),
    "join_spectrum_db": ("spectral jump at a join (dB)", 2),
    "join_level_db": ("level jump at a join (dB)", 2),
    "join_pitch_semitones": ("pitch jump at a join (semitones)", 2),
}

_JUMP_FRAMES = 1.5  # on each side of a join, so that the two windows do not overlap


def evaluate(engine: Engine, references: Sequence[Reference], delivery: Delivery) -> dict[str, Any]:
    """What `unitsel eval --json` prints."""
    spoken, recorded = [], []
    for reference in references:
        speech = engine.speak(reference.utterance, delivery)
        spoken.append(spoken_tallies(engine.voice, speech, reference))
        recorded.append(_recorded_jumps(speech, reference))
    result = {
        "takes": len(references),
        "takes_in_voice": sum(reference.in_voice for reference in references),
        "spoken": tally.summary(spoken),
    }
    if (generator := engine.generator(delivery.chosen_prosody)) is not None:
        result["predicted"] = score_generator(generator, (r.example for r in references))
    return {**result, "recorded": tally.summary(recorded)}


def score_generator(generator: Generator, examples: Iterable[Example]) -> dict[str, Any]:
    """Its errors in duration, and in F0 on the natural durations, with their `intervals`."""
    return tally.summary([predicted_tallies(generator, example) for example in examples])


def predicted_tallies(generator: Generator, example: Example) -> Tallies:
    context = example.context
    frames = _speech_frames(example)
    f0_hz = np.exp(generator.pitch(context, example.state_frames))
    return {
        **_pitch_tallies(f0_hz[frames], recorded_f0_hz(example)[frames]),
        **_duration_tallies(generator.durations(context)[context.is_speech], example),
    }


def spoken_tallies(voice: VoiceData, speech: SpokenUtterance, reference: Reference) -> Tallies:
    """Measured on the samples of `speech`, which says the reference's utterance.

    Both have the same states, so frames are paired by stretching each state to its twin.
    """
    example = reference.example
    cepstra = features.cepstra_db(resample(speech.samples, voice.sound.rate, FEATURE_RATE))
    f0_hz = spoken_f0_hz(voice, speech.samples)
    spans = speech.seconds * FRAME_RATE
    frames = _speech_frames(example)
    twins = np.interp(frames + 0.5, example.spoken_spans.ravel(), spans.ravel())
    distortion = _spectral_distance(_at(cepstra, twins), reference.cepstra_db[frames])
    joins = inner_joins(speech)
    return {
        "mcd_db": tally.mean(distortion),
        **_pitch_tallies(_at(f0_hz, twins), recorded_f0_hz(example)[frames]),
        **_duration_tallies(np.diff(spans).reshape(-1, STATES), example),
        "joins_per_second": tally.ratio(joins.sum(), np.diff(speech.seconds).sum()),
        **_jump_tallies(cepstra, f0_hz, spans[joins, 0]),
    }


def spoken_f0_hz(voice: VoiceData, samples: Floats) -> Floats:
    """0 where unvoiced."""
    narrow = resample(samples, voice.sound.rate, PITCH_RATE)
    return track_pitch(narrow, typical_hz=voice.speaker.typical_hz)[0]


def recorded_f0_hz(example: Example) -> Floats:
    return np.asarray(np.exp(example.log_f0) * example.voiced)


def _speech_frames(example: Example) -> Array:
    return np.flatnonzero(example.context.is_speech.repeat(example.state_frames.sum(axis=1)))


def _pitch_tallies(f0_hz: Array, recorded_hz: Array) -> Tallies:
    both = (f0_hz > 0) & (recorded_hz > 0)
    return {
        "f0_rmse_hz": tally.root_mean_square((f0_hz - recorded_hz)[both]),
        "f0_corr": tally.correlation(f0_hz[both], recorded_hz[both]),
    }


def _duration_tallies(state_frames: Array, example: Example) -> Tallies:
    """`state_frames` has a row for each spoken phone."""
    context = example.context
    errors_ms = (state_frames - example.state_frames[context.is_speech]).sum(1) * 1000 / FRAME_RATE
    firsts = np.cumsum(context.syllable_sizes) - context.syllable_sizes
    return {
        "phone_duration_rmse_ms": tally.root_mean_square(errors_ms),
        "syllable_duration_rmse_ms": tally.root_mean_square(np.add.reduceat(errors_ms, firsts)),
    }


def inner_joins(speech: SpokenUtterance) -> Bools:
    """Which units follow a join. One that follows a pause is joined to nothing."""
    return speech.path.joins & ~speech.targets.opens


def _recorded_jumps(speech: SpokenUtterance, reference: Reference) -> Tallies:
    """How much the recording itself changes at the borders where `speech` has its joins."""
    places = reference.example.spoken_spans[inner_joins(speech), 0]
    return _jump_tallies(reference.cepstra_db, recorded_f0_hz(reference.example), places)


def _jump_tallies(cepstra: Floats, f0_hz: Floats, places: Doubles) -> Tallies:
    sides = places + np.array([[-_JUMP_FRAMES], [_JUMP_FRAMES]])
    before, after = _at(cepstra, sides)
    pitches = _at(f0_hz, sides)
    octaves = np.log2(pitches[:, pitches.all(axis=0)])
    return {
        "join_spectrum_db": tally.mean(_spectral_distance(before, after)),
        "join_level_db": tally.mean(np.abs(after - before)[:, 0]),
        "join_pitch_semitones": tally.mean(12 * np.abs(octaves[1] - octaves[0])),
    }


def _spectral_distance(first: Floats, second: Floats) -> Floats:
    """Without c0. These cepstra are scaled so that this is the usual (10 / ln 10) √(2 Σ Δc²)."""
    return np.asarray(np.linalg.norm((first - second)[:, 1:], axis=1))


def _at(track: Floats, places: Array) -> Floats:
    return np.asarray(track[np.clip(places.astype(int), 0, len(track) - 1)])
