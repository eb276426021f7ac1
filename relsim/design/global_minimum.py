"""Global minimisation in one variable, by branch and bound over intervals."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from relsim.design.problem import GAP_TOLERANCE, SearchOptions
from relsim.numerics.arrays import Floats

_SPLITS = np.arange(1, 4) / 4
_MAX_POINTS = 400_000
_ROUNDING = 1e-11  # values that differ by a smaller share are not told apart


class BoundedObjective(Protocol):
    """A function that is never negative, and infinite where a time is not allowed."""

    @property
    def evaluations_left(self) -> int:
        """How many times may still be tried."""

    def at(self, times: Floats) -> Floats:
        """A row for each time: the time, the value, and whatever `lower_bound` needs."""

    def lower_bound(self, starts: Floats, ends: Floats) -> Floats:
        """From the rows at the two ends of each span, a value that none within it is below."""


class GlobalMinimum(NamedTuple):
    row: Floats
    bound: float
    near_optimal: Floats
    """Rows near the best that are as good but for rounding: a smooth minimum is flat."""


def global_minimum(
    function: BoundedObjective, times: Floats, incumbent: float, search: SearchOptions
) -> GlobalMinimum:
    """The best row from the first of the times to the last, and a bound on its value.

    Spans that cannot beat `incumbent`, the value of some other policy, are not looked into.
    """
    rows = function.at(np.unique(times))
    first, last = rows[[0, -1], 0]
    while True:
        bounds = function.lower_bound(rows[:-1], rows[1:])
        unpruned = bounds < min(rows[:, 1].min(), incumbent) * (1 - GAP_TOLERANCE / 2)
        loose = np.flatnonzero(unpruned & (np.diff(rows[:, 0]) > 1e-13 * rows[1:, 0]))
        room = min(function.evaluations_left, _MAX_POINTS - len(rows)) // len(_SPLITS)
        if not len(loose) or room <= 0 or search.seconds_left < 0:
            break
        rows = subdivide(function.at, rows, np.sort(loose[np.argsort(bounds[loose])[:room]]))
    for _ in range(12):  # the value is settled by now, but the time is worth a few more digits
        best = int(np.argmin(rows[:, 1]))
        rows = rows[max(best - 1, 0) : best + 2]
        rows = subdivide(function.at, rows, np.arange(len(rows) - 1)) if len(rows) > 1 else rows
    row = rows[np.argmin(rows[:, 1])]
    steps = 2.0 ** np.arange(-40, -3)
    near = function.at(np.clip(row[0] * np.concatenate([1 - steps, 1 + steps]), first, last))
    near_optimal = np.vstack([row, near[near[:, 1] <= row[1] * (1 + _ROUNDING)]])
    return GlobalMinimum(row, float(bounds.min(initial=row[1])), near_optimal)


def figure_bounds(**figures: Floats) -> dict[str, tuple[float, float]]:
    """The least and the greatest of each figure, over the rows that are `near_optimal`."""
    return {
        key: (float(values.min()) * (1 - _ROUNDING), float(values.max()) * (1 + _ROUNDING))
        for key, values in figures.items()
    }


def subdivide(at: Callable[[Floats], Floats], rows: Floats, places: NDArray[np.intp]) -> Floats:
    """The rows, each opening with its time, and those `at` three more times after each place."""
    times = rows[places, :1] + (rows[places + 1, :1] - rows[places, :1]) * _SPLITS
    return np.insert(rows, np.repeat(places + 1, len(_SPLITS)), at(times.ravel()), axis=0)
