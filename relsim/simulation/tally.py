"""Sample moments of independent replications, and confidence intervals for a mean or a ratio."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

_MIN_REPLICATIONS = 5  # below which a sample says nothing about its own spread


class Observations(NamedTuple):
    """One entry for each replication. The figure is the mean of `x`, over that of `y` if given.

    Booleans in `x` with no `y` mark a proportion.
    """

    x: NDArray[Any]
    y: NDArray[Any] | None = None


class IntervalEstimate(NamedTuple):
    value: float
    low: float
    high: float
    varies: bool
    """Whether the replications differed among themselves."""

    @property
    def half_width(self) -> float:
        """Of the wider side."""
        return max(self.high - self.value, self.value - self.low)


class Tally:
    """The moments up to the third of a sample, in constant memory."""

    def __init__(self) -> None:
        self.count = 0
        self._is_proportion = False
        self._is_infinite = False
        self._total = 0.0
        # Sums are of d = x - pivot * y, with the pivot near the figure, so that they keep their
        # digits where observations hardly vary. _sums[a, b] is the sum of d**a * y**b.
        self._pivot: float | None = None
        self._sums = np.zeros((4, 4))

    def add(self, observations: Observations) -> None:
        x, y = observations
        self.count += len(x)
        if x.dtype == bool and y is None:
            self._is_proportion = True
            self._total += np.count_nonzero(x)
            return
        if (total := float(x.sum())) == math.inf:
            self._is_infinite = True
            return
        self._total += total
        weight = len(x) if y is None else float(y.sum())
        if self._pivot is None:
            self._pivot = total / weight if weight else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            d = x - self._pivot * (1.0 if y is None else y)
            powers = [np.ones(len(x)), d, d * d, d * d * d]
            for a, power in enumerate(powers):
                if y is None:
                    self._sums[a] += power.sum()
                    continue
                for b in range(4 - a):
                    self._sums[a, b] += power.sum()
                    power = power * y

    def saved(self) -> dict[str, Any]:
        """The sums as a checkpoint holds them."""
        if self._is_proportion:
            return {"count": self.count, "hits": self._total}
        powers = [row[: 4 - a] for a, row in enumerate(self._sums.tolist())]
        sums = {"total": self._total, "pivot": self._pivot, "powers": powers}
        return {"count": self.count, **sums, "endless": self._is_infinite}

    def restore(self, saved: dict[str, Any]) -> None:
        self.count = int(saved["count"])
        self._is_proportion = "hits" in saved
        self._total = float(saved["hits" if self._is_proportion else "total"])
        if not self._is_proportion:
            self._is_infinite = bool(saved["endless"])
            self._pivot = None if saved["pivot"] is None else float(saved["pivot"])
            for a in range(4):
                self._sums[a, : 4 - a] = [float(entry) for entry in saved["powers"][a]]

    def estimate(
        self, risk: float, excesses: Callable[[float], tuple[float, float]]
    ) -> IntervalEstimate:
        """The figure, and an interval that misses it with a probability of about `risk` or less.

        `excesses` gives, for an estimate, how far above and below it a rare observation can lie.
        """
        if self._is_infinite:  # one endless life proves an infinite mean
            return IntervalEstimate(math.inf, math.inf, math.inf, False)
        if self._is_proportion:
            return _clopper_pearson(int(self._total), self.count, risk)
        weight = float(self._sums[0, 1])
        if weight == 0:
            return IntervalEstimate(math.nan, -math.inf, math.inf, False)
        value = self._total / weight
        second, third = (self._central_sum(value, power) for power in (2, 3))
        if self.count < _MIN_REPLICATIONS or not math.isfinite(second + third):
            return IntervalEstimate(value, -math.inf, math.inf, True)

        n = self.count
        critical_value = -float(special.stdtrit(n - 1, risk / 2))
        error = math.sqrt(max(second, 0.0) / n / (n - 1))
        skew = third / second / math.sqrt(second) if second > 0 else 0.0
        rise, fall = excesses(value)
        above = _half_width(critical_value, error, skew, max(rise, 0.0) / n)
        below = _half_width(critical_value, error, -skew, max(fall, 0.0) / n)
        # The distances are in terms of x - value * y, and the mean of y is itself uncertain.
        y_variance = max(float(self._sums[0, 2]) - weight * weight / n, 0.0) / (n - 1)
        least_y = weight / n - critical_value * math.sqrt(y_variance / n)
        if least_y <= 0:
            return IntervalEstimate(value, -math.inf, math.inf, True)
        rounding = 1e-12 * abs(value)
        low, high = value - below / least_y - rounding, value + above / least_y + rounding
        return IntervalEstimate(value, low, high, error > rounding)

    def _central_sum(self, value: float, power: int) -> float:
        """The sum of (x - value * y) ** power."""
        shift = np.float64((self._pivot or 0.0) - value)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (
                math.comb(power, b) * shift**b * self._sums[power - b, b] for b in range(power + 1)
            )
            return float(sum(terms))


def _half_width(critical_value: float, error: float, skew: float, excess: float) -> float:
    """How far the true mean can lie to one side of the sample's.

    A sample that falls short has missed large observations, so its standard `error` is too small
    as well. The error is therefore taken as it would be at the far end of the interval, in two
    ways, and the wider one counts: grown as in a gamma family with the `skew` of the sample mean,
    and grown by unseen observations that each move the mean by `excess` (as in Wilson's interval).
    """
    skew_shift = critical_value * max(skew, 0.0) / 2
    by_skew = critical_value * error * math.exp(min(skew_shift * (1 + skew_shift / 2), 50.0))
    half = critical_value * critical_value * excess / 2
    return max(by_skew, half + math.hypot(half, critical_value * error))


def _clopper_pearson(hits: int, count: int, risk: float) -> IntervalEstimate:
    """The exact binomial interval (Clopper and Pearson, Biometrika 26, 1934)."""

    def lower(successes: int) -> float:
        if successes == 0:
            return 0.0
        return float(special.betaincinv(successes, count - successes + 1, risk / 2))

    return IntervalEstimate(hits / count, lower(hits), 1 - lower(count - hits), 0 < hits < count)
