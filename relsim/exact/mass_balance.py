"""Whether some units of a P-graph can meet its demands, by linear programming."""

from __future__ import annotations

import functools
import math

import numpy as np

from relsim.errors import UnsupportedError
from relsim.model.structures.flow_scales import flow_scales
from relsim.model.structures.pgraph import PGraph

_SLACK = 1e-7  # of the demand, so that a capacity typed to meet it exactly does


class MassBalance:
    def __init__(self, process: PGraph) -> None:
        flows, sizes = flow_scales(process)
        units = process.units.items()
        self._use = np.array(
            [
                [(u.inputs.get(m, 0.0) - u.outputs.get(m, 0.0)) * sizes[n] / flow for n, u in units]
                + [process.demands.get(m, 0.0) / flow]
                for m, flow in flows.items()
            ]
        )
        self._supply = [process.limits.get(m, 0.0) / flow for m, flow in flows.items()]
        self._capacities = {
            n: math.inf if u.capacity is None else u.capacity / sizes[n] for n, u in units
        }
        self.holds = functools.cache(self._holds)

    def _holds(self, running: tuple[str, ...]) -> bool:
        """Finds the greatest share of the demands that can be met."""
        from scipy.optimize import linprog

        bounds = [
            (0.0, most if name in running else 0.0) for name, most in self._capacities.items()
        ]
        goal = [0.0] * len(bounds) + [-1.0]
        found = linprog(goal, self._use, self._supply, bounds=[*bounds, (0.0, 1.0)])
        if not found.success:
            raise UnsupportedError(f"the mass balance could not be solved: {found.message}")
        return bool(found.x[-1] >= 1 - _SLACK)
