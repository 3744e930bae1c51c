"""The plots that sum up a comparison, from the figures of `Comparison.summary`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unitsel.arrays import Doubles, Floats
from unitsel.evaluation.compare import COMPARED_COSTS
from unitsel.evaluation.finding import ERROR_NAMES
from unitsel.evaluation.plotting import new_figure
from unitsel.evaluation.tables import display_name
from unitsel.prosody.trees import MODELS

PAGE_WIDTH_PX = 880  # as in templates/page.html
# Orange and blue stay apart for colour-blind readers.
COLOURS = {"likelihood": "#d2601a", "posterior": "#2478c8", "recorded": "#6b747e"}

_BAR_SPACING = 0.19  # of the space between two categories, so that four bars fit
_HISTOGRAM_BINS = 40
_HISTOGRAM_PERCENTILES = (0.5, 99.5)  # the few costs beyond would flatten the rest


def plot_shares(result: Mapping[str, Any]) -> Figure:
    """Each model's share under each cost, with a paler bar for the paper's figure."""
    with new_figure(PAGE_WIDTH_PX, 280) as figure:
        axes = _bar_axes(figure, [display_name(model) for model in MODELS], "share of the six")
        offsets = iter([-1.5, -0.5, 0.5, 1.5])
        for cost in COMPARED_COSTS:
            for source, alpha in ((result, 1), (result["paper"], 0.35)):
                shares = source[cost]["shares"]
                means = np.array([shares[model]["mean"] for model in MODELS])
                deviations = np.array([shares[model]["sd"] for model in MODELS])
                ends = means - deviations, means + deviations
                _draw_bars(axes, next(offsets), means, ends, color=COLOURS[cost], alpha=alpha)
    return figure


def plot_gains(result: Mapping[str, Any]) -> Figure:
    """How far each error is below the control's under each cost, with its 95% interval."""
    with new_figure(PAGE_WIDTH_PX, 280) as figure:
        axes = _bar_axes(figure, list(ERROR_NAMES.values()), "% lower than with no trees")
        for offset, cost in zip((-0.5, 0.5), COMPARED_COSTS, strict=True):
            gains, *ends = np.array([_gain_percent(result, cost, name) for name in ERROR_NAMES]).T
            _draw_bars(axes, offset, gains, (ends[0], ends[1]), color=COLOURS[cost])
    return figure


def _gain_percent(result: Mapping[str, Any], cost: str, name: str) -> Doubles:
    """The gain in one error, and the two ends of its interval. All are zero if it is unknown."""
    control, changes = result["no_trees"]["spoken"][name], result[cost]["less_no_trees"]
    if not control or changes[name] is None:
        return np.zeros(3)
    interval = changes["intervals"][name] or [changes[name]] * 2
    return np.asarray(np.array([changes[name], *interval]) * -100 / control)


def _bar_axes(figure: Figure, categories: list[str], label: str) -> Axes:
    axes = figure.subplots()
    axes.set_xticks(range(len(categories)), categories)
    axes.set_ylabel(label)
    axes.grid(False, axis="x")
    axes.axhline(0, color="black", linewidth=0.8)
    return axes


def _draw_bars(
    axes: Axes, offset: float, heights: Doubles, ends: tuple[Doubles, Doubles], **style: Any
) -> None:
    """A bar in each category, `offset` bars from its middle, with a line between its `ends`."""
    places = np.arange(len(heights)) + offset * _BAR_SPACING
    axes.bar(places, heights, 0.9 * _BAR_SPACING, **style)
    axes.vlines(places, *ends, color="black", linewidth=1)


def plot_cost_histograms(tree_costs: Mapping[str, Floats]) -> Figure:
    """A histogram of each model's costs along the best paths.

    `tree_costs` has a table for each kind of cost: (states, MODELS), with NaN where unscored.
    """
    with new_figure(PAGE_WIDTH_PX, 340) as figure:
        figure.supylabel("% of costs", fontsize="medium")
        for column, axes in enumerate(figure.subplots(2, 3).flat):
            columns = {cost: table[:, column] for cost, table in tree_costs.items()}
            scored = {cost: values[np.isfinite(values)] for cost, values in columns.items()}
            edges = _bin_edges(np.concatenate(list(scored.values())))
            for cost, values in scored.items():
                percents = 100 * np.histogram(values, edges)[0] / max(len(values), 1)
                axes.stairs(percents, edges, fill=True, color=COLOURS[cost], alpha=0.5)
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set_xlabel(display_name(MODELS[column]))
    return figure


def _bin_edges(values: Floats) -> Doubles:
    """Even bins over nearly all the values. Zero is an edge, so that no bin mixes the two signs."""
    low, high = np.percentile(np.append(values, 0), _HISTOGRAM_PERCENTILES)
    low, high = min(low, 0), max(high, 0)
    width = (high - low) / _HISTOGRAM_BINS or 1.0
    return np.asarray(width * np.arange(np.floor(low / width), np.floor(high / width) + 2))
