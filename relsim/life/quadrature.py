"""Gauss quadrature: a few weighted points that sum any smooth function nearly as very many do.

The points are binned, and each bin is replaced by its two-point Gauss rule, which keeps the bin's
first three moments. The error is of fourth order in the width of a bin, and all weights are
positive, so that a likelihood made of them stays bounded far from its maximum.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from relsim.numerics.arrays import Floats


class QuadratureRule(NamedTuple):
    x: Floats
    """One row of coordinates for each point."""
    weights: Floats


def pooled(points: QuadratureRule, bins: int) -> QuadratureRule:
    """In one coordinate, with up to three times `bins` bins; in two, with fewer in each."""
    if points.x.shape[1] == 2:
        return _pooled_pairs(points, bins)
    x = points.x[:, 0]
    cells = _cells(np.searchsorted(_edges(x, bins), x))
    return _gauss_rule(cells, x, np.zeros(()), points.weights)


def pooled_steps(knots: Floats, heights: Floats, bins: int) -> QuadratureRule:
    """For the integral against a step function, which has `heights` between sorted `knots`."""
    edges = _edges(knots, bins)
    edges = edges[(edges > knots[0]) & (edges < knots[-1])]
    indices = np.searchsorted(knots, edges)
    knots = np.insert(knots, indices, edges)
    heights = np.insert(heights, indices, heights[indices - 1])
    widths = np.diff(knots)
    kept = heights * widths > 0
    middles, widths = (knots[:-1] + widths / 2)[kept], widths[kept]
    cells = _cells(np.searchsorted(edges, middles))
    return _gauss_rule(cells, middles, widths**2 / 12, heights[kept] * widths)


def _edges(x: Floats, bins: int) -> Floats:
    """Evenly in `x`, evenly in rank, and ever closer to the top, where a steep hazard is all."""
    low, high, steps = x.min(), x.max(), np.linspace(0, 1, bins + 1)[1:-1]
    ranked = np.sort(x[:: 1 + len(x) // (50 * bins)])
    near_top = high - (high - low) * np.geomspace(0.3, 0.1 / bins**2, bins * 3 // 4)
    return np.unique([*low + (high - low) * steps, *np.quantile(ranked, steps), *near_top])


def _cells(labels: Any) -> Any:
    """The same labels, numbered from zero with none left out."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def _gauss_rule(cells: Any, x: Floats, blur: Floats, weights: Floats) -> QuadratureRule:
    """Each `x` stands for a symmetric spread with the variance `blur`."""
    total = np.bincount(cells, weights)
    mean = np.bincount(cells, weights * x) / total
    offsets, shares = _two_points(cells, x - mean[cells], blur, weights / total[cells])
    return QuadratureRule((mean + offsets).reshape(-1, 1), (total * shares).ravel())


def _two_points(cells: Any, centred: Floats, blur: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Two nodes and their shares for each cell, with the cell's variance and skewness."""
    squares = centred * centred
    variance = np.bincount(cells, shares * (squares + blur))
    third = np.bincount(cells, shares * centred * (squares + 3 * blur))
    spread = np.sqrt(variance)
    skew = np.divide(third, 2 * spread**3, out=np.zeros_like(third), where=spread > 1e-14)
    above = np.exp(np.arcsinh(skew))
    return spread * np.array([-1 / above, above]), np.array([above**2, above**0]) / (1 + above**2)


def _pooled_pairs(points: QuadratureRule, bins: int) -> QuadratureRule:
    """Four points to a cell: the rule of the first coordinate, by that of what it leaves over."""
    (x, y), weights = points.x.T, points.weights
    across, along = _edges(x, max(bins // 8, 6)), _edges(y, max(bins // 40, 2))
    cells = _cells(np.searchsorted(across, x) * (len(along) + 1) + np.searchsorted(along, y))
    total = np.bincount(cells, weights)
    shares = weights / total[cells]
    mean_x, mean_y = np.bincount(cells, shares * x), np.bincount(cells, shares * y)
    x, y = x - mean_x[cells], y - mean_y[cells]
    variance, covariance = np.bincount(cells, shares * x * x), np.bincount(cells, shares * x * y)
    slope = np.divide(covariance, variance, out=np.zeros_like(total), where=variance > 1e-24)
    first, first_shares = _two_points(cells, x, np.zeros(()), shares)
    second, second_shares = _two_points(cells, y - slope[cells] * x, np.zeros(()), shares)
    nodes = np.broadcast_arrays(mean_x + first, mean_y + slope * first + second[:, None])
    return QuadratureRule(
        np.stack(nodes, axis=-1).reshape(-1, 2),
        (total * first_shares * second_shares[:, None]).ravel(),
    )
