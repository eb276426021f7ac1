"""Series-parallel reduction of a P-graph: units that are needed all or none, or are in parallel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from relsim import deadline
from relsim.model.model import Model
from relsim.model.structures.pgraph import GraphStructure, PGraph, Unit

UpAndDown = tuple[float, float]

_MAX_UNITS = 400  # finding the groups takes a maximal structure for each unit, each round


class Supercomponent(NamedTuple):
    """What the search treats as one variable: a unit, or several in series or in parallel."""

    names: frozenset[str]
    parts: tuple[Supercomponent, ...] = ()
    in_parallel: bool = False

    def probabilities(self, units: Mapping[str, UpAndDown]) -> UpAndDown:
        """Those of working and of being failed, each without subtraction."""
        if not self.parts:
            return units.get(min(self.names), (1.0, 0.0))
        every, not_every = 1.0, 0.0
        for part in self.parts:
            holds, breaks = part.probabilities(units)[:: -1 if self.in_parallel else 1]
            every, not_every = every * holds, not_every + every * breaks
        return (not_every, every) if self.in_parallel else (every, not_every)


def unreduced(model: Model) -> list[Supercomponent]:
    return [Supercomponent(frozenset([name])) for name in model.effective]


def series_parallel_reduction(model: Model) -> list[Supercomponent]:
    """As few groups as merging gives, where the graph alone decides and units fail singly."""
    graph = model.structure
    if not isinstance(graph, GraphStructure):
        return unreduced(model)
    process = graph.process
    if not process.is_structural or process.causes or len(process.units) > _MAX_UNITS:
        return unreduced(model)
    units = frozenset(process.maximal_structure())
    groups = [Supercomponent(frozenset([unit])) for unit in process.units if unit in units]
    while True:
        # Groups that leave the same maximal structure when removed are needed all or none.
        fewer = _merge_by(groups, lambda g: process.maximal_structure(units - g.names), False)
        fewer = _merge_by(fewer, lambda g: _signature(process, units, g), True)
        if len(fewer) == len(groups):
            return [group for group in groups if not group.names.isdisjoint(model.components)]
        groups = fewer


def _merge_by(
    groups: list[Supercomponent], key: Callable[[Supercomponent], Hashable], in_parallel: bool
) -> list[Supercomponent]:
    alike: dict[Hashable, list[Supercomponent]] = defaultdict(list)
    for group in groups:
        deadline.check()
        alike[key(group)].append(group)
    return [
        Supercomponent(frozenset().union(*(g.names for g in parts)), tuple(parts), in_parallel)
        if parts[1:]
        else parts[0]
        for parts in alike.values()
    ]


def _signature(process: PGraph, units: frozenset[str], group: Supercomponent) -> Hashable:
    """What a group takes and gives. Groups that are alike in that can stand in for each other."""
    inside = [process.units[name] for name in group.names]
    outside = [process.units[name] for name in units - group.names]
    shared = {*process.products, *(m for unit in outside for m in (*unit.inputs, *unit.outputs))}
    takes = frozenset(m for unit in inside for m in unit.inputs if m in shared)
    takes -= set(process.raw_materials)
    gives = frozenset(m for unit in inside for m in unit.outputs if m in shared)
    # A group in a loop may have to give before it takes, in an order that its twin cannot.
    if process.start_up and len(inside) > 1 and (takes & gives or _feeds(outside, gives, takes)):
        return group.names
    return takes, gives


def _feeds(units: list[Unit], given: frozenset[str], wanted: frozenset[str]) -> bool:
    reached = set(given)
    while more := {m for u in units if reached & u.inputs.keys() for m in u.outputs} - reached:
        reached |= more
    return bool(reached & wanted)
