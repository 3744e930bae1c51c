"""Runs a comparison into a folder: the sound, the figures, the report and the listening page."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from unitsel.arrays import Doubles
from unitsel.dsp.features import FRAME_RATE
from unitsel.dsp.resampling import resample
from unitsel.evaluation import plots
from unitsel.evaluation.compare import (
    COMPARED_COSTS,
    Comparison,
    InputSentence,
    SpokenPair,
    SpokenSentence,
    speak_pairs,
)
from unitsel.evaluation.finding import describe_finding
from unitsel.evaluation.listening import write_listening_page
from unitsel.evaluation.measures import inner_joins, recorded_f0_hz, spoken_f0_hz
from unitsel.evaluation.pages import audio_data_url, write_page
from unitsel.evaluation.tables import comparison_tables
from unitsel.formats.output import save_audio
from unitsel.parallel.workers import Workers
from unitsel.prosody.trees import MODELS
from unitsel.storage.files import replacing
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine
from unitsel.voice.data import VoiceData

REPORT, LISTENING_PAGE, FIGURES = "report.html", "listen.html", "compare.json"


def write_comparison(
    engine: Engine,
    sentences: Sequence[InputSentence],
    folder: Path,
    workers: Workers,
    *,
    delivery: Delivery,
    samples: int,
) -> dict[str, Any]:
    """Returns the figures. The pages hold `samples` of the sentences, evenly spread."""
    voice, rate = engine.voice, engine.voice.sound.rate
    comparison, shown = Comparison(voice, delivery), []
    count = min(samples, len(sentences))
    chosen = {n * len(sentences) // count for n in range(count)}
    counted = workers.counted(sentences, len(sentences), "Speaking")
    for n, pair in enumerate(speak_pairs(engine, counted, delivery)):
        comparison.add(pair)
        for cost, version in pair.versions.items():
            save_audio(folder / cost / f"{pair.sentence.id}.wav", [version.samples], rate)
        if n in chosen:
            shown.append(pair)

    result = comparison.summary()
    with replacing(folder / FIGURES, durable=False) as file:
        file.write(json.dumps(result, indent=2).encode())
    terms = {cost: np.concatenate(each.tree_costs) for cost, each in comparison.statistics.items()}
    write_page(
        folder / REPORT,
        "report.html",
        result=result,
        credit=voice.credit,
        finding=describe_finding(result),
        gains=plots.gains_plot(result, COMPARED_COSTS) if "no_trees" in result else None,
        tables=comparison_tables(result),
        shares=plots.shares_plot(result, COMPARED_COSTS),
        histograms=[
            plots.costs_plot(model, {cost: terms[cost][:, n] for cost in COMPARED_COSTS})
            for n, model in enumerate(MODELS)
        ],
        samples=[_sample(voice, pair) for pair in shown],
    )
    write_listening_page(folder / LISTENING_PAGE, shown, rate)
    return result


def _sample(voice: VoiceData, pair: SpokenPair) -> dict[str, Any]:
    rate = voice.sound.rate
    sounds = {cost: version.samples for cost, version in pair.versions.items()}
    pitches = {cost: spoken_f0_hz(voice, samples) for cost, samples in sounds.items()}
    spans = {cost: _state_seconds(version, rate) for cost, version in pair.versions.items()}
    if reference := pair.sentence.reference:
        sounds["recorded"] = resample(*reference.audio.read(), rate)
        pitches["recorded"] = recorded_f0_hz(reference.example)
        spans["recorded"] = reference.example.spoken_spans / FRAME_RATE

    # One clock for all, or the contours would drift apart and could not be compared.
    clock, contours = spans.get("recorded", spans[COMPARED_COSTS[0]]), {}
    for name, f0_hz in pitches.items():
        own = (np.arange(len(f0_hz)) + 0.5) / FRAME_RATE
        contours[name] = np.interp(own, spans[name].ravel(), clock.ravel()), f0_hz
    joins = {
        cost: clock[np.concatenate([inner_joins(piece) for piece in version.pieces]), 0]
        for cost, version in pair.versions.items()
    }
    return {
        "id": pair.sentence.id,
        "text": pair.sentence.text,
        "differing": pair.units_differ.mean(),
        "sounds": {name: audio_data_url(samples, rate) for name, samples in sounds.items()},
        "pitch": plots.pitch_plot(contours, joins),
    }


def _state_seconds(version: SpokenSentence, rate: int) -> Doubles:
    starts = np.cumsum([0, *(len(piece.samples) / rate for piece in version.pieces[:-1])])
    return np.concatenate([p.seconds + t for p, t in zip(version.pieces, starts, strict=True)])
