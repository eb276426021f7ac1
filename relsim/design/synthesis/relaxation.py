"""Lower bounds from relaxations of the MILP, with each big M kept small or left out.

A solver takes 1e-6 for zero, so under x <= 1e9 y a unit can run at 1,000 without being built, and
rows of such spread can also cut off the optimum. So each M is first tightened by a linear program,
and a row whose M stays large is dropped. Both leave a true lower bound. A unit that then runs
without being built is reported, and the search branches on it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relsim.design.synthesis.axioms import CopySet
from relsim.design.synthesis.highs import solve_milp
from relsim.design.synthesis.milp import IDLE_FRACTION, SynthesisMilp
from relsim.numerics.arrays import Floats

_MAX_BIG_M = 1e4  # in typical sizes or times
_MIN_BIG_M = 1e-2
_MARGIN = 1.001  # around a bound that was itself computed within tolerances


class RelaxedBound(NamedTuple):
    bound: float
    built: CopySet | None = None
    """The structure that gave the bound, if one did."""
    running: CopySet = frozenset()
    unbuilt: tuple[int, ...] = ()
    """The copies that run without being built, the busiest first."""


class BigMRelaxation:
    """Bounds that hold for every structure whose value is at most `cutoff`."""

    def __init__(self, milp: SynthesisMilp, cutoff: float, seconds: Callable[[], float]) -> None:
        self._milp, self._seconds = milp, seconds
        self._rows = milp.rows.copy()
        self._integrality = np.zeros(milp.width)
        self._integrality[milp.count : 2 * milp.count] = 1
        self._add_axioms()
        most = self._tightened(cutoff)
        for j in np.flatnonzero(most <= _MAX_BIG_M).tolist():
            self._rows.add({milp.built(j): max(most[j], _MIN_BIG_M), j: -1.0})
        if milp.timed:
            self._add_waits(most)
        self._plain = self._rows.constraint()

    def _add_axioms(self) -> None:
        built, axioms = self._milp.built, self._milp.axioms

        def needs_one(copies: CopySet, copy: int) -> None:
            if copy not in copies:
                self._rows.add(dict.fromkeys(map(built, copies), 1.0) | {built(copy): -1.0})

        for j in range(self._milp.count):
            if axioms.is_later_copy(j):
                needs_one(frozenset([j - 1]), j)
                continue
            for producers in axioms.needs[j]:
                needs_one(producers, j)
            if j not in axioms.ends:
                needs_one(axioms.feeds[j], j)
        for product in axioms.problem.required:
            self._rows.add(dict.fromkeys(map(built, axioms.producers[product]), 1.0), 1.0)
        for copies, least, most in axioms.cardinalities:
            self._rows.add(dict.fromkeys(map(built, copies), 1.0), least, most)

    def _tightened(self, cutoff: float) -> Floats:
        """The greatest throughput of each copy under the cutoff."""
        milp, everything = self._milp, self._milp.axioms.all
        rows, most = self._rows.copy(), milp.most.copy()
        if cutoff < math.inf:
            rows.add(dict(enumerate(milp.objective)), -math.inf, cutoff / milp.value_scale)
        constraint = rows.constraint()
        bounds = milp.column_bounds(frozenset(), everything, everything)
        for j in range(milp.count):
            if milp.axioms.is_later_copy(j):
                most[j] = most[j - 1]
            elif most[j] > 1 and self._seconds() > 0:
                objective = np.zeros(milp.width)
                objective[j] = -1
                if (found := solve_milp(objective, constraint, bounds)).point is not None:
                    most[j] = min(most[j], -found.bound * _MARGIN)
        return most

    def _add_waits(self, most: Floats) -> None:
        milp, axioms = self._milp, self._milp.axioms
        fixed, proportional = milp.flows.time[:, axioms.unit_of]
        longest = fixed.sum() + proportional @ np.where(proportional > 0, most * milp.scale, 0)
        arrival = max(data.available_from for data in axioms.problem.materials.values())
        # Every unit leads to an end, so none finishes after the last of their deadlines.
        due = max(
            (min(milp.high[milp.ready(m)] for m in axioms.units[j].outputs) for j in axioms.ends),
            default=0.0,
        )
        horizon = min((arrival + longest) / milp.time_scale, due, milp.high[-1])
        for j, unit in enumerate(axioms.units):
            for ready in map(milp.ready, unit.inputs):
                if (big := max(min(horizon, milp.high[ready]), _MIN_BIG_M)) <= _MAX_BIG_M:
                    self._rows.add({milp.start(j): 1.0, ready: -1.0, milp.built(j): -big}, -big)

    def estimate(self, included: CopySet, allowed: CopySet, tight: bool) -> RelaxedBound:
        """For the structures that hold all of `included`, and nothing beyond `allowed`.

        Unless it must be `tight`, units may be built in part and flows alone are costed. That is
        many times quicker, and it finds a structure that no added unit can improve.
        """
        milp = self._milp
        if not (tight or milp.timed or milp.axioms.problem.has_flows):
            return RelaxedBound(0.0, milp.axioms.minimal(included, allowed))
        rows = milp.with_waits(self._rows, included) if milp.timed else self._plain
        bounds = milp.column_bounds(included, allowed, allowed)
        objective = milp.objective if tight else milp.objective * (1 - self._integrality)
        integrality = self._integrality if tight else None
        found = solve_milp(objective, rows, bounds, integrality, self._seconds())
        if found.point is None:
            return RelaxedBound(found.bound * milp.value_scale)
        least = 0.5 if tight else IDLE_FRACTION
        built = frozenset(j for j in allowed if found.point[milp.built(j)] > least)
        running = [j for j in milp.running(found.point) if j in allowed]
        unbuilt = tuple(j for j in running if tight and j not in built)
        return RelaxedBound(found.bound * milp.value_scale, built, frozenset(running), unbuilt)


def initial_cutoff(milp: SynthesisMilp) -> float:
    """A cost that the best few structures are unlikely to pass, or else infinity."""
    found = milp.solve(frozenset(), milp.axioms.all)
    if found.point is None or milp.goal != "cost" or not milp.axioms.problem.has_flows:
        return math.inf
    fixed = milp.objective[milp.count : 2 * milp.count].sum()
    span = fixed + 3 * np.abs(milp.objective * found.point).sum()
    return float(found.bound + span) * milp.value_scale
