"""Where cut sets come from: the BDD and its ZDD, or enumeration where there can be no BDD."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from relsim.engine.settings import Settings
from relsim.exact.bdd.diagram import node_probabilities
from relsim.exact.bdd.solver import BddSolver
from relsim.exact.enumeration.search import FAILED, WORKS, minimal_sets, sum_of_products
from relsim.exact.enumeration.states import EnumeratedStates
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph

Probabilities = tuple[dict[str, float], dict[str, float], float]
"""Each part's probabilities of up and of down, and the system's of being down."""
Product = tuple[list[str], list[str]]
"""The working and the failed parts of a disjoint product."""


def cut_set_source(model: Model, settings: Settings) -> _BddSource | _EnumerationSource:
    """Its `sets`, the cheapest first, and its `products` each come with their number."""
    if isinstance(model.structure, PGraph) and not model.structure.is_structural:
        return _EnumerationSource(EnumeratedStates(model, settings))
    return _BddSource(BddSolver(model, [], settings.max_nodes))


def _by_name(names: Sequence[str], values: np.ndarray) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


class _BddSource:
    def __init__(self, solver: BddSolver) -> None:
        self._solver = solver
        self._diagram = solver.diagram
        self._names = solver.diagram.names

    def probabilities(self, time: float | None) -> Probabilities:
        works, fails = self._solver.part_probabilities(time)
        down = node_probabilities(self._diagram.table, works, fails)[self._diagram.root]
        return _by_name(self._names, works), _by_name(self._names, fails), float(down)

    def sets(self, cuts: bool, cost: Callable[[str], float]) -> tuple[float, Iterator[list[str]]]:
        zdd = self._solver.cuts.zdd if cuts else self._solver.paths
        found = zdd.in_order_of_cost(np.array([cost(name) for name in self._names], float))
        return zdd.count(), ([self._names[part] for part in members] for members in found)

    def products(self) -> tuple[float, Iterator[Product]]:
        ones = np.ones(len(self._names))
        count = node_probabilities(self._diagram.table, ones, ones)[self._diagram.root ^ 1]
        return count, self._paths_to_up()

    def _paths_to_up(self) -> Iterator[Product]:
        stack: list[tuple[int, list[str], list[str]]] = [(self._diagram.root, [], [])]
        while stack:
            node, working, failed = stack.pop()
            if node == 0:
                yield working, failed
            elif node > 1:
                part, good, bad = self._diagram.table[node].tolist()
                name = self._names[part]
                stack += [(bad, working, [*failed, name]), (good, [*working, name], failed)]


class _EnumerationSource:
    def __init__(self, states: EnumeratedStates) -> None:
        self._states = states

    def probabilities(self, time: float | None) -> Probabilities:
        names = self._states.names
        works, fails = self._states.part_probabilities(names, time)
        down = sum_of_products(self._states.products.down, works, fails)
        return _by_name(names, works), _by_name(names, fails), float(down)

    def sets(self, cuts: bool, cost: Callable[[str], float]) -> tuple[float, Iterator[list[str]]]:
        names = self._states.names
        sets = self._states.cuts if cuts else minimal_sets(self._states.products.up, WORKS)
        listed = [[names[part] for part in members] for members in sets]
        return len(listed), iter(sorted(listed, key=lambda members: sum(map(cost, members))))

    def products(self) -> tuple[float, Iterator[Product]]:
        names, products = np.array(self._states.names), self._states.products.up
        return len(products), (
            (names[row == WORKS].tolist(), names[row == FAILED].tolist()) for row in products
        )
