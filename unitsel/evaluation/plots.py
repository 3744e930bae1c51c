"""The geometry of the report's plots. The template draws them as SVG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from unitsel.arrays import Array, Floats
from unitsel.evaluation.finding import ERROR_NAMES
from unitsel.evaluation.tables import display_name
from unitsel.prosody.trees import MODELS

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 14, 22, 36


@dataclass
class Plot:
    """Marks are SVG paths, each with the style classes that colour it."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_label: str
    y_label: str
    width: int = 880
    height: int = 200
    categories: Sequence[str] = ()  # named along x, at 0, 1, 2...
    marks: list[tuple[str, str]] = field(default_factory=list)

    @property
    def frame(self) -> tuple[int, int, int, int]:
        """Left, right, top, bottom."""
        return _LEFT, self.width - _RIGHT, _TOP, self.height - _BOTTOM

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        ticks = list(enumerate(self.categories)) or round_ticks(*self.x_range, self.width // 70)
        return [(self._x(value), label) for value, label in ticks]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self._y(y), label) for y, label in round_ticks(*self.y_range, self.height // 36)]

    def draw(self, style: str, *strokes: tuple[Any, Any]) -> None:
        """Each stroke is a run of x and a run of y."""
        runs = (
            " ".join(f"{self._x(x)},{self._y(y)}" for x, y in zip(*stroke, strict=True))
            for stroke in strokes
        )
        self.marks.append((style, "".join(f"M{run}" for run in runs)))

    def _x(self, value: float) -> float:
        return round(float(np.interp(value, self.x_range, self.frame[:2])), 1)

    def _y(self, value: float) -> float:
        return round(float(np.interp(value, self.y_range, self.frame[:1:-1])), 1)


def round_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10((high - low) / most))
    step = next(s * power for s in (1, 2, 5, 10) if (high - low) / (s * power) <= most)
    values = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    return [(value, f"{value:zg}") for value in values.tolist()]


def shares_plot(result: Mapping[str, Any], costs: Sequence[str]) -> Plot:
    """For each model and cost, a bar for this voice and a paler one for the paper."""
    series = {}
    for cost in costs:
        for style, source in (("bar", result), ("bar paper", result["paper"])):
            shares = (source[cost]["shares"][model] for model in MODELS)
            mean, sd = np.array([(share["mean"], share["sd"]) for share in shares]).T
            series[f"{cost} {style}"] = np.column_stack([mean, mean - sd, mean + sd])
    y_range = _padded(np.append(list(series.values()), 0))
    plot = Plot((-0.5, len(MODELS) - 0.5), y_range, "", "share of the six", height=280)
    plot.categories = [display_name(model) for model in MODELS]
    _draw_bars(plot, series)
    return plot


def gains_plot(result: Mapping[str, Any], costs: Sequence[str]) -> Plot:
    """For each error and cost, how far it is below the control's, with its 95% interval."""
    control, gains = result["no_trees"]["spoken"], np.zeros((len(costs), len(ERROR_NAMES), 3))
    for row, cost in zip(gains, costs, strict=True):
        change = result[cost]["less_no_trees"]
        for n, name in enumerate(ERROR_NAMES):
            if control[name] and change[name] is not None:
                interval = change["intervals"][name] or [change[name]] * 2
                row[n] = np.array([change[name], *interval]) * -100 / control[name]
    y_range = _padded(np.append(gains, 0))
    plot = Plot(
        (-0.5, len(ERROR_NAMES) - 0.5), y_range, "", "% lower than with no trees", height=280
    )
    plot.categories = list(ERROR_NAMES.values())
    _draw_bars(plot, {f"{cost} bar": row for cost, row in zip(costs, gains, strict=True)})
    return plot


def _draw_bars(plot: Plot, series: Mapping[str, Array]) -> None:
    """Each style has a row for each category: a bar's height, and the two ends of a line on it."""
    corners = np.array([-1, -1, 1, 1]) * 0.085
    for n, (style, rows) in enumerate(series.items()):
        places = np.arange(len(rows)) + 0.19 * (n - (len(series) - 1) / 2)
        bars = list(zip(places, *rows.T, strict=True))
        plot.draw(style, *((x + corners, [0, height, height, 0]) for x, height, _, _ in bars))
        plot.draw("rule", *(([x, x], [low, high]) for x, _, low, high in bars))
    plot.draw("rule", (plot.x_range, [0, 0]))


def costs_plot(model: str, terms: Mapping[str, Floats]) -> Plot:
    """A histogram of one model's costs along the best paths, for each kind of cost."""
    terms = {cost: values[np.isfinite(values)] for cost, values in terms.items()}
    ends = np.percentile(np.concatenate([[0], *terms.values()]), [0.5, 99.5])
    x_range = _padded(np.append(ends, 0))
    width = np.ptp(x_range) / 40  # and an edge at zero, so that no bin mixes the two signs
    edges = width * np.arange(np.ceil(x_range[0] / width), np.floor(x_range[1] / width) + 1)
    heights = {
        cost: 100 * np.histogram(values, edges)[0] / max(len(values), 1)
        for cost, values in terms.items()
    }
    top = _padded(np.concatenate(list(heights.values())))[1]
    plot = Plot(x_range, (0, top), display_name(model), "% of costs", width=290, height=170)
    for cost, counts in heights.items():
        plot.draw(f"{cost} area", (edges.repeat(2), np.pad(counts.repeat(2), 1)))
    plot.draw("rule", ([0, 0], plot.y_range))
    return plot


def pitch_plot(contours: Mapping[str, tuple[Array, Floats]], joins: Mapping[str, Array]) -> Plot:
    """Times and F0 (0 where unvoiced), over a row of ticks at the times of each one's joins."""
    voiced = np.concatenate([f0_hz[f0_hz > 0] for _, f0_hz in contours.values()])
    low, high = _padded(voiced if voiced.size else np.array([100, 200]))
    row = (high - low) / 14
    seconds = max(times[-1] for times, _ in contours.values())
    plot = Plot((0, seconds), (low - row * len(joins), high), "seconds", "F0 (Hz)", height=240)
    for style, (times, f0_hz) in contours.items():
        frames = np.flatnonzero(f0_hz)
        runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
        strokes = ((times[run], f0_hz[run]) for run in runs if len(run))
        plot.draw(f"{style} line", *strokes)
    for n, (style, times) in enumerate(joins.items()):
        plot.draw(
            f"{style} line", *(([t, t], [low - n * row, low - (n + 0.8) * row]) for t in times)
        )
    return plot


def _padded(values: Array) -> tuple[float, float]:
    margin = 0.05 * np.ptp(values) or 1.0
    return float(values.min() - margin), float(values.max() + margin)
