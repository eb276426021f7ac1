"""Lower bounds from the mixed-integer program, with its "big M" kept small or left out.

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

_MAX_BIG_M = 1e4  # in usual sizes or times
_MIN_BIG_M = 1e-2
_MARGIN = 1.001  # around a bound that was itself computed within tolerances


class RelaxedBound(NamedTuple):
    bound: float
    built: CopySet | None = None
    """The structure that gave the bound, if one did."""
    running: CopySet = frozenset()
    unpaid: tuple[int, ...] = ()
    """The slots that run without being built, the busiest first."""


class BigMRelaxation:
    """Bounds that hold for every structure whose value is at most `ceiling`."""

    def __init__(
        self, program: SynthesisMilp, ceiling: float, seconds: Callable[[], float]
    ) -> None:
        self._program, self._seconds = program, seconds
        self._rows = program.rows.copy()
        self._whole = np.zeros(program.width)
        self._whole[program.count : 2 * program.count] = 1
        self._add_axioms()
        most = self._tightened(ceiling)
        for j in np.flatnonzero(most <= _MAX_BIG_M).tolist():
            self._rows.add({program.built(j): max(most[j], _MIN_BIG_M), j: -1.0})
        if program.timed:
            self._add_waits(most)
        self._plain = self._rows.constraint()

    def _add_axioms(self) -> None:
        built, structures = self._program.built, self._program.structures

        def one_of(slots: CopySet, slot: int) -> None:
            if slot not in slots:
                self._rows.add(dict.fromkeys(map(built, slots), 1.0) | {built(slot): -1.0})

        for j in range(self._program.count):
            if structures.follows(j):
                one_of(frozenset([j - 1]), j)
                continue
            for makers in structures.needs[j]:
                one_of(makers, j)
            if j not in structures.ends:
                one_of(structures.feeds[j], j)
        for product in structures.problem.required:
            self._rows.add(dict.fromkeys(map(built, structures.makers[product]), 1.0), 1.0)
        for tally in structures.tallies:
            self._rows.add(dict.fromkeys(map(built, tally.slots), 1.0), tally.least, tally.most)

    def _tightened(self, ceiling: float) -> Floats:
        """The greatest throughput of each slot under the ceiling."""
        program, everything = self._program, self._program.structures.all
        rows, most = self._rows.copy(), program.most.copy()
        if ceiling < math.inf:
            rows.add(dict(enumerate(program.objective)), -math.inf, ceiling / program.worth)
        constraint, ends = rows.constraint(), program.ends(frozenset(), everything, everything)
        for j in range(program.count):
            if program.structures.follows(j):
                most[j] = most[j - 1]
            elif most[j] > 1 and self._seconds() > 0:
                objective = np.zeros(program.width)
                objective[j] = -1
                if (found := solve_milp(objective, constraint, ends)).point is not None:
                    most[j] = min(most[j], -found.bound * _MARGIN)
        return most

    def _add_waits(self, most: Floats) -> None:
        program, structures = self._program, self._program.structures
        fixed, proportional = program.flows.time[:, structures.unit_of]
        longest = fixed.sum() + proportional @ np.where(proportional > 0, most * program.scale, 0)
        arrival = max(data.available_from for data in structures.problem.materials.values())
        # Every unit leads to an end, so none finishes after the last of their deadlines.
        due = max(
            (
                min(program.high[program.ready(m)] for m in structures.units[j].outputs)
                for j in structures.ends
            ),
            default=0.0,
        )
        horizon = min((arrival + longest) / program.tick, due, program.high[-1])
        for j, unit in enumerate(structures.units):
            for ready in map(program.ready, unit.inputs):
                if (big := max(min(horizon, program.high[ready]), _MIN_BIG_M)) <= _MAX_BIG_M:
                    self._rows.add(
                        {program.start(j): 1.0, ready: -1.0, program.built(j): -big}, -big
                    )

    def estimate(self, inside: CopySet, allowed: CopySet, tight: bool) -> RelaxedBound:
        """For the structures that hold all of `inside`, and nothing beyond `allowed`.

        Unless it must be `tight`, units may be built in part and flows alone are costed. That is
        many times quicker, and it finds a structure that no added unit can improve.
        """
        program = self._program
        if not (tight or program.timed or program.structures.problem.has_flows):
            return RelaxedBound(0.0, program.structures.minimal(inside, allowed))
        rows = program.with_waits(self._rows, inside) if program.timed else self._plain
        ends = program.ends(inside, allowed, allowed)
        objective = program.objective if tight else program.objective * (1 - self._whole)
        whole = self._whole if tight else None
        found = solve_milp(objective, rows, ends, whole, self._seconds())
        if found.point is None:
            return RelaxedBound(found.bound * program.worth)
        least = 0.5 if tight else IDLE_FRACTION
        built = frozenset(j for j in allowed if found.point[program.built(j)] > least)
        running = [j for j in program.running(found.point) if j in allowed]
        unpaid = tuple(j for j in running if tight and j not in built)
        return RelaxedBound(found.bound * program.worth, built, frozenset(running), unpaid)


def initial_cutoff(program: SynthesisMilp) -> float:
    """A cost that the best few structures are unlikely to pass, or else infinity."""
    found = program.solve(frozenset(), program.structures.all)
    if found.point is None or program.goal != "cost" or not program.structures.problem.has_flows:
        return math.inf
    fixed = program.objective[program.count : 2 * program.count].sum()
    span = fixed + 3 * np.abs(program.objective * found.point).sum()
    return float(found.bound + span) * program.worth
