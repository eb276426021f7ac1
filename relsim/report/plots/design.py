"""The charts of a design problem's solution: Pareto fronts, cost curves and bars."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relsim.design.charts import Chart, default_chart
from relsim.report.plots import text_style

if TYPE_CHECKING:
    from relsim.design import Solution

_MAX_BARS = 60
_LINES = ("-", "--", ":")


def solution_figure(solution: Solution) -> Figure:
    charts = solution.charts or (default_chart(solution),)
    columns = min(len(charts), 2)
    rows = math.ceil(len(charts) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.0 * rows + 0.7), layout="constrained")
    figure.suptitle(textwrap.fill(solution.problem, 60 * columns), **text_style(12, bold=True))
    figure.supxlabel(textwrap.fill(solution.status, 90 * columns), **text_style(9))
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
    axes.set_xticks(range(len(names)), labels, rotation=90 if upright else 0, **text_style(8))
    spare = max(4 - len(names), 0) / 2 + 0.6
    axes.set_xlim(-spare, len(names) - 1 + spare)
    return handles
