"""Survival and hazard from the data alone, with no distribution assumed (Jereb 1.4.1, 1.4.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relsim.life.data import Rows
from relsim.model.arrays import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class Step:
    """Failures after `since` and by `time`, which are equal where the time is known."""

    since: float
    time: float
    at_risk: float
    failed: float
    survival: float
    low: float
    high: float
    """With `low`, the interval of `survival`; NaN where inspections overlap."""
    hazard: float
    """The share of those at risk that failed, over the time since `since` or the step before."""
    cumulative_hazard: float


def steps(rows: Rows, confidence: float) -> tuple[Step, ...]:
    """The survival curve of greatest likelihood: Kaplan and Meier's, or else Turnbull's."""
    if not np.isfinite(rows.upper).any():
        return ()
    since, time, first, last = _innermost(rows)
    ended = np.isfinite(rows.upper)
    count = int(np.isfinite(time).sum())
    if (first == last)[ended].all():
        failed = _sums(first[ended], rows.units[ended], count)
        # A suspended unit outlived each step before the first in which it may have failed.
        leaving = _sums(first + ended, rows.units, count + 2)
        at_risk = (rows.units.sum() - np.cumsum(leaving))[:count]
        low, high = _beta_product(at_risk, failed, confidence)
    else:
        masses = _turnbull(first, last, rows.units, len(time))
        beyond = np.append(np.cumsum(masses[::-1])[::-1], 0)
        # Suspended units are at risk only until they leave.
        leaving = _sums(first[~ended], rows.units[~ended], len(time))
        absent = np.cumsum(leaving / np.maximum(beyond[:-1], 1e-300))
        at_risk = beyond[:-1] * (rows.units.sum() - absent)
        failed = at_risk * masses / np.maximum(beyond[:-1], 1e-300)
        kept = np.isfinite(time) & (masses > 0)
        since, time, at_risk, failed = since[kept], time[kept], at_risk[kept], failed[kept]
        low = high = np.full(count := len(time), math.nan)
    since, time = since[:count], time[:count]
    share = np.minimum(failed / at_risk, 1)
    span = np.where(since < time, time - since, np.diff(time, prepend=0))
    columns = {
        "since": since,
        "time": time,
        "at_risk": at_risk,
        "failed": failed,
        "survival": np.cumprod(1 - share),
        "low": low,
        "high": high,
        "hazard": share / span,
        "cumulative_hazard": np.cumsum(share),
    }
    table = np.column_stack(list(columns.values())).tolist()
    return tuple(Step(**dict(zip(columns, row, strict=True))) for row in table)


def _sums(places: Indices, terms: Floats, count: int) -> Floats:
    return np.bincount(places, terms, count).astype(float)


def _innermost(rows: Rows) -> tuple[Floats, Floats, Indices, Indices]:
    """The stretches that can hold probability, and the first and last within each row's bounds."""
    size = len(rows.lower)
    times = np.concatenate([rows.lower, rows.upper])
    # At one time, a failure then starts before any bound ends, and a span after it starts last.
    ranks = np.concatenate([np.where(rows.lower == rows.upper, 0, 2), np.ones(size)])
    order = np.lexsort((ranks, times))
    place = np.argsort(order)
    starts = np.flatnonzero((order[:-1] < size) & (order[1:] >= size))
    first = np.searchsorted(starts, place[:size])
    last = np.searchsorted(starts, place[size:]) - 1
    return times[order[starts]], times[order[starts + 1]], first, last


def _beta_product(at_risk: Floats, failed: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Limits from a product of beta variables, matched by two moments.

    Without suspensions they are Clopper and Pearson's. The lower limit allows for one more failure.
    """
    log_mean = np.cumsum(np.log1p(-failed / (at_risk + 1)))
    log_spread = np.cumsum(np.log1p(failed / ((at_risk - failed + 1) * (at_risk + 2))))

    def percentile(log_mean: Floats, log_spread: Floats, share: float) -> Floats:
        mean, rest = np.exp(log_mean), -np.expm1(log_mean)
        size = rest / (mean * np.expm1(log_spread)) - 1
        return special.betaincinv(mean * size, rest * size, share)

    left = np.maximum(at_risk - failed, 1)
    further = log_mean + np.log1p(-1 / (left + 1)), log_spread + np.log1p(1 / (left * (left + 2)))
    low = np.where(at_risk > failed, percentile(*further, (1 - confidence) / 2), 0.0)
    return low, percentile(log_mean, log_spread, (1 + confidence) / 2)


def _turnbull(first: Indices, last: Indices, units: Floats, count: int) -> Floats:
    """The probability of each stretch, by turns of self-consistency and of convex minorants."""
    from scipy.optimize import isotonic_regression

    shares = units / units.sum()

    def within(cumulative: Floats) -> Floats:
        return cumulative[last + 1] - cumulative[first]

    def height(cumulative: Floats) -> float:
        chances = within(cumulative)
        return float(shares @ np.log(chances)) if chances.min() > 0 else -math.inf

    def at_ends(terms: Floats) -> tuple[Floats, Floats]:
        return _sums(last + 1, terms, count + 1), _sums(first, terms, count + 1)

    cumulative = np.linspace(0, 1, count + 1)
    for _ in range(2000):
        pulls = -np.cumsum(np.subtract(*at_ends(shares / within(cumulative))))[:-1]
        if pulls.max() < 1 + 1e-9:  # which bounds the distance from the greatest likelihood
            break
        cumulative = np.append(0, np.cumsum(np.diff(cumulative) * pulls))
        cumulative /= cumulative[-1]
        slope = np.subtract(*at_ends(shares / within(cumulative)))[1:-1]
        bend = np.add(*at_ends(shares / within(cumulative) ** 2))[1:-1]
        inner = isotonic_regression(cumulative[1:-1] + slope / bend, weights=bend).x
        move = np.concatenate([[0], np.clip(inner, 0, 1), [1]]) - cumulative
        trials = (cumulative + move / 2**halvings for halvings in range(8))
        cumulative = next((t for t in trials if height(t) > height(cumulative)), cumulative)
    masses = np.diff(cumulative)
    return np.where(masses > 1e-7 * shares.min(), masses, 0.0)
