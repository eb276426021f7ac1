"""Results as curves: over a swept parameter, or over time."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from relsim.errors import LimitError, ModelError
from relsim.formats.drawing.pictures import literal, picture_path, write_picture
from relsim.formats.sweep import Sweep
from relsim.results import Result, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Points = list[tuple[float, Result]]

_MOST_PANELS = 24
_MARKERS = "osD^v"


def plot(results: Results | Sweep, path: str | os.PathLike[str]) -> None:
    """A picture (.png, .svg, .pdf) with a panel for each measure, and each engine's intervals."""
    from matplotlib.figure import Figure

    target = picture_path(path)
    across, panels = _panels(results)
    if len(panels) > _MOST_PANELS:
        raise LimitError(f"a plot takes {_MOST_PANELS} measures, not {len(panels)}; choose with -m")
    columns = min(len(panels), 2 if len(panels) < 5 else 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(5.2 * columns, 3.6 * rows + 0.4), layout="constrained")
    first = results.runs[0] if isinstance(results, Sweep) else results
    figure.suptitle(first.model, **literal(12, bold=True))
    engines = list(dict.fromkeys(engine for curves in panels.values() for engine in curves))
    for place, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(title, **literal(10))
        axes.set_xlabel(across, **literal(9))
        for engine, points in curves.items():
            _draw(axes, engine, engines.index(engine), sorted(points, key=lambda point: point[0]))
        _scale(axes, [point for points in curves.values() for point in points])
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    write_picture(figure, target)


def _panels(results: Results | Sweep) -> tuple[str, dict[str, dict[str, Points]]]:
    panels: dict[str, dict[str, Points]] = defaultdict(lambda: defaultdict(list))
    if isinstance(results, Sweep):
        for value, run in zip(results.values, results.runs, strict=True):
            for result in run:
                # A time that moves with the parameter leaves one curve, not one panel for each.
                moving = not all(result.measure in other for other in results.runs)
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
    shown = [(x, result) for x, result in points if math.isfinite(result.value)]
    xs, ys = [x for x, _ in shown], [result.value for _, result in shown]
    kind = points[0][1].kind
    style: dict[str, Any] = {"color": f"C{number}", "label": f"{engine} ({kind})"}
    if kind == "exact":
        axes.plot(xs, ys, marker=".", linestyle="-" if number == 0 else "--", **style)
        return
    below, above = [r.value - r.low for _, r in shown], [r.high - r.value for _, r in shown]
    bars = [
        [max(reach, 0) if math.isfinite(reach) else math.nan for reach in side]
        for side in (below, above)
    ]
    line = "-" if kind == "approximate" else "none"
    marker = _MARKERS[number % len(_MARKERS)]
    axes.errorbar(
        xs,
        ys,
        bars,
        marker=marker,
        markersize=4,
        fillstyle="none",
        capsize=3,
        linestyle=line,
        **style,
    )


def _scale(axes: Axes, points: Points) -> None:
    """Logarithmic where the numbers span more than two decades."""
    ys = [result.value for _, result in points if math.isfinite(result.value)]
    for numbers, set_scale in (([x for x, _ in points], axes.set_xscale), (ys, axes.set_yscale)):
        if numbers and min(numbers) > 0 and max(numbers) >= 100 * min(numbers):
            set_scale("log")
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", useOffset=False)
