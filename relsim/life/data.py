"""What is known of each unit's life: a time of failure, or bounds on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relsim.errors import ModelError
from relsim.model.arrays import Floats
from relsim.model.validation import assign, non_negative, positive, refuse, whole

Times = Iterable[float] | Mapping[float, int]
Spans = Iterable[tuple[float, float]] | Mapping[tuple[float, float], int]

MOST_UNITS = 10**12


class Rows(NamedTuple):
    """So many `units` ended after `lower` and by `upper`, or just then where the two are equal."""

    lower: Floats
    upper: Floats
    units: Floats

    def where(self, chosen: Any) -> Rows:
        return Rows(self.lower[chosen], self.upper[chosen], self.units[chosen])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifeData:
    """The lives of like units, each timed from new.

    `failed` holds the ages at which units failed, and `suspended` those at which units were last
    seen working. `between` holds pairs of ages between which a unit failed; the first is 0 for a
    unit found failed at its first inspection. Each is a list, or a mapping to counts of units.
    """

    rows: Rows
    name: str
    time_unit: str

    def __init__(
        self,
        failed: Times = (),
        suspended: Times = (),
        between: Spans = (),
        *,
        name: str = "life data",
        time_unit: str = "",
    ) -> None:
        rows = []
        for i, time, count in _counted("failed", failed):
            rows.append((age := positive("failed", time, i), age, count))
        for i, time, count in _counted("suspended", suspended):
            rows.append((non_negative("suspended", time, i), math.inf, count))
        rows += [(*_span(pair, i), count) for i, pair, count in _counted("between", between)]
        table = np.array([row for row in rows if row[2] and row[:2] != (0, math.inf)], dtype=float)
        if not len(table):
            raise ModelError("there are no units with a time above zero; give at least one")
        ends, place = np.unique(table[:, :2], axis=0, return_inverse=True)
        merged = Rows(ends[:, 0], ends[:, 1], np.bincount(place.ravel(), table[:, 2]).astype(float))
        for column in merged:
            column.flags.writeable = False
        assign(self, rows=merged, name=str(name), time_unit=str(time_unit))

    @property
    def units(self) -> int:
        return int(self.rows.units.sum())

    @property
    def failures(self) -> int:
        """How many units are known to have failed, whether or not it is known just when."""
        return int(self.rows.units[np.isfinite(self.rows.upper)].sum())

    def scaled(self, factor: float) -> LifeData:
        """The same with every time multiplied, as from an accelerated test to normal use."""
        factor = positive("factor", factor)
        spans: dict[tuple[float, float], int] = {}
        for lower, upper, count in zip(*self.rows, strict=True):
            span = (lower * factor, upper * factor)
            spans[span] = spans.get(span, 0) + int(count)
        return LifeData(between=spans, name=self.name, time_unit=self.time_unit)

    def __repr__(self) -> str:
        return f"<LifeData {self.name!r}: {self.units} units, {self.failures} failed>"


def _counted(key: str, values: Any) -> Iterator[tuple[int, Any, int]]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise refuse(key, values, "give a list, or a mapping to counts")
    if isinstance(values, Mapping):
        for i, (value, count) in enumerate(values.items()):
            yield i, value, whole("count", count, 0, MOST_UNITS)
    else:
        yield from ((i, value, 1) for i, value in enumerate(values))


def _span(pair: Any, index: int) -> tuple[float, float]:
    try:
        first, second = pair
    except (TypeError, ValueError):
        raise refuse("between", pair, "give a pair of times", index) from None
    lower = non_negative("between", first, index)
    endless = isinstance(second, float) and second == math.inf
    upper = math.inf if endless else positive("between", second, index)
    if upper < lower:
        raise refuse("between", (lower, upper), "give the earlier time first", index)
    return lower, upper
