"""Maximum-likelihood estimates: whether they exist, and the Nelder-Mead search for them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from relsim.errors import UnsupportedError
from relsim.life.data import LifeData
from relsim.life.families import REACH, LifeFamily
from relsim.life.likelihood import Likelihood
from relsim.numerics.arrays import Floats

_MIN_S, _MAX_S = math.log(0.01), 27.0
_MIN_SPREAD = 1e-5  # of the times, relative; below it rounding drowns the gamma's likelihood
_NO_SPREAD = (
    "its likelihood keeps rising as the spread shrinks, for units failed as they entered, beyond "
    "the greatest age that any was seen to survive"
)


def require_mle_exists(family: LifeFamily, data: LifeData, confidence: float) -> None:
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
    oldest = lower[lower > entry].max()
    if oldest <= upper.min() * (1 + _MIN_SPREAD):
        raise UnsupportedError(
            f"the data allow that all failures fell at one time, {upper.min():g}, so they do "
            "not show the spread; it takes failures at different times"
        )
    # A failure at its own entry gives a hazard with no time at risk to hold it down.
    if family.name == "weibull" and (beyond := (lower == upper) & (upper > oldest)).any():
        counted = beyond | (upper <= oldest)
        if units[counted] @ np.log(upper[counted] / oldest) >= 0:
            raise UnsupportedError(_NO_SPREAD)


def local_search(likelihood: Likelihood, start: tuple[float, float]) -> tuple[float, float, bool]:
    """The `s` and `z` at which a search for the greatest likelihood ends, and if it converged."""
    from scipy.optimize import minimize

    family, floor = likelihood.family, _least_s(likelihood)

    def coordinates(point: Floats) -> tuple[float, float]:
        s = min(max(point[0], floor), _MAX_S + 1) if family.size == 2 else 0.0
        return s, min(point[-1], float(family.greatest_z(np.array(s))))

    scale = float(abs(likelihood(*start))) + 1
    if not math.isfinite(scale):
        return *start, False

    def objective(point: Floats) -> float:
        inside = coordinates(point)
        beyond = math.dist(inside[-family.size :], point)
        return beyond - float(likelihood(*inside)) / scale

    point = np.array(start[-family.size :])
    if family.size == 2 and point[0] < floor:
        z, _ = _maximize_unimodal(lambda z: likelihood(floor, z), -REACH, REACH)
        point = np.array([floor, z])
    for reach in (0.1, 0.001):  # a simplex can collapse short of the top, so it starts again
        simplex = np.vstack([point, point - reach * np.eye(family.size)])
        options = {"initial_simplex": simplex, "xatol": reach * 1e-5, "fatol": 1e-6, "maxfev": 4000}
        with np.errstate(all="ignore"):
            found = minimize(objective, point, method="Nelder-Mead", options=options)
        point = found.x
    return *coordinates(point), bool(found.success)


def _least_s(likelihood: Likelihood) -> float:
    """A failure that is timed or bracketed keeps the spread finite, unless units entered late."""
    levels_off = likelihood.terms.truncated and likelihood.family.fading
    return -100.0 if likelihood.terms.timed_failures and not levels_off else _MIN_S


def maximize_likelihood(
    likelihood: Likelihood, rough: Likelihood, start: tuple[float, float]
) -> tuple[float, float]:
    """The `s` and `z` of the greatest likelihood. `rough` is a quick approximation to it."""
    family = likelihood.family
    s, z, converged = local_search(likelihood, start)
    if not math.isfinite(likelihood(s, z)):
        raise UnsupportedError("its likelihood is too small to compute; the times do not suit it")
    if family.size == 2 and likelihood.terms.truncated:
        _require_interior_maximum(likelihood, rough, s, z)
    if family.size == 2 and s < _least_s(likelihood) + 1e-3:
        raise UnsupportedError(
            "its likelihood keeps rising as the spread grows, for older units had failed hardly "
            "more often than younger ones"
        )
    if z > family.greatest_z(np.array(s)) - 1e-4:
        raise UnsupportedError("the times are too widely spread for it: its mean would be negative")
    if not converged:
        raise UnsupportedError("the search for its best fit did not converge")
    return s, z


def _require_interior_maximum(
    likelihood: Likelihood, rough: Likelihood, s: float, z: float
) -> None:
    """With late entry the likelihood levels off as the spread grows, and may rise all the way.

    A search can stall anywhere on such a ridge, so its result must beat the edges of the range.
    """
    family = likelihood.family
    if s > _MAX_S or z < -REACH:
        raise UnsupportedError(_NO_SPREAD)
    if not family.fading:
        if z > REACH - 1e-4:
            raise UnsupportedError("by its best fit, next to no unit would have lived to enter")
        return
    if s < _MIN_S + 1e-3 or (
        _margin_over_boundary(rough, s, z) < 10 and _margin_over_boundary(likelihood, s, z) <= 0
    ):
        raise UnsupportedError(
            f"its likelihood keeps rising as {family.runaway}, which puts nearly all failures "
            "before the units entered; it takes more failures, or units observed when younger"
        )


def _margin_over_boundary(likelihood: Likelihood, s: float, z: float) -> float:
    """How far the log-likelihood here exceeds its greatest on the edges, beyond rounding."""
    widest = _maximize_unimodal(lambda z: likelihood(_MIN_S, z), -REACH, REACH)[1]
    latest = _maximize_unimodal(lambda s: likelihood(s, REACH), _MIN_S, _MAX_S)[1]
    height = float(likelihood(s, z))
    return height - max(widest, latest) - 1e-12 * abs(height) - 1e-9


def _maximize_unimodal(
    height: Callable[[Floats], Floats], low: float, high: float
) -> tuple[float, float]:
    """Where a function with one peak is greatest, and its value there."""
    for _ in range(15):
        grid = np.linspace(low, high, 9)
        heights = height(grid)
        best = int(heights.argmax())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 8)]
    return float(grid[best]), float(heights[best])
