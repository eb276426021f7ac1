"""The best duration of one test, whatever the tests after it cost.

If each item that passes goes on to cost v, a duration t costs C(t) + S(t) v, a line in v. The best
is the lower envelope of those lines, over a grid of durations that is refined until no duration
between two of its points can gain more than a tolerance. That needs no smoothness or convexity:
only that the time-bound costs rise with t, and that the survival S falls.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relsim.design.exposure import Exposure
from relsim.design.problem import Search
from relsim.design.sequence.problem import TestSequence
from relsim.model.distributions.base import Floats

_SPLITS = np.arange(1, 4) / 4
_MOST_POINTS = 1_000_000


class Choice(NamedTuple):
    duration: Floats
    cost: Floats
    """Of the test, for each item that enters it."""
    passes: Floats

    def total(self, onward: ArrayLike) -> Floats:
        return self.cost + self.passes * np.asarray(onward)


class Durations:
    def __init__(self, problem: TestSequence, name: str) -> None:
        self._test = problem.tests[name]
        self._exposure = Exposure(self._test.life, problem.horizon(name))
        self._findable = float(self._test.life.cumulative(problem.horizon(name)))
        low, high = problem.span(name)
        jumps = np.nextafter(self._test.life.atoms, 0)
        inner = np.concatenate([self._exposure.times, jumps, np.linspace(low, high, 257)])
        self._grid = self._at(np.unique([low, high, *inner[(low < inner) & (inner < high)]]))
        self._envelop()

    def _at(self, times: Floats) -> Floats:
        """Rows of the duration, the costs that rise with it, and the chance of failing."""
        test = self._test
        rising = test.fixed_cost * times + test.proportional_cost * self._exposure(times)
        return np.column_stack([times, rising, test.life.cumulative(times)])

    def _choice(self, rows: Floats) -> Choice:
        times, rising, fails = rows.T
        missed = np.maximum(self._findable - fails, 0)
        cost = rising + self._test.repair_cost * fails + self._test.warranty_cost * missed
        return Choice(times, cost, 1 - fails)

    def _envelop(self) -> None:
        """Keep the convex hull of the rising cost over the chance of failing."""
        from scipy.optimize import isotonic_regression

        fails = np.maximum.accumulate(self._grid[:, 2])
        rows = self._grid[np.unique(fails, return_index=True)[1]]
        rise, run = np.diff(rows[:, 1]), np.diff(rows[:, 2])
        corners, self._slopes = [0], np.empty(0)
        if len(rise):
            run = np.maximum(run, 1e-200)
            fit = isotonic_regression(rise / run, weights=run)
            corners, self._slopes = fit.blocks, fit.x[fit.blocks[:-1]]
        self._hull = self._choice(rows[corners])
        self._corners = rows[corners]

    def best(self, onward: ArrayLike) -> Choice:
        """The best of the grid, for each cost that an item has still to come if it passes."""
        at = np.searchsorted(self._slopes, self._worth(onward))
        return Choice(*(column[at] for column in self._hull))

    def _worth(self, onward: ArrayLike) -> Floats:
        """What it saves to find one more failure."""
        return self._test.warranty_cost - self._test.repair_cost + np.asarray(onward)

    def refine(self, most_onward: float, tolerance: float, search: Search) -> float:
        """Make `best` right to the tolerance for onward costs up to the most; give its error."""
        least, most = np.maximum(self._worth([0.0, most_onward]), 0)
        while True:
            times, rising, fails = self._grid.T
            # Within a cell nothing beats the costs of its start with the failures of its end.
            # That hope falls furthest below the envelope where their slopes are equal.
            turns = np.concatenate([[0.0], self._slopes, [np.inf]])
            worth = np.clip(turns[np.searchsorted(self._corners[:, 2], fails[1:])], least, most)
            rival = self._corners[np.searchsorted(self._slopes, worth)]
            gains = rival[:, 1] - rising[:-1] - worth * (rival[:, 2] - fails[1:])
            loose = (gains > tolerance) & (np.diff(times) > 1e-14 * times[1:])
            if not loose.any() or len(times) > _MOST_POINTS or search.seconds_left < 0:
                return float(gains.max(initial=0.0))
            added = self._at(
                (times[:-1][loose, None] + np.diff(times)[loose, None] * _SPLITS).ravel()
            )
            self._grid = np.insert(self._grid, np.repeat(np.flatnonzero(loose) + 1, 3), added, 0)
            self._envelop()

    def fix(self, duration: float) -> None:
        self._grid = self._at(np.array([duration]))
        self._envelop()
