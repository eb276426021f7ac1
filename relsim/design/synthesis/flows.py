"""A superstructure's numbers as arrays, and the scales at which its programs are solved."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from relsim.design.synthesis.axioms import Counts
from relsim.design.synthesis.problems import Superstructure
from relsim.numerics.arrays import Floats
from relsim.numerics.scaling import curtis_reid_scaling


class FlowData:
    """Rows are materials and columns are units, each in the problem's order."""

    def __init__(self, problem: Superstructure) -> None:
        self.materials = tuple(problem.materials)
        units, data = list(problem.units.values()), list(problem.materials.values())
        self.raw = np.array([m in problem.raw_materials for m in self.materials])
        row = {m: i for i, m in enumerate(self.materials)}
        self.rates = np.zeros((len(data), len(units)))
        """The flow of each material for one unit of each throughput: bought, or left over."""
        for column, unit in enumerate(units):
            for side, sign in (("inputs", -1), ("outputs", 1)):
                for material, amount in unit.amounts(side).items():
                    self.rates[row[material], column] += sign * amount
        self.rates[self.raw] *= -1
        self.demands = np.array([d.demand for d in data])
        self.min_flows = np.array([d.min_flow for d in data])
        self.max_flows = _upper_bounds(d.max_flow for d in data)
        self.min_sizes = np.array([unit.min_size for unit in units])
        self.capacities = _upper_bounds(unit.capacity for unit in units)
        self.copies = np.array([unit.copies for unit in units])
        self.investment, self.operating, self.time = (
            np.array([[unit.linear(key).fixed, unit.linear(key).proportional] for unit in units]).T
            for key in ("investment", "operating", "time")
        )
        """Each has a row of fixed parts and a row of proportional ones."""
        self.earnings = np.array([problem.earnings(m) for m in self.materials])
        self.running = self.operating[1] - self.earnings @ self.rates
        """The cost of one unit of throughput, with the materials but without the investment."""
        self.flow_scales, self.size_scales = self._scales()

    def _scales(self) -> tuple[Floats, Floats]:
        """From the demands, or without any from the least of the bounds."""
        flows, sizes = curtis_reid_scaling(self.rates, self.demands)
        if self.demands.any():
            return flows, sizes
        bounds = [self.min_flows, self.min_sizes], [self.max_flows, self.capacities]
        ratios = np.concatenate([np.concatenate(pair) / np.append(flows, sizes) for pair in bounds])
        factor = min(ratios[(ratios > 0) & (ratios < math.inf)], default=1.0)
        return flows * factor, sizes * factor

    def operating_cost(self, counts: Counts, throughputs: Floats) -> float:
        return float(self.operating[0] @ counts + self.running @ throughputs)

    def unit_investments(self, sizes: Floats) -> Floats:
        """The investment in one copy of each unit."""
        return self.investment[0] + self.investment[1] * sizes


def _upper_bounds(given: Iterable[float | None]) -> Floats:
    return np.array([math.inf if value is None else value for value in given])
