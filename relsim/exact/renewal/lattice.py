"""Discretization of a distribution on a lattice of equal steps, by the mean-preserving method.

A duration between two lattice points is shared between them so that its mean is kept. The
probability that it has then ended by point k is the average of its CDF over cell k, which runs from
that point to the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from relsim import deadline
from relsim.exact.time_points import inclusive_time
from relsim.model.distributions import Distribution, PhaseType
from relsim.numerics.arrays import Floats

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_LOG_ODDS = np.arange(-360, 361) / 10
_NEAR_ZERO = 2.0 ** (np.arange(-400, 41) / 8)  # in steps, for a density that is infinite at zero
_CHUNK_SIZE = 1 << 14  # evaluated at once


class LatticeDistribution:
    """A distribution, where it changes, and its averages over cells."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self.is_discrete = bool(distribution.atoms)
        ends = distribution.atoms or distribution.support
        self.corners = np.unique([time for time in ends if 0 < time < math.inf])
        """The times at which its distribution function jumps or bends."""

    @cached_property
    def breakpoints(self) -> Floats:
        """Times between which the distribution function is very smooth."""
        return self.corners if self.is_discrete else np.append(self._quantiles, self.corners)

    @property
    def length(self) -> float:
        """The least value of a discrete duration, or the lower quartile; zero only if instant."""
        return self.distribution.support[0] if self.is_discrete else self._quantile(0.25)

    @cached_property
    def width(self) -> float:
        """The span of the middle half; zero where the probability piles up at a later time."""
        if self.is_discrete:
            return 0.0
        width = self._quantile(0.75) - self._quantile(0.25)
        beside = np.outer(self.corners, [1 - 1e-12, 1 + 1e-12])
        piled = beside.size and self.distribution.density(beside).max() * width > 10
        return 0.0 if piled else width

    def cdf_averages(self, step: float, cells: int, stop: float) -> Floats:
        """The average over each cell of the probability of having ended by then, and by `stop`."""
        cumulative = self.distribution.cumulative
        averages = self._averages(cumulative, step, cells, stop)
        if stop < step * cells:
            later = np.clip(np.arange(1, cells + 1) - stop / step, 0, 1)
            averages += later * cumulative(inclusive_time(self.distribution, stop))
        return averages

    def survival_averages(self, step: float, cells: int) -> Floats:
        """The average of the survival function over each cell."""
        stop = self.distribution.support[1]
        if not self.is_discrete:
            far = 4 * self._quantiles[-1]
            if self.distribution.survival(far) < 1e-40:
                stop = min(stop, far)
        return self._averages(self.distribution.survival, step, cells, stop)

    def _averages(
        self, function: Callable[[Floats], Floats], step: float, cells: int, stop: float
    ) -> Floats:
        """The averages of a function that is taken as zero beyond `stop`."""
        end = min(stop / step, cells)
        cuts = np.concatenate([self.breakpoints / step, [] if self.is_discrete else _NEAR_ZERO])
        edges = np.union1d(np.arange(math.ceil(end)), np.append(cuts[cuts < end], end))
        areas = np.diff(edges)
        for first in range(0, len(areas), _CHUNK_SIZE):
            deadline.check()
            widths = areas[first : first + _CHUNK_SIZE]
            lows = edges[first : first + len(widths)]
            times = step * (lows[:, None] + widths[:, None] * (_POINTS + 1) / 2)
            widths *= function(times) @ _WEIGHTS / 2
        return np.bincount(edges[:-1].astype(int), areas, cells).astype(float)

    def _quantile(self, probability: float) -> float:
        return float(np.interp(special.logit(probability), _LOG_ODDS, self._quantiles))

    @cached_property
    def _quantiles(self) -> Floats:
        given = self.distribution
        # A phase-type distribution costs more the wider the times range, and has a light tail.
        middle, reach = (given.expectation(), 45) if isinstance(given, PhaseType) else (1, 300)
        low = np.full(len(_LOG_ODDS), math.log(middle) - reach)
        high = low + 2 * reach
        early, tail = _LOG_ODDS < 0, special.expit(-np.abs(_LOG_ODDS))
        for _ in range(50):
            logs = (low + high) / 2
            ended = np.append(
                given.cumulative(np.exp(logs[early])) >= tail[early],
                given.survival(np.exp(logs[~early])) <= tail[~early],
            )
            low, high = np.where(ended, low, logs), np.where(ended, logs, high)
        return np.exp(high)
