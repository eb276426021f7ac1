"""Turnbull's estimator for overlapping inspections, with or without late entry.

The unknowns are the steps of the cumulative hazard. In them the log-likelihood is concave, and
late entry only takes units out of the count of those known to have survived a step.
"""

from __future__ import annotations

import math

import numpy as np

from relsim.numerics.arrays import Floats, Indexes

_MAX_ITERATIONS = 2000


def bin_sums(indices: Indexes, terms: Floats, count: int) -> Floats:
    return np.bincount(indices, terms, count).astype(float)


def covering_sums(first: Indexes, after: Indexes, terms: Floats, count: int) -> Floats:
    """For each step, the sum of the terms whose range from `first` to before `after` holds it."""
    changes = bin_sums(first, terms, count + 1) - bin_sums(after, terms, count + 1)
    return np.cumsum(changes)[:count]


def turnbull(first: Indexes, after: Indexes, units: Floats, survivors: Floats) -> Floats:
    """The share of those at risk that fail in each step.

    So many `units` failed in a step from `first` to before `after`, and so many `survivors` were
    seen to outlive each step.
    """
    # A step that nobody outlived takes all that reach it, which accounts for any range round it.
    fatal = survivors == 0
    before = np.append(0, np.cumsum(fatal))
    left = before[first] == before[after]
    first, after, units = first[left], after[left], units[left]
    shares = fatal.astype(float)
    if len(units):
        free = covering_sums(first, after, units, len(survivors)) > 0
        index = np.append(0, np.cumsum(free))
        shares[free] = -np.expm1(-_hazards(index[first], index[after], units, survivors[free]))
    return shares


def _hazards(first: Indexes, after: Indexes, units: Floats, survivors: Floats) -> Floats:
    """The EM-ICM algorithm: steps of self-consistency and of the iterative convex minorant."""
    from scipy.optimize import isotonic_regression

    count = len(survivors)
    exposed = survivors + covering_sums(first, after, units, count)
    leaving = -np.diff(survivors, append=0)

    def gained(steps: Floats) -> Floats:
        cumulative = np.append(0, np.cumsum(steps))
        return cumulative[after] - cumulative[first]

    def log_likelihood(steps: Floats) -> float:
        within = gained(steps)
        if within.min() <= 0:
            return -math.inf
        return float(units @ np.log(-np.expm1(-within)) - survivors @ steps)

    def at_ends(terms: Floats) -> tuple[Floats, Floats]:
        return bin_sums(after, terms, count + 1)[1:], bin_sums(first, terms, count + 1)[1:]

    steps = covering_sums(first, after, units / (after - first), count) / exposed
    for _ in range(_MAX_ITERATIONS):
        ratios = covering_sums(first, after, units / -np.expm1(-gained(steps)), count) / exposed
        if ratios.max() < 1 + 1e-9 and steps @ np.abs(ratios - 1) < 1e-9 * steps.sum():
            break
        steps = steps * ratios
        odds = 1 / np.expm1(np.minimum(gained(steps), 700))
        gradient = np.subtract(*at_ends(units * odds)) - leaving
        curvature = np.add(*at_ends(units * odds * (1 + odds)))
        curvature = np.maximum(curvature, 1e-6 * units.min())
        target = isotonic_regression(np.cumsum(steps) + gradient / curvature, weights=curvature).x
        move = np.diff(np.maximum(target, 0), prepend=0) - steps
        least = log_likelihood(steps) * (1 + 1e-15)  # near the top, a gain is lost in rounding
        trials = (steps + move / 2**halvings for halvings in range(8))
        steps = next((trial for trial in trials if log_likelihood(trial) >= least), steps)
    return np.where(steps * exposed > 1e-7 * units.min(), steps, 0.0)
