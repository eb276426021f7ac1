"""Results as curves: over a swept parameter, or over time."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relsim.errors import LimitError, ModelError
from relsim.formats.drawing.pictures import literal, picture_path, write_picture
from relsim.formats.drawing.sketch import printable
from relsim.formats.sweep import Sweep
from relsim.results import Result, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Points = list[tuple[float, Result]]
Panels = Mapping[str, Mapping[str, Points]]

_MOST_PANELS = 24


def plot(results: Results | Sweep, path: str | os.PathLike[str]) -> None:
    """A picture (.png, .svg, .pdf) with a panel for each measure, and each engine's intervals."""
    target = picture_path(path)
    across, panels = panels_of(results)
    if len(panels) > _MOST_PANELS:
        raise LimitError(f"a plot takes {_MOST_PANELS} measures, not {len(panels)}; choose with -m")
    figure = curves_figure(across, panels)
    first = results.runs[0] if isinstance(results, Sweep) else results
    figure.suptitle(printable(first.model), **literal(12, bold=True))
    write_picture(figure, target)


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
        axes.set_title(printable(title), loc="left", **literal(10, bold=True))
        axes.set_xlabel(printable(across), **literal(9))
        for engine, points in curves.items():
            _draw(axes, engine, engines.index(engine), sorted(points, key=lambda point: point[0]))
        _scale(axes, [point for points in curves.values() for point in points])
        axes.grid(alpha=0.3)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
        for text in axes.legend(fontsize=8).get_texts():
            text.set_parse_math(False)
    return figure


def panels_of(results: Results | Sweep) -> tuple[str, Panels]:
    """What the curves run over, and the points of each measure and engine."""
    panels: dict[str, dict[str, Points]] = defaultdict(lambda: defaultdict(list))
    if isinstance(results, Sweep):
        everywhere = set.intersection(*({r.measure for r in run} for run in results.runs))
        for value, run in zip(results.values, results.runs, strict=True):
            for result in run:
                # A time that moves with the parameter leaves one curve, not one panel for each.
                moving = result.measure not in everywhere
                label = (
                    result.measure.rpartition("@")[0]
                    if moving and result.time is not None
                    else result.measure
                )
                panels[label][result.engine].append((value, result))
        return results.parameter, panels
    for result in results:
        if result.time is not None:
            panels[result.measure.rpartition("@")[0]][result.engine].append((result.time, result))
    if not panels:
        raise ModelError("there is no curve to plot; ask for several times, or use --sweep")
    return "time", panels


def _draw(axes: Axes, engine: str, number: int, points: Points) -> None:
    xs = [x for x, _ in points]
    values, lows, highs = (
        [y if math.isfinite(y := getattr(result, end)) else math.nan for _, result in points]
        for end in ("value", "low", "high")
    )
    first = points[0][1]
    if first.time == 0 and first.precise and first.value in (0, 1):
        lows[0] = highs[0] = first.value  # certain, though a few runs give it a wide interval
    kind, colour = first.kind, f"C{number}"
    style: dict[str, Any] = {"color": colour, "label": printable(f"{engine} ({kind})")}
    few = len(points) <= 60
    if kind == "simulated":
        marker = "osD^v"[number % 5] if few else ""
        line = "none" if few else ":"
        axes.plot(xs, values, marker=marker, markersize=3.5, fillstyle="none", ls=line, **style)
    else:
        marker = "." * (len(points) <= 12)
        axes.plot(xs, values, marker=marker, ls="--" if number else "-", **style)
    if kind != "exact":
        axes.fill_between(xs, lows, highs, color=colour, alpha=0.2, linewidth=0)
        if len(points) <= 12:  # a band needs two points side by side
            axes.vlines(xs, lows, highs, color=colour, alpha=0.5, linewidth=1)


def _scale(axes: Axes, points: Points) -> None:
    """Logarithmic where the numbers span more than two decades."""
    ys = [result.value for _, result in points if math.isfinite(result.value)]
    for numbers, set_scale in (([x for x, _ in points], axes.set_xscale), (ys, axes.set_yscale)):
        if numbers and min(numbers) > 0 and max(numbers) >= 100 * min(numbers):
            set_scale("log")
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", useOffset=False)
