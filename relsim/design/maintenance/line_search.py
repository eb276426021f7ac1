"""The global minimum of a function of one time, by branch and bound."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from relsim.design.problem import PROOF, Search
from relsim.model.arrays import Floats

_SPLITS = np.arange(1, 4) / 4
_MOST_POINTS = 400_000


class Curve(Protocol):
    """A function that is never negative, and infinite where a time is not allowed."""

    @property
    def effort(self) -> int:
        """How many times may still be tried."""

    def at(self, times: Floats) -> Floats:
        """A row for each time: the time, the value, and whatever `floor` needs."""

    def floor(self, starts: Floats, ends: Floats) -> Floats:
        """From the rows at the two ends of each span, a value that none within it is below."""


class Least(NamedTuple):
    row: Floats
    bound: float


def least(curve: Curve, times: Floats, rival: float, search: Search) -> Least:
    """The best row from the first of the times to the last, and a bound on its value.

    Spans that cannot beat `rival`, the value of some other policy, are not looked into.
    """
    rows = curve.at(np.unique(times))
    while True:
        floors = curve.floor(rows[:-1], rows[1:])
        hopeful = floors < min(rows[:, 1].min(), rival) * (1 - PROOF / 2)
        loose = np.flatnonzero(hopeful & (np.diff(rows[:, 0]) > 1e-13 * rows[1:, 0]))
        room = min(curve.effort, _MOST_POINTS - len(rows)) // len(_SPLITS)
        if not len(loose) or room <= 0 or search.seconds_left < 0:
            break
        rows = _split(curve, rows, np.sort(loose[np.argsort(floors[loose])[:room]]))
    for _ in range(12):  # the value is settled by now, but the time is worth a few more digits
        best = int(np.argmin(rows[:, 1]))
        rows = rows[max(best - 1, 0) : best + 2]
        rows = _split(curve, rows, np.arange(len(rows) - 1)) if len(rows) > 1 else rows
    row = rows[np.argmin(rows[:, 1])]
    return Least(row, float(floors.min(initial=row[1])))


def _split(curve: Curve, rows: Floats, spans: np.typing.NDArray[np.intp]) -> Floats:
    times = rows[spans, :1] + (rows[spans + 1, :1] - rows[spans, :1]) * _SPLITS
    return np.insert(rows, np.repeat(spans + 1, len(_SPLITS)), curve.at(times.ravel()), axis=0)
