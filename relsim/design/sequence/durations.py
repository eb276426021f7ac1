"""The best duration of one test for any cost-to-go, as a lower envelope of lines.

If each item that passes goes on to cost v, a duration t costs C(t) + S(t) v, a line in v. The best
is the lower envelope of those lines, over a grid of durations that is refined until no duration
between two of its points can gain more than a tolerance. That needs no smoothness or convexity:
only that the time-bound costs rise with t, and that the survival S falls.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relsim.design.global_minimum import subdivide
from relsim.design.problem import SearchOptions
from relsim.design.restricted_mean import RestrictedMeanLife
from relsim.design.sequence.problem import TestSequence
from relsim.numerics.arrays import Floats

_MAX_POINTS = 2_000_000
_BINS = 1 << 14


class DurationChoice(NamedTuple):
    duration: Floats
    cost: Floats
    """Of the test, for each item that enters it."""
    passes: Floats

    def total(self, to_go: ArrayLike) -> Floats:
        return self.cost + self.passes * np.asarray(to_go)


class DurationEnvelope:
    def __init__(self, problem: TestSequence, name: str) -> None:
        self._test = problem.tests[name]
        self._mean_up = RestrictedMeanLife(self._test.life, problem.horizon(name))
        self._detectable = float(self._test.life.cumulative(problem.horizon(name)))
        self._bin, self._queried = np.inf, np.zeros(_BINS + 1, bool)
        low, high = problem.span(name)
        jumps = np.nextafter(self._test.life.atoms, 0)
        inner = np.concatenate([self._mean_up.times, jumps, np.linspace(low, high, 257)])
        self._grid = self._at(np.unique([low, high, *inner[(low < inner) & (inner < high)]]))
        self._update_envelope()

    def _at(self, times: Floats) -> Floats:
        """Rows of the duration, the costs that rise with it, and the probability of failing."""
        test = self._test
        rising = test.fixed_cost * times + test.proportional_cost * self._mean_up(times)
        return np.column_stack([times, rising, test.life.cumulative(times)])

    def _choice(self, rows: Floats) -> DurationChoice:
        times, rising, fails = rows.T
        missed = np.maximum(self._detectable - fails, 0)
        cost = rising + self._test.repair_cost * fails + self._test.warranty_cost * missed
        return DurationChoice(times, cost, 1 - fails)

    def _update_envelope(self) -> None:
        """Keep the convex hull of the rising cost over the probability of failing."""
        from scipy.optimize import isotonic_regression

        fails = np.maximum.accumulate(self._grid[:, 2])
        rows = self._grid[np.unique(fails, return_index=True)[1]]
        rise, run = np.diff(rows[:, 1]), np.diff(rows[:, 2])
        corners, self._slopes = [0], np.empty(0)
        if len(rise):
            run = np.maximum(run, 1e-200)
            fit = isotonic_regression(rise / run, weights=run)
            corners, self._slopes = fit.blocks, fit.x[fit.blocks[:-1]]
        self._corners = rows[corners]
        self._hull = self._choice(self._corners)

    def best(self, to_go: ArrayLike) -> DurationChoice:
        """The best of the grid, for each cost that an item has still to come if it passes."""
        self._queried[np.minimum(np.divide(to_go, self._bin), _BINS).astype(int)] = True
        at = np.searchsorted(self._slopes, self._detection_value(to_go))
        return DurationChoice(*(column[at] for column in self._hull))

    def _detection_value(self, to_go: ArrayLike) -> Floats:
        """What it saves to find one more failure."""
        return self._test.warranty_cost - self._test.repair_cost + np.asarray(to_go)

    def track_queries(self, max_to_go: float) -> None:
        """Start to note which costs-to-go, up to this one, `best` is asked about."""
        self._bin = max(max_to_go / _BINS, 1e-300)
        self._queried[:] = False

    def refine(self, tolerance: float, search: SearchOptions) -> float:
        """Make `best` right to the tolerance for all that it was asked; give its error so far."""
        bins = np.flatnonzero(self._queried)
        edges = np.maximum(self._detection_value(np.c_[bins, bins + 1] * self._bin), 0)
        gains = self._gains(edges)
        error = float(gains.max(initial=0.0))
        while len(times := self._grid[:, 0]) < _MAX_POINTS and search.seconds_left > 0:
            loose = np.flatnonzero((gains > tolerance) & (np.diff(times) > 1e-14 * times[1:]))
            if not len(loose):
                break
            self._grid = subdivide(self._at, self._grid, loose)
            self._update_envelope()
            gains = self._gains(edges)
        return error

    def _gains(self, edges: Floats) -> Floats:
        """The most that a duration in each cell can gain, for a value in any row of `edges`.

        Within a cell nothing beats the costs of its start with the failures of its end. That bound
        lies furthest below the envelope where their slopes are equal, or as near there as asked.
        """
        _, rising, fails = self._grid.T
        turns = np.concatenate([[0.0], self._slopes, [np.inf]])
        worst = turns[np.searchsorted(self._corners[:, 2], fails[1:])]
        above = np.searchsorted(edges[:, 0], worst)
        gains = np.zeros(len(worst))
        for near in (np.maximum(above - 1, 0), np.minimum(above, len(edges) - 1)):
            value = np.clip(worst, edges[near, 0], edges[near, 1])
            incumbent = self._corners[np.searchsorted(self._slopes, value)]
            gain = incumbent[:, 1] - rising[:-1] - value * (incumbent[:, 2] - fails[1:])
            gains = np.maximum(gains, gain)
        return gains

    def fix(self, duration: float) -> None:
        self._grid = self._at(np.array([duration]))
        self._update_envelope()
