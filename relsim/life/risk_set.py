"""How many units were under observation at each age."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from relsim.numerics.arrays import Floats

_ENOUGH = 10  # units at risk for a product-limit curve to start from


class RiskSet(NamedTuple):
    """`sizes[i]` units were at risk after `ages[i]` and up to `ages[i + 1]`."""

    ages: Floats
    sizes: Floats

    @classmethod
    def of(cls, entry: Floats, leaving: Floats, units: Floats) -> RiskSet:
        """Of units that were each at risk after `entry` and up to `leaving`."""
        watched = leaving > entry
        if not watched.any():
            return cls(np.zeros(0), np.zeros(0))
        ages, changes = np.concatenate(
            [_sorted(entry[watched], units[watched]), _sorted(leaving[watched], -units[watched])],
            axis=1,
        )
        order = np.argsort(ages, kind="stable")  # which only has to merge the two halves
        ages, sizes = ages[order], np.cumsum(changes[order])
        last = np.append(ages[1:] > ages[:-1], True)
        return cls(ages[last], sizes[last][:-1])

    def gaps(self) -> Floats:
        """Pairs of ages, after the first entry, between which no unit was at risk."""
        empty = np.flatnonzero(self.sizes == 0)
        return np.column_stack([self.ages[empty], self.ages[empty + 1]])

    def time_observed(self, ages: Floats) -> Floats:
        """For how long before each of these ages any unit was at risk."""
        if not len(self.sizes):
            return np.zeros_like(ages)
        covered = np.cumsum(np.diff(self.ages) * (self.sizes > 0))
        return np.interp(ages, self.ages, np.append(0, covered))

    @property
    def enough(self) -> int:
        """So many at risk can carry a curve: ten, or in a small sample half of the most."""
        return min(_ENOUGH, math.ceil(self.sizes.max(initial=1) / 2))

    def stretches(self) -> list[tuple[float, float]]:
        """The ranges of age over which a product-limit curve can be trusted.

        One failure among very few at risk pulls down all the rest of such a curve. So a stretch
        starts with `enough` units, and ends where under a third as many are left if more are yet
        to come, or else where none is.
        """
        full = np.flatnonzero(self.sizes >= self.enough)
        thin = np.append(np.flatnonzero(self.sizes < self.enough / 3), len(self.sizes))
        empty = np.append(np.flatnonzero(self.sizes == 0), len(self.sizes))
        if not len(full):
            return []
        ends, first = np.unique(thin[np.searchsorted(thin, full)], return_index=True)
        ends[-1] = empty[np.searchsorted(empty, full[-1])]
        return list(zip(self.ages[full[first]].tolist(), self.ages[ends].tolist(), strict=True))


def _sorted(ages: Floats, units: Floats) -> tuple[Floats, Floats]:
    if (units == units[0]).all():  # sorting values is several times quicker than sorting indices
        return np.sort(ages), units
    order = np.argsort(ages)
    return ages[order], units[order]
