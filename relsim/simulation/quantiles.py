"""A quantile and its order-statistic confidence interval, from a histogram of bounded size."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from relsim.simulation.tally import IntervalEstimate, Observations

_DROPPED_BITS = 40  # of a float's 52, so that a bin spans 1/4096 of its value at most


class QuantileTally:
    """Each bin keeps its count and its least and greatest value, so a repeated value is exact."""

    def __init__(self, level: float) -> None:
        self._level = level
        self._bins: dict[int, tuple[int, float, float]] = {}

    def add(self, observations: Observations) -> None:
        values = np.sort(observations.x.astype(float)) + 0.0
        keys = values.view(np.int64) >> _DROPPED_BITS
        starts = np.flatnonzero(np.diff(keys, prepend=~keys[0]))
        ends = np.append(starts[1:], len(values))
        columns = (keys[starts], ends - starts, values[starts], values[ends - 1])
        for key, count, least, most in zip(*(column.tolist() for column in columns), strict=True):
            old = self._bins.get(key, (0, least, most))
            self._bins[key] = old[0] + count, min(old[1], least), max(old[2], most)

    def saved(self) -> dict[str, Any]:
        return {"bins": list(self._bins.values())}

    def restore(self, saved: dict[str, Any]) -> None:
        for count, least, most in saved["bins"]:
            key = int(np.float64(least).view(np.int64)) >> _DROPPED_BITS
            self._bins[key] = int(count), float(least), float(most)

    def estimate(
        self, risk: float, excesses: Callable[[float], tuple[float, float]]
    ) -> IntervalEstimate:
        """The interval lies between two order statistics, and holds for any distribution."""
        counts, least, most = zip(*sorted(self._bins.values(), key=lambda b: b[1]), strict=True)
        totals = np.cumsum(counts).tolist()
        count, level = totals[-1], self._level

        def rank(p: float) -> int:
            """How many observations fall below the quantile, but for a risk of fewer."""
            return bisect.bisect_left(
                range(count), risk / 2, key=lambda k: special.betaincc(k + 1, count - k, p)
            )

        first, last = rank(level), count + 1 - rank(1 - level)
        middle = bisect.bisect_left(totals, math.ceil(level * count))
        low = least[bisect.bisect_left(totals, first)] if first > 0 else -math.inf
        high = most[bisect.bisect_left(totals, last)] if last <= count else math.inf
        return IntervalEstimate((least[middle] + most[middle]) / 2, low, high, least[0] < most[-1])
