"""Curves over time or over a parameter, with their intervals as bands."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relsim.formats.drawing.curves import Points, _scale
from relsim.formats.drawing.pictures import literal
from relsim.formats.drawing.sketch import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panels = Mapping[str, Mapping[str, Points]]


def curves_figure(across: str, panels: Panels) -> Figure:
    from matplotlib.figure import Figure

    columns = min(len(panels), 2)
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


def _draw(axes: Axes, engine: str, number: int, points: Points) -> None:
    xs = [x for x, _ in points]
    values, lows, highs = (
        [y if math.isfinite(y := getattr(result, end)) else math.nan for _, result in points]
        for end in ("value", "low", "high")
    )
    kind, colour = points[0][1].kind, f"C{number}"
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
