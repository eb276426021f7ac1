"""The charts of a solution: described as data, and painted on request."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from relsim.report.drawing.images import text_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from relsim.design.solution import Solution

_MAX_BARS = 60
_LINES = ("-", "--", ":")


@dataclass(frozen=True, kw_only=True)
class Chart:
    """One panel: several `series` over the same `x`, which are names where the style is bars."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float]]
    style: Literal["lines", "steps", "bars"] = "lines"
    """Bars of several series are stacked."""
    log: bool = False
    mark: tuple[float, float] | None = None
    """A point to ring, such as the optimum."""


def default_chart(solution: Solution) -> Chart:
    """The front, or the objective of each design. High reliabilities show as unreliabilities."""
    label = solution.objective
    values = [float(design[label]) for design in solution]
    if label == "reliability" and min(values) > 0.9:
        label = "unreliability"
        values = [design.figures.get(label, 1 - design["reliability"]) for design in solution]
    if not solution.front:
        places = [str(place) for place in range(1, len(values) + 1)]
        return Chart(
            title="The best designs",
            x_label="design",
            y_label=label,
            x=places,
            series={label: values},
            style="bars",
        )
    return Chart(
        title=f"The front of {label} against cost",
        x_label="cost",
        y_label=label,
        x=[design.cost for design in solution],
        series={label: values},
        style="steps",
        log=min(values) > 0 and max(values) >= 100 * min(values),
    )


def paint(title: str, status: str, charts: Sequence[Chart]) -> Figure:
    from matplotlib.figure import Figure

    columns = min(len(charts), 2)
    rows = math.ceil(len(charts) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.0 * rows + 0.7), layout="constrained")
    figure.suptitle(textwrap.fill(title, 60 * columns), **text_style(12, bold=True))
    figure.supxlabel(textwrap.fill(status, 90 * columns), **text_style(9))
    for place, chart in enumerate(charts, 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(chart.title, **text_style(10))
        axes.set_xlabel(chart.x_label, **text_style(9))
        axes.set_ylabel(chart.y_label, **text_style(9))
        handles = _bars(axes, chart) if chart.style == "bars" else _curves(axes, chart)
        if chart.mark is not None:
            axes.plot(*chart.mark, "o", color="C3", markersize=9, fillstyle="none")
        if chart.log:
            axes.set_yscale("log")
        else:
            axes.ticklabel_format(axis="y", useOffset=False)
        if all(isinstance(y, int) for values in chart.series.values() for y in values):
            axes.locator_params(axis="y", integer=True)
        axes.set_axisbelow(True)
        axes.grid(alpha=0.3, axis="y" if chart.style == "bars" else "both")
        if len(handles) > 1:
            names = [textwrap.shorten(name, 40, placeholder="...") for name in chart.series]
            legend = axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1))
            for text in legend.get_texts():
                text.update(text_style(8))
    return figure


def _curves(axes: Axes, chart: Chart) -> list[Any]:
    steps = chart.style == "steps"
    style: dict[str, Any] = {"drawstyle": "steps-post", "marker": "."} if steps else {}
    return [
        axes.plot(chart.x, values, linestyle=_LINES[number // 10 % len(_LINES)], **style)[0]
        for number, values in enumerate(chart.series.values())
    ]


def _bars(axes: Axes, chart: Chart) -> list[Any]:
    names = [str(name) for name in chart.x[:_MAX_BARS]]
    if len(chart.x) > len(names):
        axes.set_xlabel(
            f"{chart.x_label} (the first {len(names)} of {len(chart.x)})", **text_style(9)
        )
    floor = [0.0] * len(names)
    handles = []
    for values in chart.series.values():
        heights = values[: len(names)]
        handles.append(axes.bar(range(len(names)), heights, 0.7, bottom=floor))
        floor = [below + height for below, height in zip(floor, heights, strict=True)]
    if len(names) <= 8:
        axes.bar_label(handles[-1], [f"{top:.6g}" for top in floor], fontsize=8)
        axes.margins(y=0.1)
    upright = max(map(len, names)) * len(names) > 60
    labels = [name if len(name) <= 24 else name[:21] + "..." for name in names]
    axes.set_xticks(range(len(names)), labels, rotation=90 * upright, **text_style(8))
    spare = max(4 - len(names), 0) / 2 + 0.6
    axes.set_xlim(-spare, len(names) - 1 + spare)
    return handles
