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

from unitsel.arrays import Doubles, Floats, array_dataclass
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
from unitsel.prosody.trees import MODELS, TARGETS
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine, SpokenUtterance
from unitsel.synthesis.targets import Targets
from unitsel.utterance import Seconds, Utterance
from unitsel.voice.data import VoiceData

SIDES = ("likelihood", "posterior")

# The paper's Tables 1 and 2, in the order of MODELS: five hours of Iraqi Arabic, 20 sentences.
PAPER_LEAVES = (421, 190, 112, 70, 104, 110)
PAPER_SHARES = {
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
class Sentence:
    id: str
    text: str
    utterances: tuple[Utterance, ...]
    reference: Reference | None = None

    @classmethod
    def of(cls, reference: Reference) -> Self:
        return cls(reference.take.id, reference.take.text, (reference.utterance,), reference)


@array_dataclass
class Version:
    """A sentence under one cost."""

    pieces: list[SpokenUtterance]
    cpu_seconds: Seconds  # from the utterance to the samples
    search_seconds: Seconds

    @property
    def samples(self) -> Floats:
        return np.concatenate([piece.samples for piece in self.pieces])


@array_dataclass
class Pair:
    sentence: Sentence
    versions: dict[str, Version]  # for each of SIDES

    @property
    def differing(self) -> Doubles:
        """For each state, 1 if the two costs chose different units."""
        first, second = (
            np.concatenate([piece.path.units for piece in version.pieces])
            for version in self.versions.values()
        )
        return np.asarray(first != second, float)


def read_material(voice: VoiceData, source: Path, workers: Workers) -> list[Sentence]:
    """The takes of a corpus, or the rows of a list."""
    if source.is_dir():
        references = read_references(voice, source, workers)
        warn_of_training_takes(references)
        return [Sentence.of(reference) for reference in references]
    sentences = []
    for name, text in read_sentences(source):
        if utterances := tuple(voice.read(text)):
            sentences.append(Sentence(name, text, utterances))
        else:
            log.warning("Skipped %s: its text has no words to speak", name)
    if not sentences:
        raise UnitselError("has nothing to say. Write sentences with words in them.", source)
    return sentences


def speak_pairs(
    engine: Engine, sentences: Iterable[Sentence], delivery: Delivery
) -> Iterator[Pair]:
    """Each sentence under both costs, and otherwise as `delivery` says."""
    for n, sentence in enumerate(sentences):
        turns = SIDES[::-1] if n % 2 else SIDES  # whichever goes second finds a warmer cache
        versions = {cost: _speak(engine, sentence, replace(delivery, cost=cost)) for cost in turns}
        yield Pair(sentence, {cost: versions[cost] for cost in SIDES})


def _speak(engine: Engine, sentence: Sentence, delivery: Delivery) -> Version:
    start = time.thread_time()
    pieces = [engine.speak(utterance, delivery) for utterance in sentence.utterances]
    spoken = time.thread_time()
    for piece in pieces:  # again, to time the search alone
        engine.choose(piece.targets, delivery)
    return Version(pieces, spoken - start, time.thread_time() - spoken)


class Side:
    """What one cost has done so far. It keeps no sound."""

    def __init__(self, voice: VoiceData, preset: str, cost: str) -> None:
        self._voice, self._cost, self._weights = voice, cost, voice.weights_for(preset, cost)
        self.terms: list[Floats] = []  # by sentence, (states, MODELS); NaN where none applies
        self._vectors: list[Doubles] = []  # by sentence, how many each model scored
        self.tallies: list[Tallies] = []
        self._cpu_seconds = self._search_seconds = 0.0

    def add(self, pair: Pair) -> None:
        version, columns = pair.versions[self._cost], [SUB_COSTS.index(m) for m in MODELS]
        terms = [
            np.where(piece.targets.leaves >= 0, piece.path.costs[:, columns], np.nan)
            for piece in version.pieces
        ]
        self.terms.append(np.concatenate(terms))
        self._vectors.append(np.sum([_vectors_scored(p.targets) for p in version.pieces], axis=0))
        self._cpu_seconds += version.cpu_seconds
        self._search_seconds += version.search_seconds
        if reference := pair.sentence.reference:
            self.tallies.append(spoken_tallies(self._voice, version.pieces[0], reference))

    def summary(self) -> dict[str, Any]:
        totals = np.array([np.nansum(terms, axis=0, dtype=float) for terms in self.terms])
        terms = np.concatenate(self.terms)
        negative, scored = (terms < 0).sum(axis=0), np.isfinite(terms).sum(axis=0)
        by_model = negative / np.maximum(scored, 1)
        return {
            "shares": shares(totals),
            "magnitude_shares": shares(np.abs(totals)),
            "per_vector_shares": shares(totals / np.maximum(self._vectors, 1)),
            "negative_costs": float(negative.sum() / scored.sum()),
            "negative_costs_by_model": dict(zip(MODELS, by_model.tolist(), strict=True)),
            "cpu_seconds": self._cpu_seconds,
            "search_cpu_seconds": self._search_seconds,
            "weights": asdict(self._weights),
            **({"spoken": tally.summary(self.tallies)} if self.tallies else {}),
        }


class Control:
    """The same engine with the six trees at no weight: what both costs have to improve on."""

    def __init__(self, voice: VoiceData, delivery: Delivery) -> None:
        weights = with_tree_weight(voice.weights_for(delivery.preset, delivery.cost), 0.0)
        self._engine = Engine(voice.with_weights(delivery.preset, {delivery.cost: weights}))
        self._delivery = delivery
        self.tallies: list[Tallies] = []

    def add(self, reference: Reference) -> None:
        speech = self._engine.speak(reference.utterance, self._delivery)
        self.tallies.append(spoken_tallies(self._engine.voice, speech, reference))


class Comparison:
    def __init__(self, voice: VoiceData, delivery: Delivery) -> None:
        self.voice, self._delivery = voice, delivery
        self.sides = {cost: Side(voice, delivery.preset, cost) for cost in SIDES}
        self._control = Control(voice, delivery)
        self._differing: list[Doubles] = []
        self._takes_in_voice = 0

    def add(self, pair: Pair) -> None:
        self._differing.append(pair.differing)
        if reference := pair.sentence.reference:
            self._takes_in_voice += reference.in_voice
            self._control.add(reference)
        for side in self.sides.values():
            side.add(pair)

    def summary(self) -> dict[str, Any]:
        """What `unitsel compare --json` prints."""
        likelihood, posterior = self.sides.values()
        result: dict[str, Any] = {
            "sentences": len(self._differing),
            "takes_in_voice": self._takes_in_voice,
            "preset": self._delivery.preset,
            "prosody": self._delivery.chosen_prosody,
            "leaves": {model: self.voice.cost_models[model].tree.leaf_count for model in MODELS},
            "units_differing": float(np.concatenate(self._differing).mean()),
            **{cost: side.summary() for cost, side in self.sides.items()},
            "paper": {
                "leaves": dict(zip(MODELS, PAPER_LEAVES, strict=True)),
                **{cost: {"shares": _by_model(*PAPER_SHARES[cost])} for cost in SIDES},
            },
        }
        if posterior.tallies:
            result["difference"] = tally.summary(posterior.tallies, minus=likelihood.tallies)
            control = self._control.tallies
            result["no_trees"] = {"spoken": tally.summary(control)}
            for cost, side in self.sides.items():
                result[cost] |= {"less_no_trees": tally.summary(side.tallies, minus=control)}
        return result


def _vectors_scored(targets: Targets) -> Doubles:
    """A target's cost is spread over the states of its syllable or phone; a transition's is not."""
    counts = (targets.leaves >= 0).sum(axis=0) / np.where(np.isin(MODELS, TARGETS), STATES, 1)
    counts[MODELS.index("pitch_target")] = targets.syllable_shares.sum()
    return np.asarray(counts)


def shares(totals: Doubles) -> dict[str, dict[str, float]]:
    """Each model's part of the six, over sentences, from their totals (sentences, MODELS).

    A negative total has a negative share, and the others then add up to more than one.
    """
    whole = totals.sum(axis=1, keepdims=True)
    parts = np.divide(totals, whole, out=np.zeros_like(totals), where=whole != 0)
    return _by_model(parts.mean(axis=0), parts.std(axis=0, ddof=int(len(parts) > 1)))


def _by_model(means: Iterable[float], deviations: Iterable[float]) -> dict[str, dict[str, float]]:
    rows = zip(MODELS, means, deviations, strict=True)
    return {model: {"mean": float(mean), "sd": float(sd)} for model, mean, sd in rows}
