"""From aligned takes to a voice: fits every model, side by side, and packs the result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from unitsel.arrays import Bytes, Floats, Int8s, Int16s
from unitsel.costs.weights import COSTS, Weights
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
from unitsel.training.units import Cuts, cut_take, fit_spectrum_code, make_inventory
from unitsel.utterance import Ending, Hertz, Seconds
from unitsel.voice.data import Sources, Speaker, VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.voice.recorded_sentences import RecordedSentences
from unitsel.voice.spectra import STEPS_PER_UNIT, SpectrumModel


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
    phone_set = language.phone_set
    examples = [take.example for take in takes]
    has_tones = is_tonal(examples)

    sounds = [take.analysis.sound for take in takes]
    origins = np.cumsum([0, *(len(sound.samples) for sound in sounds[:-1])], dtype=np.int64)
    # The two longest jobs start first.
    envelope_model = workers.start(partial(fit_envelope_model, RecordedPhones.of(takes), phone_set))
    code = fit_spectrum_code(takes)
    cuts = Cuts.joined([cut_take(t, o, hmms, code) for t, o in zip(takes, origins, strict=True)])
    rows = np.concatenate([e.context.rows[e.context.is_speech] for e in examples])
    spectra = workers.start(partial(_fit_spectra, rows, cuts.spectra, phone_set))
    generators = start_generators(examples, phone_set, workers)
    language = language.preferring(spoken_pronunciations(takes))
    phrasing = Phrasing.of(take.alignment.utterance for take in takes)
    recorded_sentences = RecordedSentences.of(
        ((t.take.text, t.alignment.utterance) for t in takes), language, phrasing
    )
    measures = cuts.measures[::STATES]
    job = partial(_fit_cost_model, examples, phone_set, measures)
    fitted = list(workers.map(job, trees.MODELS, "Fitting models"))
    evidence = np.column_stack([column for _, column in fitted if column is not None])
    trained = generators()
    spectrum_model, expected = spectra()
    inventory = make_inventory(cuts, expected, evidence.repeat(STATES, axis=0), hmms)

    weights = Weights().for_speaker(
        has_tones=has_tones, relative_pitch_range=inventory.units.relative_pitch_range
    )
    questions = [
        take.example
        for take in takes
        if expects_yes_or_no(language, list(take.alignment.utterance.words()))
    ]
    return VoiceData(
        credit=credit,
        language=language,
        recorded_sentences=recorded_sentences,
        phrasing=phrasing,
        speaker=Speaker(
            typical_hz,
            _usual_pause(takes),
            has_tones,
            None if has_tones else final_rise_height(questions),
        ),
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
        generators=trained,
        weights=dict.fromkeys(COSTS, weights),
        inventory=replace(inventory, keys=inventory.make_keys(has_tones=has_tones)),
        sound=Sound(
            sounds[0].rate,
            _joined_on_disk([sound.samples for sound in sounds]),
            np.concatenate([s.marks + origin for s, origin in zip(sounds, origins, strict=True)]),
            np.concatenate([sound.voiced for sound in sounds]),
            _joined_on_disk([sound.lsfs for sound in sounds]),
        ),
    )


def _joined_on_disk(parts: Sequence[Int16s]) -> Int16s:
    """The takes still hold their sound, and a second copy in memory would be the build's peak."""
    try:
        with TemporaryFile() as file:
            file.writelines(part.tobytes() for part in parts)
            file.flush()
            return np.asarray(np.memmap(file, np.int16, "r")).reshape(-1, *parts[0].shape[1:])
    except OSError:
        return np.concatenate(parts)


def _fit_spectra(rows: Bytes, spectra: Int8s, phone_set: PhoneSet) -> tuple[SpectrumModel, Int8s]:
    """The model, and what it predicts for the very phones that it learnt from."""
    questions = questions_for(phone_set, rows, SPECTRAL_COLUMNS)
    network = train_network(
        questions.answers(rows),
        spectra.reshape(len(rows), -1).astype(np.float32) / STEPS_PER_UNIT,
        hidden=(256, 256),
        steps=int(np.clip(len(rows) / 6, 2000, 15_000)),
        dropout=0.15,
        learning_rate=4e-3,
        decay=0.4,
    )
    model = SpectrumModel(questions, network)
    return model, np.concatenate(
        list(map(model.predict, np.array_split(rows, len(rows) // 4096 + 1)))
    )


def _fit_cost_model(
    examples: Sequence[Example], phone_set: PhoneSet, measures: Floats, name: str
) -> tuple[trees.CostModel, Floats | None]:
    """The model and, for a target, the log denominator of each phone."""
    model = trees.train_model(name, examples, phone_set)
    if name not in trees.TARGETS:
        return model, None
    return model, model.mixtures.log_evidence(measures[:, trees.MEASURES[name]])


def _usual_pause(takes: Sequence[AlignedTake]) -> Seconds:
    frames = [
        length
        for take in takes
        for phrase, length in zip(
            take.alignment.utterance.phrases[:-1],
            take.example.state_frames[~take.example.context.is_speech].sum(axis=1)[1:-1],
            strict=True,
        )
        if phrase.words[-1].ending == Ending.COMMA
    ]
    return float(np.clip(np.median(frames) / FRAME_RATE, 0.12, 0.4)) if frames else 0.2


def _name_within(corpus: Path, audio: Path) -> str:
    return audio.relative_to(corpus).as_posix() if audio.is_relative_to(corpus) else audio.name
