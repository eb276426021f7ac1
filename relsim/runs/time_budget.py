"""Sharing a run's time among its engines, and holding a solver to its share."""

from __future__ import annotations

import functools
import importlib
import math
from collections.abc import Callable
from typing import Any

from relsim import deadline

_PRECEDENCE = 4  # a solver gets so many times the time that it leaves to each one after it
_MIN_SHARE = 0.1  # of the time limit, which overtime grants to a simulator that comes late
_INSTANT = 1e-9  # seconds; a time limit must be above zero
_GRACE = 0.5  # seconds that a solver gets to notice its deadline
_QUIET, _REPORT_EVERY = 0.5, 0.2  # seconds before the first report of progress, and between two
_LIBRARIES = ("scipy.special", "scipy.sparse.csgraph", "scipy.optimize", "networkx", "simpy")


@functools.cache
def load_libraries() -> None:
    """Import them off the clock, or they would use up the first solver's share of a short limit."""
    deadline.exclude_compilation()
    with deadline.paused():
        for name in _LIBRARIES:
            importlib.import_module(name)


def solver_share(waiting: int) -> float:
    """The fraction of the time left that a solver may take, with so many others still to run."""
    return _PRECEDENCE / (_PRECEDENCE + waiting)


class SimulationBudget:
    """A time limit and its overtime, from now, for simulators that run one after another.

    What they are allotted never adds up to more than the two, nor outlasts a deadline.
    """

    def __init__(self, seconds: float, overtime: float | None) -> None:
        now, left = deadline.now(), deadline.remaining()
        self._overtime = overtime or 0.0
        self._least = _MIN_SHARE * seconds
        self._end = now + min(seconds, left - self._overtime if left < math.inf else left)
        self._latest = now + min(seconds + self._overtime, left)

    def charge(self, seconds: float) -> None:
        """Count time that was spent before the budget was made, as in an earlier session."""
        self._end -= seconds
        self._latest -= seconds

    def allot(self, fraction: float) -> dict[str, Any]:
        """The `max_time` and `overtime` of a run that may take this fraction of what is left."""
        now = deadline.now()
        most = max(fraction * (self._latest - now), _INSTANT)
        seconds = min(max(fraction * (self._end - now), self._least), most)
        beyond = self._overtime if most == math.inf else min(most - seconds, self._overtime)
        return {"max_time": seconds, "overtime": beyond}


class Watchdog:
    """Waits for a solver in another thread: reports on it, and gives up on it if it overruns.

    Our solvers stop by themselves. This is for a user's engine, and for one long native call.
    """

    def __init__(self, report: Callable[[float, float], None] | None) -> None:
        self._report = report
        """It takes the seconds so far, and the fraction of the time limit that they are."""
        self._began, self._allowed = deadline.now(), deadline.remaining()
        self._next_report = _QUIET

    @property
    def is_needed(self) -> bool:
        return self._report is not None or self._allowed < math.inf

    def keep_waiting(self) -> bool:
        seconds = deadline.now() - self._began
        if self._report and seconds >= self._next_report:
            self._next_report = seconds + _REPORT_EVERY
            self._report(seconds, seconds / max(self._allowed, seconds))
        return seconds < self._allowed + _GRACE
