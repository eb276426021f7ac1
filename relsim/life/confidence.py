"""Confidence intervals from the integrated likelihood, which hold with few failures.

The likelihood is integrated over a measure that is flat in the location and in the logarithm of
the spread. For an exponential, Weibull or lognormal life, watched to the end or until a given
failure, its percentiles are exact confidence limits for parameters, quantiles and reliabilities:
this is Lawless's conditional method.

A test that stops at a time lies between the one stopped at its last failure and one that saw a
further failure at once. Each limit is then the wider of those two, which for the exponential is
the familiar chi-square rule with 2r and 2r + 2 degrees of freedom.

Where units entered late, the limits are exact only for the exponential. The likelihood then levels
off as the spread grows, so the measure is made to fade there; see `Likelihood.log_measures`. If
it levels off so high that a likelihood-ratio test allows an endless spread, a percentile would come
from the measure and not from the data. The limits then take in all that this test allows.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relsim.errors import UnsupportedError
from relsim.life.families import REACH
from relsim.life.likelihood import Likelihood
from relsim.numerics.arrays import Floats

MAX_CONFIDENCE = 0.9999

_DROP = 18.0  # of the log-likelihood, beyond which nothing counts
_FURTHEST_SCORE = 5.2
_SCORES = np.linspace(-_FURTHEST_SCORE, _FURTHEST_SCORE, 27)
_S_RANGE = (-20.0, 28.0)
_MAX_TILT = 4.0  # across the points, which moves their centre by 0.4 standard errors
_FINE = 513
_PROBES = 16
_FEWEST_ROWS = 4  # for a cubic spline

_Grid = tuple[Floats, Floats, Floats]
"""Values of `s`, a row of `z` for each, and the log-likelihoods there."""


class LikelihoodRidge(NamedTuple):
    """Points of a likelihood that levels off, with the log-likelihood at each."""

    s: Floats
    z: Floats
    heights: Floats
    outermost: NDArray[np.bool_]
    """Those at the widest spread that was looked at."""


@dataclass(frozen=True)
class WeightedPoints:
    """Weighted points that stand for the integrated likelihood: a row for each weighting."""

    s: Floats
    z: Floats
    weights: Floats
    peak: tuple[float, float]
    """A point near the greatest likelihood."""
    ridge: LikelihoodRidge | None = None

    def tilted(self, in_s: float, in_z: float) -> WeightedPoints | None:
        """With these slopes added to the log-likelihood, if the points still cover its weight."""
        gains = in_s * (self.s - self.peak[0]) + in_z * (self.z - self.peak[1])
        if np.ptp(gains) > _MAX_TILT:
            return None
        ridge = self.ridge
        if ridge:
            ridge = ridge._replace(heights=ridge.heights + in_s * ridge.s + in_z * ridge.z)
        return replace(self, weights=self.weights * np.exp(gains - gains.max()), ridge=ridge)

    def unbounded_region(self, confidence: float) -> tuple[Floats, Floats] | None:
        """The `s` and `z` that a likelihood-ratio test allows, if it allows an endless spread."""
        if not self.ridge:
            return None
        s, z, heights, outermost = self.ridge
        allowed = heights > heights.max() - special.chdtri(1, 1 - confidence) / 2
        return (s[allowed], z[allowed]) if (allowed & outermost).any() else None

    def probes(self) -> tuple[Floats, Floats]:
        """A few values of `s` and `z`, spread half as wide again as the weight is."""
        spread = np.cumsum(self.weights[0] ** 0.4)
        indices = np.searchsorted(spread, spread[-1] * (np.arange(_PROBES) + 0.5) / _PROBES)
        return self.s[0, indices], self.z[0, indices]

    def limits(self, values: Floats, confidence: float) -> tuple[float, float]:
        """The two-sided interval of a quantity that has these values at the points."""
        tails = (1 - confidence) / 2, (1 + confidence) / 2
        ends = []
        for row, weights in zip(values, self.weights, strict=True):
            order = np.argsort(row)
            below = np.cumsum(weights[order]) - weights[order] / 2
            ends.append(np.interp(tails, below / weights.sum(), row[order]))
        return float(np.min(ends)), float(np.max(ends))


def integrate(
    likelihood: Likelihood, *, stopped_by_time: bool, near: tuple[float, float] | None = None
) -> WeightedPoints:
    """`near` is a guess at a sharp peak, which if right spares searching the whole plane."""
    with np.errstate(all="ignore"):
        if likelihood.family.size == 1:
            points = _one_parameter_points(likelihood, stopped_by_time)
        else:
            grid = (near and _grid_around(likelihood, *near)) or _searched_grid(likelihood)
            points = _two_parameter_points(likelihood, *grid, stopped_by_time)
    if not np.isfinite([points.z, points.weights]).all():
        raise _overflow_error()
    return points


def _one_parameter_points(likelihood: Likelihood, stopped_by_time: bool) -> WeightedPoints:
    """For a constant rate, which is `exp(z)` times a constant."""
    from scipy.interpolate import CubicSpline

    # The spread of the times is not fitted here, so z has no natural size.
    low, high = _bracket_peaks(
        lambda z: likelihood(0, z), np.array([-10 * REACH]), np.array([REACH])
    )
    coarse, fine = (np.linspace(low[0], high[0], count) for count in (129, 8193))
    heights = likelihood(0, coarse)
    weights = CubicSpline(coarse, np.exp((heights - heights.max()) / 4))(fine) ** 4
    both = np.array([weights, weights * np.exp(fine - fine[-1])] if stopped_by_time else [weights])
    z = np.broadcast_to(fine, both.shape)
    return WeightedPoints(np.zeros_like(z), z, both, (0.0, fine[weights.argmax()]))


def _grid_around(likelihood: Likelihood, s: float, z: float) -> _Grid | None:
    """Laid out by the curvature at a peak; None unless the likelihood dies out at its rim."""
    step = 1e-4
    offsets = step * np.array([-1, 0, 1])
    around = likelihood(s + offsets[:, None], z + offsets)
    in_s, in_z = (-np.diff(line, 2)[0] / step**2 for line in (around[:, 1], around[1]))
    mixed = (around[0, 2] + around[2, 0] - around[0, 0] - around[2, 2]) / (2 * step) ** 2
    if not (in_z > 0 and in_s * in_z > mixed**2):
        return None
    scores = np.linspace(-7, 7, 41)
    rows = s + scores / np.sqrt(in_s - mixed**2 / in_z)
    grid = z - mixed / in_z * (rows[:, None] - s) + scores / np.sqrt(in_z)
    if not (grid[:, -1] < likelihood.family.greatest_z(rows)).all():
        return None
    heights = likelihood(rows[:, None], grid)
    rims = heights[[0, -1]].max() - heights.max(), (heights[:, [0, -1]].T - heights.max(1)).max()
    return (rows, grid, heights) if np.max(rims) < -_DROP else None


def _searched_grid(likelihood: Likelihood) -> _Grid:
    family = likelihood.family

    def slices(s: Floats, count: int) -> tuple[Floats, Floats]:
        """For each `s`, a grid of `z` and the log-likelihoods there."""
        low, high = _bracket_peaks(
            lambda z: likelihood(s[:, None], z), np.full_like(s, -REACH), family.greatest_z(s)
        )
        z = np.linspace(low, high, count, axis=1)
        return z, likelihood(s[:, None], z)

    def marginal(s: Floats) -> Floats:
        return (_log_areas(*slices(s[0], 9)) + likelihood.log_measures(s[0])[0])[None]

    low, high = _bracket_peaks(marginal, *np.array(_S_RANGE)[:, None])
    rows = np.linspace(low[0], high[0], 41)
    if likelihood.terms.truncated:
        # A long, low shelf towards an endless spread would leave the peak too few rows.
        masses = marginal(rows[None])[0]
        across_peak = int((masses > masses.max() - _DROP / 4).sum())
        rows = np.linspace(low[0], high[0], 1 + 40 * min(math.ceil(16 / max(across_peak, 1)), 6))
    return rows, *slices(rows, 41)


def _two_parameter_points(
    likelihood: Likelihood, rows: Floats, grid: Floats, heights: Floats, stopped_by_time: bool
) -> WeightedPoints:
    family, terms = likelihood.family, likelihood.terms
    best = np.unravel_index(heights.argmax(), heights.shape)
    surfaces = [heights + measure[:, None] for measure in likelihood.log_measures(rows)]
    if stopped_by_time:
        gain = likelihood.log_next_failure(rows[:, None], grid)
        further = [np.where(np.isfinite(each + gain), each + gain, -np.inf) for each in surfaces]
        # Units suspended long before a narrow distribution begins could not have failed next.
        surfaces += [
            each
            for each in further
            if _non_negligible(_log_areas(grid, each)).sum() >= _FEWEST_ROWS
        ]
    if family.flattens and (len(terms.suspended.weights) or terms.truncated):
        surfaces.append(surfaces[-1] + rows[:, None])  # this leans away from the wide members
    s, z = np.swapaxes([_points(rows, grid, surface) for surface in surfaces], 0, 1)
    weights = np.broadcast_to(_fibonacci_lattice()[2], s.shape)
    ridge = None
    if terms.truncated and family.fading:
        across = np.broadcast_to(rows[:, None], grid.shape)
        ridge = LikelihoodRidge(across, grid, heights, (across == rows[0]) | (grid >= REACH))
    peak = rows[best[0]], grid[best]
    return WeightedPoints(s, np.minimum(z, family.greatest_z(s)), weights, peak, ridge)


def _log_areas(grid: Floats, heights: Floats) -> Floats:
    top = np.nan_to_num(heights.max(axis=1))
    return top + np.log(np.trapezoid(np.exp(heights - top[:, None]), grid))


def _non_negligible(log_masses: Floats) -> NDArray[np.bool_]:
    return log_masses > log_masses.max() - 4 * _DROP


def _points(rows: Floats, grid: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The lattice carried to `s` by its percentiles, and then to `z` by those given `s`."""
    from scipy.interpolate import CubicSpline, RectBivariateSpline

    masses = _log_areas(grid, heights)
    alive = _non_negligible(masses)
    if alive.sum() < _FEWEST_ROWS:
        raise _overflow_error()
    s_at = rows[0] + (rows[-1] - rows[0]) * _percentiles(masses[None])[0]
    rows, grid, heights = rows[alive], grid[alive], heights[alive]
    z_at = grid[:, :1] + (grid[:, -1:] - grid[:, :1]) * _percentiles(heights)
    across, along, _ = _fibonacci_lattice()
    s = np.clip(CubicSpline(_SCORES, s_at)(across), rows[0], rows[-1])
    return s, RectBivariateSpline(rows, _SCORES, z_at).ev(s, along)


def _bracket_peaks(
    height: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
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
        hopeless = top + 4 * _step_to_peak(heights) < top.max() - 8 * _DROP
        if ((last - first > count // 2) | hopeless).all():
            break
    return low, high


def _step_to_peak(heights: Floats) -> Floats:
    """The greater step up to each row's top from its neighbours, which bounds a concave peak."""
    index = heights.argmax(axis=1)[:, None]
    beside = np.clip(index + np.array([-1, 1]), 0, heights.shape[1] - 1)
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
def _fibonacci_lattice() -> tuple[Floats, Floats, Floats]:
    """Two independent normal scores, as a Fibonacci lattice with weights."""
    count, step = 17711, 10946
    index = np.arange(count)
    across, along = (
        _FURTHEST_SCORE * (2 * (i + 0.5) / count - 1) for i in (index, index * step % count)
    )
    kept = np.hypot(across, along) < _FURTHEST_SCORE
    return across[kept], along[kept], np.exp(-(across[kept] ** 2 + along[kept] ** 2) / 2)


def _overflow_error() -> UnsupportedError:
    return UnsupportedError("its likelihood is too small to compute; the times do not suit it")
