"""Trains the network that predicts each phone's spectral envelopes."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Self

import numpy as np

from unitsel.arrays import Array, Bytes, Doubles, Floats, array_dataclass
from unitsel.dsp.envelope import ORDER, frame_centres, measure_envelopes
from unitsel.dsp.features import FRAME_RATE, span_means
from unitsel.phonetics.context import SPECTRAL_COLUMNS, Column, questions_for
from unitsel.phonetics.phones import STATES, PhoneSet
from unitsel.stats.byte_network import ByteNetwork
from unitsel.stats.network import train_network
from unitsel.training.takes import AlignedTake
from unitsel.voice._networks import PROSODY_INPUTS, prosody_inputs
from unitsel.voice.envelopes import KNOTS, EnvelopeModel, knot_times

# The sizes, rates and weights in this module were set by trial.
_HIDDEN_WIDTHS = (256, 256, 256)
_MAX_PHONES = 120_000  # about three hours of speech
_KNOT_FRAMES = 1.5  # a knot is the mean over this long
_MAX_SURVEYED_PHONES = 20_000  # for the spread of the predictions
_LEVEL_WEIGHT = 1.2  # of the standardised level, in the loss
# Wide context is dropped most often, or the network would learn the corpus's words by heart.
_WIDE_DROPOUT, _NEAR_DROPOUT, _PHONE_DROPOUT = 0.6, 0.2, 0.1
_NEAR_COLUMNS = (
    *(Column.PREVIOUS, Column.NEXT, Column.PREVIOUS_IN_SYLLABLE, Column.NEXT_IN_SYLLABLE),
    *(Column.PART, Column.STRESS, Column.TONE),
)
# A phone is drawn in proportion to (its triphone's count) ** -_BALANCE, so that a word which the
# corpus repeats does not crowd out the others.
_BALANCE = 0.4


@array_dataclass
class RecordedPhones:
    """The network's training data, with a row for each spoken phone."""

    rows: Bytes  # of context features
    frames: Doubles  # (STATES,)
    log_f0: Floats  # (STATES,)
    envelopes: Floats  # (KNOTS, ORDER)

    @classmethod
    def of(cls, takes: Sequence[AlignedTake]) -> Self:
        step = sum(len(take.example.state_frames) for take in takes) // _MAX_PHONES + 1
        parts = [cls._of_take(take) for take in takes[::step]]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def _of_take(cls, take: AlignedTake) -> Self:
        example, sound = take.example, take.analysis.sound
        samples = np.divide(sound.samples, 32768, dtype=np.float32)
        centres = frame_centres(len(samples), sound.rate) * FRAME_RATE / sound.rate
        track = np.interp(centres, np.arange(len(example.log_f0)) + 0.5, example.log_f0)
        spans = example.spoken_spans
        # At some rates a hop is not quite a frame.
        hop_frames = 2 * centres[0]
        knots = knot_times(spans) / hop_frames
        starts, ends = np.maximum(knots - _KNOT_FRAMES / 2, 0), knots + _KNOT_FRAMES / 2
        return cls(
            example.context.rows[example.context.is_speech],
            example.spoken_frames.astype(float),
            span_means(example.log_f0, *spans.T).reshape(-1, STATES),
            span_means(measure_envelopes(samples, sound.rate, track), starts, ends).reshape(
                -1, KNOTS, ORDER
            ),
        )


def fit_envelope_model(phones: RecordedPhones, phone_set: PhoneSet) -> EnvelopeModel:
    """Train the network on the phones' contexts, durations and pitch."""
    # 1. Scale the targets.
    envelopes = phones.envelopes.reshape(-1, ORDER)
    mean = envelopes.mean(axis=0, dtype=float).astype(np.float32)
    spread = np.maximum(envelopes.std(axis=0, dtype=float), 0.1).astype(np.float32)
    # Halfway to whitening: the low cepstra count most, but do not drown the formants.
    step_db = np.sqrt(spread * spread[1:13].mean())
    step_db[0] = spread[0] / _LEVEL_WEIGHT
    mean_log_f0, log_f0_spread = float(phones.log_f0.mean()), float(phones.log_f0.std()) + 1e-3

    # 2. Train.
    questions = questions_for(phone_set, phones.rows, SPECTRAL_COLUMNS)
    dropout = np.where(np.isin(questions.columns, _NEAR_COLUMNS), _NEAR_DROPOUT, _WIDE_DROPOUT)
    dropout[questions.columns == Column.PHONE] = _PHONE_DROPOUT
    pitch = (phones.log_f0 - mean_log_f0) / log_f0_spread
    prosody = prosody_inputs(phones.rows, phones.frames.ravel(), pitch.astype(float).ravel())
    network = train_network(
        np.hstack([questions.answers(phones.rows), prosody], dtype=np.float16),
        ((envelopes - mean) / step_db).reshape(len(phones.rows), -1),
        hidden=_HIDDEN_WIDTHS,
        steps=int(np.clip(45 * np.sqrt(len(phones.rows)) - 1000, 300, 15_000)),
        dropout=0.05,
        input_dropout=np.append(dropout, np.zeros(PROSODY_INPUTS)),
        chances=_balanced_chances(phones.rows),
        learning_rate=4e-3,
        decay=0.5,
    )
    model = EnvelopeModel(
        questions, ByteNetwork.of(network), mean_log_f0, log_f0_spread, mean, step_db, spread
    )

    # 3. Predictions vary less than speech does. Note by how much, so that speaking can undo it.
    some = slice(0, _MAX_SURVEYED_PHONES)
    predicted = step_db * model.predict(phones.rows[some], phones.frames[some], phones.log_f0[some])
    ratio = spread / np.maximum(predicted.std(axis=0), 1e-3)
    return replace(model, spread_ratio=ratio.clip(1, 2).astype(np.float32))


def _balanced_chances(rows: Bytes) -> Array:
    """Return the probability with which each phone is drawn in training."""
    triphones = rows[:, [Column.PREVIOUS, Column.PHONE, Column.NEXT]]
    _, which, counts = np.unique(triphones, axis=0, return_inverse=True, return_counts=True)
    chances = counts[which.ravel()] ** -_BALANCE
    return np.asarray(chances / chances.sum())
