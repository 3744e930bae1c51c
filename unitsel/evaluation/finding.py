"""What a comparison found, in three sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from unitsel.evaluation.compare import COMPARED_COSTS

# The figures in which less is better, with their names in running text.
ERROR_NAMES = {
    "f0_rmse_hz": "F0 error",
    "phone_duration_rmse_ms": "phone duration error",
    "syllable_duration_rmse_ms": "syllable duration error",
    "mcd_db": "spectral distortion",
    "joins_per_second": "rate of joins",
    "join_pitch_semitones": "pitch jump at joins",
}

# Fewer sentences than this all favour one cost by chance more than one time in twenty, and the
# bootstrap then finds no doubt.
_MIN_SENTENCES = 6


def describe_finding(result: Mapping[str, Any]) -> str:
    """The sentences that open the report, from the figures of `Comparison.summary`."""
    count = result["sentences"]
    noun = "sentence" if count == 1 else "sentences"
    differing = (
        f"In {count} {noun}, the two costs chose "
        f"{result['units_differing']:.0%} of the units differently."
    )
    if "no_trees" in result:
        return " ".join([differing, _describe_pitch(result), _describe_difference(result)])
    likelihood, posterior = (result[cost]["negative_costs"] for cost in COMPARED_COSTS)
    return (
        f"{differing} The trees' costs were negative {likelihood:.0%} of the time under "
        f"likelihoods, and {posterior:.0%} under posteriors. To learn which comes closer to the "
        "speaker, give recordings in place of a list."
    )


def _describe_pitch(result: Mapping[str, Any]) -> str:
    figures = [result[name]["spoken"]["f0_corr"] for name in ("no_trees", *COMPARED_COSTS)]
    if None in figures:
        return "Too little was voiced to compare the pitch."
    return (
        "The correlation with the recorded pitch is {:.2f} with no trees, {:.2f} with likelihood "
        "costs and {:.2f} with posterior costs."
    ).format(*figures)


def _describe_difference(result: Mapping[str, Any]) -> str:
    """Name the errors whose interval, for posterior minus likelihood, does not hold zero."""
    if result["sentences"] < _MIN_SENTENCES:
        return "These are too few sentences to tell a difference from chance."
    difference = result["difference"]
    intervals = {
        label: difference["intervals"][name] or (0, 0) for name, label in ERROR_NAMES.items()
    }
    lower = {
        "posterior": [label for label, (_, high) in intervals.items() if high < 0],
        "likelihood": [label for label, (low, _) in intervals.items() if low > 0],
    }
    wins = [
        f"{cost} costs give the lower {_join_with_and(won)}" for cost, won in lower.items() if won
    ]
    if not wins:
        return "No difference between the two is beyond chance."
    return f"Beyond chance, {'; '.join(wins)}."


def _join_with_and(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
