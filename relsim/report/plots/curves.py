"""Results as curves: over a swept parameter, or over time."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relsim.errors import LimitError, ModelError
from relsim.report.drawing.diagram import printable
from relsim.report.plots import MARKERS, text_style
from relsim.report.run_set import CurvePoints, Panels, RunSet
from relsim.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PANELS = 24
_MAX_MARKED_POINTS = 12


def results_figure(runs: RunSet) -> Figure:
    """Every measure of a sweep, or every measure that has a time, under the model's name."""
    if not runs.panels:
        raise ModelError("there is no curve to plot; ask for several times, or use --sweep")
    if (count := len(runs.panels)) > _MAX_PANELS:
        raise LimitError(f"a plot takes {_MAX_PANELS} measures, not {count}; choose with -m")
    figure = curves_figure(runs.parameter or "time", runs.panels)
    figure.suptitle(printable(runs.first.model), **text_style(12, bold=True))
    return figure


def curves_figure(across: str, panels: Panels) -> Figure:
    """A panel for each measure, with each engine's curve and its intervals as a band."""
    from matplotlib.figure import Figure

    columns = min(len(panels), 2 if len(panels) <= 12 else 3)
    rows = math.ceil(len(panels) / columns)
    size = (4.8 * columns if columns > 1 else 6.5, 3.2 * rows)
    figure = Figure(figsize=size, layout="constrained")
    engines = list(dict.fromkeys(engine for curves in panels.values() for engine in curves))
    for place, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(printable(title), loc="left", **text_style(10, bold=True))
        axes.set_xlabel(printable(across), **text_style(9))
        ordered = {e: sorted(points, key=lambda point: point[0]) for e, points in curves.items()}
        for engine, points in ordered.items():
            _draw_line(axes, engine, engines.index(engine), points)
        _set_scales(axes, [point for points in curves.values() for point in points])
        _draw_bands(axes, ordered, engines)
        axes.grid(alpha=0.3)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
        for text in axes.legend(fontsize=8).get_texts():
            text.set_parse_math(False)
    return figure


def _draw_line(axes: Axes, engine: str, number: int, points: CurvePoints) -> None:
    xs, values = [x for x, _ in points], [_finite(result.value) for _, result in points]
    kind = points[0][1].kind
    style: dict[str, Any] = {"color": f"C{number}", "label": printable(f"{engine} ({kind})")}
    if kind != "simulated":
        style["marker"] = "." if len(points) <= _MAX_MARKED_POINTS else ""
        style["linestyle"] = "--" if number else "-"
    elif len(points) <= 5 * _MAX_MARKED_POINTS:
        style |= {"marker": MARKERS[number % 5], "markersize": 3.5, "fillstyle": "none", "ls": ""}
    axes.plot(xs, values, **style)


def _draw_bands(axes: Axes, curves: Mapping[str, CurvePoints], engines: list[str]) -> None:
    """The tightest simulation's intervals as a band, and those of spot checks as thin lines.

    The axis makes room for the band alone, so that no wide interval flattens the curves.
    """
    spans = {
        e: [_interval(r) for _, r in ps] for e, ps in curves.items() if ps[0][1].kind != "exact"
    }
    simulators = [engine for engine in spans if curves[engine][0][1].kind == "simulated"]
    widths = {e: [r.high - r.low for _, r in curves[e]] for e in simulators}
    spot_checks = sorted(simulators, key=lambda engine: statistics.median(widths[engine]))[1:]
    for engine in sorted(spans, key=lambda engine: engine in spot_checks):
        xs, (lows, highs) = [x for x, _ in curves[engine]], zip(*spans[engine], strict=True)
        colour = f"C{engines.index(engine)}"
        if engine in spot_checks:
            axes.set_ylim(axes.get_ylim())
        else:
            axes.fill_between(xs, lows, highs, color=colour, alpha=0.2, linewidth=0)
        if engine in spot_checks or len(xs) <= _MAX_MARKED_POINTS:  # a band needs two points
            axes.vlines(xs, lows, highs, color=colour, alpha=0.4, linewidth=0.8)


def _interval(result: Result) -> tuple[float, float]:
    if result.time == 0 and result.precise and result.value in (0, 1):
        return result.value, result.value  # certain, though a few runs give it a wide interval
    if math.isnan(result.value):
        return math.nan, math.nan
    return _finite(result.low), _finite(result.high)


def _finite(value: float) -> float:
    return value if math.isfinite(value) else math.nan


def _set_scales(axes: Axes, points: CurvePoints) -> None:
    """Logarithmic where the numbers span more than two decades."""
    ys = [result.value for _, result in points if math.isfinite(result.value)]
    for numbers, set_scale in (([x for x, _ in points], axes.set_xscale), (ys, axes.set_yscale)):
        if numbers and min(numbers) > 0 and max(numbers) >= 100 * min(numbers):
            set_scale("log")
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", useOffset=False)
