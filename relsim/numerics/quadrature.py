"""Adaptive Clenshaw-Curtis quadrature of functions that may jump, or change on any scale."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relsim.errors import UnsupportedError
from relsim.numerics.arrays import Floats

_MAX_ERROR = 1e-9
_MAX_SPLITS = 20_000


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
    value, error = _integrate_panels(function, low, high)
    while True:
        shares = error / np.maximum(value.sum(axis=0), 1e-290)
        worst = float(shares.sum(axis=0).max(initial=0.0))
        split = (shares.max(axis=1, initial=0.0) > target / len(low)) & (high - low > 1e-14 * high)
        if worst <= target or not split.any() or len(low) > len(edges) + _MAX_SPLITS:
            break
        middle = (low[split] + high[split]) / 2
        halves = np.concatenate([low[split], middle]), np.concatenate([middle, high[split]])
        refined = *halves, *_integrate_panels(function, *halves)
        panels = zip((low, high, value, error), refined, strict=True)
        low, high, value, error = (np.concatenate([old[~split], new]) for old, new in panels)
    if not worst <= _MAX_ERROR:
        raise UnsupportedError("its integral over time does not converge; try relsim simulate")
    return value.sum(axis=0), worst


def _integrate_panels(
    function: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    width = (high - low)[:, None]
    inset = 8 * np.spacing(high)[:, None]  # to stay on this side of a jump, and of its rounding
    times = np.clip(low[:, None] + width * _POINTS, low[:, None] + inset, high[:, None] - inset)
    heights = function(np.maximum(times, 0).ravel()).reshape(*times.shape, -1)
    # Only what lies above the least height is weighted, since the weights may not sum to just 1.
    floor = heights.min(axis=1)
    above = heights - floor[:, None]
    fine = np.einsum("ptk,t->pk", above, _FINE)
    coarse = np.einsum("ptk,t->pk", above[:, ::2], _COARSE)
    return width * (floor + fine), width * np.abs(fine - coarse)


def gauss_legendre_from_zero(
    function: Callable[[Floats], Floats], ends: Floats, order: int
) -> Floats:
    """The integral of a smooth function from zero to each of the ends, by one fixed rule."""
    points, weights = np.polynomial.legendre.leggauss(order)
    return ends / 2 * (function(ends[..., None] * (points + 1) / 2) @ weights)
