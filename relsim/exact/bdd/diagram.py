"""A decision diagram as an array, and the sums over it. None of them subtracts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relsim.exact.bdd.pairs import Nodes, Pairs
from relsim.exact.jit import kernel

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Diagram:
    """The event "the system has failed", over the components in `names`.

    Row n of `table` holds the variable that node n tests, and the nodes, both below n, that follow
    if it works and if it has failed. Node 0 is false and node 1 true. Node `n ^ 1` is the
    complement of n, so a probability and its complement are each summed directly.
    """

    names: tuple[str, ...]
    table: Nodes
    root: int

    def probabilities(self, works: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """The chances that the system is up, and down, for each row of (cases, parts) arrays."""
        both = np.empty((2, len(works)))
        _at_root(self.table, self.root, works, fails, np.empty(len(self.table)), both)
        return both[0], both[1]

    def criticality(self, pairs: Pairs, works: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """For each part, the chance that its failure, and its repair, would fail the system."""
        chances, reach = np.empty(len(pairs.table)), np.zeros(len(self.table))
        _sweep(pairs.table, works, fails, chances)
        _reach(self.table, self.root, works, fails, reach)
        by_failure, by_repair = (
            np.bincount(self.table[2:, 0], (reach * chances[nodes])[2:], len(self.names))
            for nodes in pairs.deciding.T
        )
        return by_failure.astype(float), by_repair.astype(float)

    def cheapest_way_up(self, if_working: Floats, if_failed: Floats) -> float:
        """The least total cost of component states that leave the system up."""
        cost = np.zeros(len(self.table))
        _cheapest(self.table, if_working, if_failed, cost)
        return float(cost[self.root ^ 1])


@kernel
def _sweep(table: Nodes, works: Floats, fails: Floats, chances: Floats) -> None:
    chances[0], chances[1] = 0.0, 1.0
    for node in range(2, len(table)):
        part, working, failed = table[node, 0], table[node, 1], table[node, 2]
        chances[node] = works[part] * chances[working] + fails[part] * chances[failed]


@kernel
def _at_root(
    table: Nodes, root: int, works: Floats, fails: Floats, chances: Floats, both: Floats
) -> None:
    for case in range(len(works)):
        _sweep(table, works[case], fails[case], chances)
        both[0, case], both[1, case] = chances[root ^ 1], chances[root]


@kernel
def _reach(table: Nodes, root: int, works: Floats, fails: Floats, reach: Floats) -> None:
    """The probability that the walk from the root passes each node."""
    reach[root] = 1.0
    for node in range(root, 1, -1):
        reach[table[node, 1]] += reach[node] * works[table[node, 0]]
        reach[table[node, 2]] += reach[node] * fails[table[node, 0]]


@kernel
def _cheapest(table: Nodes, if_working: Floats, if_failed: Floats, cost: Floats) -> None:
    cost[0] = np.inf
    for node in range(2, len(table)):
        part, working, failed = table[node, 0], table[node, 1], table[node, 2]
        cost[node] = min(if_working[part] + cost[working], if_failed[part] + cost[failed])
