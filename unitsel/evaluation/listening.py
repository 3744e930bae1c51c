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
from unitsel.evaluation.compare import SIDES, Pair
from unitsel.evaluation.pages import sound_address, write_page
from unitsel.storage.textfile import read_text

NEITHER = "neither"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Answers:
    """One listener's."""

    test: str
    listener: str
    choices: dict[str, str]  # by sentence: a cost, or NEITHER
    ratings: dict[tuple[str, str], int]  # by sentence and cost

    def __len__(self) -> int:
        return len(self.choices) + len(self.ratings)


def write_listening_page(path: Path, pairs: Sequence[Pair], rate: int) -> None:
    sounds = [{c: sound_address(p.versions[c].samples, rate) for c in SIDES} for p in pairs]
    test = xxhash.xxh3_64_hexdigest(json.dumps([sounds, [p.sentence.id for p in pairs]]).encode())
    sentences = [
        {
            "id": pair.sentence.id,
            "text": pair.sentence.text,
            "clips": dict(sorted((clip_name(test, pair.sentence.id, c), both[c]) for c in SIDES)),
        }
        for pair, both in zip(pairs, sounds, strict=True)
    ]
    write_page(path, "listen.html", test={"test": test, "sentences": sentences})


def clip_name(test: str, sentence: str, cost: str) -> str:
    parts = [test, unicodedata.normalize("NFC", sentence), cost]
    return xxhash.xxh3_64_hexdigest(json.dumps(parts).encode())


def read_answers(paths: Sequence[Path]) -> list[Answers]:
    """A listener who saved more than once counts once, by the fullest file."""
    listeners: dict[str, Answers] = {}
    files = [(path, _read(path)) for path in paths]
    for path, answers in files:
        if answers.test != files[0][1].test:
            raise UnitselError(f"answers another test than {paths[0]}. Read them apart.", path)
        if answers.listener in listeners:
            log.warning("%s is from a listener already read, who counts once.", path)
        listeners[answers.listener] = max(
            answers, listeners.get(answers.listener, answers), key=len
        )
    if not any(map(len, listeners.values())):
        raise UnitselError("holds no answer yet. Take the test, and save again.", paths[0])
    return list(listeners.values())


def _read(path: Path) -> Answers:
    fault = "is not a file of answers"
    try:
        saved = json.loads(read_text(path))
        answers = Answers(str(saved["test"]), str(saved["listener"]), {}, {})
        for number, answer in enumerate(saved["answers"], 1):
            fault = f"answer {number} is neither a choice nor a score of 1 to 5 for a clip"
            sentence = str(answer["sentence"])
            costs = {clip_name(answers.test, sentence, cost): cost for cost in SIDES}
            if "preferred" in answer:
                clip = answer["preferred"]
                answers.choices[sentence] = NEITHER if clip is None else costs[clip]
            else:
                require(answer["score"] in range(1, 6) and answer["score"] is not True, "score")
                answers.ratings[sentence, costs[answer["clip"]]] = int(answer["score"])
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise UnitselError(f"{fault}. Save it again from the page.", path, line) from error
    return answers


def score_answers(listeners: Sequence[Answers]) -> dict[str, Any]:
    """What `unitsel compare --answers --json` prints."""
    cells = [
        (answers, sentence)
        for answers in listeners
        for sentence in sorted({*answers.choices, *(sentence for sentence, _ in answers.ratings)})
    ]
    groupings = list(np.array([(answers.listener, sentence) for answers, sentence in cells]).T)
    choices = sum(len(answers.choices) for answers in listeners)

    votes = [
        {n: tally.ratio(a.choices.get(s) == n, s in a.choices) for n in (*SIDES, NEITHER)}
        for a, s in cells
    ]
    preference = tally.summarised(tally.resampled(votes, groupings))
    for name, interval in preference["intervals"].items():
        if choices:
            exact = _exact_interval(round(preference[name] * choices), choices)
            ends = [*exact, *(interval or ())]
            preference["intervals"][name] = (min(ends), max(ends))

    scores = [
        {cost: tally.ratio(a.ratings.get((s, cost), 0), (s, cost) in a.ratings) for cost in SIDES}
        for a, s in cells
    ]
    mos = tally.resampled(scores, groupings)
    return {
        "listeners": sum(len(answers) > 0 for answers in listeners),
        "choices": choices,
        "ratings": sum(len(answers.ratings) for answers in listeners),
        "preference": preference,
        "mos": tally.summarised({**mos, "difference": mos["posterior"] - mos["likelihood"]}),
    }


def _exact_interval(count: int, total: int) -> tuple[float, float]:
    """A floor under the bootstrap, which sees no doubt in a few answers that all agree."""
    from scipy.stats import binomtest

    low, high = binomtest(count, total).proportion_ci()
    return float(low), float(high)
