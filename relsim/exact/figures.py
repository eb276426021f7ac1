"""Solved numbers with their error bounds, and how they become results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from relsim.engine import refusal
from relsim.errors import LimitError, UnsupportedError
from relsim.model.measures import Measure
from relsim.results import Declined, Result

ROUNDING = 1e-12
"""The relative error allowed for rounding in a computation without subtractions."""


class Figure(NamedTuple):
    """A value and a bound on its relative error; for a probability, relative to min(p, 1 - p)."""

    value: float
    error: float = ROUNDING


def answers(
    engine: str, measures: Sequence[Measure], figure: Callable[[Measure], Figure]
) -> Iterator[Result | Declined]:
    """The result of `figure` for each measure, or the refusal that it raises."""
    for measure in measures:
        try:
            yield _result(engine, measure, figure(measure))
        except (LimitError, UnsupportedError) as error:
            yield refusal(engine, measure, error)


def _result(engine: str, measure: Measure, figure: Figure) -> Result:
    value = float(figure.value)
    if not value >= 0:
        raise UnsupportedError("the figure is beyond the range of floating-point numbers")
    ceiling = 1.0 if measure.is_probability else math.inf
    value = min(value, ceiling)
    margin = 0.0
    if 0 < value < math.inf and figure.error > 0:
        margin = float(figure.error) * measure.scale(value) + 4 * math.ulp(value)
    return Result(
        measure=str(measure),
        engine=engine,
        kind="exact",
        value=value,
        low=max(value - margin, 0.0),
        high=min(value + margin, ceiling),
        time=measure.time,
    )


def share(part: float, rest: float) -> float:
    """A probability, given it and its complement: near 1, the complement has the better digits."""
    return part if part <= rest else 1 - rest
