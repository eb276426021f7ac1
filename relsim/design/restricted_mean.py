"""The restricted mean life: the integral of the survival function up to a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from relsim.model.distributions.base import Distribution
from relsim.numerics.arrays import Floats

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_MAX_BISECTIONS = 60


class RestrictedMeanLife:
    """Call it with times up to `end`. The survival is smooth between its `times`."""

    def __init__(self, life: Distribution, end: float) -> None:
        self._life = life
        breaks = [time for time in (*life.atoms, *life.support) if 0 < time < end]
        times = np.unique([0.0, *breaks, *(end * 2.0 ** -np.arange(0, 80, 0.5))])
        for _ in range(_MAX_BISECTIONS):
            low, high = times[:-1], times[1:]
            pieces = self._between(low, high)
            # Simpson's rule sees the ends of a piece, where a steep drop could hide from Gauss's.
            ends = life.survival(low) + life.survival(np.nextafter(high, 0))
            simpson = (high - low) * (ends + 4 * life.survival((low + high) / 2)) / 6
            rough = (np.abs(pieces - simpson) > 1e-11 * np.cumsum(pieces)) & (low > 0)
            rough |= (pieces == 0) & (low == 0)
            if not rough.any():
                break
            times = np.union1d(times, (low + high)[rough] / 2)
        self.times: Floats = times
        self._totals = np.append(0.0, np.cumsum(self._between(times[:-1], times[1:])))

    def __call__(self, time: ArrayLike) -> Floats:
        time = np.asarray(time, dtype=float)
        before = np.searchsorted(self.times, time, side="right") - 1
        return self._totals[before] + self._between(self.times[before], time)

    def _between(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        inner = (low + half)[..., None] + half[..., None] * _POINTS
        return half * (self._life.survival(inner) @ _WEIGHTS)
