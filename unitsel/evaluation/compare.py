"""Speaks sentences under likelihood and posterior costs, and sums up how the two differ.

Zhang, Gu and Gao, "Recent improvements of probability based prosody models for unit selection in
concatenative text-to-speech", §4.
"""

import logging
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats, array_dataclass
from unitsel.costs.presets import with_tree_weight
from unitsel.costs.weights import SUB_COSTS
from unitsel.errors import UnitselError
from unitsel.evaluation import tally
from unitsel.evaluation.measures import spoken_tallies
from unitsel.evaluation.references import Reference, read_references, warn_of_training_takes
from unitsel.evaluation.tally import Tallies
from unitsel.formats.sentences import read_sentences
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import STATES
from unitsel.prosody.trees import MODELS, TARGET_TREES
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine, SpokenUtterance
from unitsel.synthesis.targets import Targets
from unitsel.utterance import Seconds, Utterance
from unitsel.voice.data import VoiceData

COMPARED_COSTS = ("likelihood", "posterior")  # in the order of the paper's tables

# The paper's Tables 1 and 2, in the order of MODELS: five hours of Iraqi Arabic, 20 sentences.
PAPER_LEAVES = (421, 190, 112, 70, 104, 110)
PAPER_SHARES = {  # the means, and then the standard deviations
    "likelihood": (
        (0.378, 0.216, 0.024, 0.042, 0.176, 0.165),
        (0.033, 0.043, 0.010, 0.011, 0.019, 0.015),
    ),
    "posterior": (
        (0.181, 0.188, 0.171, 0.145, 0.168, 0.148),
        (0.025, 0.031, 0.008, 0.011, 0.015, 0.009),
    ),
}

log = logging.getLogger(__name__)


@array_dataclass
class InputSentence:
    """A row of a list, or a take of a corpus, to be spoken under both costs."""

    id: str
    text: str
    utterances: tuple[Utterance, ...]
    reference: Reference | None = None

    @classmethod
    def from_reference(cls, reference: Reference) -> Self:
        return cls(reference.take.id, reference.take.text, (reference.utterance,), reference)


@array_dataclass
class SpokenSentence:
    """A sentence as it was spoken under one cost."""

    pieces: list[SpokenUtterance]  # one for each utterance
    cpu_seconds: Seconds  # from the utterance to the samples
    search_seconds: Seconds

    @property
    def samples(self) -> Floats:
        return np.concatenate([piece.samples for piece in self.pieces])


@array_dataclass
class SpokenPair:
    """A sentence as it was spoken under both costs."""

    sentence: InputSentence
    versions: dict[str, SpokenSentence]  # for each of COMPARED_COSTS

    @property
    def units_differ(self) -> Bools:
        """For each state, whether the two costs chose different units."""
        first, second = (
            np.concatenate([piece.path.units for piece in version.pieces])
            for version in self.versions.values()
        )
        return np.asarray(first != second)


def read_input_sentences(voice: VoiceData, source: Path, workers: Workers) -> list[InputSentence]:
    """The takes of a corpus if `source` is a folder, or else the rows of a list."""
    if source.is_dir():
        references = read_references(voice, source, workers)
        warn_of_training_takes(references)
        return [InputSentence.from_reference(reference) for reference in references]
    sentences = []
    for name, text in read_sentences(source):
        if utterances := tuple(voice.read(text)):
            sentences.append(InputSentence(name, text, utterances))
        else:
            log.warning("Skipped %s: its text has no words to speak", name)
    if not sentences:
        raise UnitselError("has nothing to say. Write sentences with words in them.", source)
    return sentences


def speak_pairs(
    engine: Engine, sentences: Iterable[InputSentence], delivery: Delivery
) -> Iterator[SpokenPair]:
    """Speak each sentence under both costs, and in all else as `delivery` says."""
    for n, sentence in enumerate(sentences):
        # The costs take turns to go first, because the second finds the CPU's cache warmer.
        order = COMPARED_COSTS[::-1] if n % 2 else COMPARED_COSTS
        versions = {cost: _speak(engine, sentence, replace(delivery, cost=cost)) for cost in order}
        yield SpokenPair(sentence, {cost: versions[cost] for cost in COMPARED_COSTS})


def _speak(engine: Engine, sentence: InputSentence, delivery: Delivery) -> SpokenSentence:
    start = time.thread_time()
    pieces = [engine.speak(utterance, delivery) for utterance in sentence.utterances]
    spoken = time.thread_time()
    for piece in pieces:  # again, to time the search alone
        engine.choose(piece.targets, delivery)
    return SpokenSentence(pieces, spoken - start, time.thread_time() - spoken)


class CostStatistics:
    """Gathers the sub-costs, the times and the errors of one cost, a sentence at a time."""

    def __init__(self, voice: VoiceData, preset: str, cost: str) -> None:
        self._voice, self._cost, self._weights = voice, cost, voice.weights_for(preset, cost)
        self.tree_costs: list[Floats] = []  # by sentence, (states, MODELS); NaN if unscored
        self._vector_counts: list[Doubles] = []  # by sentence, (MODELS,)
        self.tallies: list[Tallies] = []
        self._cpu_seconds = self._search_seconds = 0.0

    def add(self, pair: SpokenPair) -> None:
        version = pair.versions[self._cost]
        columns = [SUB_COSTS.index(model) for model in MODELS]
        terms = [
            np.where(piece.targets.leaves >= 0, piece.path.costs[:, columns], np.nan)
            for piece in version.pieces
        ]
        self.tree_costs.append(np.concatenate(terms))
        counts = [_count_vectors(piece.targets) for piece in version.pieces]
        self._vector_counts.append(np.sum(counts, axis=0))
        self._cpu_seconds += version.cpu_seconds
        self._search_seconds += version.search_seconds
        if reference := pair.sentence.reference:
            self.tallies.append(spoken_tallies(self._voice, version.pieces[0], reference))

    def summary(self) -> dict[str, Any]:
        """This cost's part of `Comparison.summary`."""
        totals = np.array([np.nansum(terms, axis=0, dtype=float) for terms in self.tree_costs])
        terms = np.concatenate(self.tree_costs)
        negative, scored = (terms < 0).sum(axis=0), np.isfinite(terms).sum(axis=0)
        by_model = negative / np.maximum(scored, 1)
        return {
            "shares": cost_shares(totals),
            "magnitude_shares": cost_shares(np.abs(totals)),
            "per_vector_shares": cost_shares(totals / np.maximum(self._vector_counts, 1)),
            "negative_costs": float(negative.sum() / scored.sum()),
            "negative_costs_by_model": dict(zip(MODELS, by_model.tolist(), strict=True)),
            "cpu_seconds": self._cpu_seconds,
            "search_cpu_seconds": self._search_seconds,
            "weights": asdict(self._weights),
            **({"spoken": tally.summarise(self.tallies)} if self.tallies else {}),
        }


class NoTreesControl:
    """Gathers the errors of the same voice with the six trees' weights at zero."""

    def __init__(self, voice: VoiceData, delivery: Delivery) -> None:
        weights = with_tree_weight(voice.weights_for(delivery.preset, delivery.cost), 0.0)
        self._engine = Engine(voice.with_weights(delivery.preset, {delivery.cost: weights}))
        self._delivery = delivery
        self.tallies: list[Tallies] = []

    def add(self, reference: Reference) -> None:
        speech = self._engine.speak(reference.utterance, self._delivery)
        self.tallies.append(spoken_tallies(self._engine.voice, speech, reference))


class Comparison:
    """Gathers all the figures of a comparison, a sentence at a time. It keeps no sound."""

    def __init__(self, voice: VoiceData, delivery: Delivery) -> None:
        self.voice, self._delivery = voice, delivery
        self.statistics = {
            cost: CostStatistics(voice, delivery.preset, cost) for cost in COMPARED_COSTS
        }
        self._control = NoTreesControl(voice, delivery)
        self._units_differ: list[Bools] = []
        self._takes_in_voice = 0

    def add(self, pair: SpokenPair) -> None:
        self._units_differ.append(pair.units_differ)
        if reference := pair.sentence.reference:
            if reference.in_voice:
                self._takes_in_voice += 1
            self._control.add(reference)
        for statistics in self.statistics.values():
            statistics.add(pair)

    def summary(self) -> dict[str, Any]:
        """What `unitsel compare --json` prints."""
        likelihood, posterior = self.statistics.values()
        result: dict[str, Any] = {
            "sentences": len(self._units_differ),
            "takes_in_voice": self._takes_in_voice,
            "preset": self._delivery.preset,
            "prosody": self._delivery.chosen_prosody,
            "leaves": {model: self.voice.cost_models[model].tree.leaf_count for model in MODELS},
            "units_differing": float(np.concatenate(self._units_differ).mean()),
            **{cost: statistics.summary() for cost, statistics in self.statistics.items()},
            "paper": {
                "leaves": dict(zip(MODELS, PAPER_LEAVES, strict=True)),
                **{cost: {"shares": _by_model(*PAPER_SHARES[cost])} for cost in COMPARED_COSTS},
            },
        }
        if posterior.tallies:
            result["difference"] = tally.summarise(posterior.tallies, minus=likelihood.tallies)
            control = self._control.tallies
            result["no_trees"] = {"spoken": tally.summarise(control)}
            for cost, statistics in self.statistics.items():
                result[cost]["less_no_trees"] = tally.summarise(statistics.tallies, minus=control)
        return result


def _count_vectors(targets: Targets) -> Doubles:
    """How many vectors each of MODELS scores in an utterance.

    A transition is charged in one state. A target's cost is spread over the states of its phone,
    or for pitch over those of its syllable.
    """
    counts = (targets.leaves >= 0).sum(axis=0) / np.where(np.isin(MODELS, TARGET_TREES), STATES, 1)
    counts[MODELS.index("pitch_target")] = targets.syllable_shares.sum()
    return np.asarray(counts)


def cost_shares(totals: Doubles) -> dict[str, dict[str, float]]:
    """The mean and the standard deviation, over sentences, of each model's share of the six costs.

    `totals` is (sentences, MODELS). A negative total has a negative share, and the other shares
    then add up to more than one.
    """
    whole = totals.sum(axis=1, keepdims=True)
    parts = np.divide(totals, whole, out=np.zeros_like(totals), where=whole != 0)
    deviations = parts.std(axis=0, ddof=1) if len(parts) > 1 else np.zeros(len(MODELS))
    return _by_model(parts.mean(axis=0), deviations)


def _by_model(means: Iterable[float], deviations: Iterable[float]) -> dict[str, dict[str, float]]:
    rows = zip(MODELS, means, deviations, strict=True)
    return {model: {"mean": float(mean), "sd": float(sd)} for model, mean, sd in rows}
