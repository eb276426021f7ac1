"""Minimal cut and path sets in a ZDD: counted, summed and listed without holding them all."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager

from relsim import deadline
from relsim.exact.bdd.critical_states import Nodes
from relsim.exact.bdd.diagram import BDD, node_probabilities, path_probabilities, shortest_paths
from relsim.exact.bdd.manager import BuildPlan, build_first_fitting
from relsim.exact.bdd.zdd import EMPTY_SET, NO_SETS, minimal_solutions
from relsim.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class ZDD:
    """A family of sets. A row holds a variable, the node of the sets without it, and with it."""

    names: tuple[str, ...]
    rows: Nodes
    root: int

    @classmethod
    def minimal_cut_sets(cls, diagram: BDD) -> ZDD:
        found = minimal_solutions(diagram.table, diagram.root, 2, diagram.max_nodes)
        return cls(diagram.names, *found)

    @classmethod
    def minimal_path_sets(cls, diagram: BDD) -> ZDD:
        found = minimal_solutions(diagram.table, diagram.root ^ 1, 1, diagram.max_nodes)
        return cls(diagram.names, *found)

    def count(self) -> float:
        return self.sum_of_products(np.ones(len(self.names)))

    def sum_of_products(self, weights: Floats) -> float:
        """The sum over the sets of the product of their members' weights."""
        return float(node_probabilities(self.rows, np.ones(len(weights)), weights)[self.root])

    def sum_of_products_by_member(self, weights: Floats) -> Floats:
        """For each variable, `sum_of_products` over the sets that contain it."""
        ones = np.ones(len(weights))
        through = path_probabilities(self.rows, self.root, ones, weights)
        below = node_probabilities(self.rows, ones, weights)[self.rows[:, 2]]
        return weights * np.bincount(self.rows[2:, 0], (through * below)[2:], len(weights))

    def __contains__(self, members: set[int]) -> bool:
        node, left = self.root, len(members)
        while node > EMPTY_SET:
            variable, without, with_it = self.rows[node]
            left -= variable in members
            node = with_it if variable in members else without
        return bool(node == EMPTY_SET and not left)

    def in_order_of_cost(self, costs: Floats) -> Iterator[list[int]]:
        """The sets in order of their members' total cost, by best-first search."""
        best = shortest_paths(self.rows, np.zeros(len(costs)), costs)
        arrival = itertools.count()
        waiting: list[tuple[float, int, int, float, list[int]]] = []
        if self.root != NO_SETS:
            waiting.append((0.0, next(arrival), self.root, 0.0, []))
        while waiting:
            deadline.check()
            _, _, node, spent, members = heapq.heappop(waiting)
            while node != EMPTY_SET:
                variable, without, with_it = self.rows[node].tolist()
                ways = [(with_it, spent + costs[variable], [*members, variable])]
                if without != NO_SETS:
                    ways.append((without, spent, members))
                (node, spent, members), *others = sorted(ways, key=lambda w: w[1] + best[w[0]])
                for way in others:
                    heapq.heappush(waiting, (way[1] + best[way[0]], next(arrival), *way))
            yield members

    def log_esary_proschan(self, probabilities: Floats, complements: Floats) -> float:
        """The logarithm of the Esary-Proschan product over the sets of 1 - P.

        P is the product of a set's members' probabilities. Likely sets are taken one by one, and
        the rest by the series of the logarithm in sums of powers of P.
        """
        with np.errstate(divide="ignore"):
            logs = np.where(
                probabilities < 0.5, np.log(probabilities), np.log1p(-np.minimum(complements, 1))
            )
        likely: list[float] = []
        for members in self.in_order_of_cost(np.minimum(-logs, 800.0)):
            if (log := float(logs[members].sum())) < -math.log(2):
                break
            if log == 0 or len(likely) > 1100:  # beyond which the product underflows
                return -math.inf
            likely.append(log)
        total = sum(math.log(-math.expm1(log)) for log in likely)
        for power in range(1, 56):
            taken = sum(math.exp(power * log) for log in likely)
            rest = self.sum_of_products(probabilities**power) - taken
            total -= max(rest, 0.0) / power
            if rest <= 1e-17 * abs(total):
                break
        return total

    def unions(self, max_nodes: int) -> list[BDD]:
        """For each variable, the BDD of "some set that contains it has wholly failed"."""
        ones = np.ones(len(self.names))
        used = np.flatnonzero(path_probabilities(self.rows, self.root, ones, ones))
        rows = [(node, *self.rows[node].tolist()) for node in used[used > EMPTY_SET].tolist()]

        def build(manager: BCDDManager) -> list[BCDDFunction]:
            never = manager.false()
            any_set = {NO_SETS: never, EMPTY_SET: manager.true()}
            holding: dict[int, dict[int, BCDDFunction]] = {NO_SETS: {}, EMPTY_SET: {}}
            for node, variable, without, with_it in rows:
                deadline.check()
                failed = manager.var(variable)
                any_set[node] = failed & any_set[with_it] | any_set[without]
                holding[node] = {**holding[without], variable: failed & any_set[with_it]}
                for member, union in holding[with_it].items():
                    holding[node][member] = failed & union | holding[without].get(member, never)
            return [holding[self.root].get(variable, never) for variable in range(len(self.names))]

        names, table, roots = build_first_fitting([BuildPlan(self.names, build)], max_nodes)
        return [BDD(names, table, root, max_nodes) for root in roots]
