"""Fitting a phase-type distribution in CF1 to a distribution function, by weighted least squares.

The problem is separable. For given phase means, the initial probabilities come from non-negative
least squares (NNLS); a trust-region search moves the means. Within this module times are in units
of the target's mean, and phase means are sorted with the shortest first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from relsim.numerics.arrays import Floats
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring
from relsim.numerics.phase_type.canonical import hypoexponential_moments

CDF = Callable[[Floats], Floats]

_SOFT, _HARD = 1.0, 1e4  # weights of the moments beside the distribution function


class FitTarget(NamedTuple):
    """The distribution to be fitted."""

    cdf: CDF
    mean: float
    atoms: Floats
    """Its equally likely values if it is discrete; otherwise empty."""

    def quantiles(self, log_odds: Floats) -> Floats:
        """The times at which the CDF has these log odds, or just after, by bisection."""
        low = np.full(len(log_odds), math.log(self.mean) - 40)
        high = low + 65
        for _ in range(34):
            middle = (low + high) / 2
            ended = self.cdf(np.exp(middle)) >= special.expit(log_odds)
            low, high = np.where(ended, low, middle), np.where(ended, middle, high)
        return np.exp(high)


class _Objective(NamedTuple):
    times: Floats
    cdf: Floats
    weights: Floats
    moments: Floats  # from the zeroth on
    shortest: float  # the least mean that a phase needs


def fit_cf1(
    target: FitTarget, order: int, moments: Floats, feasible: Floats, previous: Floats
) -> tuple[Floats, Floats] | None:
    """The initial probabilities and rates of a fit with exactly these `moments`, if one is found.

    `feasible` are phase means that can have the moments, and `previous` those of a fit of lower
    order. A CF1 can imitate any other whose rates it includes, so both are good starts.
    """
    objective = _objective(target, order, moments)

    def best_first(candidates: list[Floats], weight: float) -> list[Floats]:
        return sorted(candidates, key=lambda m: np.linalg.norm(_nnls(objective, m, weight)[1]))

    feasible, previous = _pad(feasible, order), _pad(previous, order)
    starts = [feasible, previous, previous / 2, *_starting_points(target, order, feasible[-1])]
    tries = 3 if order <= 8 else 1
    # Hard moments from the start would trap the search beside the rates that first meet them.
    starts = best_first(starts, _SOFT)[:tries]
    found = [_local_search(objective, start, _SOFT, steps=8) for start in starts]
    starts = best_first([feasible, previous, *found], _HARD)[:tries]
    found = [_local_search(objective, start, _HARD, steps=5) for start in starts]
    for means in best_first([feasible, *found], _HARD):
        if (initial := _with_exact_moments(objective, means)) is not None:
            return initial[::-1], 1 / (target.mean * means[::-1])
    return None


def kolmogorov_distance(target: FitTarget, fitted: CDF) -> float:
    """The greatest gap between the two distribution functions."""
    if len(target.atoms):
        # The gap is greatest on one side of a step. Both functions rise, which rules out most.
        steps = np.unique(target.atoms)
        above, below = target.cdf(steps), target.cdf(np.nextafter(steps, 0))
        sampled = np.unique(np.linspace(0, len(steps) - 1, 2000).astype(int))
        known = fitted(steps[sampled])
        cell = np.searchsorted(sampled, np.arange(len(steps)))
        bound = np.maximum(above - known[np.maximum(cell - 1, 0)], known[cell] - below)
        possible = bound >= np.maximum(above[sampled] - known, known - below[sampled]).max()
        known = fitted(steps[possible])
        return float(np.maximum(above[possible] - known, known - below[possible]).max())
    times = target.quantiles(np.linspace(-18, 18, 600))
    times = np.union1d(times, np.geomspace(times[0], times[-1], 400))
    for _ in range(3):
        gaps = np.abs(target.cdf(times) - fitted(times))
        peak = int(gaps.argmax())
        near = np.linspace(times[max(peak - 2, 0)], times[min(peak + 2, len(times) - 1)], 50)
        times = np.union1d(near, times[peak])
    return float(gaps.max())


def _objective(target: FitTarget, order: int, moments: Floats) -> _Objective:
    edges = target.quantiles(np.linspace(-13, 17, 40 + order))
    edges = np.union1d(edges, np.geomspace(edges[0], edges[-1], 30 + order))
    times = np.sqrt(edges[1:]) * np.sqrt(edges[:-1])
    cdf = target.cdf(times)
    # Probabilities that so few phases cannot follow must not draw the fit away from the rest.
    floor = max(order**-4.0, 1 / len(target.atoms) if len(target.atoms) else 0)
    weights = np.diff(np.log(edges)) / (np.minimum(cdf, 1 - cdf) + floor)
    # A density that is infinite at zero would reward ever faster phases, and stiffen the CTMC.
    early, quartile = target.quantiles(-np.log([4 * order**2, 3])) / target.mean
    shortest = min(max(early, quartile / (4 * order**2)), 1 / (8 * order))
    return _Objective(times / target.mean, cdf, np.sqrt(weights), np.append(1, moments), shortest)


def _pad(means: Floats, order: int) -> Floats:
    """The same phase means with others between them, `order` in all."""
    places = (np.arange(order - len(means)) + 0.25) / max(order - len(means), 1)
    return np.sort(np.append(means, np.exp(np.quantile(np.log(means), places))))


def _starting_points(target: FitTarget, order: int, longest: float) -> list[Floats]:
    """Phase means that are spread over the target in several ways."""
    grid = np.linspace(0, 1, order)
    reach = 2 * math.log(order)
    low, middle, high = target.quantiles(np.array([-reach / 2, 0, reach])) / target.mean
    return [
        np.sort(first * (last / first) ** (grid**power))
        for first in (low, middle / order, 2 * middle / order)
        for last in (high / order, high / 3, longest)
        for power in (1, 4)
    ]


def _local_search(objective: _Objective, start: Floats, weight: float, steps: int) -> Floats:
    """Better phase means: `start` times factors that are interpolated between a few knots."""
    from scipy.optimize import least_squares

    order = len(start)
    inner = np.round(np.array([0.2, 0.5, 0.8]) * (order - 1))
    knots = np.unique([0, 1, *inner, order - 2, order - 1])
    low, high = min(objective.shortest, start[0]), 8 * max(objective.times[-1], start[-1])
    # The solver takes the size of its first step from the size of its first point.
    origin = np.full(len(knots), 0.3)

    def means(logs: Floats) -> Floats:
        factors = np.exp(np.interp(np.arange(order), knots, np.clip(logs - origin, -50, 50)))
        return np.sort(np.clip(start * factors, low, high))

    def residuals(logs: Floats) -> Floats:
        return _nnls(objective, means(logs), weight)[1]

    with np.errstate(all="ignore"):  # a flat objective makes it divide by zero, and then stay put
        found = least_squares(
            residuals, origin, diff_step=1e-5, ftol=1e-3, gtol=1e-15, max_nfev=steps
        )
    return means(found.x)


def _nnls(objective: _Objective, means: Floats, weight: float) -> tuple[Floats, Floats]:
    """The best probabilities of passing the 1, 2, ... shortest phases, and the residuals."""
    from scipy.optimize import nnls

    size = len(means)
    passed = np.tri(size + 1, size, -1)
    rates, start = np.diag(1 / means, 1), np.eye(size + 1)[0]
    ended, _ = scaling_and_squaring(rates, start, objective.times, passed)
    moments = _relative_moments(objective, means)
    # As the probabilities add up to one, each column can be the gap of its own sum of phases.
    gaps = (ended - objective.cdf[:, None]) * objective.weights[:, None]
    weights = np.array([_HARD, weight, weight, weight])[: len(moments)]
    rows = np.vstack([weights[:, None] * moments, gaps])
    wanted = np.append(weights, np.zeros(len(gaps)))
    norms = np.linalg.norm(rows, axis=0)
    initial = nnls(rows / norms, wanted, maxiter=100 * size)[0] / norms
    return initial, rows @ initial - wanted


def _with_exact_moments(objective: _Objective, means: Floats) -> Floats | None:
    """The best initial probabilities with the moments made exact; None if these phases cannot."""
    initial, moments = _nnls(objective, means, _HARD)[0], _relative_moments(objective, means)
    for _ in range(4):
        change = np.linalg.lstsq(moments * initial, 1 - moments @ initial, rcond=None)[0]
        initial = initial * np.maximum(1 + change, 0)
    return initial if np.abs(moments @ initial - 1).max() < 1e-11 else None


def _relative_moments(objective: _Objective, means: Floats) -> Floats:
    return hypoexponential_moments(means)[: len(objective.moments)] / objective.moments[:, None]
