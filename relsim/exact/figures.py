"""What a solver gives: a number with its error, and how that becomes a `Result`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from relsim.engine.protocol import decline
from relsim.errors import RelsimError, UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.numerics.arrays import ROUNDING
from relsim.results import Declined, Result

T = TypeVar("T")


class ExactFigure(NamedTuple):
    """A value and a bound on its relative error; for a probability, relative to min(p, 1 - p)."""

    value: float
    error: float = ROUNDING
    margin: float = 0.0
    """A further error, in the value's own units."""


class ApproximateFigure(NamedTuple):
    """An approximation, its bounds or estimated interval, and a note that says which."""

    value: float
    low: float
    high: float
    note: str


class Memo:
    """A cache by key. A refusal is kept too, since reaching a limit takes time."""

    def __init__(self) -> None:
        self._outcomes: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._outcomes:
            try:
                self._outcomes[key] = work()
            except RelsimError as error:
                self._outcomes[key] = error
        if isinstance(self._outcomes[key], RelsimError):
            raise self._outcomes[key]
        return self._outcomes[key]


def lazy(make: Callable[[], T]) -> Callable[[], T]:
    """A function that calls `make` when first needed, and keeps its result or its refusal."""
    return functools.partial(Memo(), None, make)


def exact_count(number: float) -> ExactFigure:
    """A count, which is exact for as long as floating point can hold it."""
    if number == math.inf:
        raise UnsupportedError("the count is beyond the range of floating-point numbers")
    return ExactFigure(number, 0.0 if number < 2**53 else ROUNDING)


def solve_each(
    engine: str,
    measures: Sequence[Measure],
    figure: Callable[[Measure], ExactFigure | ApproximateFigure],
    tolerance: float = 0.0,
) -> Iterator[Result | Declined]:
    """The result of `figure` for each measure, or the refusal that it raises."""
    for measure in measures:
        try:
            yield _to_result(engine, measure, figure(measure), tolerance)
        except RelsimError as error:
            yield decline(engine, measure, error)


def _to_result(
    engine: str, measure: Measure, figure: ExactFigure | ApproximateFigure, tolerance: float
) -> Result:
    if isinstance(figure, ApproximateFigure):
        slack = 4 * math.ulp(figure.high) + ROUNDING * measure.scale(figure.high)
        return Result(
            measure=str(measure),
            engine=engine,
            kind="approximate",
            value=figure.value,
            low=max(figure.low - slack, measure.bounds[0]),
            high=min(figure.high + slack, measure.bounds[1]),
            time=measure.time,
            precise=figure.high - figure.low <= 2 * tolerance * measure.scale(figure.value),
            note=figure.note,
        )
    value = float(figure.value)
    if math.isnan(value):
        raise UnsupportedError("the figure is beyond the range of floating-point numbers")
    floor, ceiling = measure.bounds
    value = min(max(value, floor), ceiling)
    margin = float(figure.margin)
    if 0 < abs(value) < math.inf and figure.error > 0:
        margin += float(figure.error) * measure.scale(value) + 4 * math.ulp(value)
    return Result(
        measure=str(measure),
        engine=engine,
        kind="exact",
        value=value,
        low=max(value - margin, floor),
        high=min(value + margin, ceiling),
        time=measure.time,
    )


def accurate_probability(part: float, rest: float) -> float:
    """A probability, given it and its complement: near 1, the complement has the better digits."""
    return part if part <= rest else 1 - rest
