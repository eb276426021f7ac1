"""Where to evaluate the lives of parts: at a jump, and at the limits and edges of an integral."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.distributions import Distribution
from relsim.numerics.arrays import Floats

TIME_ROUNDING = 2.0**-50
"""By this share two floats may differ that stand for one time, as 1.1 hours and 66 minutes."""


def inclusive_time(life: Distribution, time: float) -> float:
    """Where to read a life's distribution, so that a listed value at that very time counts."""
    return time * (1 + TIME_ROUNDING) if life.atoms else time


def density_edges(lives: Iterable[Distribution], end: float) -> Floats:
    """Edges up to `end` for integrals of densities, which may be infinite at zero.

    They start so early that what comes before is below the rounding error.
    """
    times = np.ldexp(end, np.arange(-900, 1, 2))
    first = len(times) - 2
    breakpoints: list[float] = []
    for life in lives:
        breakpoints += life.support
        mean, spread = life.expectation(), math.sqrt(life.variance())
        if spread < mean / 10:  # a narrow peak could lie between all the points of a wide panel
            breakpoints += [mean + spread * step for step in range(-8, 9, 2)]
        before = np.flatnonzero(life.cumulative(times) <= 1e-17 * life.cumulative(end))
        first = min(first, int(before.max(initial=0)))
    return np.unique([*times[first:], *(time for time in breakpoints if times[first] < time < end)])


def upper_limit(lives: Iterable[Distribution]) -> float:
    """A time by which all these lives are over, to well within the rounding error."""
    times = np.ldexp(1.0, np.arange(-300, 900, 2))
    ends = [times[life.survival(times) < 1e-30].min(initial=math.inf) for life in lives]
    if math.inf in ends:
        raise UnsupportedError("a life's tail is too heavy to integrate; give a time")
    return float(max(ends))
