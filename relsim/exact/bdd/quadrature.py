"""Integrals over time of probabilities that may jump, or change on any scale."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from relsim.errors import UnsupportedError

Floats = NDArray[np.float64]

_TARGET = 1e-13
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


def integrate(function: Callable[[Floats], Floats], edges: Floats) -> tuple[float, float]:
    """The integral of a non-negative function between sorted `edges`, and its relative error.

    The function may jump at an edge. Panels are halved until two nested rules agree. The rules
    include each panel's ends, so a steep drop cannot hide beside one, as it can from the Gauss
    rules in `scipy.integrate`.
    """
    low, high = edges[:-1], edges[1:]
    value, error = _panels(function, low, high)
    while error.sum() > _TARGET * value.sum() and len(low) < len(edges) + _MOST_SPLITS:
        split = (error > _TARGET * value.sum() / len(low)) & (high - low > 1e-14 * high)
        if not split.any():
            break
        middle = (low[split] + high[split]) / 2
        halves = np.concatenate([low[split], middle]), np.concatenate([middle, high[split]])
        low, high, value, error = (
            np.concatenate([old[~split], new])
            for old, new in zip(
                (low, high, value, error), (*halves, *_panels(function, *halves)), strict=True
            )
        )
    total = float(value.sum())
    if not error.sum() <= _WORST * total:
        raise UnsupportedError("its integral over time does not settle; try relsim simulate")
    return total, float(error.sum()) / total if total else 0.0


def _panels(
    function: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    width = high - low
    times = low[:, None] + width[:, None] * _POINTS
    times = np.minimum(times, np.nextafter(high, 0)[:, None])  # stay on this side of a jump
    heights = function(times.ravel()).reshape(times.shape)
    fine = width * (heights @ _FINE)
    return fine, np.abs(fine - width * (heights[:, ::2] @ _COARSE))
