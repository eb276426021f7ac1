"""Integrals over time of probabilities that may jump, or change on any scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.arrays import Floats
from relsim.model.distributions import Distribution

_WORST = 1e-9
_MOST_SPLITS = 20_000


def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """The points and weights on [0, 1] of the rule with `order + 1` points."""
    points = -np.cos(np.pi * np.arange(order + 1) / order)
    integrals = [2 / (1 - k * k) if k % 2 == 0 else 0.0 for k in range(order + 1)]
    weights = np.linalg.solve(np.polynomial.chebyshev.chebvander(points, order).T, integrals)
    return (points + 1) / 2, weights / 2


_POINTS, _FINE = _clenshaw_curtis(24)
_COARSE = _clenshaw_curtis(12)[1]


def integrate(
    function: Callable[[Floats], Floats], edges: Floats, target: float = 1e-13
) -> tuple[Floats, float]:
    """The integrals of non-negative functions between sorted `edges`, and their relative error.

    `function` gives a row for each time, and a column for each integral. It may jump at an edge.
    Panels are halved until two nested rules agree. The rules include each panel's ends, so a
    steep drop cannot hide beside one, as it can from the Gauss rules in `scipy.integrate`.
    """
    low, high = edges[:-1], edges[1:]
    value, error = _panels(function, low, high)
    while True:
        shares = error / np.maximum(value.sum(axis=0), 1e-290)
        worst = float(shares.sum(axis=0).max(initial=0.0))
        split = (shares.max(axis=1, initial=0.0) > target / len(low)) & (high - low > 1e-14 * high)
        if worst <= target or not split.any() or len(low) > len(edges) + _MOST_SPLITS:
            break
        middle = (low[split] + high[split]) / 2
        halves = np.concatenate([low[split], middle]), np.concatenate([middle, high[split]])
        low, high, value, error = (
            np.concatenate([old[~split], new])
            for old, new in zip(
                (low, high, value, error), (*halves, *_panels(function, *halves)), strict=True
            )
        )
    if not worst <= _WORST:
        raise UnsupportedError("its integral over time does not settle; try relsim simulate")
    return value.sum(axis=0), worst


def _panels(
    function: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    width = (high - low)[:, None]
    inset = 8 * np.spacing(high)[:, None]  # to stay on this side of a jump, and of its rounding
    times = np.clip(low[:, None] + width * _POINTS, low[:, None] + inset, high[:, None] - inset)
    heights = function(np.maximum(times, 0).ravel()).reshape(*times.shape, -1)
    fine = width * np.einsum("ptk,t->pk", heights, _FINE)
    return fine, np.abs(fine - width * np.einsum("ptk,t->pk", heights[:, ::2], _COARSE))


def starting_early(lives: Iterable[Distribution], end: float) -> Floats:
    """Edges up to `end` for integrals of densities, which may be infinite at zero.

    They start so early that what comes before is below the rounding error.
    """
    times = np.ldexp(end, np.arange(-900, 1, 2))
    first = len(times) - 2
    marks: list[float] = []
    for life in lives:
        marks += life.support
        mean, spread = life.expectation(), math.sqrt(life.variance())
        if spread < mean / 10:  # a narrow peak could lie between all the points of a wide panel
            marks += [mean + spread * step for step in range(-8, 9, 2)]
        before = np.flatnonzero(life.cumulative(times) <= 1e-17 * life.cumulative(end))
        first = min(first, int(before.max(initial=0)))
    return np.unique([*times[first:], *(time for time in marks if times[first] < time < end)])


def outlived(lives: Iterable[Distribution]) -> float:
    """A time by which all these lives are over, to well within the rounding error."""
    times = np.ldexp(1.0, np.arange(-300, 900, 2))
    ends = [times[life.survival(times) < 1e-30].min(initial=math.inf) for life in lives]
    if math.inf in ends:
        raise UnsupportedError("a life's tail is too heavy to integrate; give a time")
    return float(max(ends))
