"""How far synthetic speech, or a predicted contour, is from a recording of the same words."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from unitsel.arrays import Array, Bools, Doubles, Floats
from unitsel.dsp import features
from unitsel.dsp.features import FEATURE_RATE, FRAME_RATE
from unitsel.dsp.pitch import PITCH_RATE, track_pitch
from unitsel.dsp.resampling import resample
from unitsel.evaluation import tally
from unitsel.evaluation.distortion import SegmentedSound, dtw_distortions_db
from unitsel.evaluation.references import Reference
from unitsel.evaluation.tally import Tallies
from unitsel.phonetics.phones import STATES
from unitsel.prosody.example import Example
from unitsel.prosody.generator import Generator
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine, SpokenUtterance
from unitsel.voice.data import VoiceData


class FigureFormat(NamedTuple):
    """How a table shows a figure."""

    label: str
    decimals: int


FIGURE_FORMATS = {
    "mcd_db": FigureFormat("mel-cepstral distortion (dB)", 2),
    "mcd_dtw_db": FigureFormat("the same by SPTK's cepstra and DTW (dB)", 2),
    "f0_rmse_hz": FigureFormat("F0 RMSE (Hz)", 1),
    "f0_corr": FigureFormat("F0 correlation", 3),
    "phone_duration_rmse_ms": FigureFormat("phone duration RMSE (ms)", 1),
    "syllable_duration_rmse_ms": FigureFormat("syllable duration RMSE (ms)", 1),
    "joins_per_second": FigureFormat("joins a second", 2),
    "join_spectrum_db": FigureFormat("spectral jump at a join (dB)", 2),
    "join_level_db": FigureFormat("level jump at a join (dB)", 2),
    "join_pitch_semitones": FigureFormat("pitch jump at a join (semitones)", 2),
}

_JUMP_FRAMES = 1.5  # a jump is read this far on each side of a join, where the windows are apart


def evaluate(engine: Engine, references: Sequence[Reference], delivery: Delivery) -> dict[str, Any]:
    """Speak each reference's words, and return the figures that `unitsel eval --json` prints."""
    spoken, recorded = [], []
    for reference in references:
        speech = engine.speak(reference.utterance, delivery)
        tallies = spoken_tallies(engine.voice, speech, reference)
        spoken.append({**tallies, **dtw_tallies(engine.voice, speech, reference)})
        recorded.append(_recorded_jumps(speech, reference))
    result = {
        "takes": len(references),
        "takes_in_voice": sum(reference.in_voice for reference in references),
        "spoken": tally.summarise(spoken),
    }
    if (generator := engine.generator(delivery.chosen_prosody)) is not None:
        result["predicted"] = score_generator(generator, (r.example for r in references))
    return {**result, "recorded": tally.summarise(recorded)}


def score_generator(generator: Generator, examples: Iterable[Example]) -> dict[str, Any]:
    """A generator's errors over all the examples, with their `intervals`."""
    return tally.summarise([predicted_tallies(generator, example) for example in examples])


def predicted_tallies(generator: Generator, example: Example) -> Tallies:
    """A generator's errors in duration, and in F0 when it is given the recorded durations."""
    context = example.context
    frames = _speech_frames(example)
    f0_hz = np.exp(generator.pitch(context, example.state_frames))
    return {
        **_pitch_tallies(f0_hz[frames], recorded_f0_hz(example)[frames]),
        **_duration_tallies(generator.durations(context)[context.is_speech], example),
    }


def spoken_tallies(voice: VoiceData, speech: SpokenUtterance, reference: Reference) -> Tallies:
    """The errors and the jumps in the samples of `speech`, which says the reference's utterance.

    Both have the same states, so frames are paired by stretching time linearly within each state.
    """
    example = reference.example
    cepstra = features.cepstra_db(resample(speech.samples, voice.sound.rate, FEATURE_RATE))
    f0_hz = spoken_f0_hz(voice, speech.samples)
    spans = speech.seconds * FRAME_RATE
    frames = _speech_frames(example)
    paired = np.interp(frames + 0.5, example.spoken_spans.ravel(), spans.ravel())
    distortion = _spectral_distance(_frames_at(cepstra, paired), reference.cepstra_db[frames])
    joins = inner_joins(speech)
    return {
        "mcd_db": tally.mean(distortion),
        **_pitch_tallies(_frames_at(f0_hz, paired), recorded_f0_hz(example)[frames]),
        **_duration_tallies(np.diff(spans).reshape(-1, STATES), example),
        "joins_per_second": tally.ratio(joins.sum(), np.diff(speech.seconds).sum()),
        **_jump_tallies(cepstra, f0_hz, spans[joins, 0]),
    }


def dtw_tallies(voice: VoiceData, speech: SpokenUtterance, reference: Reference) -> Tallies:
    """The distortion as other tools measure it, without the pauses. It is the slowest figure."""
    rate = voice.sound.rate  # the recording keeps no band that the voice lacks
    spoken = SegmentedSound(speech.samples, rate, speech.seconds)
    samples = resample(*reference.audio.read(), rate)
    recorded = SegmentedSound(samples, rate, reference.example.spoken_spans / FRAME_RATE)
    return {"mcd_dtw_db": tally.mean(dtw_distortions_db(spoken, recorded))}


def spoken_f0_hz(voice: VoiceData, samples: Floats) -> Floats:
    """The tracked F0 of each frame of the voice's speech, with 0 where it is unvoiced."""
    narrow = resample(samples, voice.sound.rate, PITCH_RATE)
    return track_pitch(narrow, typical_hz=voice.speaker.typical_hz)[0]


def recorded_f0_hz(example: Example) -> Floats:
    """The F0 of each frame of a recording, with 0 where it is unvoiced."""
    return np.asarray(np.exp(example.log_f0) * example.voiced)


def _speech_frames(example: Example) -> Array:
    """The numbers of the frames that are in no pause."""
    return np.flatnonzero(example.context.is_speech.repeat(example.state_frames.sum(axis=1)))


def _pitch_tallies(f0_hz: Array, recorded_hz: Array) -> Tallies:
    both = (f0_hz > 0) & (recorded_hz > 0)
    return {
        "f0_rmse_hz": tally.root_mean_square((f0_hz - recorded_hz)[both]),
        "f0_corr": tally.correlation(f0_hz[both], recorded_hz[both]),
    }


def _duration_tallies(state_frames: Array, example: Example) -> Tallies:
    """The errors of `state_frames`, which is (spoken phones, STATES)."""
    context = example.context
    errors_ms = (state_frames - example.spoken_frames).sum(axis=1) * 1000 / FRAME_RATE
    first_phones = np.cumsum(context.syllable_sizes) - context.syllable_sizes
    syllable_errors_ms = np.add.reduceat(errors_ms, first_phones)
    return {
        "phone_duration_rmse_ms": tally.root_mean_square(errors_ms),
        "syllable_duration_rmse_ms": tally.root_mean_square(syllable_errors_ms),
    }


def inner_joins(speech: SpokenUtterance) -> Bools:
    """Whether each unit starts at a join. The start of a phrase does not count as one."""
    return speech.path.joins & ~speech.targets.opens


def _recorded_jumps(speech: SpokenUtterance, reference: Reference) -> Tallies:
    """How much the recording itself changes at the borders where `speech` has its joins."""
    places = reference.example.spoken_spans[inner_joins(speech), 0]
    return _jump_tallies(reference.cepstra_db, recorded_f0_hz(reference.example), places)


def _jump_tallies(cepstra: Floats, f0_hz: Floats, places: Doubles) -> Tallies:
    """The changes in spectrum, level and pitch across `places`, which are times in frames."""
    sides = places + np.array([[-_JUMP_FRAMES], [_JUMP_FRAMES]])
    before, after = _frames_at(cepstra, sides)
    pitches = _frames_at(f0_hz, sides)
    octaves = np.log2(pitches[:, pitches.all(axis=0)])
    return {
        "join_spectrum_db": tally.mean(_spectral_distance(before, after)),
        "join_level_db": tally.mean(np.abs(after - before)[:, 0]),  # c0 is the level
        "join_pitch_semitones": tally.mean(12 * np.abs(octaves[1] - octaves[0])),
    }


def _spectral_distance(first: Floats, second: Floats) -> Floats:
    """Each frame's distance in dB, without c0. The cepstra's scale holds the (10 / ln 10) √2."""
    return np.asarray(np.linalg.norm((first - second)[:, 1:], axis=1))


def _frames_at(track: Floats, places: Array) -> Floats:
    """The frames of a track that hold these times, which are in frames."""
    return np.asarray(track[np.clip(places.astype(int), 0, len(track) - 1)])
