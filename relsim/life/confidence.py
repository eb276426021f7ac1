"""Confidence intervals that hold with few failures.

The likelihood is integrated over a measure that is flat in the location and in the logarithm of
the spread. For an exponential, Weibull or lognormal life, watched to the end or until a given
failure, its percentiles are exact confidence limits for parameters, quantiles and reliabilities:
this is Lawless's conditional method.

A test that stops at a time lies between the one stopped at its last failure and one that saw a
further failure at once. Each limit is then the wider of those two, which for the exponential is
the familiar chi-square rule with 2r and 2r + 2 degrees of freedom.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relsim.errors import UnsupportedError
from relsim.life.families import REACH
from relsim.life.likelihood import Likelihood
from relsim.model.distributions.base import Floats

MOST_CONFIDENCE = 0.9999

_DROP = 18.0  # of the log-likelihood, beyond which nothing counts
_FURTHEST_SCORE = 5.2
_SCORES = np.linspace(-_FURTHEST_SCORE, _FURTHEST_SCORE, 27)
_S_RANGE = (-20.0, 28.0)
_FINE = 513


@dataclass(frozen=True)
class Cloud:
    """Weighted points that stand for the integrated likelihood, in one or two weightings."""

    s: Floats
    z: Floats
    weights: tuple[Floats, ...]
    peak: tuple[float, float]
    """A point near the greatest likelihood."""

    def limits(self, values: Floats, confidence: float) -> tuple[float, float]:
        """The two-sided interval of a quantity that has these values at the points."""
        order = np.argsort(values)
        tails = (1 - confidence) / 2, (1 + confidence) / 2
        ends = [
            np.interp(tails, np.cumsum(weight) - weight / 2, values[order])
            for weight in (weights[order] for weights in self.weights)
        ]
        return float(np.min(ends)), float(np.max(ends))


def integrate(likelihood: Likelihood, *, stopped_by_time: bool) -> Cloud:
    with np.errstate(all="ignore"):
        build = _line if likelihood.family.size == 1 else _plane
        s, z, weights, further, peak = build(likelihood, stopped_by_time)
        weightings = [weights, weights * np.exp(further - further.max())][: 1 + stopped_by_time]
        cloud = Cloud(s, z, tuple(w / w.sum() for w in weightings), peak)
    if not all(np.isfinite(part).all() for part in (cloud.z, *cloud.weights)):
        raise _beyond_arithmetic()
    return cloud


_Points = tuple[Floats, Floats, Floats, Floats, tuple[float, float]]


def _line(likelihood: Likelihood, stopped_by_time: bool) -> _Points:
    from scipy.interpolate import CubicSpline

    # With one parameter the spread of the times is not fitted, so z has no natural size.
    low, high = _zoom(lambda z: likelihood(0, z), np.array([-10 * REACH]), np.array([REACH]))
    coarse, z = (np.linspace(low[0], high[0], count) for count in (129, 8193))
    heights = likelihood(0, coarse)
    weights = CubicSpline(coarse, np.exp((heights - heights.max()) / 4))(z) ** 4
    return np.zeros_like(z), z, weights, z, (0.0, z[weights.argmax()])


def _plane(likelihood: Likelihood, stopped_by_time: bool) -> _Points:
    from scipy.interpolate import CubicSpline, RectBivariateSpline

    family = likelihood.family

    def slices(s: Floats, count: int) -> tuple[Floats, Floats, Floats]:
        """For each `s`, a grid of `z`, the log-likelihoods there, and the log of the integral."""
        low, high = _zoom(
            lambda z: likelihood(s[:, None], z), np.full_like(s, -REACH), family.greatest_z(s)
        )
        z = np.linspace(low, high, count, axis=1)
        heights = likelihood(s[:, None], z)
        top = np.nan_to_num(heights.max(axis=1))
        area = np.trapezoid(np.exp(heights - top[:, None]), z)
        return z, heights, top + np.log(area) + likelihood.log_measure(s)

    low, high = _zoom(lambda s: slices(s[0], 9)[2][None], *np.array(_S_RANGE)[:, None])
    rows = np.linspace(low[0], high[0], 41)
    grid, heights, masses = slices(rows, 41)
    best = np.unravel_index(heights.argmax(), heights.shape)
    peak = (rows[best[0]], grid[best])
    alive = masses > masses.max() - 4 * _DROP
    if alive.sum() < 4:
        raise _beyond_arithmetic()
    rows, grid, heights, masses = rows[alive], grid[alive], heights[alive], masses[alive]

    z_at = grid[:, :1] + (grid[:, -1:] - grid[:, :1]) * _percentiles(heights)
    s_at = rows[0] + (rows[-1] - rows[0]) * _percentiles(masses[None])[0]
    across, along, weights = _lattice()
    s = np.clip(CubicSpline(_SCORES, s_at)(across), rows[0], rows[-1])
    z = RectBivariateSpline(rows, _SCORES, z_at).ev(s, along)
    further = np.zeros_like(z)
    if stopped_by_time:
        gains = likelihood.log_next_failure(rows[:, None], z_at)
        further = RectBivariateSpline(rows, _SCORES, gains, kx=1, ky=1).ev(s, along)
    return s, np.minimum(z, family.greatest_z(s)), weights, further, peak


def _zoom(height: Callable[[Floats], Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """For each of several functions with one peak, the range in which it is near its top."""
    count, each = 17, np.arange(len(low))
    for _ in range(16):
        grid = np.linspace(low, high, count, axis=1)
        heights = height(grid)
        top = heights.max(axis=1)
        near = heights >= top[:, None] - _DROP
        first = np.maximum(near.argmax(axis=1) - 1, 0)
        last = np.minimum(count - near[:, ::-1].argmax(axis=1), count - 1)
        low, high = grid[each, first], grid[each, last]
        # A function far below the others needs no finer look, unless its peak may yet be hidden.
        hopeless = top + 4 * _climb(heights) < top.max() - 8 * _DROP
        if ((last - first > count // 2) | hopeless).all():
            break
    return low, high


def _climb(heights: Floats) -> Floats:
    """The greater step up to each row's top from its neighbours, which bounds a concave peak."""
    place = heights.argmax(axis=1)[:, None]
    beside = np.clip(place + np.array([-1, 1]), 0, heights.shape[1] - 1)
    return heights.max(axis=1) - np.take_along_axis(heights, beside, axis=1).min(axis=1)


def _percentiles(log_densities: Floats) -> Floats:
    """Where from 0 to 1 each row's density, given on an even grid, reaches the normal scores."""
    from scipy.interpolate import CubicSpline

    coarse, fine = np.linspace(0, 1, log_densities.shape[1]), np.linspace(0, 1, _FINE)
    # The fourth root is smoother than the density, and has no cliffs as its logarithm does.
    roots = np.exp((log_densities - log_densities.max(axis=1, keepdims=True)) / 4)
    densities = CubicSpline(coarse, roots, axis=1)(fine) ** 4
    below = np.cumsum(densities[:, 1:] + densities[:, :-1], axis=1)
    shares = special.ndtr(_SCORES)
    return np.array([np.interp(shares, np.append(0, row / row[-1]), fine) for row in below])


@functools.cache
def _lattice() -> tuple[Floats, Floats, Floats]:
    """Two independent normal scores, as a Fibonacci lattice with weights."""
    count, step = 17711, 10946
    index = np.arange(count)
    across, along = (
        _FURTHEST_SCORE * (2 * (place + 0.5) / count - 1) for place in (index, index * step % count)
    )
    kept = np.hypot(across, along) < _FURTHEST_SCORE
    return across[kept], along[kept], np.exp(-(across[kept] ** 2 + along[kept] ** 2) / 2)


def _beyond_arithmetic() -> UnsupportedError:
    return UnsupportedError("its likelihood is too small to compute; the times do not suit it")
