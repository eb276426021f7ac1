"""The minimal path sets of a plant: which copies must work for it to meet its demands."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from relsim.design.synthesis.axioms import Counts, PGraphAxioms
from relsim.design.synthesis.flows import FlowData
from relsim.errors import UnsupportedError
from relsim.numerics.arrays import Floats

_SLACK = 1e-7  # of the demands, as in the engines that check a design's model


class OperabilityOracle:
    """Tells whether a plant built from one superstructure can meet its demands.

    Each linear program leaves a certificate that settles later cases: flows that any plant with
    room for them can run, or dual prices of the capacities that show when they must fall short.
    """

    def __init__(self, axioms: PGraphAxioms, flows: FlowData, demands: Floats) -> None:
        self._axioms, self._scale = axioms, flows.size_scales
        rates = flows.rates * flows.size_scales / flows.flow_scales[:, None]
        share = (demands / flows.flow_scales)[:, None]
        limited = np.isfinite(flows.max_flows)
        self._rows = np.vstack(
            [np.hstack([-rates, share])[~flows.raw], np.hstack([rates, 0 * share])[limited]]
        )
        most = (flows.max_flows / flows.flow_scales)[limited]
        self._sides = np.concatenate([np.zeros((~flows.raw).sum()), most])
        self._plans = np.zeros((0, len(self._scale)))
        self._prices = np.zeros((0, len(self._scale) + 1))
        self._connected = functools.cache(self._is_connected)

    def works(self, working: Counts, sizes: Floats) -> bool:
        if not self._axioms.problem.has_flows:
            return self._connected(tuple((working > 0).tolist()))
        room = working * sizes / self._scale
        if (self._plans <= room).all(axis=1).any():
            return True
        if (self._prices[:, :-1] @ room + self._prices[:, -1] < 1 - 10 * _SLACK).any():
            return False
        return self._balances(room)

    def _is_connected(self, there: tuple[bool, ...]) -> bool:
        axioms = self._axioms
        return axioms.makes_products(axioms.maximal(axioms.from_counts(there)))

    def _balances(self, room: Floats) -> bool:
        """Finds the greatest share of the demands that can be met."""
        from scipy.optimize import linprog

        ends = np.column_stack([np.zeros(len(room) + 1), [*room, 1.0]])
        found = linprog([*0 * room, -1.0], self._rows, self._sides, bounds=ends)
        if not found.success:
            raise UnsupportedError(f"the mass balance could not be solved: {found.message}")
        if (share := found.x[-1]) >= 1 - _SLACK:
            self._plans = np.vstack([self._plans, np.minimum(found.x[:-1], room) * (1 - 1e-12)])
            return True
        prices = -found.upper.marginals[:-1]
        self._prices = np.vstack([self._prices, [*prices, share - prices @ room]])
        return False

    def paths(
        self, least: Counts, most: Counts, sizes: Floats, check_limits: Callable[[], None]
    ) -> Counts:
        """As rows, the minimal counts of working copies, from `least` up, with which it works.

        It tests the greatest counts that cover no path found so far, until all of those fail
        (Gunopulos, Khardon, Mannila and Toivonen's "dualize and advance", 1997).
        """
        found: list[Counts] = []
        failing, untested = np.zeros((0, len(most)), np.int64), most[None, :]
        while len(untested):
            check_limits()
            if not self.works(untested[-1], sizes):
                failing, untested = np.vstack([failing, untested[-1]]), untested[:-1]
                continue
            found.append(path := self._minimal_path(untested[-1], least, sizes))
            covering = (untested >= path).all(axis=1)
            tops, untested = untested[covering], untested[~covering]
            for unit in np.flatnonzero(path > least):
                lowered = tops.copy()
                lowered[:, unit] = path[unit] - 1
                for top in lowered[np.argsort(-lowered.sum(axis=1), kind="stable")]:
                    if not any((rows >= top).all(axis=1).any() for rows in (failing, untested)):
                        untested = np.vstack([untested, top])
        return np.array(found, np.int64).reshape(-1, len(most))

    def _minimal_path(self, working: Counts, least: Counts, sizes: Floats) -> Counts:
        path = working.copy()
        for unit in np.flatnonzero(working > least):
            for count in range(least[unit], working[unit] + 1):
                path[unit] = count
                if count == working[unit] or self.works(path, sizes):
                    break
        return path
