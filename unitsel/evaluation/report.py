"""Runs a comparison into a folder: the sound, the figures, the report and the listening page."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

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
from unitsel.evaluation.pages import audio_data_url, data_url, write_page
from unitsel.evaluation.plotting import svg_of
from unitsel.evaluation.references import Reference
from unitsel.evaluation.sentence_plot import PlottedVersion, plot_sentence
from unitsel.evaluation.tables import comparison_tables
from unitsel.formats.output import save_audio
from unitsel.parallel.workers import Workers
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
    """Speak the sentences under both costs, write the folder, and return the figures.

    The two pages hold `samples` of the sentences, evenly spread.
    """
    voice, rate = engine.voice, engine.voice.sound.rate
    comparison, sampled = Comparison(voice, delivery), []
    count = min(samples, len(sentences))
    chosen = {n * len(sentences) // count for n in range(count)}
    counted = workers.counted(sentences, len(sentences), "Speaking")
    for n, pair in enumerate(speak_pairs(engine, counted, delivery)):
        comparison.add(pair)
        for cost, version in pair.versions.items():
            save_audio(folder / cost / f"{pair.sentence.id}.wav", [version.samples], rate)
        if n in chosen:
            sampled.append(pair)

    result = comparison.summary()
    with replacing(folder / FIGURES, durable=False) as file:
        file.write(json.dumps(result, indent=2).encode())
    write_listening_page(folder / LISTENING_PAGE, sampled, rate)

    tree_costs = {
        cost: np.concatenate(statistics.tree_costs)
        for cost, statistics in comparison.statistics.items()
    }
    plotted = workers.counted(sampled, len(sampled), "Plotting")
    write_page(
        folder / REPORT,
        "report.html",
        result=result,
        credit=voice.credit,
        finding=describe_finding(result),
        tables=comparison_tables(result),
        colours=plots.COLOURS,
        gains=_plot_url(plots.plot_gains(result)) if "no_trees" in result else None,
        shares=_plot_url(plots.plot_shares(result)),
        histograms=_plot_url(plots.plot_cost_histograms(tree_costs)),
        samples=[_sample_section(voice, pair) for pair in plotted],
    )
    return result


def _sample_section(voice: VoiceData, pair: SpokenPair) -> dict[str, Any]:
    """What the report shows and plays of one sentence."""
    versions = {cost: _spoken_version(voice, spoken) for cost, spoken in pair.versions.items()}
    if reference := pair.sentence.reference:
        versions["recorded"] = _recorded_version(reference, voice.sound.rate)
    figure = plot_sentence(versions, times_of="recorded" if reference else COMPARED_COSTS[0])
    return {
        "id": pair.sentence.id,
        "text": pair.sentence.text,
        "differing": pair.units_differ.mean(),
        "sounds": {name: audio_data_url(v.samples, v.rate) for name, v in versions.items()},
        "plot": _plot_url(figure),
    }


def _spoken_version(voice: VoiceData, spoken: SpokenSentence) -> PlottedVersion:
    samples, pieces, rate = spoken.samples, spoken.pieces, voice.sound.rate
    starts = np.cumsum([0, *(len(piece.samples) / rate for piece in pieces[:-1])])
    spans = [piece.seconds + start for piece, start in zip(pieces, starts, strict=True)]
    joins = np.concatenate([inner_joins(piece) for piece in pieces])
    return PlottedVersion(samples, rate, spoken_f0_hz(voice, samples), np.concatenate(spans), joins)


def _recorded_version(reference: Reference, rate: int) -> PlottedVersion:
    samples, example = resample(*reference.audio.read(), rate), reference.example
    return PlottedVersion(samples, rate, recorded_f0_hz(example), example.spoken_spans / FRAME_RATE)


def _plot_url(figure: Figure) -> str:
    return data_url("image/svg+xml", svg_of(figure))
