"""Turnbull's estimator for overlapping inspections, with or without late entry.

The unknowns are the steps of the cumulative hazard. In them the log-likelihood is concave, and
late entry only takes units out of the count of those known to have survived a step.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats

Indices = NDArray[np.intp]

_MOST_TURNS = 2000


def range_sums(places: Indices, terms: Floats, count: int) -> Floats:
    return np.bincount(places, terms, count).astype(float)


def covering_sums(first: Indices, after: Indices, terms: Floats, count: int) -> Floats:
    """For each step, the sum of the terms whose range from `first` to before `after` holds it."""
    return np.cumsum(range_sums(first, terms, count + 1) - range_sums(after, terms, count + 1))[
        :count
    ]


def turnbull(first: Indices, after: Indices, units: Floats, survivors: Floats) -> Floats:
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
        place = np.append(0, np.cumsum(free))
        shares[free] = -np.expm1(-_hazards(place[first], place[after], units, survivors[free]))
    return shares


def _hazards(first: Indices, after: Indices, units: Floats, survivors: Floats) -> Floats:
    """By turns of self-consistency (EM) and of iterative convex minorants."""
    from scipy.optimize import isotonic_regression

    count = len(survivors)
    exposed = survivors + covering_sums(first, after, units, count)
    leaving = -np.diff(survivors, append=0)

    def gained(steps: Floats) -> Floats:
        cumulative = np.append(0, np.cumsum(steps))
        return cumulative[after] - cumulative[first]

    def height(steps: Floats) -> float:
        within = gained(steps)
        if within.min() <= 0:
            return -math.inf
        return float(units @ np.log(-np.expm1(-within)) - survivors @ steps)

    def at_ends(terms: Floats) -> tuple[Floats, Floats]:
        return range_sums(after, terms, count + 1)[1:], range_sums(first, terms, count + 1)[1:]

    steps = covering_sums(first, after, units / (after - first), count) / exposed
    for _ in range(_MOST_TURNS):
        pulls = covering_sums(first, after, units / -np.expm1(-gained(steps)), count) / exposed
        if pulls.max() < 1 + 1e-9 and steps @ np.abs(pulls - 1) < 1e-9 * steps.sum():
            break
        steps = steps * pulls
        odds = 1 / np.expm1(np.minimum(gained(steps), 700))
        slope = np.subtract(*at_ends(units * odds)) - leaving
        bend = np.add(*at_ends(units * odds * (1 + odds)))
        bend = np.maximum(bend, 1e-6 * units.min())
        target = isotonic_regression(np.cumsum(steps) + slope / bend, weights=bend).x
        move = np.diff(np.maximum(target, 0), prepend=0) - steps
        least = height(steps) * (1 + 1e-15)  # near the top, a gain is lost in rounding
        trials = (steps + move / 2**halvings for halvings in range(8))
        steps = next((trial for trial in trials if height(trial) >= least), steps)
    return np.where(steps * exposed > 1e-7 * units.min(), steps, 0.0)
