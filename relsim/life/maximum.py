"""Whether a likelihood has a maximum, and where it is."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from relsim.errors import UnsupportedError
from relsim.life.data import LifeData
from relsim.life.families import REACH, Family
from relsim.life.likelihood import Likelihood
from relsim.model.arrays import Floats

_LEAST_S, _MOST_S = math.log(0.01), 27.0
_LEAST_SPREAD = 1e-5  # of the times, relative; below it rounding drowns the gamma's likelihood
_NEGATIVE_MEAN = "the times are too widely spread for it: its mean would be negative"


def require_a_maximum(family: Family, data: LifeData, confidence: float) -> None:
    """Refuse the data of which it is plain, with no search, that they have no best fit."""
    entry, lower, upper, units = data.records
    exposure = float((lower - entry) @ units)
    if not data.failures:
        reason = "no unit failed"
        if family.size == 1 and exposure:
            bound = -math.log1p(-confidence) / exposure
            reason += (
                f", so there is only a bound: with {100 * confidence:g}% confidence the rate is "
                f"below {bound:.4g} and the mttf above {1 / bound:.4g}"
            )
        raise UnsupportedError(reason)
    if not exposure:
        when = "first seen after its entry" if data.late_entries else "first seen"
        raise UnsupportedError(f"every unit had failed when {when}, so no life is too short")
    if family.size == 1:
        return
    if data.failures < 2:
        raise UnsupportedError("one failure cannot show both a shape and a scale; it takes two")
    # That a unit was working at its entry is given, and so no evidence.
    if lower[lower > entry].max() <= upper.min() * (1 + _LEAST_SPREAD):
        raise UnsupportedError(
            f"the data allow that all failures fell at one time, {upper.min():g}, so they do "
            "not show the spread; it takes failures at different times"
        )


def summit(likelihood: Likelihood, start: tuple[float, float]) -> tuple[float, float, float]:
    """The `s` and `z` of the greatest likelihood, and its logarithm."""
    from scipy.optimize import minimize

    family, sample = likelihood.family, likelihood.sample
    # A failure that is timed or bracketed keeps the spread finite, unless units entered late.
    floor = -100.0 if sample.timed_failures and not sample.truncated else _LEAST_S
    if not family.fading and sample.timed_failures:
        floor = -100.0

    def coordinates(point: Floats) -> tuple[float, float]:
        s = min(max(point[0], floor), _MOST_S + 1) if family.size == 2 else 0.0
        return s, min(point[-1], float(family.greatest_z(np.array(s))))

    scale = float(abs(likelihood(*start))) + 1
    if not math.isfinite(scale):
        raise UnsupportedError("its likelihood is too small to compute; the times do not suit it")

    def depth(point: Floats) -> float:
        inside = coordinates(point)
        beyond = math.dist(inside[-family.size :], point)
        return beyond - float(likelihood(*inside)) / scale

    point = np.array(start[-family.size :])
    if family.size == 2 and point[0] < floor:
        point = np.array([floor, _peak(lambda z: likelihood(floor, z), -REACH, REACH)[0]])
    for reach in (0.1, 0.001):  # a simplex can collapse short of the top, so it starts again
        simplex = np.vstack([point, point - reach * np.eye(family.size)])
        options = {"initial_simplex": simplex, "xatol": reach * 1e-5, "fatol": 1e-6}
        with np.errstate(all="ignore"):
            found = minimize(depth, point, method="Nelder-Mead", options=options | {"maxfev": 4000})
        point = found.x
    s, z = coordinates(point)
    height = float(likelihood(s, z))
    at_top = z > family.greatest_z(np.array(s)) - 1e-4
    if family.size == 2 and sample.truncated:
        _require_an_inner_maximum(likelihood, s, z, height)
    if family.size == 2 and s < floor + 1e-3:
        raise UnsupportedError(
            "its likelihood keeps rising as the spread grows, for older units had failed hardly "
            "more often than younger ones"
        )
    if at_top:
        raise UnsupportedError(_NEGATIVE_MEAN)
    if not found.success or not math.isfinite(found.fun):
        raise UnsupportedError(f"the search for its best fit did not settle: {found.message}")
    return s, z, height


def _require_an_inner_maximum(likelihood: Likelihood, s: float, z: float, height: float) -> None:
    """With late entry the likelihood levels off as the spread grows, and may rise all the way.

    A search can stall anywhere on such a ridge, so its result must beat the edges of the range.
    """
    family = likelihood.family
    if s > _MOST_S or z < -REACH:
        raise UnsupportedError(
            "its likelihood keeps rising as the spread shrinks, for the failures fell at or "
            "beyond the greatest age that any unit was seen to survive"
        )
    if not family.fading:
        if z > REACH - 1e-4:
            raise UnsupportedError("by its best fit, next to no unit would have lived to enter")
        return
    widest = _peak(lambda z: likelihood(_LEAST_S, z), -REACH, REACH)[1]
    latest = _peak(lambda s: likelihood(s, REACH), _LEAST_S, _MOST_S)[1]
    if s < _LEAST_S + 1e-3 or max(widest, latest) >= height - 1e-12 * abs(height) - 1e-9:
        raise UnsupportedError(
            f"its likelihood keeps rising as {family.runaway}, which puts nearly all failures "
            "before the units entered; it takes more failures, or units observed when younger"
        )


def _peak(height: Callable[[Floats], Floats], low: float, high: float) -> tuple[float, float]:
    """Where a function with one peak is greatest, and its value there."""
    for _ in range(15):
        grid = np.linspace(low, high, 9)
        heights = height(grid)
        best = int(heights.argmax())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 8)]
    return float(grid[best]), float(heights[best])
