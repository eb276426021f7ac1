"""A superstructure's numbers as arrays, and the scales at which its programs are solved."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from relsim.design.synthesis.problems import Superstructure

Floats = NDArray[np.float64]


class Flows:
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
        self.max_flows = _bounds(d.max_flow for d in data)
        self.min_sizes = np.array([unit.min_size for unit in units])
        self.capacities = _bounds(unit.capacity for unit in units)
        self.copies = np.array([unit.copies for unit in units])
        self.investment, self.operating, self.time = (
            np.array([[unit.linear(key).fixed, unit.linear(key).proportional] for unit in units]).T
            for key in ("investment", "operating", "time")
        )
        """Each has a row of fixed parts and a row of proportional ones."""
        self.earnings = np.array([problem.earnings(m) for m in self.materials])
        self.running = self.operating[1] - self.earnings @ self.rates
        """The cost of one unit of throughput, with the materials but without the investment."""
        self.usual_flows, self.usual_sizes = self._scales()

    def _scales(self) -> tuple[Floats, Floats]:
        """The sizes and flows that bring every rate and demand nearest to 1, in logarithms.

        A solver's tolerances are absolute. In these units they mean the same whether the user
        counts in grams or in megatonnes (Curtis and Reid, IMA J. Appl. Math. 10, 1972).
        """
        count = len(self.materials)
        rows, columns = np.nonzero(self.rates)
        normal = np.zeros((count + self.rates.shape[1],) * 2)
        normal[rows, count + columns] = normal[count + columns, rows] = -1
        logs = np.log(np.abs(self.rates), out=np.zeros_like(self.rates), where=self.rates != 0)
        wanted = np.concatenate([logs.sum(axis=1), -logs.sum(axis=0)])
        floors = np.concatenate([self.demands, np.zeros_like(self.min_sizes)])
        pinned = floors > 0
        wanted[pinned] += np.log(floors[pinned])
        np.fill_diagonal(normal, pinned - normal.sum(axis=1))
        scales = np.exp(np.linalg.lstsq(normal, wanted, rcond=1e-12)[0])
        if not pinned.any():
            given = [self.min_flows, self.min_sizes], [self.max_flows, self.capacities]
            ratios = np.concatenate([np.concatenate(pair) / scales for pair in given])
            scales *= min(ratios[(ratios > 0) & (ratios < math.inf)], default=1.0)
        return scales[:count], scales[count:]

    def operating_cost(self, counts: NDArray[np.int64], throughputs: Floats) -> float:
        return float(self.operating[0] @ counts + self.running @ throughputs)

    def unit_investments(self, sizes: Floats) -> Floats:
        """The investment in one copy of each unit."""
        return self.investment[0] + self.investment[1] * sizes


def _bounds(given: Iterable[float | None]) -> Floats:
    return np.array([math.inf if value is None else value for value in given])
