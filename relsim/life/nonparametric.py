"""Nonparametric survival and hazard: Kaplan-Meier and Turnbull (Jereb 1.4.1, 1.4.2)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relsim.life.data import LifeData
from relsim.life.risk_set import RiskSet
from relsim.life.turnbull import bin_sums, covering_sums, turnbull
from relsim.numerics.arrays import Floats, Indexes


@dataclass(frozen=True, kw_only=True)
class SurvivalStep:
    """Failures after `since` and by `time`, which are equal where the time is known."""

    since: float
    time: float
    at_risk: float
    failed: float
    survival: float
    """Where every unit entered late, of those that lived to the first entry."""
    low: float
    high: float
    """With `low`, the interval of `survival`; NaN where inspections overlap."""
    hazard: float
    """The share of those at risk that failed, over the time observed since `since` or the step
    before."""
    cumulative_hazard: float


class ProductLimitCurve(NamedTuple):
    """A product-limit curve, as the columns of its steps."""

    since: Floats
    time: Floats
    at_risk: Floats
    failed: Floats
    has_limits: bool
    """Whether each failure is known to lie in one step, so that the counts are not estimates."""

    @property
    def shares(self) -> Floats:
        return np.minimum(self.failed / self.at_risk, 1)

    @property
    def survival(self) -> Floats:
        return np.cumprod(1 - self.shares, dtype=float)

    def between(self, start: float, end: float) -> ProductLimitCurve:
        """The curve of the units that lived to `start`."""
        kept = (self.time > start) & (self.time <= end)
        since, time, at_risk, failed = (column[kept] for column in self[:4])
        return ProductLimitCurve(since, time, at_risk, failed, self.has_limits)

    def spaced(self, most: int) -> Indexes:
        """The indices of about so many steps: all of those in the tails, and fewer between."""
        count = len(self.time)
        if count <= most:
            return np.arange(count)
        spread = np.linspace(-1, 1, most) * math.log(count + 1)
        return np.unique((special.expit(spread) * count).astype(np.intp))

    def limits(self, confidence: float, indices: Any = slice(None)) -> tuple[Floats, Floats]:
        """Of the survival at these steps, from a product of beta variables matched by two moments.

        Without suspensions they are Clopper and Pearson's. The lower allows for one more failure.
        """
        at_risk, failed = self.at_risk, self.failed
        if not self.has_limits:
            unknown = np.full_like(at_risk[indices], math.nan)
            return unknown, unknown
        log_mean = np.cumsum(np.log1p(-failed / (at_risk + 1)))[indices]
        log_spread = np.cumsum(np.log1p(failed / ((at_risk - failed + 1) * (at_risk + 2))))[indices]

        def percentile(log_mean: Floats, log_spread: Floats, share: float) -> Floats:
            mean, rest = np.exp(log_mean), -np.expm1(log_mean)
            with np.errstate(all="ignore"):
                size = rest / (mean * np.expm1(log_spread)) - 1
                return np.nan_to_num(special.betaincinv(mean * size, rest * size, share))

        left = np.maximum(at_risk - failed, 1)[indices]
        further = log_mean - np.log1p(1 / left), log_spread + np.log1p(1 / (left * (left + 2)))
        ended = np.logical_or.accumulate(at_risk <= failed)[indices]
        low = np.where(ended, 0.0, percentile(*further, (1 - confidence) / 2))
        return low, percentile(log_mean, log_spread, (1 + confidence) / 2)


@dataclass(frozen=True)
class NonparametricEstimate:
    """The nonparametric maximum-likelihood survival curve: Kaplan-Meier, or else Turnbull.

    A unit is at risk after its age at entry, up to and at its age at exit. But where a unit failed
    at the very age at which it entered, the ages are rounded, and all entries at that age are
    taken to come before its failures.
    """

    data: LifeData

    @functools.cached_property
    def risk_set(self) -> RiskSet:
        """A unit that failed between two inspections counts until the second."""
        records = self.data.records
        return RiskSet.of(records.entry, records.last, records.units)

    @functools.cached_property
    def _failures(self) -> _InnermostIntervals:
        return _InnermostIntervals.of(self.data)

    @property
    def overlapping(self) -> bool:
        """Whether any failure could lie in more than one step."""
        return bool((self._failures.after - self._failures.first > 1).any())

    @functools.cached_property
    def curve(self) -> ProductLimitCurve:
        since, time, first, after, units, survivors = self._failures
        arriving = bin_sums(first, units, len(time))
        if not self.overlapping:
            return ProductLimitCurve(since, time, survivors + arriving, arriving, True)
        shares = turnbull(first, after, units, survivors)
        kept = shares > 0
        # Beside the known survivors, those at risk are the units due to fail that have not yet.
        changes = np.diff((survivors + np.cumsum(arriving))[kept], prepend=0)
        at_risk, left = [], 0.0
        for change, share in zip(changes.tolist(), shares[kept].tolist(), strict=True):
            at_risk.append(left + change)
            left = at_risk[-1] * (1 - share)
        sizes = np.maximum(at_risk, 1e-300)
        return ProductLimitCurve(since[kept], time[kept], sizes, sizes * shares[kept], False)

    def steps(self, confidence: float) -> tuple[SurvivalStep, ...]:
        curve = self.curve
        since, time = curve.since, curve.time
        low, high = curve.limits(confidence)
        observed = time
        if self.data.late_entries:
            observed = self.risk_set.time_observed(time)
            if len(gaps := self.risk_set.gaps()):  # in which any share may have failed
                low = np.where(time > gaps[0, 0], 0 * low, low)
        span = np.where(since < time, time - since, np.diff(observed, prepend=0))
        columns = {
            "since": since,
            "time": time,
            "at_risk": curve.at_risk,
            "failed": curve.failed,
            "survival": curve.survival,
            "low": low,
            "high": high,
            "hazard": curve.shares / np.where(span > 0, span, math.nan),
            "cumulative_hazard": np.cumsum(curve.shares),
        }
        table = np.column_stack(list(columns.values())).tolist()
        return tuple(SurvivalStep(**dict(zip(columns, row, strict=True))) for row in table)


class _InnermostIntervals(NamedTuple):
    """Turnbull's innermost intervals, after `since` and by `time`, which alone hold failures."""

    since: Floats
    time: Floats
    first: Indexes
    after: Indexes
    units: Floats
    """So many failed in a step from `first` to before `after`."""
    survivors: Floats
    """How many were seen to outlive each step."""

    @classmethod
    def of(cls, data: LifeData) -> _InnermostIntervals:
        rows, late = data.rows, data.records.where(data.records.entry > 0)
        exact, ended = rows.lower == rows.upper, np.isfinite(rows.upper)
        known, bounds = rows.lower[exact], np.append(-1.0, rows.lower[~exact])
        # An entry closes an interval as an inspection does (Frydman's correction).
        time = np.unique(np.concatenate([rows.upper[ended], late.entry]))
        since = bounds[np.searchsorted(bounds, time) - 1]
        since[np.searchsorted(time, known)] = known
        kept = since >= np.append(0, time[:-1])
        since, time = since[kept], time[kept]

        first = np.searchsorted(time, rows.lower, "right") - exact
        after = np.searchsorted(time, rows.upper[ended], "right")
        order = np.argsort(late.entry)
        entry = late.entry[order]
        rounded = np.isin(entry, late.entry[late.entry == late.upper])
        entering = np.searchsorted(time, entry, "right") - rounded
        count = len(time)
        arrivals = bin_sums(entering, late.units[order], count + 1)
        arrivals -= bin_sums(first, rows.units, count + 1)
        survivors = data.units - late.units.sum() + np.cumsum(arrivals)[:count]

        first, units = first[ended], rows.units[ended]
        kept = covering_sums(first, after, units, count) > 0
        index = np.append(0, np.cumsum(kept))
        return cls(since[kept], time[kept], index[first], index[after], units, survivors[kept])
