"""The minimal path or cut sets of a coherent structure, by bottom-up Boolean expansion."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence

from relsim.exact.counting.antichains import EMPTY_FAMILY, UNIT_FAMILY, AntichainZdd
from relsim.model.structures.base import Logic, Structure
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import GraphStructure, PGraph

_Supply = tuple[int, Sequence[str]]
"""One way to reach a node or a material: what must work, and the others that it takes."""


class MinimalSetExpansion:
    """Reads a structure as conditions for working. With `cuts`, each condition is held as the
    sets whose failure breaks it; otherwise as those whose working meets it.
    """

    def __init__(self, sets: AntichainZdd, parts: Sequence[str], *, cuts: bool) -> None:
        self._sets = sets
        self._numbers = {name: number for number, name in enumerate(parts)}
        self._true = EMPTY_FAMILY if cuts else UNIT_FAMILY
        self._false = UNIT_FAMILY if cuts else EMPTY_FAMILY
        self._and, self._or = (sets.union, sets.product) if cuts else (sets.product, sets.union)

    def expand(self, structure: Structure) -> int:
        if isinstance(structure, Logic):
            return self._from_logic(structure)
        if isinstance(structure, Network):
            return self._from_network(structure)
        assert isinstance(structure, PGraph)
        return self._from_pgraph(structure)

    def _component(self, name: str) -> int:
        return self._sets.singleton(self._numbers[name]) if name in self._numbers else self._true

    def _all(self, conditions: Iterable[int]) -> int:
        return functools.reduce(self._and, conditions, self._true)

    def _any(self, conditions: Iterable[int]) -> int:
        return functools.reduce(self._or, conditions, self._false)

    def _at_least(self, least: int, conditions: Sequence[int]) -> int:
        if least in (1, len(conditions)):
            return self._any(conditions) if least == 1 else self._all(conditions)
        met = [self._true] + [self._false] * least
        for condition in conditions:
            raised = (self._and(condition, fewer) for fewer in met)
            met = [self._true, *map(self._or, met[1:], raised)]
        return met[least]

    def _from_logic(self, structure: Logic) -> int:
        works: list[int] = []
        for item, places in structure.nodes:
            inputs = [works[place] for place in places]
            match item:
                case str():
                    works.append(self._component(item))
                case Series() | Or():
                    works.append(self._all(inputs))
                case Parallel() | And():
                    works.append(self._any(inputs))
                case KOfN():
                    works.append(self._at_least(item.k, inputs))
                case AtLeast():
                    works.append(self._at_least(len(inputs) + 1 - item.k, inputs))
                case Constant():
                    works.append(self._false if item.value else self._true)
                case _:
                    raise AssertionError(item)
        return works[-1]

    def _element(self, graph: GraphStructure, name: str) -> int:
        return self._all(map(self._component, graph.needs(name)))

    def _from_network(self, network: Network) -> int:
        nodes = {node: self._element(network, node) for node in network.nodes}
        ways: dict[str, list[_Supply]] = {node: [] for node in nodes}
        for source in network.sources:
            ways[source].append((nodes[source], []))
        for link, (first, second) in network.links.items():
            for start, end in [(first, second), (second, first)][: 1 if network.directed else 2]:
                ways[end].append((self._and(self._element(network, link), nodes[end]), [start]))
        return self._fixed_point(network.targets, ways, self._false)

    def _from_pgraph(self, process: PGraph) -> int:
        ways: dict[str, list[_Supply]] = {raw: [(self._true, [])] for raw in process.raw_materials}
        for name, unit in process.units.items():
            for material in unit.outputs:
                way = self._element(process, name), list(unit.inputs)
                ways.setdefault(material, []).append(way)
        # Starting from everything lets a loop feed itself, and starting from nothing does not.
        return self._fixed_point(
            process.products, ways, self._false if process.start_up else self._true
        )

    def _fixed_point(
        self, wanted: Collection[str], ways: Mapping[str, list[_Supply]], start: int
    ) -> int:
        have, before = dict.fromkeys(ways, start), None
        while have != before:
            before = dict(have)
            for item, own in ways.items():
                have[item] = self._any(
                    self._all([works, *(have.get(other, self._false) for other in takes)])
                    for works, takes in own
                )
        return self._all(have[item] for item in wanted)


def is_expandable(structure: Structure) -> bool:
    """Whether its shape alone decides, and nothing in it is negated."""
    if isinstance(structure, Logic):
        return not any(isinstance(node.item, Not | Xor) for node in structure.nodes)
    return not isinstance(structure, PGraph) or structure.is_structural
