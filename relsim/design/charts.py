"""The charts of a solution, as data. `relsim.report` plots them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from relsim.design.solution import Solution


@dataclass(frozen=True)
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


def bar_chart(
    title: str, x_label: str, y_label: str, x: Iterable[Any], **series: Sequence[float]
) -> Chart:
    return Chart(title, x_label, y_label, list(x), series, "bars")


def ranking_chart(title: str, objective: str, values: Sequence[float]) -> Chart:
    places = [str(place) for place in range(1, len(values) + 1)]
    return bar_chart(title, "design", objective, places, **{objective: values})


def default_chart(solution: Solution) -> Chart:
    """The front, or the objective of each design. High reliabilities show as unreliabilities."""
    label = solution.objective
    values = [float(design[label]) for design in solution]
    if label == "reliability" and min(values) > 0.9:
        label = "unreliability"
        values = [design.figures.get(label, 1 - design["reliability"]) for design in solution]
    if not solution.front:
        return ranking_chart("The best designs", label, values)
    return Chart(
        title=f"The front of {label} against cost",
        x_label="cost",
        y_label=label,
        x=[design.cost for design in solution],
        series={label: values},
        style="steps",
        log=min(values) > 0 and max(values) >= 100 * min(values),
    )
