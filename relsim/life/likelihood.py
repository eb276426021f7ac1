"""The likelihood of censored lives (Jereb 1.4.4), and a quick stand-in for that of many."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relsim.life.data import Rows
from relsim.life.families import Family, log_difference
from relsim.model.arrays import Floats

_MOST_KEPT = 200  # rows of one kind, beyond which the stand-in pools them
_BINS = 24


class _Points(NamedTuple):
    x: Floats
    """One row of coordinates for each kind of unit."""
    units: Floats


@dataclass(frozen=True)
class Likelihood:
    """Over the coordinates `s` and `z` of a family."""

    family: Family
    typical: float
    exact: _Points
    suspended: _Points
    early: _Points
    bracketed: _Points
    """By the middle of the bracket and the logarithm of its half-width, both in `x`."""

    @classmethod
    def of(cls, family: Family, rows: Rows) -> Likelihood:
        """The rows must hold a failure."""
        exact, suspended, early = rows.lower == rows.upper, np.isinf(rows.upper), rows.lower == 0
        bracketed = ~(exact | suspended | early)
        typical = math.exp(np.average(np.log(rows.upper[~suspended]), None, rows.units[~suspended]))
        with np.errstate(all="ignore"):
            lower, upper = np.log(rows.lower / typical), np.log(rows.upper / typical)
            brackets = [(lower + upper) / 2, np.log(np.log(rows.upper / rows.lower) / 2)]
        kinds = [(exact, [lower]), (suspended, [lower]), (early, [upper]), (bracketed, brackets)]
        points = [_Points(np.column_stack(x)[chosen], rows.units[chosen]) for chosen, x in kinds]
        return cls(family, typical, *points)

    def __call__(self, s: ArrayLike, z: ArrayLike) -> Floats:
        """The log-likelihood, up to `offset`."""
        s, z = np.asarray(s, dtype=float)[..., None], np.asarray(z, dtype=float)[..., None]
        family, total = self.family, np.zeros(())
        with np.errstate(all="ignore"):
            for term, (x, count) in (
                (family.log_density, self.exact),
                (family.log_survival, self.suspended),
                (family.log_cumulative, self.early),
            ):
                if len(count):
                    total = total + term(s, z, x[:, 0]) @ count
            if len(self.bracketed.units):
                total = total + self._log_within(s, z) @ self.bracketed.units
        return np.where(np.isfinite(total), total, -np.inf)

    def _log_within(self, s: Floats, z: Floats) -> Floats:
        middle, log_half = self.bracketed.x.T
        ends = middle - np.exp(log_half), middle + np.exp(log_half)
        before, by_end = (self.family.log_cumulative(s, z, x) for x in ends)
        beyond_start, after = (self.family.log_survival(s, z, x) for x in ends)
        # Each difference is taken in the tail where it does not cancel.
        return np.where(
            by_end < beyond_start,
            log_difference(by_end, before),
            log_difference(beyond_start, after),
        )

    @property
    def offset(self) -> float:
        """What turns the densities of `x` into those of the time."""
        return -float((self.exact.x[:, 0] + math.log(self.typical)) @ self.exact.units)

    def log_measure(self, s: Floats) -> Floats:
        """What it is integrated over: the family's measure, unless the integral would diverge.

        Only failures that are timed or bracketed rule out an endless spread, and it takes two.
        With fewer, the measure fades where the spread exceeds that of the ages seen, as Jeffreys's
        does for a trial of passes and failures.
        """
        lacking = max(2 - self.exact.units.sum() - self.bracketed.units.sum(), 0)
        log_spread = self.family.log_measure(s)
        if not lacking:
            return log_spread
        seen = np.concatenate([kind.x[:, 0] for kind in self._kinds]).std()
        return log_spread - lacking / 2 * np.logaddexp(0, 2 * (log_spread - np.log(seen / 2)))

    def log_next_failure(self, s: Floats, z: Floats) -> Floats:
        """What the log-likelihood gains if any one suspended unit failed as it was last seen."""
        s, z, x = s[..., None], z[..., None], self.suspended.x[:, 0]
        with np.errstate(all="ignore"):
            hazards = self.family.log_hazard(s, z, x)
            return np.log(np.exp(hazards) @ self.suspended.units)

    def pooled(self) -> Likelihood:
        """Nearly the same function, at a cost that does not grow with the data."""
        return Likelihood(self.family, self.typical, *map(_pooled, self._kinds))

    @property
    def _kinds(self) -> tuple[_Points, ...]:
        return self.exact, self.suspended, self.early, self.bracketed


def _pooled(points: _Points) -> _Points:
    """Close points as two for each coordinate, with the same mean and covariance.

    Each unit's term is smooth in its coordinates, so the error is of third order in a bin's width.
    """
    size, dimensions = points.x.shape
    if size <= _MOST_KEPT * dimensions**2:
        return points
    cell = np.zeros(size, dtype=int)
    for column, bins in zip(points.x.T, (_BINS, _BINS // 8), strict=False):
        steps = np.linspace(0, 1, bins + 1)[1:-1]
        edges = np.append(np.quantile(column, steps), column.min() + np.ptp(column) * steps)
        cell = cell * 2 * bins + np.searchsorted(np.sort(edges), column)
    places, counts = [], []
    for members in (cell == label for label in np.unique(cell)):
        x, count = points.x[members], points.units[members]
        mean = np.average(x, 0, count)
        variances, axes = np.linalg.eigh((x - mean).T * count @ (x - mean) / count.sum())
        reach = (axes * np.sqrt(np.maximum(variances, 0) * dimensions)).T
        places += [mean + reach, mean - reach]
        counts.append(np.full(2 * dimensions, count.sum() / (2 * dimensions)))
    return _Points(np.concatenate(places), np.concatenate(counts))
