"""From aligned takes to a voice: fits every model, side by side, and packs the result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from unitsel.arrays import Bytes, Floats, Int8s, Int16s, Longs
from unitsel.costs.presets import DEFAULT, PRESETS
from unitsel.costs.weights import COSTS
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.psola import Sound
from unitsel.parallel.workers import Workers
from unitsel.phonetics.context import SPECTRAL_COLUMNS, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.prosody import trees
from unitsel.prosody.example import Example
from unitsel.prosody.final_rise import final_rise_height
from unitsel.prosody.latent.training import is_tonal
from unitsel.prosody.phrasing import Phrasing
from unitsel.stats.network import train_network
from unitsel.text.language import Language, expects_yes_or_no
from unitsel.training.envelopes import RecordedPhones, fit_envelope_model
from unitsel.training.generators import start_generators
from unitsel.training.takes import AlignedTake, spoken_pronunciations
from unitsel.training.units import MeasuredUnits, fit_spectrum_code, make_inventory, measure_units
from unitsel.utterance import Ending, Hertz, Seconds
from unitsel.voice.data import Sources, Speaker, VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.voice.recorded_sentences import RecordedSentences
from unitsel.voice.spectra import STEPS_PER_OUTPUT, SpectrumModel

_PREDICTED_PHONES = 4096  # at a time, which bounds the memory
# Round bounds on the pause at a comma, and its length if the corpus has none.
_SHORTEST_PAUSE: Seconds = 0.12
_LONGEST_PAUSE: Seconds = 0.4
_DEFAULT_PAUSE: Seconds = 0.2


def fit_voice(
    takes: Sequence[AlignedTake],
    hmms: Hmms,
    language: Language,
    workers: Workers,
    *,
    corpus: Path,
    typical_hz: Hertz,
    credit: str,
) -> VoiceData:
    """Fit a voice to the takes. `corpus` is their folder, within which their files are named."""
    phone_set = language.phone_set
    examples = [take.example for take in takes]
    has_tones = is_tonal(examples)

    sounds = [take.analysis.sound for take in takes]
    origins = np.cumsum([0, *(len(sound.samples) for sound in sounds[:-1])], dtype=np.int64)

    # 1. Start the long jobs, the two longest first. Calling what `start` returns waits for one.
    envelope_model = workers.start(partial(fit_envelope_model, RecordedPhones.of(takes), phone_set))
    code = fit_spectrum_code(takes)
    units = MeasuredUnits.concatenate(
        [measure_units(t, o, hmms, code) for t, o in zip(takes, origins, strict=True)]
    )
    rows = np.concatenate([e.context.rows[e.context.is_speech] for e in examples])
    spectra = workers.start(partial(_fit_spectra, rows, units.spectra, phone_set))
    generators = start_generators(examples, phone_set, workers)

    # 2. Meanwhile learn how the speaker reads, and fit the cost models.
    language = language.preferring(spoken_pronunciations(takes))
    phrasing = Phrasing.of(take.alignment.utterance for take in takes)
    recorded_sentences = RecordedSentences.of(
        ((t.take.text, t.alignment.utterance) for t in takes), language, phrasing
    )
    measures = units.measures[::STATES]
    job = partial(_fit_cost_model, examples, phone_set, measures)
    fitted = list(workers.map(job, trees.MODELS, "Fitting models"))
    evidence = np.column_stack([column for _, column in fitted if column is not None])

    # 3. Wait for the jobs, and pack the voice.
    trained_generators = generators()
    spectrum_model, expected = spectra()
    inventory = make_inventory(units, expected, evidence.repeat(STATES, axis=0), hmms)

    weights = PRESETS[DEFAULT].weights.for_speaker(
        has_tones=has_tones, relative_pitch_range=inventory.units.relative_pitch_range
    )
    final_rise = None if has_tones else final_rise_height(_yes_no_questions(takes, language))
    return VoiceData(
        credit=credit,
        language=language,
        recorded_sentences=recorded_sentences,
        phrasing=phrasing,
        speaker=Speaker(typical_hz, _usual_pause(takes), has_tones, final_rise),
        sources=Sources(
            tuple(take.take.id for take in takes),
            tuple(_name_within(corpus, take.take.audio) for take in takes),
            tuple(take.digest for take in takes),
            origins,
        ),
        hmms=hmms,
        spectrum_code=code,
        spectrum_model=spectrum_model,
        envelope_model=envelope_model(),
        cost_models={name: model for name, (model, _) in zip(trees.MODELS, fitted, strict=True)},
        generators=trained_generators,
        weights=dict.fromkeys(COSTS, weights),
        inventory=replace(inventory, keys=inventory.make_keys(has_tones=has_tones)),
        sound=_concatenate_sounds(sounds, origins),
    )


def _concatenate_sounds(sounds: Sequence[Sound], origins: Longs) -> Sound:
    return Sound(
        sounds[0].rate,
        _concatenate_on_disk([sound.samples for sound in sounds]),
        np.concatenate([s.marks + origin for s, origin in zip(sounds, origins, strict=True)]),
        np.concatenate([sound.voiced for sound in sounds]),
        _concatenate_on_disk([sound.lsfs for sound in sounds]),
    )


def _concatenate_on_disk(parts: Sequence[Int16s]) -> Int16s:
    """Concatenate into a mapped file if possible, as a copy in memory would be the build's peak."""
    try:
        with TemporaryFile() as file:
            file.writelines(part.tobytes() for part in parts)
            file.flush()
            return np.asarray(np.memmap(file, np.int16, "r")).reshape(-1, *parts[0].shape[1:])
    except OSError:
        return np.concatenate(parts)


def _fit_spectra(rows: Bytes, spectra: Int8s, phone_set: PhoneSet) -> tuple[SpectrumModel, Int8s]:
    """Train the network that predicts units' spectra, and return its predictions for `rows` too.

    The sizes and rates were set by trial.
    """
    questions = questions_for(phone_set, rows, SPECTRAL_COLUMNS)
    network = train_network(
        questions.answers(rows),
        spectra.reshape(len(rows), -1).astype(np.float32) / STEPS_PER_OUTPUT,
        hidden=(256, 256),
        steps=int(np.clip(len(rows) / 6, 2000, 15_000)),
        dropout=0.15,
        learning_rate=4e-3,
        decay=0.4,
    )
    model = SpectrumModel(questions, network)
    parts = np.array_split(rows, len(rows) // _PREDICTED_PHONES + 1)
    return model, np.concatenate([model.predict(part) for part in parts])


def _fit_cost_model(
    examples: Sequence[Example], phone_set: PhoneSet, measures: Floats, name: str
) -> tuple[trees.CostModel, Floats | None]:
    """Train one tree. For a target model, also return each phone's log posterior denominator."""
    model = trees.train_model(name, examples, phone_set)
    if name not in trees.TARGET_TREES:
        return model, None
    return model, model.mixtures.log_evidence(measures[:, trees.TARGET_COLUMNS[name]])


def _yes_no_questions(takes: Sequence[AlignedTake], language: Language) -> list[Example]:
    return [
        take.example
        for take in takes
        if expects_yes_or_no(language, list(take.alignment.utterance.words()))
    ]


def _usual_pause(takes: Sequence[AlignedTake]) -> Seconds:
    """Return the median length of the speaker's pauses at commas."""
    frames = []
    for take in takes:
        pauses = take.example.state_frames[~take.example.context.is_speech].sum(axis=1)
        for phrase, length in zip(take.alignment.utterance.phrases[:-1], pauses[1:-1], strict=True):
            if phrase.words[-1].ending == Ending.COMMA:
                frames.append(length)
    if not frames:
        return _DEFAULT_PAUSE
    return float(np.clip(np.median(frames) / FRAME_RATE, _SHORTEST_PAUSE, _LONGEST_PAUSE))


def _name_within(corpus: Path, audio: Path) -> str:
    return audio.relative_to(corpus).as_posix() if audio.is_relative_to(corpus) else audio.name
