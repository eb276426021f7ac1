"""Plots that compare: importance measures as bars, and the engines' intervals side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from relsim.report.drawing.diagram import printable
from relsim.report.plots import MARKERS, text_style
from relsim.report.run_set import ResultsByLabel
from relsim.report.summary import parse_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_BARS = 20
_MAX_LABEL_LENGTH = 40
_BAR, _INK, _BAND = "#4c83b6", "#1c2430", "#e4f1e7"


def importance_figure(rankings: Mapping[str, ResultsByLabel]) -> Figure:
    """A panel of bars for each measure, longest first, with a simulation's intervals on them."""
    from matplotlib.figure import Figure

    columns = min(len(rankings), 2)
    rows = math.ceil(len(rankings) / columns)
    bars = min(max(map(len, rankings.values())), _MAX_BARS)
    size = (4.8 * columns if columns > 1 else 6.5, rows * (0.85 + 0.24 * bars))
    figure = Figure(figsize=size, layout="constrained")
    for place, (title, ranking) in enumerate(rankings.items(), 1):
        _draw_bars(figure.add_subplot(rows, columns, place), title, ranking)
    return figure


def _draw_bars(axes: Axes, title: str, ranking: ResultsByLabel) -> None:
    def size(item: str) -> float:
        value = ranking[item][0].value
        return -1.0 if math.isnan(value) else float(f"{abs(value):.9g}")  # ties keep their order

    items = sorted(ranking, key=size, reverse=True)[:_MAX_BARS]
    part = f": the largest {len(items)} of {len(ranking):,}" if len(items) < len(ranking) else ""
    axes.set_title(_short_label(title) + part, loc="left", **text_style(10, bold=True))
    longest = max((size(item) for item in items if 0 < size(item) < math.inf), default=1.0)
    for place, item in enumerate(items):
        value = ranking[item][0].value
        length = 0.0 if math.isnan(value) else max(min(value, 1.15 * longest), -1.15 * longest)
        infinite = {"hatch": "///", "edgecolor": "white"} if math.isinf(value) else {}
        axes.barh(place, length, 0.66, color=_BAR, **infinite)  # type: ignore[arg-type]
        end = max(length, 0.0)
        if (drawn := next((r for r in ranking[item] if r.kind == "simulated"), None)) is not None:
            low, high = max(drawn.low, -1.3 * longest), min(drawn.high, 1.3 * longest)
            axes.plot([low, high], [place, place], "|-", color=_INK, linewidth=1, markersize=5)
            end = max(end, high)
        text = "no estimate" if math.isnan(value) else f"{value:.4g}"
        axes.annotate(
            text, (end, place), (4, 0), textcoords="offset points", va="center", **text_style(8)
        )
    axes.margins(x=0.22)
    _label_rows(axes, items)


def intervals_figure(measures: ResultsByLabel, tolerance: float | None) -> Figure:
    """Each engine's interval as its distance from the first result, in percent."""
    from matplotlib.figure import Figure

    engines = list(dict.fromkeys(r.engine for results in measures.values() for r in results))
    height = 1.0 + len(measures) * (0.14 + 0.09 * max(map(len, measures.values())))
    figure = Figure(figsize=(8.5, height), layout="constrained")
    axes = figure.add_subplot()
    edge = 100 * 4 * (tolerance or 0.05)
    if tolerance:
        axes.axvspan(-100 * tolerance, 100 * tolerance, color=_BAND, label="tolerance")
    axes.axvline(0, color="#9aa3ad", linewidth=0.8)
    handles = {}
    for row, (label, results) in enumerate(measures.items()):
        centre, scale = results[0].value, relative_scale(label, results[0].value)
        for turn, result in enumerate(results):
            y = row + 0.75 * ((turn + 0.5) / len(results) - 0.5)
            low, value, high = (
                min(max(100 * (end - centre) / scale, -edge), edge)
                for end in (result.low, result.value, result.high)
            )
            number = engines.index(result.engine)
            style: dict[str, Any] = {"color": f"C{number}", "markersize": 4, "clip_on": False}
            axes.plot([low, high], [y, y], linewidth=1.5, **style)
            for end, arrow in ((low, "<"), (high, ">")):
                if abs(end) == edge:
                    axes.plot([end], [y], arrow if low < high else "<>"[end > 0], **style)
            within = [value if abs(value) < edge else math.nan]
            (handles[result.engine],) = axes.plot(within, [y], MARKERS[number % 5], **style)
    axes.set_xlim(-edge, edge)
    axes.set_xlabel(
        "distance from the best figure, % (for a probability, of min(p, 1 - p))", size=9
    )
    _label_rows(axes, list(measures))
    names = [_short_label(name) for name in handles]
    legend = figure.legend(
        list(handles.values()), names, loc="outside right upper", fontsize=8, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def relative_scale(label: str, value: float) -> float:
    """What a distance from this value is relative to."""
    measure = parse_label(label)
    return measure.scale(value) if measure else abs(value)


def _label_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [_short_label(name) for name in names], **text_style(9))
    axes.set_ylim(len(names) - 0.45, -0.55)
    axes.tick_params(axis="x", labelsize=8)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)


def _short_label(text: str) -> str:
    line = printable(text).replace("\n", " ")
    half = _MAX_LABEL_LENGTH // 2
    return line if len(line) <= _MAX_LABEL_LENGTH else f"{line[:half]}…{line[-half:]}"
