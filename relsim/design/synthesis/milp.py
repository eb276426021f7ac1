"""The program of a synthesis problem (Baumgartner, thesis, 2022, formulas 1.1 to 1.8).

Its columns are each slot's throughput and whether it is built, and with times each slot's start,
the moment at which each material is there, and the end. For a given structure it is a linear
program with no "big M" in it, and only that ever prices a design.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relsim.design.synthesis.axioms import CopySet, Counts, PGraphAxioms
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.highs import ConstraintRows, LpResult, solve_milp
from relsim.errors import ModelError, UnsupportedError
from relsim.numerics.arrays import Floats

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint

IDLE_FRACTION = 1e-9
"""The share of its usual size below which a unit is idle."""
_PRECISION = 1e-9  # of the sum of an objective's terms, signs aside
_TYPICAL_TERM = 1e3  # keeps HiGHS's absolute gap of 1e-6 within that precision


@dataclass(frozen=True, eq=False)
class CostedStructure:
    """A structure at its best flows."""

    slots: CopySet
    running: CopySet
    counts: Counts
    throughputs: Floats
    """Of each unit, all its copies together."""
    value: float
    variable: float
    """The part of the value that the flows decide."""
    noise: float
    """Values that differ by no more than this are equal."""

    @property
    def sizes(self) -> Floats:
        """Of one copy of each unit. Copies share evenly, which no limit can make worse."""
        return self.throughputs / np.maximum(self.counts, 1)


class SynthesisMilp:
    """`goal` is the `cost`, the `duration`, or `nothing` to ask only what is feasible."""

    def __init__(
        self,
        structures: PGraphAxioms,
        goal: str = "cost",
        max_cost: float | None = None,
        max_duration: float = math.inf,
    ) -> None:
        self.structures, self.goal = structures, goal
        self.flows = flows = FlowData(structures.problem)
        self.count = count = len(structures.units)
        self.timed = any(structures.problem.timed())
        self.width = 2 * count + (count + len(flows.materials) + 1) * self.timed
        of = structures.unit_of
        self.scale = flows.usual_sizes[of]
        self.most = (
            flows.capacities[of] / self.scale if structures.problem.has_flows else 0 * self.scale
        )
        self.low, self.high = np.zeros(self.width), np.full(self.width, math.inf)
        self.rows = ConstraintRows(self.width)
        self._add_balances()
        cost = np.zeros(self.width)
        cost[:count] = (flows.investment[1] + flows.running)[of] * self.scale
        cost[count : 2 * count] = (flows.investment[0] + flows.operating[0])[of]
        if max_cost is not None:
            unit = abs(max_cost) or _geometric_mean(cost)
            self.rows.add(dict(enumerate(cost / unit)), -math.inf, max_cost / unit)
        self.tick = 1.0
        """The time that counts as 1."""
        if self.timed:
            self._add_times(max_duration)
        objective = cost * (goal == "cost")
        objective[-1] += self.tick * (goal == "duration")
        self.worth = _geometric_mean(objective) / _TYPICAL_TERM
        """What 1 of the scaled objective is worth."""
        self.objective = objective / self.worth
        self.plain = self.rows.constraint()

    def built(self, slot: int) -> int:
        return self.count + slot

    def start(self, slot: int) -> int:
        return 2 * self.count + slot

    def ready(self, material: str) -> int:
        return 3 * self.count + self.flows.materials.index(material)

    def _add_balances(self) -> None:
        flows, structures = self.flows, self.structures
        for i, (label, usual) in enumerate(zip(flows.materials, flows.usual_flows, strict=True)):
            flow = dict(enumerate(flows.rates[i, structures.unit_of] * self.scale / usual))
            self.rows.add(flow, flows.demands[i] / usual, flows.max_flows[i] / usual)
            if flows.min_flows[i]:
                for j in structures.makers[label] | structures.users[label]:
                    self.rows.add(flow | {self.built(j): -flows.min_flows[i] / usual})
        for j, unit in enumerate(structures.units):
            if unit.min_size:
                self.rows.add({j: 1.0, self.built(j): -unit.min_size / self.scale[j]})

    def _add_times(self, max_duration: float) -> None:
        """All but the wait for inputs, which binds a unit only if it is built."""
        structures, materials = self.structures, self.structures.problem.materials
        fixed, proportional = self.flows.time[:, structures.unit_of]
        arrivals = [data.available_from for data in materials.values()]
        self.tick = _geometric_mean(np.concatenate([fixed, proportional * self.scale, arrivals]))
        self.high[-1] = max_duration / self.tick
        for label, data in materials.items():
            if data.deadline is not None:
                self.high[self.ready(label)] = data.deadline / self.tick
            self.rows.add({self.width - 1: 1.0, self.ready(label): -1.0})
        for j, unit in enumerate(structures.units):
            arrival = max((materials[m].available_from for m in unit.inputs), default=0.0)
            self.rows.add({self.start(j): 1.0, self.built(j): -arrival / self.tick})
            work = {
                self.built(j): -fixed[j] / self.tick,
                j: -proportional[j] * self.scale[j] / self.tick,
            }
            for material in unit.outputs:
                self.rows.add({self.ready(material): 1.0, self.start(j): -1.0, **work})

    def with_waits(self, rows: ConstraintRows, inside: CopySet) -> LinearConstraint:
        """The rows, and that each of these slots starts only once its inputs are there."""
        rows = rows.copy()
        for j in sorted(inside):
            for material in self.structures.units[j].inputs:
                rows.add({self.start(j): 1.0, self.ready(material): -1.0})
        return rows.constraint()

    def ends(
        self, inside: CopySet, flowing: CopySet, optional: CopySet = frozenset()
    ) -> tuple[Floats, Floats]:
        """The bounds of the columns, where `optional` slots may or may not be built."""
        low, high = self.low.copy(), self.high.copy()
        high[: 2 * self.count] = 0
        high[list(flowing)] = self.most[list(flowing)]
        low[[self.built(j) for j in inside]] = 1
        high[[self.built(j) for j in inside | optional]] = 1
        return low, high

    def solve(self, inside: CopySet, flowing: CopySet) -> LpResult:
        """With `inside` built, and the rest of `flowing` lent free of fixed costs and floors."""
        rows = self.with_waits(self.rows, inside) if self.timed else self.plain
        return solve_milp(self.objective, rows, self.ends(inside, flowing))

    def running(self, point: Floats) -> list[int]:
        """The slots that run, the busiest first, with no more copies than the flows need."""
        shares, structures = point[: self.count].copy(), self.structures
        for j in reversed(range(self.count)):
            if structures.follows(j) and not self.flows.time[1, structures.unit_of[j]]:
                shares[j - 1 : j + 1] = shares[j - 1] + shares[j], 0.0
        for j in range(self.count - 1):
            if structures.follows(j + 1) and shares[j] > self.most[j]:
                shares[j : j + 2] = self.most[j], shares[j + 1] + shares[j] - self.most[j]
        return [j for j in np.argsort(-shares, kind="stable").tolist() if shares[j] > IDLE_FRACTION]

    def run(self, slots: CopySet) -> CostedStructure | None:
        """The best flows through exactly this structure, or None if none meet the limits."""
        found = self.solve(slots, slots)
        if found.bound == math.inf:
            return None
        structures = self.structures
        if found.point is None:
            names = ", ".join(
                dict.fromkeys(structures.names[structures.unit_of[j]] for j in sorted(slots))
            )
            if found.unbounded:
                raise ModelError(
                    f"the profit has no bound with the units {names}; give what they sell or buy "
                    "a max_flow, or give them a capacity",
                    ("products",),
                )
            raise UnsupportedError(
                f"the flows through {names} could not be solved; bring the rates, bounds and "
                "prices nearer to each other in size"
            )
        shares = np.clip(found.point[: self.count], 0, self.most)
        terms = self.objective * found.point * self.worth
        fixed = terms[self.count : 2 * self.count].sum()
        return CostedStructure(
            slots,
            frozenset(self.running(shares)),
            structures.counts(slots),
            np.bincount(structures.unit_of, shares * self.scale).astype(float),
            float(terms.sum()),
            float(terms.sum() - fixed),
            _PRECISION * float(np.abs(terms).sum()),
        )


def _geometric_mean(values: Floats) -> float:
    """The geometric mean of the sizes of those that are not zero."""
    sizes = np.abs(values[values != 0])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 1.0
