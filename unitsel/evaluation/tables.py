"""Results as tables of text, for the terminal and for the report alike."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from unitsel.costs.weights import SUB_COSTS
from unitsel.evaluation.compare import COMPARED_COSTS
from unitsel.evaluation.measures import FIGURE_FORMATS
from unitsel.evaluation.tally import Estimate
from unitsel.evaluation.tune import Tuning
from unitsel.prosody.trees import MODELS

TEXT_WIDTH = 96  # characters in a line of running text on the terminal


@dataclass(frozen=True)
class ResultTable:
    """Rows of text, with a title and a note. `str` lays it out for the terminal."""

    title: str
    rows: list[list[str]]  # the headings first
    note: str = ""

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = []
        for name, *values in self.rows:
            cells = [name.ljust(widths[0]), *map(str.rjust, values, widths[1:])]
            lines.append("  ".join(cells).rstrip())
        return "\n".join([self.title, *lines, *textwrap.wrap(self.note, TEXT_WIDTH)])


def measures_table(
    title: str, columns: Mapping[str, Mapping[str, Any]], note: str = ""
) -> ResultTable:
    """A column for each summary, and a row for each figure that any of them has."""
    rows = [
        [label, *(format_figure(column, name, decimals) for column in columns.values())]
        for name, (label, decimals) in FIGURE_FORMATS.items()
        if any(name in column for column in columns.values())
    ]
    return ResultTable(title, [["", *columns], *rows], note)


def format_figure(summary: Mapping[str, Any], name: str, decimals: int) -> str:
    """One figure of a summary with its interval, or a dash if the summary lacks it."""
    if summary.get(name) is None:
        return "-"
    return format_estimate(Estimate(summary[name], summary["intervals"][name]), decimals)


def format_estimate(estimate: Estimate, decimals: int) -> str:
    """An estimate as `value [low, high]`."""
    value, *ends = (f"{x:z.{decimals}f}" for x in (estimate.value, *(estimate.interval or ())))
    return f"{value} [{', '.join(ends)}]" if ends else value


def comparison_tables(result: Mapping[str, Any]) -> list[ResultTable]:
    """The tables of `unitsel compare`, from the figures of `Comparison.summary`."""
    tables = [
        _leaves_table(result),
        _shares_table(result),
        _other_shares_table(result),
        _search_table(result),
    ]
    if "difference" in result:
        columns = {
            display_name(name): result[name]["spoken"] for name in ("no_trees", *COMPARED_COSTS)
        }
        columns["posterior - likelihood"] = result["difference"]
        note = "95% intervals. A difference whose interval holds zero may be chance."
        tables.insert(0, measures_table("Against the recordings", columns, note))
    return tables


def _leaves_table(result: Mapping[str, Any]) -> ResultTable:
    rows = [
        [display_name(model), str(result["leaves"][model]), str(result["paper"]["leaves"][model])]
        for model in MODELS
    ]
    note = "The paper's voice had five hours of Iraqi Arabic."
    return ResultTable("Table 1: leaves in each tree", [["", "this voice", "paper"], *rows], note)


def _shares_table(result: Mapping[str, Any]) -> ResultTable:
    columns = [
        source[cost]["shares"] for cost in COMPARED_COSTS for source in (result, result["paper"])
    ]
    rows = [
        [display_name(model), *(_format_share(column[model]) for column in columns)]
        for model in MODELS
    ]
    headings = ["", *(name for cost in COMPARED_COSTS for name in (cost, "paper"))]
    note = f"Mean ± standard deviation over {result['sentences']} sentences, on the best path."
    if any(
        len({result[cost]["weights"][model] for model in MODELS}) > 1 for cost in COMPARED_COSTS
    ):
        note += " This voice weights the six unequally, and the shares include the weights."
    return ResultTable("Table 2: each sub-cost's share of the six", [headings, *rows], note)


def _other_shares_table(result: Mapping[str, Any]) -> ResultTable:
    likelihood, posterior = (result[cost] for cost in COMPARED_COSTS)
    rows = [
        [
            display_name(model),
            f"{likelihood['negative_costs_by_model'][model]:.1%}",
            _format_share(likelihood["magnitude_shares"][model]),
            _format_share(posterior["per_vector_shares"][model]),
        ]
        for model in MODELS
    ]
    return ResultTable(
        "Behind Table 2",
        [["", "likelihood: negative", "likelihood: by size", "posterior: per vector"], *rows],
        "A density above one gives a negative cost, which cancels part of the total: a share can "
        "then fall below zero or pass one. `By size` drops the signs. Both depend on the units of "
        "measure (log Hz, ms, dB), as a posterior does not. Pitch is scored once a syllable and "
        "the rest once a phone; `per vector` takes the shares of the mean costs, not of the sums.",
    )


def _search_table(result: Mapping[str, Any]) -> ResultTable:
    def milliseconds(key: str) -> list[str]:
        return [f"{1000 * result[cost][key] / result['sentences']:.2f}" for cost in COMPARED_COSTS]

    likelihood, posterior = (result[cost]["search_cpu_seconds"] for cost in COMPARED_COSTS)
    rows = [
        ["", *COMPARED_COSTS],
        ["negative costs", *(f"{result[cost]['negative_costs']:.1%}" for cost in COMPARED_COSTS)],
        ["search, CPU ms a sentence", *milliseconds("search_cpu_seconds")],
        ["all of speaking, CPU ms a sentence", *milliseconds("cpu_seconds")],
    ]
    note = f"{result['units_differing']:.1%} of the units were chosen differently."
    if likelihood:  # a coarse clock may see no time pass
        note += f" The posterior search took {posterior / likelihood:.2f} times as long."
    title = f"The two searches, with --preset {result['preset']} --prosody {result['prosody']}"
    return ResultTable(title, rows, note)


def tuning_table(cost: str, tuning: Tuning) -> ResultTable:
    """The weights before and after `unitsel tune`, and whether the new ones were kept."""
    rows = [
        [display_name(name), *(f"{getattr(w, name):.3g}" for w in (tuning.old, tuning.found))]
        for name in SUB_COSTS
    ]
    searched, checked = format_estimate(tuning.searched, 3), format_estimate(tuning.checked, 3)
    note = (
        f"The objective (lower is better) moved by {searched} on the takes searched, "
        f"and by {checked} on the others. "
        f"{'Stored the new weights' if tuning.accepted else 'Kept the old weights'}."
    )
    return ResultTable(f"Weights for {cost} costs", [["", "old", "found"], *rows], note)


def listening_table(result: Mapping[str, Any]) -> ResultTable:
    """The table of `unitsel compare --answers`, from the figures of `score_answers`."""
    preference, mos = result["preference"], result["mos"]
    rows = [
        [name, format_figure(preference, name, 2), format_figure(mos, name, 2)]
        for name in (*COMPARED_COSTS, "neither")
    ]
    rows.append(["posterior - likelihood", "-", format_figure(mos, "difference", 2)])
    return ResultTable(
        f"Listeners: {result['listeners']}, choices: {result['choices']}, "
        f"ratings: {result['ratings']}",
        [["", "preferred", "MOS"], *rows],
        "95% intervals, over both sentences and listeners.",
    )


def display_name(name: str) -> str:
    return name.replace("_", " ")


def _format_share(share: Mapping[str, float]) -> str:
    return f"{share['mean']:z.3f} ± {share['sd']:.3f}"
