"""A blind listening test: its page, and the figures from the answers that the page saves.

A clip's name is a digest of the test, the sentence and the cost. So the page gives nothing away,
and yet the answers can be read with no key that could be lost or overwritten.
"""

import json
import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from unitsel.arrays import require
from unitsel.errors import UnitselError
from unitsel.evaluation import tally
from unitsel.evaluation.compare import COMPARED_COSTS, SpokenPair
from unitsel.evaluation.pages import audio_data_url, write_page
from unitsel.storage.textfile import read_text

NEITHER = "neither"

_SCORES = range(1, 6)  # the five grades of a mean opinion score (MOS)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Answers:
    """The choices and the ratings of one listener."""

    test: str  # a digest of the test's sounds
    listener: str
    choices: dict[str, str]  # by sentence: a cost, or NEITHER
    ratings: dict[tuple[str, str], int]  # by sentence and cost

    def __len__(self) -> int:
        return len(self.choices) + len(self.ratings)

    def sentences(self) -> list[str]:
        """The ids of the sentences that have a choice or a rating."""
        return sorted({*self.choices, *(sentence for sentence, _ in self.ratings)})


def write_listening_page(path: Path, pairs: Sequence[SpokenPair], rate: int) -> None:
    """Write the test as one file, which holds both versions of each sentence."""
    ids = [pair.sentence.id for pair in pairs]
    urls = [
        {cost: audio_data_url(version.samples, rate) for cost, version in pair.versions.items()}
        for pair in pairs
    ]
    test = xxhash.xxh3_64_hexdigest(json.dumps([urls, ids]).encode())
    sentences = []
    for pair, by_cost in zip(pairs, urls, strict=True):
        sentence = pair.sentence
        # Sorted by their names, so that the order does not give the costs away.
        clips = sorted((clip_name(test, sentence.id, cost), url) for cost, url in by_cost.items())
        sentences.append({"id": sentence.id, "text": sentence.text, "clips": dict(clips)})
    write_page(path, "listen.html", test={"test": test, "sentences": sentences})


def clip_name(test: str, sentence: str, cost: str) -> str:
    """The name under which the page knows a sentence as spoken under a cost."""
    parts = [test, unicodedata.normalize("NFC", sentence), cost]
    return xxhash.xxh3_64_hexdigest(json.dumps(parts).encode())


def read_answers(paths: Sequence[Path]) -> list[Answers]:
    """Read the files that the page saved. A listener with several counts once, by the fullest."""
    listeners: dict[str, Answers] = {}
    saved = [_read_file(path) for path in paths]
    for path, answers in zip(paths, saved, strict=True):
        if answers.test != saved[0].test:
            raise UnitselError(f"answers another test than {paths[0]}. Read them apart.", path)
        if answers.listener in listeners:
            log.warning("%s is from a listener already read, who counts once.", path)
        listeners[answers.listener] = max(
            answers, listeners.get(answers.listener, answers), key=len
        )
    if not any(map(len, listeners.values())):
        raise UnitselError("holds no answer yet. Take the test, and save again.", paths[0])
    return list(listeners.values())


def _read_file(path: Path) -> Answers:
    fault = "is not a file of answers"
    try:
        saved = json.loads(read_text(path))
        answers = Answers(str(saved["test"]), str(saved["listener"]), {}, {})
        for number, answer in enumerate(saved["answers"], 1):
            fault = f"answer {number} is neither a choice nor a score of 1 to 5 for a clip"
            sentence = str(answer["sentence"])
            costs = {clip_name(answers.test, sentence, cost): cost for cost in COMPARED_COSTS}
            if "preferred" in answer:
                clip = answer["preferred"]
                answers.choices[sentence] = NEITHER if clip is None else costs[clip]
            else:
                score = answer["score"]
                require(score in _SCORES and not isinstance(score, bool), "score")
                answers.ratings[sentence, costs[answer["clip"]]] = int(score)
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise UnitselError(f"{fault}. Save it again from the page.", path, line) from error
    return answers


def score_answers(listeners: Sequence[Answers]) -> dict[str, Any]:
    """The preferences and the mean opinion scores that `unitsel compare --answers` prints."""
    # 1. Tally each listener's answers on each sentence.
    votes, scores, listener_labels, sentence_labels = [], [], [], []
    for answers in listeners:
        for sentence in answers.sentences():
            votes.append(_choice_tallies(answers, sentence))
            scores.append(_rating_tallies(answers, sentence))
            listener_labels.append(answers.listener)
            sentence_labels.append(sentence)

    # 2. Resample both the listeners and the sentences.
    groupings = [np.array(listener_labels), np.array(sentence_labels)]
    preference = tally.summarise_bootstrap(tally.bootstrap(votes, groupings))
    mos = tally.bootstrap(scores, groupings)
    mos["difference"] = mos["posterior"] - mos["likelihood"]

    # 3. The bootstrap finds no doubt in a few answers that all agree, so widen its intervals.
    if choices := sum(len(answers.choices) for answers in listeners):
        for name, interval in preference["intervals"].items():
            exact = _binomial_interval(round(preference[name] * choices), choices)
            ends = [*exact, *(interval or ())]
            preference["intervals"][name] = (min(ends), max(ends))
    return {
        "listeners": sum(len(answers) > 0 for answers in listeners),
        "choices": choices,
        "ratings": sum(len(answers.ratings) for answers in listeners),
        "preference": preference,
        "mos": tally.summarise_bootstrap(mos),
    }


def _choice_tallies(answers: Answers, sentence: str) -> tally.Tallies:
    choice = answers.choices.get(sentence)
    return {
        option: tally.mean(np.array([choice == option] if choice else []))
        for option in (*COMPARED_COSTS, NEITHER)
    }


def _rating_tallies(answers: Answers, sentence: str) -> tally.Tallies:
    scores = {cost: answers.ratings.get((sentence, cost)) for cost in COMPARED_COSTS}
    return {cost: tally.mean(np.array([score] if score else [])) for cost, score in scores.items()}


def _binomial_interval(count: int, total: int) -> tuple[float, float]:
    """The exact 95% interval of a proportion (Clopper and Pearson, 1934)."""
    from scipy.stats import binomtest

    low, high = binomtest(count, total).proportion_ci()
    return float(low), float(high)
