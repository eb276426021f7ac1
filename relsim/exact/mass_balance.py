"""Whether some units of a P-graph can meet its demands, by linear programming."""

from __future__ import annotations

import functools
import math

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.pgraph import PGraph

_SLACK = 1e-7  # of the demand, so that a capacity typed to meet it exactly does


class MassBalance:
    def __init__(self, process: PGraph) -> None:
        self._units = process.units
        materials = {
            m: None for unit in process.units.values() for m in (*unit.inputs, *unit.outputs)
        }
        rows = [m for m in materials if m not in process.raw_materials or m in process.limits]
        self._use = np.array(
            [
                [
                    unit.inputs.get(m, 0.0) - unit.outputs.get(m, 0.0)
                    for unit in process.units.values()
                ]
                + [process.demands.get(m, 0.0)]
                for m in rows
            ]
        )
        self._size = max(process.demands.values())  # flows are solved for in units of this
        self._use[:, -1] /= self._size
        self._supply = [process.limits.get(m, 0.0) / self._size for m in rows]
        self.holds = functools.cache(self._holds)

    def _holds(self, running: tuple[str, ...]) -> bool:
        """Finds the greatest share of the demands that can be met."""
        from scipy.optimize import linprog

        bounds = [
            (
                0.0,
                (math.inf if unit.capacity is None else unit.capacity / self._size)
                if name in running
                else 0.0,
            )
            for name, unit in self._units.items()
        ]
        goal = [0.0] * len(bounds) + [-1.0]
        found = linprog(goal, self._use, self._supply, bounds=[*bounds, (0.0, 1.0)])
        if not found.success:
            raise UnsupportedError(f"the mass balance could not be solved: {found.message}")
        return bool(found.x[-1] >= 1 - _SLACK)
