"""A reduced ordered BDD as an array, and its probabilities by Shannon decomposition.

For a node that tests x, P(f) = P(x works) P(f | x works) + P(x failed) P(f | x failed). No sum here
subtracts.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from relsim import deadline
from relsim.exact.bdd.critical_states import CriticalStates, Nodes, find_critical_states
from relsim.exact.bdd.manager import too_many_nodes
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import kernel

_CHUNK_WORK = 1 << 25  # visits to a node between two checks of the deadline


@dataclass(frozen=True, eq=False)
class BDD:
    """The event "the system has failed", over the components in `names`.

    Row n of `table` holds the variable that node n tests, and the nodes, both below n, that follow
    if it works and if it has failed. Node 0 is false and node 1 true. Node `n ^ 1` is the
    complement of n, so a probability and its complement are each summed directly.
    """

    names: tuple[str, ...]
    table: Nodes
    root: int
    max_nodes: int
    """The limit on diagrams that are derived from this one."""

    def probabilities(self, works: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """That the system is up, and that it is down, for each row of (cases, parts) arrays."""
        both = np.empty((2, len(works)))
        values, cases = np.empty(len(self.table)), max(_CHUNK_WORK // len(self.table), 1)
        for first in range(0, len(works), cases):
            piece = slice(first, first + cases)
            found = np.empty_like(both[:, piece], order="C")
            deadline.check(2 * len(self.table) * found.shape[1])
            _root_probabilities(self.table, self.root, works[piece], fails[piece], values, found)
            both[:, piece] = found
        return both[0], both[1]

    def critical_states(self, nodes: ArrayLike) -> CriticalStates:
        """For these nodes, the events that their variable is critical."""
        if pairs := find_critical_states(self.table, np.asarray(nodes, np.int32), self.max_nodes):
            return pairs
        raise too_many_nodes("the failure frequency", self.max_nodes)

    @cached_property
    def _all_critical_states(self) -> tuple[Nodes, CriticalStates]:
        ones = np.ones(len(self.names))
        paths = path_probabilities(self.table, self.root, ones, ones)
        nodes = np.flatnonzero(paths[2:]).astype(np.int32) + 2
        return nodes, self.critical_states(nodes)

    def criticality(self, works: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """For each part, the probability that its failure, and its repair, fails the system."""
        nodes, pairs = self._all_critical_states
        passing = path_probabilities(self.table, self.root, works, fails)[nodes]
        by_failure, by_repair = (
            np.bincount(self.table[nodes, 0], passing * values, len(self.names)).astype(float)
            for values in node_probabilities(pairs.table, works, fails)[pairs.nodes].T
        )
        return by_failure, by_repair


def node_probabilities(table: Nodes, works: Floats, fails: Floats) -> Floats:
    """The probability of the function at each node."""
    deadline.check(2 * len(table))
    values = np.empty(len(table))
    _shannon_decomposition(table, works, fails, values)
    return values


def path_probabilities(table: Nodes, root: int, works: Floats, fails: Floats) -> Floats:
    """The probability that the path from the root passes each node."""
    passing = np.zeros(len(table))
    _path_probabilities(table, root, works, fails, passing)
    return passing


def shortest_paths(table: Nodes, if_working: Floats, if_failed: Floats) -> Floats:
    """For each node, the least total cost of the branches on a path from it to true."""
    cost = np.zeros(len(table))
    _shortest_paths(table, if_working, if_failed, cost)
    return cost


@kernel
def _shannon_decomposition(table: Nodes, works: Floats, fails: Floats, values: Floats) -> None:
    values[0], values[1] = 0.0, 1.0
    for node in range(2, len(table)):
        part, working, failed = table[node, 0], table[node, 1], table[node, 2]
        values[node] = works[part] * values[working] + fails[part] * values[failed]


@kernel
def _root_probabilities(
    table: Nodes, root: int, works: Floats, fails: Floats, values: Floats, both: Floats
) -> None:
    for case in range(len(works)):
        _shannon_decomposition(table, works[case], fails[case], values)
        both[0, case], both[1, case] = values[root ^ 1], values[root]


@kernel
def _path_probabilities(
    table: Nodes, root: int, works: Floats, fails: Floats, reach: Floats
) -> None:
    reach[root] = 1.0
    for node in range(root, 1, -1):
        reach[table[node, 1]] += reach[node] * works[table[node, 0]]
        reach[table[node, 2]] += reach[node] * fails[table[node, 0]]


@kernel
def _shortest_paths(table: Nodes, if_working: Floats, if_failed: Floats, cost: Floats) -> None:
    cost[0] = np.inf
    for node in range(2, len(table)):
        part, working, failed = table[node, 0], table[node, 1], table[node, 2]
        cost[node] = min(if_working[part] + cost[working], if_failed[part] + cost[failed])
