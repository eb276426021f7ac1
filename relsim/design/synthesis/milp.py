"""The MILP of process network synthesis (Baumgartner, thesis, 2022, formulas 1.1 to 1.8).

Its columns are each copy's throughput and whether it is built, and with times each copy's start,
the moment at which each material is there, and the makespan. For a given structure it is an LP
with no big M in it, and only that LP ever gives a design its cost.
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
"""The share of its typical size below which a unit is idle."""
_PRECISION = 1e-9  # of the sum of an objective's terms, signs aside
_TYPICAL_TERM = 1e3  # keeps HiGHS's absolute gap of 1e-6 within that precision


@dataclass(frozen=True, eq=False)
class CostedStructure:
    """A structure at its best flows."""

    copies: CopySet
    running: CopySet
    counts: Counts
    throughputs: Floats
    """Of each unit, all its copies together."""
    value: float
    variable: float
    """The part of the value that the flows decide."""
    rounding: float
    """Values that differ by no more than this are equal."""

    @property
    def sizes(self) -> Floats:
        """Of one copy of each unit. Copies share evenly, which no limit can make worse."""
        return self.throughputs / np.maximum(self.counts, 1)


class SynthesisMilp:
    """`goal` is the `cost`, the `duration`, or `nothing` to ask only what is feasible."""

    def __init__(
        self,
        axioms: PGraphAxioms,
        goal: str = "cost",
        max_cost: float | None = None,
        max_duration: float = math.inf,
    ) -> None:
        self.axioms, self.goal = axioms, goal
        self.flows = flows = FlowData(axioms.problem)
        self.count = count = len(axioms.units)
        self.timed = any(axioms.problem.timed())
        self.width = 3 * count + len(flows.materials) + 1 if self.timed else 2 * count
        of = axioms.unit_of
        self.scale = flows.size_scales[of]
        self.most = (
            flows.capacities[of] / self.scale if axioms.problem.has_flows else 0 * self.scale
        )
        self.high = np.full(self.width, math.inf)
        self.rows = ConstraintRows(self.width)
        self._add_balances()
        cost = np.zeros(self.width)
        cost[:count] = (flows.investment[1] + flows.running)[of] * self.scale
        cost[count : 2 * count] = (flows.investment[0] + flows.operating[0])[of]
        if max_cost is not None:
            unit = abs(max_cost) or _geometric_mean(cost)
            self.rows.add(dict(enumerate(cost / unit)), -math.inf, max_cost / unit)
        self.time_scale = 1.0
        """The time that counts as 1."""
        if self.timed:
            self._add_times(max_duration)
        objective = cost if goal == "cost" else np.zeros(self.width)
        if goal == "duration":
            objective[-1] += self.time_scale
        self.value_scale = _geometric_mean(objective) / _TYPICAL_TERM
        """What 1 of the scaled objective is worth."""
        self.objective = objective / self.value_scale
        self.plain = self.rows.constraint()

    def built(self, copy: int) -> int:
        return self.count + copy

    def start(self, copy: int) -> int:
        return 2 * self.count + copy

    def ready(self, material: str) -> int:
        return 3 * self.count + self.flows.materials.index(material)

    def _add_balances(self) -> None:
        flows, axioms = self.flows, self.axioms
        for i, (label, scale) in enumerate(zip(flows.materials, flows.flow_scales, strict=True)):
            flow = dict(enumerate(flows.rates[i, axioms.unit_of] * self.scale / scale))
            self.rows.add(flow, flows.demands[i] / scale, flows.max_flows[i] / scale)
            if flows.min_flows[i]:
                for j in axioms.producers[label] | axioms.consumers[label]:
                    self.rows.add(flow | {self.built(j): -flows.min_flows[i] / scale})
        for j, unit in enumerate(axioms.units):
            if unit.min_size:
                self.rows.add({j: 1.0, self.built(j): -unit.min_size / self.scale[j]})

    def _add_times(self, max_duration: float) -> None:
        """All but the wait for inputs, which binds a unit only if it is built."""
        axioms, materials = self.axioms, self.axioms.problem.materials
        fixed, proportional = self.flows.time[:, axioms.unit_of]
        arrivals = [data.available_from for data in materials.values()]
        self.time_scale = _geometric_mean(
            np.concatenate([fixed, proportional * self.scale, arrivals])
        )
        self.high[-1] = max_duration / self.time_scale
        for label, data in materials.items():
            if data.deadline is not None:
                self.high[self.ready(label)] = data.deadline / self.time_scale
            self.rows.add({self.width - 1: 1.0, self.ready(label): -1.0})
        for j, unit in enumerate(axioms.units):
            arrival = max((materials[m].available_from for m in unit.inputs), default=0.0)
            self.rows.add({self.start(j): 1.0, self.built(j): -arrival / self.time_scale})
            work = {
                self.built(j): -fixed[j] / self.time_scale,
                j: -proportional[j] * self.scale[j] / self.time_scale,
            }
            for material in unit.outputs:
                self.rows.add({self.ready(material): 1.0, self.start(j): -1.0, **work})

    def with_waits(self, rows: ConstraintRows, included: CopySet) -> LinearConstraint:
        """The rows, and that each of these copies starts only once its inputs are there."""
        rows = rows.copy()
        for j in sorted(included):
            for material in self.axioms.units[j].inputs:
                rows.add({self.start(j): 1.0, self.ready(material): -1.0})
        return rows.constraint()

    def column_bounds(
        self, included: CopySet, flowing: CopySet, optional: CopySet = frozenset()
    ) -> tuple[Floats, Floats]:
        """The bounds of the columns, where `optional` copies may or may not be built."""
        low, high = np.zeros(self.width), self.high.copy()
        high[: 2 * self.count] = 0
        high[list(flowing)] = self.most[list(flowing)]
        low[[self.built(j) for j in included]] = 1
        high[[self.built(j) for j in included | optional]] = 1
        return low, high

    def solve(self, included: CopySet, flowing: CopySet) -> LpResult:
        """With `included` built, and the rest of `flowing` free of fixed costs and minimums."""
        rows = self.with_waits(self.rows, included) if self.timed else self.plain
        return solve_milp(self.objective, rows, self.column_bounds(included, flowing))

    def running(self, point: Floats) -> list[int]:
        """The copies that run, the busiest first, with no more copies than the flows need."""
        shares, axioms = point[: self.count].copy(), self.axioms
        for j in reversed(range(self.count)):
            if axioms.is_later_copy(j) and not self.flows.time[1, axioms.unit_of[j]]:
                shares[j - 1 : j + 1] = shares[j - 1] + shares[j], 0.0
        for j in range(self.count - 1):
            if axioms.is_later_copy(j + 1) and shares[j] > self.most[j]:
                shares[j : j + 2] = self.most[j], shares[j + 1] + shares[j] - self.most[j]
        return [j for j in np.argsort(-shares, kind="stable").tolist() if shares[j] > IDLE_FRACTION]

    def cost_structure(self, copies: CopySet) -> CostedStructure | None:
        """The best flows through exactly this structure, or None if none meet the limits."""
        found = self.solve(copies, copies)
        if found.bound == math.inf:
            return None
        axioms = self.axioms
        if found.point is None:
            names = ", ".join(axioms.names[i] for i in np.flatnonzero(axioms.counts(copies)))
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
        terms = self.objective * found.point * self.value_scale
        fixed = terms[self.count : 2 * self.count].sum()
        return CostedStructure(
            copies,
            frozenset(self.running(shares)),
            axioms.counts(copies),
            np.bincount(axioms.unit_of, shares * self.scale).astype(float),
            float(terms.sum()),
            float(terms.sum() - fixed),
            _PRECISION * float(np.abs(terms).sum()),
        )


def _geometric_mean(values: Floats) -> float:
    """Of the absolute values that are not zero."""
    sizes = np.abs(values[values != 0])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 1.0
