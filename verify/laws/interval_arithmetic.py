"""Interval arithmetic, so that a law is broken only where no values within the errors keep it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from relsim.model.measures.measure import Measure
from relsim.results import Result, figure_text
from verify.intervals import EXACT_TOLERANCE


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @classmethod
    def of(cls, measure: Measure, result: Result) -> Interval:
        """A result's interval, widened by what two exact figures may differ by."""

        def slack(end: float) -> float:
            if math.isinf(end):
                return 0.0
            return EXACT_TOLERANCE * abs(measure.scale(end)) + 8 * math.ulp(end)

        return cls(result.low - slack(result.low), result.high + slack(result.high))

    def __add__(self, other: Interval) -> Interval:
        return _hull([self.low + other.low, self.high + other.high])

    def __mul__(self, other: Interval) -> Interval:
        return _hull(a * b for a in (self.low, self.high) for b in (other.low, other.high))

    def __truediv__(self, other: Interval) -> Interval:
        if other.low <= 0 <= other.high:
            return _REAL_LINE
        return self * Interval(1 / other.high, 1 / other.low)

    def exceeds(self, other: Interval) -> bool:
        return self.low > other.high

    def meets(self, other: Interval) -> bool:
        return not (self.exceeds(other) or other.exceeds(self))

    def __str__(self) -> str:
        width = self.high - self.low
        if self.low == self.high or width <= 1e-7 * abs(self.low) < math.inf or width < 1e-300:
            return figure_text((self.low + self.high) / 2)
        return f"{figure_text(self.low, width)} to {figure_text(self.high, width)}"


_REAL_LINE = Interval(-math.inf, math.inf)


def _hull(ends: Iterable[float]) -> Interval:
    listed = list(ends)
    return _REAL_LINE if any(map(math.isnan, listed)) else Interval(min(listed), max(listed))
